"""Kith beside OpenFGA and Kafka Streams, measured by the acceptance tools in ../shared/tools.

Those verify each side's answers. OpenFGA is the caller's to run; only its URL is taken.
"""

import json
import re
import runpy
import sys
from pathlib import Path
from typing import NamedTuple

from broker import kafka
from client import post
from parts import Bench, new_folder
from processes import ROOT, Failure, environment, output_of
from servers import Loaded, disk_mib, serving

RATIOS = {
    "check": 60,
    "list": 15,
    "list-intersection": 100,
    "list-large": 20,
    "list-users": 30,
    "write": 8,
}
SEED = 1


class Import(NamedTuple):
    loaded: Loaded
    peak_mib: float
    serving_mib: float
    stopped_mib: float


def run_tool(bench: Bench, name: str, *arguments: str | Path) -> str:
    # A tool that is interrupted leaves its temporary files behind.
    with new_folder() as scratch:
        command = [sys.executable, "-B", str(bench.tools / name), "--scale", str(bench.scale)]
        return output_of([*command, *arguments], env=environment(TMPDIR=str(scratch)))


def sql(database: str, statement: str) -> str:
    options = ["--no-psqlrc", "--no-password", "--no-align", "--tuples-only"]
    return output_of(["psql", *options, "--command", statement, "--dbname", database]).strip()


def import_drive(bench: Bench, data: Path) -> Import:
    """Leaves the store as drive_bench does, with the model twice, so that the tool uses it."""
    workload = runpy.run_path(str(bench.tools / "drive.py"))
    tuples = workload["Drive"](bench.scale, SEED).tuples
    with serving(bench.kith, data) as server:
        post(f"{server.url}/stores", {"name": f"drive-{bench.scale}-{SEED}"})
        post(f"{server.store}/authorization-models", workload["MODEL"])
        loaded = server.load(f"{user} {relation} {target}" for target, relation, user in tuples)
        post(f"{server.store}/authorization-models", workload["MODEL"])
        server.settle()
        peak, size = server.peak_mib(), disk_mib(data)
    return Import(loaded, peak, size, disk_mib(data))


def compare_loading(bench: Bench, peer: str, own: Loaded) -> None:
    """The tool cannot load without measuring, so it measures one kind that writes nothing."""
    flags = ["--seed", str(SEED), "--seconds", str(bench.seconds), "--work", "list-users"]
    found = re.search(
        r"written in ([\d.]+) s", run_tool(bench, "drive_bench", "--url", peer, *flags)
    )
    table = bench.report.table("Loading", "", "tuples", "seconds", "a second")
    table.row("kith import", *own, own.rate)
    if found and (seconds := float(found[1])):
        table.row("OpenFGA, through Write", own.tuples, seconds, own.tuples / seconds)
        bench.report.target("import", seconds / own.seconds, "at least", 15)
    else:
        bench.report.note("OpenFGA had the tuples already, so there is no ratio for loading.")


def compare_disk(bench: Bench, database: str, own: Import) -> None:
    """Tuple for tuple, since the database may hold those of earlier runs too."""
    sql(database, "VACUUM ANALYZE")
    size = int(sql(database, "SELECT pg_database_size(current_database())")) / 2**20
    if not (tuples := int(sql(database, "SELECT count(*) FROM tuple"))):
        raise Failure("--peer-database holds no tuples, so it is not the peer's")
    table = bench.report.table("Disk", "", "tuples", "MiB")
    table.row("OpenFGA's database, without WAL", tuples, size)
    for state, mib in (("serving", own.serving_mib), ("stopped", own.stopped_mib)):
        table.row(f"Kith's data folder, {state}", own.loaded.tuples, mib)
        ratio = (size / tuples) / (mib / own.loaded.tuples)
        bench.report.target(f"less disk, {state}", ratio, "at least", 5)
    version, buffers = sql(database, "SHOW server_version"), sql(database, "SHOW shared_buffers")
    bench.report.note(f"PostgreSQL {version}, with shared_buffers {buffers}, after VACUUM ANALYZE.")


def compare_requests(bench: Bench, peer: str, data: Path, own: Import) -> None:
    with new_folder() as folder, serving(bench.kith, data) as server:
        flags = ["--seed", str(SEED), "--seconds", str(bench.seconds)]
        flags += ["--url", server.url, "--peer", peer, "--json", str(folder / "figures")]
        run_tool(bench, "drive_bench", *flags)
        figures, peak = json.loads((folder / "figures").read_text()), server.peak_mib()
    columns = ("Kith a second", "p50 ms", "p99 ms", "OpenFGA a second", "p50 ms", "p99 ms")
    table = bench.report.table("drive_bench, on a newly started Kith", "work", *columns)
    for name, least in RATIOS.items():
        ours, theirs = figures[name]
        table.row(name, *ours, *theirs)
        bench.report.target(name, ours[0] / theirs[0], "at least", least)
    table = bench.report.table("Kith's memory", "", "peak MiB")
    table.row("during the import", own.peak_mib)
    table.row("during drive_bench", peak)
    bench.report.target("peak MiB", max(peak, own.peak_mib), "at most", 512)


def compare_openfga(bench: Bench, peer: str) -> None:
    bench.report.note(f"OpenFGA at {peer}. Its API tells neither its version nor its settings.")
    with new_folder() as data:
        own = import_drive(bench, data)
        compare_loading(bench, peer, own.loaded)
        if bench.peer_database:
            compare_disk(bench, bench.peer_database, own)
        else:
            bench.report.note("No --peer-database: no VACUUM ANALYZE, and no ratio for disk.")
        compare_requests(bench, peer, data, own)


def streams_jars() -> Path:
    """The folder of the cache with what scripts/java/streams-pom.xml lists; fetched if need be."""
    script = 'name=Streams; source scripts/service.sh; need_jars fetch_jars; echo "$jars"'
    # Maven may need the proxies that `environment` leaves out.
    return Path(output_of(["bash", "-euc", script], cwd=ROOT, env=None).strip())


def compare_kafka_streams(bench: Bench) -> None:
    jars = streams_jars()
    with kafka(bench) as broker:
        flags = ["--kith", str(bench.kith), "--kafka", broker, "--streams", f"{jars}/*"]
        said = run_tool(bench, "catalog_bench", *flags)
    ours, theirs = (
        [int(number.replace(",", "")) for number in numbers]
        for numbers in re.findall(r"([\d,]+) events/s, ([\d,]+) documents", said)
    )
    table = bench.report.table("catalog_bench", "", "events a second", "documents written")
    table.row("Kith", *ours)
    table.row("Kafka Streams", *theirs)
    java = output_of(["java", "--version"]).splitlines()[0]
    bench.report.note(f"{next(jars.glob('kafka-streams-*')).stem}, on {java}.")
    bench.report.target("catalog, to Kafka Streams", ours[0] / theirs[0], "at least", 4)


def run(bench: Bench) -> None:
    if not (bench.tools / "drive_bench").is_file():
        bench.report.note(f"Skipped: it needs the tools in {bench.tools}, or --tools.")
        return
    if bench.peer:
        compare_openfga(bench, bench.peer)
    else:
        bench.report.note("No --peer, so OpenFGA is left out.")
    compare_kafka_streams(bench)
