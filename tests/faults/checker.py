"""Judges a history, and the topics. Each function gives a list of violations, as `kind: detail`."""

import json
from collections import Counter
from math import inf

from history import Check, Listing, Outcome, Read, Write, files_of, token_of


def check_history(history):
    violations = []
    for register in sorted({each.register for each in history}):
        violations += _check_register([each for each in history if each.register == register])
    return violations


def _check_register(history):
    writes = {each.token: each for each in history if isinstance(each, Write)}
    reads = [each for each in history if isinstance(each, Read)]
    sightings = _first_sightings(writes, reads)

    if strays := sorted(sightings.keys() - writes.keys()):
        return [f"phantom: nobody wrote {token}" for token in strays]
    chain, forks = _chain(writes, sightings)
    if forks:
        # With no single order of the writes, no read has a right answer.
        return forks

    violations = [
        f"phantom: {each} took effect" for each in chain if each.outcome is Outcome.REFUSED
    ]
    lives = _Lives(chain, sightings, reads)
    violations += [
        f"order: {each} is not before the write that replaced it"
        for each in chain
        if each.revision is not None and lives.ended_by(each.token) <= each.revision
    ]
    for read in reads:
        violations += [f"{kind}: {read}" for kind in _judge(read, lives)]
    return violations


def _tokens_seen(read):
    if isinstance(read, Check):
        return {read.token} if read.allowed else set()
    return {token_of(file) for file in read.files}


def _first_sightings(writes, reads):
    """For each token that is known to have been written, the first revision known to have it."""
    sightings = {t: w.revision for t, w in writes.items() if w.outcome is Outcome.ACKNOWLEDGED}
    for read in reads:
        for token in _tokens_seen(read):
            sightings[token] = min(sightings.get(token, inf), read.revision)
    return sightings


def _chain(writes, sightings):
    """The writes that took effect, in order, and the conflicts among them."""
    successors, forks = {}, []
    for token in sightings:
        # Whatever its outcome, a write took effect if one that replaces it did.
        while token is not None and successors.get(writes[token].replaces) != writes[token]:
            write = writes[token]
            if (rival := successors.setdefault(write.replaces, write)) != write:
                forks.append(f"conflict: both {rival} and {write} took effect")
                break
            token = write.replaces
    chain, token = [], None
    while token in successors:
        chain.append(successors[token])
        token = chain[-1].token
    return chain, forks


class _Lives:
    """What is certain about the revisions at which each token was its register's value."""

    def __init__(self, chain, sightings, reads):
        self._made = {write.token: write.revision or 0 for write in chain}
        self._begun_by, self._ended_by = {}, {}
        later = inf
        for write in reversed(chain):
            self._ended_by[write.token] = later
            later = self._begun_by[write.token] = min(later, sightings.get(write.token, inf))
        self.first_revision = later

        self._lasted_to = {w.replaces: w.revision - 1 for w in chain if w.revision is not None}
        for read in reads:
            for token in _tokens_seen(read):
                self._lasted_to[token] = max(self._lasted_to.get(token, 0), read.revision)

    def made_at(self, token):
        """0 unless its write was acknowledged."""
        return self._made[token]

    def ended_by(self, token):
        return self._ended_by[token]

    def surely_held(self, token, revision):
        begun = self._begun_by.get(token, inf)
        return begun <= revision <= max(begun, self._lasted_to.get(token, 0))


def _judge(read, lives):
    """The kinds of violation that one read shows."""
    tokens = _tokens_seen(read)
    if read.revision < read.floor:
        yield "stale"
    if any(read.revision < lives.made_at(token) for token in tokens):
        yield "early"
    outlived = any(read.revision >= lives.ended_by(token) for token in tokens)

    if isinstance(read, Listing):
        if tokens and read.files != files_of(min(tokens)):
            yield "partial"
        elif outlived or (not tokens and read.revision >= lives.first_revision):
            yield "lost"
    elif outlived:
        yield "revoked"
    elif not read.allowed and lives.surely_held(read.token, read.revision):
        yield "lost"


def check_agreement(answers):
    """`answers` has, for each node, its answer to each of the same questions."""
    (first, expected), *others = answers.items()
    return [
        f"unequal: {question} is {answer} on {first} and {given[question]} on {node}"
        for node, given in others
        for question, answer in expected.items()
        if given[question] != answer
    ]


def check_sources(records, sources):
    """Each record of the source's topic must have been applied, once."""
    sent = Counter(record.partition for record in records)
    expected = {partition: (count, count, 0, 0) for partition, count in sent.items()}
    counts = ("next_offset", "applied", "skipped", "rejected")
    found = {each["partition"]: tuple(each[name] for name in counts) for each in sources}
    return [] if found == expected else [f"count: {counts} are {found}, not {expected}"]


def expected_view(records):
    """The view `file` of examples/drive after a source's records, for folders with no parents."""
    events = (json.loads(record.value) for record in records)
    last = {(event["type"], event["id"]): event.get("doc") for event in events}
    return {
        name: doc | {"path": last["folder", doc["folder"]]["name"], "owner_name": None}
        for (kind, name), doc in last.items()
        if kind == "file" and doc is not None
    }


def check_sink(records, view):
    """A file's `n` and its folder's name are the numbers of their events, so they only grow."""
    violations, latest, ages = [], {}, {}
    for record in records:
        doc = latest[record.key] = record.value and json.loads(record.value)
        if doc:
            age = (doc["n"], int(doc["path"] or -1))
            if any(now < was for now, was in zip(age, ages.get(record.key, age), strict=True)):
                violations.append(f"older: {record} follows {ages[record.key]}")
            ages[record.key] = age
    return violations + [
        f"sink: {key} ends on {latest.get(key)}, not {view.get(key)}"
        for key in sorted(latest.keys() | view.keys())
        if latest.get(key) != view.get(key)
    ]
