"""What each --pipeline-* flag does to the drive's lists, with the others at their defaults."""

from company import Company
from first_result import time_streaming
from kinds import large_list, small_list
from parts import Bench, new_folder
from servers import serving
from wrk import warm_speed

TRIALS: list[dict[str, str]] = [
    {},
    *({"chunk-size": value} for value in ("64", "256", "4096", "16384")),
    *({"buffer-size": value} for value in ("1", "2", "64")),
    *({"parallelism": value} for value in ("2", "4")),
    *({"max-extensions": value} for value in ("2", "8")),
    # It has no effect while no buffer may grow.
    *({"extend-after": value, "max-extensions": "8"} for value in ("0ms", "1ms")),
    # The defaults again: the two rows show how large a difference is only noise.
    {},
]


def run(bench: Bench) -> None:
    company = Company(bench.scale)
    small, large = small_list(company), large_list(company)
    with new_folder() as data:
        with serving(bench.kith, data) as server:
            server.new_store()
            server.load(company.tuples())
            server.settle()
        columns = ("list a second", "list-large a second", "first result ms", "whole, streamed ms")
        table = bench.report.table("Warm, on a server of its own for each", "--pipeline-", *columns)
        for trial in TRIALS:
            flags = [f"--pipeline-{name}={value}" for name, value in trial.items()]
            with serving(bench.kith, data, *flags) as server:
                speeds = [warm_speed(server.store, w, bench.seconds)[1] for w in (small, large)]
                times = time_streaming(server.store, large, rounds=1)
            label = ", ".join(f"{name} {value}" for name, value in trial.items()) or "the defaults"
            table.row(label, *(speed.rate for speed in speeds), times.first_ms, times.streamed_ms)
