"""Reads of a few objects, before and after a million writes and deletes of their tuples."""

import json
from collections.abc import Iterator

from client import post
from parts import SAME_ORDER, SAME_RATE, Bench, new_folder
from servers import serving
from work import Question, Work, changing, checking, first_ms, listing, listing_users
from wrk import Load, rates_in_turn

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


def measure(bench: Bench, count: int, name: str, new_users: bool) -> None:
    """A server that took the changes, beside one that did not; and then each newly started."""
    title = f"Reads before and after {count:,} writes and deletes of {name}"
    columns = ("a second before", "after", "first request ms before", "after")
    with new_folder() as calm, new_folder() as churned:
        with serving(bench.kith, calm) as before, serving(bench.kith, churned) as after:
            for server in (before, after):
                server.new_store()
                server.load(STEADY)
            for body in changes(count, new_users):
                post(f"{after.store}/write", body)
            after.settle()
            all_rates = [
                rates_in_turn([Load(before.store, work), Load(after.store, work)], bench.seconds)
                for work in READS
            ]
        table = bench.report.table(title, "work", *columns)
        for work, (old_rate, rate) in zip(READS, all_rates, strict=True):
            old_ms, ms = (
                first_ms(bench.kith, data, work.route, work.questions[0])
                for data in (calm, churned)
            )
            table.row(work.name, old_rate, rate, old_ms, ms)
            target = f"{work.name} after {name}: times slower"
            bench.report.target(f"{target}, warm", old_rate / rate, "at most", SAME_RATE)
            bench.report.target(f"{target}, cold", ms / old_ms, "at most", SAME_ORDER)


def run(bench: Bench) -> None:
    count = bench.scaled(5_000) * 2 * BATCH
    measure(bench, count, "ever new users", new_users=True)
    measure(bench, count, "the same tuples", new_users=False)
