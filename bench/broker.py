"""A throwaway Kafka broker on loopback."""

import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager

from parts import Bench
from processes import ROOT, Failure, environment, output_of, running
from servers import free_port

# These replace the script's own, which favour a quick start.
JAVA_OPTIONS = "-XX:TieredStopAtLevel=4 -Xms1g -Xmx1g"


def warm_up(address: str, records: int) -> None:
    """Many small requests, so that Java has compiled the broker before anything is timed."""
    kcat = ["kcat", "-q", "-b", address, "-t", "warm-up"]
    with tempfile.NamedTemporaryFile("w") as file:
        file.writelines(f"{number:0100}\n" for number in range(records))
        file.flush()
        settings = ["-X", "enable.idempotence=true", "-X", "batch.num.messages=10"]
        output_of([*kcat, "-P", *settings, "-l", file.name])
    output_of([*kcat, "-C", "-e", "-f", "", "-X", "fetch.message.max.bytes=2000"])


@contextmanager
def kafka(bench: Bench) -> Iterator[str]:
    """Gives its address."""
    port = free_port()
    command = [str(ROOT / "scripts/kafka.sh"), "--port", str(port)]
    variables = environment(_JAVA_OPTIONS=JAVA_OPTIONS)
    with running(command, stdout=subprocess.PIPE, env=variables) as process:
        if not process.stdout or "is ready" not in process.stdout.readline():
            raise Failure("the broker did not start")
        warm_up(f"127.0.0.1:{port}", min(200_000, bench.scaled(200_000)))
        yield f"127.0.0.1:{port}"
