"""What each part of the benchmark is given. A part is a module with `run(bench)`."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from report import Report

# Where a cost must not grow, these ratios leave room for noise: between two rates, and between two
# single requests or sizes.
SAME_RATE = 1.5
SAME_ORDER = 5


@dataclass
class Bench:
    kith: Path
    scale: float
    seconds: int
    peer: str | None
    peer_database: str | None
    tools: Path
    report: Report

    def scaled(self, count: int, least: int = 1) -> int:
        return max(least, round(count * self.scale))


@contextmanager
def new_folder() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="kith-bench.") as name:
        yield Path(name)
