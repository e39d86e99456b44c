"""A long time series through the library, as kith_series_bench measures it. It lies beside kith."""

import json

from parts import SAME_ORDER, Bench, new_folder
from processes import output_of


def run(bench: Bench) -> None:
    program = bench.kith.with_name("kith_series_bench")
    report = bench.report
    if not program.is_file():
        report.note(f"Skipped: there is no {program}. ./dev bench series builds it.")
        return
    points = bench.scaled(10_000_000, least=200_000)
    with new_folder() as folder:
        figures = json.loads(output_of([program, folder, str(points)]))
        disk_bytes = sum(file.stat().st_size for file in (folder / "graph").iterdir())
    peak_mib = figures["peak_kib"] / 1024

    table = report.table(f"A series of {points:,} points", "figure", "reached")
    table.row("appends a second", figures["appends_per_s"])
    table.row("cached lookup, µs", figures["lookup_cached_us"])
    table.row("lookup anywhere, µs", figures["lookup_anywhere_us"])
    table.row("peak memory, MiB", peak_mib)
    table.row("bytes a point on disk", disk_bytes / points)
    table = report.table("Samples", "sample", "first ms", "again ms")
    table.row("fixed, 1,000 rows", *figures["fixed"])
    table.row("the same of a hundredth", *figures["fixed_short"])
    table.row("fixed, 10,000 rows", *figures["fixed_more_rows"])
    table.row("adaptative, 999 rows", *figures["adaptative"])

    report.target("appends a second", figures["appends_per_s"], "at least", 500_000)
    report.target("cached lookup, µs", figures["lookup_cached_us"], "at most", 10)
    slower = figures["fixed"][1] / figures["fixed_short"][1]
    report.target(
        "fixed sample of 100 times the points: times slower", slower, "at most", SAME_ORDER
    )
    report.target("peak memory, MiB", peak_mib, "at most", 256)
