"""Child processes that end with the block that started them."""

import os
import signal
import subprocess
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
STOP_SECONDS = 120

Command = Sequence[str | Path]


class Failure(Exception):
    """A wrong answer or a failed step. No figure is given after one."""


def environment(**variables: str) -> dict[str, str]:
    """Without what could change Kith's settings, or lead a client away from loopback."""
    kept = {
        name: value
        for name, value in os.environ.items()
        if not name.startswith(("KITH_", "PGHOST", "PGSERVICE"))
        and not name.lower().endswith("_proxy")
    }
    return kept | variables


@contextmanager
def running(command: Command, **popen: Any) -> Iterator[subprocess.Popen[str]]:
    """Ctrl-C reaches only the benchmark, which then stops its processes in order."""
    popen.setdefault("env", environment())
    popen.setdefault("stdin", subprocess.DEVNULL)
    tied: Command = ["setpriv", "--pdeathsig", "TERM", *command]
    with subprocess.Popen(tied, text=True, process_group=0, **popen) as process:
        try:
            yield process
        finally:
            try:
                process.terminate()
                process.wait(STOP_SECONDS)
            finally:
                with suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGKILL)


def output_of(command: Command, **popen: Any) -> str:
    """Runs a command that must succeed."""
    with running(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, **popen) as process:
        output, errors = process.communicate()
    if process.returncode:
        said = (errors or output).strip()[-2000:]
        raise Failure(f"{command[0]} ended with status {process.returncode}: {said}")
    return output


def figure_of(pid: int, file: str, name: str) -> int:
    """The number on the line `name:` of a file in /proc."""
    return int(Path(f"/proc/{pid}/{file}").read_text().split(f"{name}:")[1].split()[0])


def busy_seconds(pid: int) -> float:
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def descendants(pid: int) -> Iterator[int]:
    for entry in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            if figure_of(int(entry.name), "status", "PPid") == pid:
                yield int(entry.name)
                yield from descendants(int(entry.name))
