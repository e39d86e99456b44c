"""Times Check, ListObjects and ListUsers on deep and on dense graphs, and the pages of a long list.

Each call gets a newly started server. "cold" is its first time, which reads storage, and "warm" the
best of three more. "peak" is the server's highest resident memory during the four, and "added" how
far that lies above what it held before them.
"""

import math
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from client import timed
from parts import Bench, new_folder
from processes import Failure
from report import Table
from servers import serving
from work import Question, ask, checking, listing, listing_users

PAGES = 50
MODEL = """model
  schema 1.1
type user
type group
  relations
    define banned: [user]
    define member: [user, group#member]
"""


class Shape(NamedTuple):
    """Groups with a user in each. Each holds the next, or if `dense` every other."""

    groups: int
    dense: bool
    excluding: bool

    @property
    def name(self) -> str:
        exclusion = ", but not" if self.excluding else ""
        return f"{'dense' if self.dense else 'chain'} {self.groups:,}{exclusion}"

    def tuples(self) -> Iterator[str]:
        for n in range(self.groups):
            for inner in range(self.groups) if self.dense else range(self.groups)[n + 1 : n + 2]:
                if inner != n:
                    yield f"group:{inner}#member member group:{n}"
            yield f"user:{n} member group:{n}"
            if self.excluding:
                yield f"user:{2 * n + 2} banned group:{n}"
        yield f"user:deep member group:{self.groups - 1}"
        yield "user:outside member group:outside"

    def questions(self) -> dict[str, tuple[str, Question]]:
        # On a chain every ban lies on the way up. In a dense graph only the top group's does.
        banned = range(2, 3 if self.dense else self.groups, 2) if self.excluding else ()
        users = ["user:deep", *(f"user:{n}" for n in range(self.groups) if n not in banned)]
        groups = [f"group:{n}" for n in range(self.groups)]
        return {
            "check, allowed": ("check", checking("user:deep member group:0", True)),
            "check, denied": ("check", checking("user:outside member group:0", False)),
            "list": ("list-objects", listing("user:deep", "member", "group", lambda: groups)),
            "list-users": ("list-users", listing_users("group:0", "member", lambda: users)),
        }


def fill(bench: Bench, data: Path, tuples: Iterable[str], excluding: bool = False) -> int:
    model = MODEL.replace("#member]", "#member] but not banned") if excluding else MODEL
    with serving(bench.kith, data) as server:
        server.new_store({"model.fga": model})
        return server.load(tuples).tuples


def measure_shape(bench: Bench, table: Table, shape: Shape) -> None:
    with new_folder() as data:
        tuples = fill(bench, data, shape.tuples(), shape.excluding)
        for name, (route, question) in shape.questions().items():
            with serving(bench.kith, data) as server:
                before = server.forget_peak()
                (cold, results), *later = [ask(server.store, route, question) for _ in range(4)]
                warm, peak = min(ms for ms, _ in later), server.peak_mib()
            table.row(shape.name, name, tuples, results, cold, warm, peak, peak - before)


def time_pages(store: str, size: int, pages: int, token: str = "") -> list[tuple[float, str]]:
    """For each page its time, and the token that asked for it."""
    body = {"user": "user:anne", "relation": "member", "type": "group", "page_size": size}
    seen: set[str] = set()
    times = []
    for number in range(1, pages + 1):
        ms, page = timed(f"{store}/list-objects", body | {"continuation_token": token})
        seen.update(name for name in page["objects"] if name.startswith("group:annes"))
        if len(seen) != number * size:
            raise Failure(f"wrong answer: {len(seen)} right objects in {number} pages of {size}")
        times.append((ms, token))
        token = page["continuation_token"]
    return times


def measure_pages(bench: Bench, count: int) -> None:
    size = count // (2 * PAGES)
    with new_folder() as data:
        fill(bench, data, (f"user:anne member group:annes{n}" for n in range(count)))
        table = bench.report.table(f"{count:,} objects in pages of {size:,}", "page", "ms")
        with serving(bench.kith, data) as server:
            table.row("1, cold", time_pages(server.store, size, 1)[0][0])
            (first_ms, _), *_, (last_ms, token) = time_pages(server.store, size, PAGES)
            table.row("1", first_ms)
            table.row(str(PAGES), last_ms)
        with serving(bench.kith, data) as server:
            ms, _ = time_pages(server.store, size, 1, token)[0]
            table.row(f"{PAGES}, cold and without its cursor", ms)


def run(bench: Bench) -> None:
    columns = (
        "kind of request",
        "tuples",
        "results",
        "cold ms",
        "warm ms",
        "peak MiB",
        "added MiB",
    )
    table = bench.report.table("Deep and dense graphs", "groups", *columns)
    # A dense graph's tuples grow with the square of its groups.
    sizes = sorted({max(3, round(n * math.sqrt(bench.scale))) for n in (100, 200, 400, 800)})
    for dense, counts in ((True, sizes), (False, [bench.scaled(10_000, least=3)])):
        for excluding in (False, True):
            for count in counts:
                measure_shape(bench, table, Shape(count, dense, excluding))
    measure_pages(bench, bench.scaled(500_000, least=2 * PAGES))
