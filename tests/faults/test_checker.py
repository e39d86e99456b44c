"""The checker passes sound histories, and finds each kind of fault in unsound ones."""

import json
from dataclasses import replace

import checker
import pytest
from history import Check, Listing, Outcome, Write, files_of

from broker import Record
from store import deletion, event


def acknowledged(replaces, token, revision):
    return replace(unknown(replaces, token), outcome=Outcome.ACKNOWLEDGED, revision=revision)


def refused(replaces, token):
    return replace(unknown(replaces, token), outcome=Outcome.REFUSED)


def unknown(replaces, token):
    return Write(register="r", replaces=replaces, token=token, outcome=Outcome.UNKNOWN)


def listed(tokens, revision, floor=0, without=()):
    files = frozenset().union(*map(files_of, tokens)).difference(without)
    return Listing(register="r", files=files, revision=revision, floor=floor)


def checked(token, allowed, revision):
    return Check(register="r", token=token, allowed=allowed, revision=revision)


def kinds(violations):
    return {each.partition(":")[0] for each in violations}


# Each history below follows these.
START = [acknowledged(None, "a", 10), acknowledged("a", "b", 20)]

SOUND = {
    "reads of the past": [listed("", 9), listed("a", 19), checked("a", True, 19)],
    "reads of the present": [listed("b", 20, floor=20), checked("a", False, 20)],
    "a denial before the grant": [checked("b", False, 19)],
    "a lost race": [refused("a", "c"), listed("b", 30)],
    "an unknown write that failed": [unknown("b", "c"), acknowledged("b", "d", 30)],
    "an unknown write that came late": [unknown("b", "c"), listed("b", 30), listed("c", 31)],
    "an unknown write that revoked": [unknown("b", "c"), checked("b", False, 30)],
    "an unknown write that was replaced": [unknown("b", "c"), acknowledged("c", "d", 30)],
    "another register": [replace(acknowledged(None, "c", 15), register="other")],
}

UNSOUND = {
    "the former value is back": ("lost", [listed("a", 20)]),
    "nothing is left": ("lost", [listed("", 30)]),
    "a grant is denied at its revision": ("lost", [checked("b", False, 20)]),
    "a grant is denied before its end": ("lost", [checked("a", False, 19)]),
    "a grant comes and goes": ("lost", [checked("b", False, 25), listed("b", 30)]),
    "a write that was seen is undone": (
        "lost",
        [unknown("b", "c"), listed("c", 30), listed("b", 31)],
    ),
    "a tuple is missing": ("partial", [listed("b", 20, without=["file:b.3"])]),
    "the deletes are missing": ("partial", [listed("ab", 20)]),
    "a revoked grant holds": ("revoked", [checked("a", True, 20)]),
    "a grant outlives an unknown write": (
        "revoked",
        [unknown("b", "c"), acknowledged("c", "d", 30), checked("b", True, 30)],
    ),
    "two leaders acknowledge": ("conflict", [acknowledged("a", "c", 20)]),
    "an overtaken write is seen": ("conflict", [unknown("a", "c"), listed("c", 30)]),
    "an overtaken write is replaced": ("conflict", [unknown("a", "c"), acknowledged("c", "d", 30)]),
    "a refused write is seen": ("phantom", [refused("b", "c"), listed("c", 30)]),
    "a value is from nowhere": ("phantom", [listed("z", 30)]),
    "a write is seen before its revision": ("early", [listed("b", 19)]),
    "revisions go back": ("order", [acknowledged("b", "c", 15)]),
    "a read is below its floor": ("stale", [listed("a", 19, floor=20)]),
}


@pytest.mark.parametrize("name", SOUND)
def test_a_sound_history_passes(name):
    assert checker.check_history(START + SOUND[name]) == []


@pytest.mark.parametrize("name", UNSOUND)
def test_an_unsound_history_fails(name):
    kind, history = UNSOUND[name]
    assert kind in kinds(checker.check_history(START + history))
    assert kind in kinds(checker.check_history(history[::-1] + START[::-1]))


def test_nodes_must_agree():
    answers = {"n1": {"q": 1}, "n2": {"q": 1}}
    assert checker.check_agreement(answers) == []
    assert kinds(checker.check_agreement(answers | {"n3": {"q": None}})) == {"unequal"}


def topic(*pairs):
    return [
        Record(0, offset, key, value and json.dumps(value))
        for offset, (key, value) in enumerate(pairs)
    ]


@pytest.mark.parametrize(
    "wrong", [{"applied": 1}, {"applied": 3}, {"next_offset": 1}, {"skipped": 1}, {"partition": 1}]
)
def test_source_counts_must_be_exact(wrong):
    records = topic(("a", None), ("b", None))
    right = {"partition": 0, "next_offset": 2, "applied": 2, "skipped": 0, "rejected": 0}
    assert checker.check_sources(records, [right]) == []
    assert kinds(checker.check_sources(records, [right | wrong])) == {"count"}


def test_the_view_follows_the_last_events():
    events = [event("folder:f", name="1"), event("file:a", folder="f"), event("file:b", folder="f")]
    events += [deletion("file:b"), event("folder:f", name="2")]
    view = checker.expected_view(topic(*(("", each) for each in events)))
    assert view == {"a": {"folder": "f", "path": "2", "owner_name": None}}


OLD, NEW = {"n": 1, "path": "5"}, {"n": 2, "path": "5"}


@pytest.mark.parametrize(
    ("sent", "expected"),
    [
        ([("a", OLD), ("a", OLD), ("b", OLD), ("a", NEW), ("b", None)], set()),
        ([], {"sink"}),
        ([("a", OLD)], {"sink"}),
        ([("a", NEW), ("b", OLD)], {"sink"}),
        ([("a", NEW), ("a", OLD), ("a", NEW)], {"older"}),
        ([("a", OLD | {"path": "6"}), ("a", NEW)], {"older"}),
    ],
)
def test_a_sink_must_go_forward_and_end_on_the_view(sent, expected):
    assert kinds(checker.check_sink(topic(*sent), {"a": NEW})) == expected
