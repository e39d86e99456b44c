"""Child processes that a test starts, watches and ends."""

import itertools
import random
import socket
import subprocess
from contextlib import suppress
from pathlib import Path

from waiting import DEADLINE_SECONDS, eventually

ROOT = Path(__file__).resolve().parents[2]


# Below the range from which the system picks ports, so that no client can take one meanwhile.
_PORTS = itertools.cycle(random.sample(range(10_000, 20_000), 10_000))


def free_port():
    for port in _PORTS:
        with socket.socket() as probe, suppress(OSError):
            probe.bind(("127.0.0.1", port))
            return port


def is_running(pid):
    """False for a zombie too, which only waits for its parent."""
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0] not in "ZX"
    except OSError:
        return False


class Process:
    """Its standard output and error are appended to the file `log`."""

    def __init__(self, command, log, env=None):
        self._log = log
        with log.open("ab") as output:
            self._popen = subprocess.Popen(
                command, stdin=subprocess.DEVNULL, stdout=output, stderr=output, env=env
            )

    @property
    def pid(self):
        return self._popen.pid

    def output(self):
        return self._log.read_text(errors="replace")

    def children(self):
        pids = []
        for status in Path("/proc").glob("[0-9]*/status"):
            with suppress(OSError):
                if f"\nPPid:\t{self.pid}\n" in status.read_text():
                    pids.append(int(status.parent.name))
        return pids

    def wait(self):
        """The exit status of a process that must end by itself."""
        return self._popen.wait(DEADLINE_SECONDS)

    def wait_until(self, is_ready, seconds=DEADLINE_SECONDS):
        """Fails at once, with the output, if the process ends first."""

        def attempt():
            if (status := self._popen.poll()) is not None:
                raise RuntimeError(f"{self._popen.args} ended with {status}:\n{self.output()}")
            return is_ready()

        eventually(attempt, seconds=seconds)

    def kill(self):
        self._popen.kill()
        self._popen.wait()

    def stop(self):
        """Sends SIGTERM, and gives the exit status. A process that does not end is a failure."""
        self._popen.terminate()
        try:
            return self.wait()
        finally:
            self.kill()
