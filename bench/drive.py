"""Loads a company's drive, and measures each kind of work on it, warm and cold."""

from pathlib import Path
from statistics import median

from company import Company
from first_result import time_streaming
from kinds import all_kinds
from parts import Bench, new_folder
from servers import Server, disk_mib, serving
from work import Work, ask, verify
from writer import RATE, while_writing
from wrk import SPEED_COLUMNS, Load, warm_speed

ROUNDS = 3


def measure_warm(bench: Bench, server: Server, kinds: dict[str, Work]) -> None:
    table = bench.report.table("Warm", "work", "connections", "results", *SPEED_COLUMNS)
    for work in kinds.values():
        results, speed = warm_speed(server.store, work, bench.seconds)
        table.row(work.name, work.connections, results, *speed)


def measure_streaming(bench: Bench, server: Server, work: Work) -> None:
    times = time_streaming(server.store, work, ROUNDS)
    columns = ("first result ms", "whole, streamed ms", "whole, plain ms")
    bench.report.table("Streaming (medians)", "work", *columns).row(work.name, *times)
    for route, whole_ms in (("streamed", times.streamed_ms), ("plain", times.plain_ms)):
        name = f"first streamed result, to the whole {route} list's time"
        bench.report.target(name, times.first_ms / whole_ms, "at most", 0.1)


def measure_beside_writes(bench: Bench, server: Server, company: Company, check: Work) -> None:
    title = f"Check, quiet and beside {RATE:,} durable writes a second on what it reads"
    columns = ("quiet a second", "quiet p99 ms", "busy a second", "busy p99 ms", "writes a second")
    table = bench.report.table(title, "round", *columns)
    load = Load(server.store, check)
    rows = []
    for number in range(ROUNDS):
        quiet = load.measure(bench.seconds)
        busy, writes = while_writing(server.store, company, lambda: load.measure(bench.seconds))
        verify(server.store, check)
        rows.append((quiet.rate, quiet.p99_ms, busy.rate, busy.p99_ms, writes))
        table.row(str(number + 1), *rows[-1])
    medians = [median(column) for column in zip(*rows, strict=True)]
    table.row("median", *medians)
    _, quiet_p99, _, busy_p99, writes = medians
    name = f"check p99 beside {writes:,.0f} writes a second, to the quiet p99"
    bench.report.target(name, busy_p99 / quiet_p99, "at most", 2)
    bench.report.target("those writes a second", writes, "at least", 0.95 * RATE)


def measure_cold(bench: Bench, data: Path, kinds: dict[str, Work]) -> None:
    title = "Cold: a newly started server for each; the system's page cache is not dropped"
    table = bench.report.table(title, "work", "first request ms", "a second, in the first")
    for work in kinds.values():
        with serving(bench.kith, data) as server:
            ms, _ = ask(server.store, work.route, work.questions[0])
            table.row(work.name, ms, Load(server.store, work, answered=1).run(1).rate)


def run(bench: Bench) -> None:
    company = Company(bench.scale)
    kinds = all_kinds(company)
    with new_folder() as data, serving(bench.kith, data) as server:
        server.new_store()
        loaded = server.load(company.tuples())
        table = bench.report.table("Loading", "", "tuples", "seconds", "a second", "peak MiB")
        table.row("kith import", *loaded, loaded.rate, server.peak_mib())
        server.settle()
        measure_warm(bench, server, kinds)
        measure_streaming(bench, server, kinds["list-large"])
        measure_beside_writes(bench, server, company, kinds["check"])
        peak = server.peak_mib()
        bench.report.table("Memory", "", "peak MiB").row("one server, through all of that", peak)
        bench.report.target(f"peak MiB, with {loaded.tuples:,} tuples", peak, "at most", 512)

    # Loaded anew, since the writes above have added to the first folder.
    with new_folder() as data:
        table = bench.report.table("Disk, after the import", "", "all MiB", "graph MiB", "log MiB")
        folders = (data, data / "graph", data / "log")
        with serving(bench.kith, data) as server:
            server.new_store()
            server.load(company.tuples())
            server.settle()
            table.row("serving, once settled", *map(disk_mib, folders))
        table.row("after a clean stop", *map(disk_mib, folders))
        measure_cold(bench, data, kinds)
