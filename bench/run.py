#!/usr/bin/env python3
"""Measures Kith, one part after another. Answers are verified before they are timed.

A wrong answer or a failed request ends the run with status 1; a missed target does not. The targets
are meant for scale 1. Data goes into $TMPDIR.
"""

import argparse
import importlib
import json
import math
import signal
import sys
from dataclasses import asdict
from http.client import HTTPException
from pathlib import Path
from typing import Any

import chart
import machine
from client import is_loopback
from parts import Bench
from processes import ROOT, Failure
from report import Report

PARTS = {
    "drive": "a million tuples: import, disk, memory, and each kind of request, warm and cold",
    "growth": "ten times the drive, unrelated tuples, a million edges, a million changes",
    "catalog": "change events a second, from Kafka to derived documents in Kafka",
    "peers": "ratios to OpenFGA (with --peer) and to Kafka Streams; needs ../shared/tools",
    "settings": "lists with other values of each --pipeline-* flag",
    "shapes": "deep and dense graphs, and the pages of a long list",
    "streams": "the time from a change in Kafka to its derived document",
    "cluster": "the drive on one server, and on three nodes",
    "queries": "path queries on a million objects: lookups beside PostgreSQL, and `allowed`",
    "series": "ten million points through the C++ library: appends, lookups and samples",
    "loops": "the inner loops, with Google Benchmark",
}


def loopback(url: str) -> str:
    if not is_loopback(url):
        raise argparse.ArgumentTypeError("it must be a URL on 127.0.0.1 or localhost")
    return url.rstrip("/")


def path(text: str) -> Path:
    return Path(text).absolute()


def read_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__,
        epilog="parts:\n" + "\n".join(f"  {name:10}{does}" for name, does in PARTS.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("parts", nargs="*", metavar="PART", help="what to run (default: every part)")
    add("--kith", type=path, default=ROOT / "build/bin/kith", metavar="PATH", help="the program")
    add("--scale", type=float, default=1.0, metavar="X", help="multiplies each size (default 1)")
    add("--seconds", type=int, default=5, metavar="N", help="of each timed run (default 5)")
    add("--peer", type=loopback, metavar="URL", help="a running OpenFGA")
    add("--peer-database", type=loopback, metavar="URI", help="its PostgreSQL database")
    tools = ROOT.parent / "shared/tools"
    add("--tools", type=path, default=tools, metavar="DIR", help="in place of ../shared/tools")
    add("--json", type=path, metavar="FILE", help="write the figures there")
    add("--chart", type=path, metavar="FILE", help="draw the ratios to the peers there, as SVG")
    add("--dry-run", action="store_true", help="only name the parts that would run")
    arguments = parser.parse_intermixed_args()
    arguments.parts = list(dict.fromkeys(arguments.parts or PARTS))
    if unknown := [name for name in arguments.parts if name not in PARTS]:
        parser.error(f"there is no part '{unknown[0]}'; the parts are {', '.join(PARTS)}")
    if not 0 < arguments.scale < math.inf or arguments.seconds < 1:
        parser.error("--scale must be above 0, and --seconds at least 1")
    if arguments.peer_database and not arguments.peer:
        parser.error("--peer-database needs --peer")
    if arguments.chart and "peers" not in arguments.parts:
        parser.error("--chart needs the part peers")
    for file in (arguments.json, arguments.chart):
        if file and (file.is_dir() or not file.parent.is_dir()):
            parser.error(f"{file} is no place for a file")
    if not arguments.dry_run and not arguments.kith.is_file():
        parser.error(f"there is no {arguments.kith}; ./dev bench builds it")
    return arguments


def draw_chart(figures: dict[str, Any], file: Path) -> None:
    if figures["parts"]["peers"]["targets"]:
        file.write_text(chart.draw(figures), "utf-8")
    else:
        print(f"Nothing was compared, so {file} is not written.")


def run_parts(arguments: argparse.Namespace) -> None:
    about = machine.describe(arguments.kith)
    about |= {"scale": f"{arguments.scale:g}", "timed runs": f"{arguments.seconds} s"}
    print("\n".join(f"{name:12}{value}" for name, value in about.items()))
    figures: dict[str, Any] = {"about": about, "parts": {}}
    for name in arguments.parts:
        print(f"\n== {name}: {PARTS[name]}", flush=True)
        bench = Bench(
            kith=arguments.kith,
            scale=arguments.scale,
            seconds=arguments.seconds,
            peer=arguments.peer,
            peer_database=arguments.peer_database,
            tools=arguments.tools,
            report=Report(),
        )
        # Imported late, so that only the parts with a Kafka client need its package.
        importlib.import_module(name).run(bench)
        bench.report.show_targets()
        figures["parts"][name] = asdict(bench.report)
        if arguments.json:
            arguments.json.write_text(json.dumps(figures, indent=1) + "\n")
        if arguments.chart and name == "peers":
            draw_chart(figures, arguments.chart)


def main() -> None:
    arguments = read_arguments()
    if arguments.dry_run:
        print(*arguments.parts)
        return
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.default_int_handler)
    try:
        run_parts(arguments)
    except (Failure, HTTPException, ModuleNotFoundError, OSError) as error:
        sys.exit("\n".join([f"bench: {error}", *getattr(error, "__notes__", [])]))
    except KeyboardInterrupt:
        sys.exit(130)


if __name__ == "__main__":
    main()
