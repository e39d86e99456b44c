"""Reads of a few objects, before and after a million writes and deletes of their tuples."""

import json
from collections.abc import Iterator

from client import post
from parts import SAME_ORDER, SAME_RATE, Bench, new_folder
from servers import serving
from work import Question, Work, changing, checking, first_ms, listing, listing_users
from wrk import warm_speed

BATCH = 100
USERS = [f"user:steady{number}" for number in range(20)]
DOCS = [f"doc:page{number}" for number in range(20)]
MEMBERS = [f"{user} member group:team" for user in USERS]
STEADY = [
    *MEMBERS,
    "group:team#member viewer folder:wiki",
    *(f"folder:wiki parent {doc}" for doc in DOCS),
]
RIGHTS = ("member group:team", "viewer folder:wiki", f"viewer {DOCS[0]}")
CHECKS = [
    checking(f"{USERS[0]} can_read {DOCS[0]}", True),
    checking(f"{USERS[1]} can_read {DOCS[0]}", True),
    checking(f"{USERS[0]} can_read doc:draft", False),
    checking(f"user:passing0 can_read {DOCS[0]}", False),
]
READ = Question(json.dumps({"tuple_key": {"object": "group:team"}}), lambda: sorted(MEMBERS))
READS = [
    Work("check", "check", 16, CHECKS),
    Work("list", "list-objects", 4, [listing(USERS[0], "can_read", "doc", lambda: DOCS)]),
    Work("list-users", "list-users", 4, [listing_users(DOCS[0], "can_read", lambda: USERS)]),
    Work("read", "read", 4, [READ]),
]


def changes(count: int, new_users: bool) -> Iterator[str]:
    """Each batch is written and then deleted. One of its tuples is of the user who asks."""
    for batch in range(count // (2 * BATCH)):
        first = batch * BATCH if new_users else 0
        tuples = [f"user:passing{first + n} {RIGHTS[n % len(RIGHTS)]}" for n in range(BATCH - 1)]
        tuples.append(f"{USERS[0]} viewer doc:draft")
        yield changing("writes", tuples)
        yield changing("deletes", tuples)


def measure(bench: Bench, count: int, new_users: bool) -> list[tuple[float, float]]:
    """For each read: its rate on the server that took the changes, and its first time on a new."""
    with new_folder() as data:
        with serving(bench.kith, data) as server:
            server.new_store()
            server.load(STEADY)
            for body in changes(count, new_users):
                post(f"{server.store}/write", body)
            server.settle()
            rates = [warm_speed(server.store, work, bench.seconds)[1].rate for work in READS]
        firsts = [first_ms(bench.kith, data, work.route, work.questions[0]) for work in READS]
    return list(zip(rates, firsts, strict=True))


def run(bench: Bench) -> None:
    count = bench.scaled(5_000) * 2 * BATCH
    before = measure(bench, 0, new_users=False)
    for name, new_users in (("ever new users", True), ("the same tuples", False)):
        after = measure(bench, count, new_users)
        title = f"Reads before and after {count:,} writes and deletes of {name}"
        columns = ("a second before", "after", "first request ms before", "after")
        table = bench.report.table(title, "work", *columns)
        for work, (old_rate, old_ms), (rate, ms) in zip(READS, before, after, strict=True):
            table.row(work.name, old_rate, rate, old_ms, ms)
            target = f"{work.name} after {name}: times slower"
            bench.report.target(f"{target}, warm", old_rate / rate, "at most", SAME_RATE)
            bench.report.target(f"{target}, cold", ms / old_ms, "at most", SAME_ORDER)
