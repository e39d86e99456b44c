"""A throwaway PostgreSQL on loopback, and work on it with pgbench."""

import json
import subprocess
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple

from parts import new_folder
from processes import ROOT, Failure, environment, output_of, running
from servers import free_port
from wrk import Speed

SCRIPT = ROOT / "scripts/postgres.sh"


class Lookup(NamedTuple):
    """The statement gives one JSON value for the parameter `:key`."""

    sql: str
    keys: range


@dataclass
class Database:
    port: int

    def _client(self, *command: str) -> str:
        address = f"host=127.0.0.1 port={self.port} user=shop dbname=shop sslmode=disable"
        variables = environment(PGOPTIONS="-c plan_cache_mode=force_generic_plan")
        return output_of([*command, address], env=variables)

    def run(self, lines: Iterable[str]) -> list[str]:
        """The rows that the statements give."""
        with tempfile.NamedTemporaryFile("w") as file:
            file.writelines(lines)
            file.flush()
            said = self._client("psql", "-qtAX0", "--set=ON_ERROR_STOP=on", "--file", file.name)
        return said.split("\0")[:-1]

    def answers(self, lookup: Lookup, keys: Sequence[int]) -> list[Any]:
        prepare = f"PREPARE lookup AS {lookup.sql.replace(':key', '$1')};\n"
        rows = self.run([prepare, *(f"EXECUTE lookup('{key}');\n" for key in keys)])
        return [json.loads(row) for row in rows]

    def _log(self, lookup: Lookup, connections: int, seconds: int) -> list[tuple[float, float]]:
        """For each request, when it ended and its milliseconds."""
        with new_folder() as folder:
            key = f"\\set key random({lookup.keys[0]}, {lookup.keys[-1]})"
            (folder / "script").write_text(f"{key}\n{lookup.sql};\n")
            flags = ["--no-vacuum", "--protocol=prepared", f"--time={seconds}", "--log"]
            flags += [
                f"--log-prefix={folder}/log",
                f"--file={folder}/script",
                f"--client={connections}",
            ]
            self._client(str(SCRIPT), "--pgbench", *flags)
            lines = map(str.split, next(folder.glob("log.*")).read_text().splitlines())
        return [(int(each[4]) + int(each[5]) / 1e6, int(each[2]) / 1000) for each in lines]

    def measure(self, lookup: Lookup, connections: int, seconds: int) -> Speed:
        """With random keys, after as long again untimed.

        A new connection is a new process, which has yet to map the shared buffers.
        """
        log = self._log(lookup, connections, 2 * seconds)
        timed = [each for each in log if each[0] >= log[0][0] + seconds]
        if len(timed) < 2:
            raise Failure(f"pgbench ended only {len(timed)} requests in {seconds} s")
        times = sorted(ms for _, ms in timed)
        rate = (len(timed) - 1) / (timed[-1][0] - timed[0][0])
        return Speed(rate, times[len(times) // 2], times[len(times) * 99 // 100])


@contextmanager
def postgres(shared_buffers: str) -> Iterator[Database]:
    port = free_port()
    command = [str(SCRIPT), "--port", str(port), "--shared-buffers", shared_buffers]
    with running(command, stdout=subprocess.PIPE) as process:
        if not process.stdout or "is ready" not in process.stdout.readline():
            raise Failure("PostgreSQL did not start")
        yield Database(port)
