"""A Kith server on loopback, with at most one store, and what can be measured from outside it."""

import json
import os
import socket
import subprocess
import tempfile
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from client import get, post, timed
from processes import ROOT, Failure, busy_seconds, descendants, figure_of, output_of, running

PATIENCE_SECONDS = 300


class Loaded(NamedTuple):
    tuples: int
    seconds: float

    @property
    def rate(self) -> float:
        return self.tuples / self.seconds


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


def disk_mib(folder: Path) -> float:
    """The blocks that its files take, so also space that is reserved and not yet written."""
    size = 0
    for file in folder.rglob("*"):
        with suppress(FileNotFoundError):
            size += file.stat().st_blocks * 512
    return size / 2**20


@dataclass
class Server:
    kith: Path
    data: Path
    url: str
    pid: int

    @cached_property
    def store(self) -> str:
        """The URL of the store."""
        return f"{self.url}/stores/{get(f'{self.url}/stores')['stores'][0]['id']}"

    def new_store(self, files: dict[str, str] | None = None) -> None:
        """With this project, or else with the drive's model."""
        post(f"{self.url}/stores", {"name": "bench"})
        files = files or {"model.fga": (ROOT / "bench/drive.fga").read_text()}
        timed(f"{self.store}/project", {"files": files}, "PUT")

    def load(self, tuples: Iterable[str]) -> Loaded:
        """Times `kith import` of a CSV file. A tuple is "USER RELATION OBJECT"."""
        with tempfile.NamedTemporaryFile("w", suffix=".csv") as file:
            file.write("user,relation,object\n")
            count = 0
            for each in tuples:
                file.write(each.replace(" ", ",") + "\n")
                count += 1
            file.flush()
            start = time.perf_counter()
            said = output_of([self.kith, "import", file.name, "--url", self.url, "--json"])
            seconds = time.perf_counter() - start
        if json.loads(said)["written"] != count:
            raise Failure(f"kith import was given {count} tuples, and said {said.strip()}")
        return Loaded(count, seconds)

    def settle(self) -> None:
        """Waits for a second in which the server neither works nor changes its folder's size."""
        for _ in range(PATIENCE_SECONDS):
            size, busy = disk_mib(self.data), busy_seconds(self.pid)
            time.sleep(1)
            if disk_mib(self.data) == size and busy_seconds(self.pid) - busy < 0.05:
                # Or the kernel would write back what was loaded while writes are timed.
                os.sync()
                return
        raise Failure(f"{self.url} was still busy after {PATIENCE_SECONDS} s")

    def peak_mib(self) -> float:
        return figure_of(self.pid, "status", "VmHWM") / 1024

    def scripts_peak_mib(self) -> float:
        return sum(figure_of(pid, "status", "VmHWM") for pid in descendants(self.pid)) / 1024

    def forget_peak(self) -> float:
        """Gives the resident memory, from which the peak starts again."""
        Path(f"/proc/{self.pid}/clear_refs").write_text("5")
        return self.peak_mib()


def await_ready(url: str, process: subprocess.Popen[str]) -> None:
    deadline = time.monotonic() + PATIENCE_SECONDS
    while process.poll() is None and time.monotonic() < deadline:
        with suppress(OSError, Failure):
            get(f"{url}/readyz")
            return
        time.sleep(0.02)
    raise Failure(f"{url} did not become ready")


@contextmanager
def serving(kith: Path, data: Path, *flags: str) -> Iterator[Server]:
    """Ends with a clean stop. A failure gets the end of the server's log as a note."""
    address = f"127.0.0.1:{free_port()}"
    command = [str(kith), "serve", "--data", str(data), "--listen", address, *flags]
    with tempfile.NamedTemporaryFile() as log:
        try:
            with running(command, stdout=log, stderr=log) as process:
                await_ready(f"http://{address}", process)
                yield Server(kith, data, f"http://{address}", process.pid)
            if process.returncode:
                raise Failure(f"kith serve ended with status {process.returncode}")
        except Exception as error:
            said = Path(log.name).read_text(errors="replace")[-1500:]
            error.add_note(f"The end of the server's log:\n{said}")
            raise
