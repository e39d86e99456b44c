"""A group with a million members and a folder with a million documents, beside ones with ten."""

from collections.abc import Iterator
from pathlib import Path
from statistics import median
from typing import NamedTuple

from client import timed
from parts import SAME_ORDER, SAME_RATE, Bench, new_folder
from processes import figure_of
from servers import Server, serving
from work import Question, Work, ask, changing, checking, first_ms, listing, listing_users
from wrk import warm_speed

NEW_EDGES = 50


class Hub(NamedTuple):
    kind: str
    edges: int

    @property
    def name(self) -> str:
        return f"{self.kind}:of{self.edges}"

    def spoke(self, number: int) -> str:
        return f"{'user' if self.kind == 'group' else 'doc'}:of{self.edges}-{number}"

    def edge(self, number: int) -> str:
        if self.kind == "group":
            return f"{self.spoke(number)} member {self.name}"
        return f"{self.name} parent {self.spoke(number)}"

    def tuples(self) -> Iterator[str]:
        if self.kind == "group":
            yield f"{self.name}#member viewer doc:for{self.edges}"
        else:
            yield f"user:for{self.edges} viewer {self.name}"
        yield from map(self.edge, range(self.edges))

    def check(self, number: int, allowed: bool) -> Question:
        """It goes through the hub."""
        user, doc = self.spoke(number), f"doc:for{self.edges}"
        if self.kind == "folder":
            user, doc = f"user:for{self.edges}", self.spoke(number)
        return checking(f"{user if allowed else 'user:outsider'} can_read {doc}", allowed)

    def whole(self, edges: int) -> tuple[str, Question]:
        """The route and the question that list all its spokes, once it has so many."""

        def spokes() -> Iterator[str]:
            return map(self.spoke, range(edges))

        if self.kind == "group":
            return "list-users", listing_users(self.name, "member", spokes)
        return "list-objects", listing(f"user:for{self.edges}", "can_read", "doc", spokes)


class Costs(NamedTuple):
    first_allowed_ms: float
    first_denied_ms: float
    check_us: float
    added_mib: float
    edge_ms: float
    listed_edge_ms: float
    edge_bytes: float


LABELS = (
    "first Check, allowed: ms",
    "first Check, denied: ms",
    "warm Check: us",
    "memory for Checks and edges: MiB",
    "a new edge: ms",
    "a new edge after a whole list: ms",
    "a new edge: bytes written",
)


def add_edges(server: Server, hub: Hub, start: int) -> tuple[float, int]:
    """One to a request. Gives their median time, and the bytes that the server wrote meanwhile."""
    bodies = [changing("writes", [hub.edge(start + number)]) for number in range(NEW_EDGES)]
    before = figure_of(server.pid, "io", "wchar")
    ms = median(timed(f"{server.store}/write", body)[0] for body in bodies)
    written = figure_of(server.pid, "io", "wchar") - before
    ask(server.store, "check", hub.check(start + NEW_EDGES - 1, True))
    return ms, written


def measure(bench: Bench, data: Path, hub: Hub) -> Costs:
    allowed_ms, denied_ms = (
        first_ms(bench.kith, data, "check", hub.check(hub.edges // 2, allowed))
        for allowed in (True, False)
    )
    numbers = range(0, hub.edges, max(1, hub.edges // 1000))
    checks = [hub.check(number, allowed) for number in numbers for allowed in (True, False)]
    with serving(bench.kith, data) as server:
        server.settle()
        resident, files = server.forget_peak(), set((data / "graph").iterdir())
        _, speed = warm_speed(server.store, Work("check", "check", 16, checks), bench.seconds)
        edge_ms, written = add_edges(server, hub, hub.edges)
        added = server.peak_mib() - resident
        ask(server.store, *hub.whole(hub.edges + NEW_EDGES))
        listed_ms, more = add_edges(server, hub, hub.edges + NEW_EDGES)
    # The log is written at once, but the graph only when the server stops.
    flushed = sum(file.stat().st_size for file in set((data / "graph").iterdir()) - files)
    edge_bytes = (written + more + flushed) / (2 * NEW_EDGES)
    return Costs(allowed_ms, denied_ms, 1e6 / speed.rate, added, edge_ms, listed_ms, edge_bytes)


def run(bench: Bench) -> None:
    edges = bench.scaled(1_000_000, least=100)
    for kind in ("group", "folder"):
        small, large = Hub(kind, 10), Hub(kind, edges)
        with new_folder() as data:
            with serving(bench.kith, data) as server:
                server.new_store()
                server.load([*small.tuples(), *large.tuples(), "user:outsider member group:other"])
                server.settle()
            few, many = (measure(bench, data, hub) for hub in (small, large))
        table = bench.report.table(f"One {kind}", "", "with 10 edges", f"with {edges:,} edges")
        for row in zip(LABELS, few, many, strict=True):
            table.row(*row)
        for name, ratio, limit in (
            ("first Check", max(many[:2]) / max(few[:2]), SAME_ORDER),
            ("warm Check", many.check_us / few.check_us, SAME_RATE),
            ("a new edge's time", max(many[4:6]) / max(few[4:6]), SAME_ORDER),
            ("a new edge's bytes", many.edge_bytes / few.edge_bytes, SAME_ORDER),
        ):
            bench.report.target(f"large {kind} to small: {name}", ratio, "at most", limit)
