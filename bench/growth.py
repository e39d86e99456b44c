"""Whether costs follow the question, and not the size or the history of the store."""

from itertools import chain

import churn
import hubs
from company import Company
from kinds import all_kinds
from parts import SAME_RATE, Bench, new_folder
from servers import serving
from work import Work, first_ms, listing
from wrk import SPEED_COLUMNS, Load, rates_in_turn, warm_speed

SMALL_KINDS = ("check", "list", "list-intersection", "list-users")
AMPLE_MEMORY = "8GiB"
# Long enough to ask every question once, where each is read from storage.
WARM_UP_SECONDS = 180


def measure_tenfold(bench: Bench) -> None:
    company = Company(bench.scale)
    kinds = all_kinds(company)
    with new_folder() as data, serving(bench.kith, data, "--memory", AMPLE_MEMORY) as server:
        server.new_store()
        server.load(company.tuples())
        server.settle()
        base = {name: warm_speed(server.store, kinds[name], bench.seconds) for name in SMALL_KINDS}

    company = Company(10 * bench.scale)
    kinds = all_kinds(company)
    peaks = {}
    with new_folder() as data:
        with serving(bench.kith, data, "--memory", "1GiB") as server:
            server.new_store()
            loaded = server.load(company.tuples())
            peaks["1GiB, after the import"] = server.peak_mib()
            table = bench.report.table("Ten times the drive", "", "tuples", "seconds", "a second")
            table.row("kith import", *loaded, loaded.rate)
            server.settle()
            table = bench.report.table("With --memory 1GiB", "work", "results", *SPEED_COLUMNS)
            for work in kinds.values():
                results, speed = warm_speed(server.store, work, bench.seconds)
                table.row(work.name, results, *speed)
            peaks["1GiB, after all the work"] = server.peak_mib()
            bench.report.target("peak MiB, with --memory 1GiB", server.peak_mib(), "at most", 1024)

        with serving(bench.kith, data, "--memory", AMPLE_MEMORY) as server:
            server.settle()
            columns = ("results", "a second", "results at 1x", "a second at 1x", "times slower")
            table = bench.report.table(f"With --memory {AMPLE_MEMORY}", "work", *columns)
            for name, (base_results, (base_rate, *_)) in base.items():
                work = kinds[name]
                results, speed = warm_speed(server.store, work, bench.seconds, WARM_UP_SECONDS)
                fall = base_rate / speed.rate
                table.row(name, results, speed.rate, base_results, base_rate, fall)
                bench.report.target(
                    f"{name}: times slower at ten times the size", fall, "at most", 3
                )
            peaks[f"{AMPLE_MEMORY}, after its work"] = server.peak_mib()

    table = bench.report.table("Memory, at ten times the drive", "--memory", "peak MiB")
    for name, peak in peaks.items():
        table.row(name, peak)


def measure_unrelated(bench: Bench) -> None:
    """One user reaches 100 documents through a group and a folder, and nothing else."""
    docs = [f"doc:island{number}" for number in range(100)]
    island = [
        "user:island member group:island",
        "user:island staff division:island",
        "group:island#member viewer folder:island",
        *(f"folder:island parent {doc}" for doc in docs),
        *(f"division:island division {doc}" for doc in docs),
    ]
    lists = [
        Work(name, "list-objects", 4, [listing("user:island", relation, "doc", lambda: docs)])
        for name, relation in (("list", "can_read"), ("list-intersection", "can_publish"))
    ]
    title = "The same list of 100, alone and among unrelated tuples"
    table = bench.report.table(title, "work", "tuples", "a second", "first request ms")
    with new_folder() as alone, new_folder() as among:
        with serving(bench.kith, alone) as first, serving(bench.kith, among) as second:
            sizes = []
            for server, others in ((first, ()), (second, Company(bench.scale).tuples())):
                server.new_store()
                sizes.append(server.load(chain(island, others)).tuples)
                server.settle()
            all_rates = [
                rates_in_turn([Load(first.store, work), Load(second.store, work)], bench.seconds)
                for work in lists
            ]
        for work, rates in zip(lists, all_rates, strict=True):
            for data, tuples, rate in zip((alone, among), sizes, rates, strict=True):
                cold_ms = first_ms(bench.kith, data, work.route, work.questions[0])
                table.row(work.name, tuples, rate, cold_ms)
            target = f"{work.name}: times slower among unrelated tuples"
            bench.report.target(target, rates[0] / rates[1], "at most", SAME_RATE)


def run(bench: Bench) -> None:
    measure_tenfold(bench)
    measure_unrelated(bench)
    hubs.run(bench)
    churn.run(bench)
