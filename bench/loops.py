"""The inner loops, which kith_bench measures with Google Benchmark. It lies beside kith."""

import json

from parts import Bench, new_folder
from processes import Failure, running


def run(bench: Bench) -> None:
    program = bench.kith.with_name("kith_bench")
    if not program.is_file():
        bench.report.note(f"Skipped: there is no {program}. ./dev bench loops builds it.")
        return
    with new_folder() as folder:
        figures = folder / "figures.json"
        with running([program, f"--benchmark_out={figures}"]) as process:
            if process.wait():
                raise Failure(f"{program} ended with status {process.returncode}")
        bench.report.raw = json.loads(figures.read_text())["benchmarks"]
    for loop in bench.report.raw:
        if loop.get("error_occurred"):
            raise Failure(f"{loop['name']}: {loop['error_message']}")
