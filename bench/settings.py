"""What each --pipeline-* flag does to the drive's lists, with the others at their defaults."""

import shutil

from company import Company
from kinds import large_list, small_list
from parts import Bench, new_folder
from servers import serving
from wrk import Load, rates_in_turn

TRIALS: list[dict[str, str]] = [
    # The defaults against themselves show how large a difference is only noise.
    {},
    *({"chunk-size": value} for value in ("64", "16384")),
    *({"buffer-size": value} for value in ("1", "64")),
    {"parallelism": "4"},
    {"max-extensions": "8"},
    # It has no effect while no buffer may grow.
    {"extend-after": "0ms", "max-extensions": "8"},
]


def run(bench: Bench) -> None:
    company = Company(bench.scale)
    kinds = (small_list(company), large_list(company))
    with new_folder() as data, new_folder() as copy:
        with serving(bench.kith, data) as server:
            server.new_store()
            server.load(company.tuples())
            server.settle()
        shutil.copytree(data, copy, dirs_exist_ok=True)
        title = "Warm rates, as multiples of those of a server with the defaults"
        table = bench.report.table(title, "--pipeline-", *(work.name for work in kinds))
        with serving(bench.kith, copy) as usual:
            usual_loads = [Load(usual.store, work) for work in kinds]
            for trial in TRIALS:
                flags = [f"--pipeline-{name}={value}" for name, value in trial.items()]
                with serving(bench.kith, data, *flags) as server:
                    pairs = [
                        rates_in_turn([Load(server.store, load.work), load], bench.seconds)
                        for load in usual_loads
                    ]
                label = ", ".join(f"{name} {value}" for name, value in trial.items())
                table.row(label or "the defaults", *(own / other for own, other in pairs))
