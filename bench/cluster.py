#!/usr/bin/env python3
"""Runs the drive workload on a server alone, and on three nodes with two replicas.

Beside the workload's own figures it gives the disk of each node, and the requests that the
answering node makes of its peers. It needs a broker on loopback, such as that of ./dev kafka.
"""

import argparse
import json
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any
from urllib.request import urlopen

ROOT = Path(__file__).resolve().parent.parent
WORK = "check,list,list-intersection,list-large,write"
SAMPLES = 100


def call(url: str, body: object = None) -> Any:
    with urlopen(url, None if body is None else json.dumps(body).encode(), timeout=60) as response:
        return json.load(response)


@contextmanager
def server(data: Path, flags: list[str]) -> Iterator[str]:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{probe.getsockname()[1]}"
    command = [str(ROOT / "build/bin/kith"), "serve", "--data", str(data), "--listen", address]
    process = subprocess.Popen(command + flags)
    try:
        yield f"http://{address}"
    finally:
        process.terminate()
        process.wait()


def await_settled(urls: list[str]) -> None:
    for _ in range(600):
        time.sleep(0.1)
        with suppress(OSError):
            for url in urls:
                call(f"{url}/readyz")
            if len(urls) == 1:
                return
            status = call(f"{urls[0]}/cluster")
            if len(status["nodes"]) == len(urls) and status["moving"] == 0:
                return
    sys.exit("the nodes did not become ready")


def count_peer_requests(url: str) -> None:
    store = f"{url}/stores/{call(f'{url}/stores')['stores'][0]['id']}"

    def listing(user: str, relation: str) -> object:
        return {"type": "doc", "relation": relation, "user": user}

    def checking(number: int) -> object:
        key = {"user": f"user:u{number}", "relation": "can_view", "object": f"doc:d{number}"}
        return {"tuple_key": key}

    for name, route, bodies in (
        ("check", "check", [checking(n) for n in range(SAMPLES)]),
        ("list", "list-objects", [listing(f"user:u{n}", "can_view") for n in range(SAMPLES)]),
        (
            "list-intersection",
            "list-objects",
            [listing(f"user:u{n}", "can_share") for n in range(SAMPLES)],
        ),
        ("list-large", "list-objects", [listing(f"user:auditor{n}", "can_view") for n in range(8)]),
    ):
        before = call(f"{url}/cluster")["peer_requests"]
        objects = sum(len(call(f"{store}/{route}", body).get("objects", [])) for body in bodies)
        asked = (call(f"{url}/cluster")["peer_requests"] - before) / len(bodies)
        print(f"{name:18}{asked:6.1f} peer requests, for {objects // len(bodies):,} objects")


def measure(nodes: int, arguments: argparse.Namespace) -> None:
    print(f"{nodes} node(s)", flush=True)
    cluster = ["--kafka", arguments.kafka, "--cluster", f"bench{time.time_ns()}", "--replicas", "2"]
    with tempfile.TemporaryDirectory() as scratch:
        folders = [Path(scratch, f"node{n}") for n in range(nodes)]
        with ExitStack() as stack:
            urls = [
                stack.enter_context(
                    server(folder, [*cluster, "--node", folder.name] if nodes > 1 else [])
                )
                for folder in folders
            ]
            await_settled(urls)
            flags = ["--url", urls[0], "--work", WORK, "--seconds", str(arguments.seconds)]
            subprocess.run([sys.executable, "-B", arguments.workload, *flags], check=True)
            if nodes > 1:
                count_peer_requests(urls[0])
        for folder in folders:
            size = sum(file.stat().st_size for file in (folder / "graph").iterdir())
            print(f"{folder.name}: {size / 2**20:.0f} MiB of graph", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kafka", default="127.0.0.1:9092")
    parser.add_argument("--workload", default=str(ROOT.parent / "shared/tools/drive_bench"))
    parser.add_argument("--seconds", type=int, default=10)
    arguments = parser.parse_args()
    if not arguments.kafka.startswith(("127.0.0.1:", "localhost:")):
        parser.error("the broker must be on loopback")
    for nodes in (1, 3):
        measure(nodes, arguments)


if __name__ == "__main__":
    main()
