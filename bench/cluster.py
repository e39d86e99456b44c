"""Runs the drive on a server alone, and on three nodes with two replicas.

Beside the rates it gives each node's disk and memory, and the requests that the answering node
makes of its peers.
"""

import time
from contextlib import ExitStack
from statistics import mean

from broker import kafka
from client import get
from company import Company
from kinds import all_kinds
from parts import Bench, new_folder
from processes import Failure
from servers import Server, disk_mib, serving
from work import Work, ask
from wrk import SPEED_COLUMNS, warm_speed

NODES = 3
SAMPLES = 100


def await_placement(server: Server) -> None:
    for _ in range(600):
        status = get(f"{server.url}/cluster")
        if len(status["nodes"]) == NODES and status["moving"] == 0:
            return
        time.sleep(0.1)
    raise Failure("the partitions did not settle")


def peer_requests(server: Server, work: Work) -> float:
    """The mean for one request. Writes are not counted, since verifying one takes a Check."""

    def during(place: int) -> int:
        before = get(f"{server.url}/cluster")["peer_requests"]
        ask(server.store, work.route, work.questions[place])
        return int(get(f"{server.url}/cluster")["peer_requests"] - before)

    return float(mean(map(during, range(min(SAMPLES, len(work.questions))))))


def measure(bench: Bench, company: Company, kinds: dict[str, Work], broker: str | None) -> None:
    title = f"{NODES} nodes" if broker else "Alone"
    with new_folder() as folder:
        with ExitStack() as stack:
            nodes = []
            for name in (f"node{number}" for number in range(NODES if broker else 1)):
                flags = ["--cluster", "bench", "--replicas", "2", "--node", name]
                flags = [*flags, "--kafka", broker] if broker else []
                nodes.append(stack.enter_context(serving(bench.kith, folder / name, *flags)))
            server = nodes[-1]
            if broker:
                await_placement(server)
            server.new_store()
            loaded = server.load(company.tuples())
            table = bench.report.table(f"{title}: loading", "", "tuples", "seconds", "a second")
            table.row("kith import", *loaded, loaded.rate)
            server.settle()
            columns = ("results", *SPEED_COLUMNS, "requests to peers")
            table = bench.report.table(f"{title}: warm", "work", *columns)
            for work in kinds.values():
                results, speed = warm_speed(server.store, work, bench.seconds)
                asked = peer_requests(server, work) if broker and work.route != "write" else "-"
                table.row(work.name, results, *speed, asked)
            peaks = [node.peak_mib() for node in nodes]
        table = bench.report.table(f"{title}: after the writes", "", "graph MiB", "peak MiB")
        for node, peak in zip(nodes, peaks, strict=True):
            table.row(node.data.name, disk_mib(node.data / "graph"), peak)


def run(bench: Bench) -> None:
    company = Company(bench.scale)
    kinds = all_kinds(company)
    measure(bench, company, kinds, None)
    with kafka(bench) as broker:
        measure(bench, company, kinds, broker)
