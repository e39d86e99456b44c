"""A real Kafka broker, started as `./dev kafka` starts it."""

import json
import socket
import struct
import subprocess
from dataclasses import dataclass

from processes import ROOT, Process, free_port
from waiting import DEADLINE_SECONDS, eventually

# ASCII's unit and record separators, which JSON text never holds.
KEY_END, RECORD_END = "\x1f", "\x1e"


@dataclass(frozen=True)
class Record:
    partition: int
    offset: int
    key: str | None
    value: str | None


def _string(text):
    return struct.pack(">h", len(text.encode())) + text.encode()


class Broker:
    def __init__(self, folder):
        self._port = free_port()
        self.address = f"127.0.0.1:{self._port}"
        command = [ROOT / "scripts/kafka.sh", "--port", str(self._port)]
        self._process = Process(command, folder / "kafka.log")

    def wait_ready(self):
        # The first start on a machine downloads Kafka.
        self._process.wait_until(lambda: "Kafka is ready" in self._process.output(), seconds=600)

    def stop(self):
        self._process.stop()

    def create_topic(self, topic, partitions=1):
        """kcat cannot do this, so here is version 4 of the protocol's CreateTopics request."""
        header = struct.pack(">hhi", 19, 4, 0) + _string("kith-tests")
        # One replica, no placement, no settings.
        topics = struct.pack(">i", 1) + _string(topic) + struct.pack(">ihii", partitions, 1, 0, 0)
        request = header + topics + struct.pack(">i?", DEADLINE_SECONDS * 1000, False)
        with socket.create_connection(("127.0.0.1", self._port), DEADLINE_SECONDS) as connection:
            connection.sendall(struct.pack(">i", len(request)) + request)
            with connection.makefile("rb") as stream:
                answer = stream.read(*struct.unpack(">i", stream.read(4)))
        # After the correlation id, the throttle time, the number of topics and the topic's name.
        outcome = answer[12 + len(_string(topic)) :]
        if outcome[:2] != b"\0\0":
            raise RuntimeError(f"cannot create {topic}: {outcome[4:].decode()}")
        eventually(lambda: self.topics().get(topic) == partitions)

    def topics(self):
        """The number of partitions of each topic."""
        topics = json.loads(self._kcat("-L", "-J"))["topics"]
        return {topic["topic"]: len(topic["partitions"]) for topic in topics}

    def produce(self, topic, records, partition=None):
        """Sends (key, value) pairs, placed by key as Java would unless `partition` is given.

        A string is sent as it is, None or "" as null, and anything else as JSON.
        """

        def text(value):
            return "" if value is None else value if isinstance(value, str) else json.dumps(value)

        lines = "".join(text(key) + KEY_END + text(value) + RECORD_END for key, value in records)
        flags = ["-P", "-t", topic, "-Z", "-K", KEY_END, "-D", RECORD_END]
        flags += ["-X", "partitioner=murmur2_random", "-X", "enable.idempotence=true"]
        if partition is not None:
            flags += ["-p", str(partition)]
        self._kcat(*flags, stdin=lines)

    def consume(self, topic):
        """Every committed record that the topic now holds; none if it does not exist."""
        if topic not in self.topics():
            return []
        lines = self._kcat("-C", "-t", topic, "-e", "-J", "-X", "fetch.wait.max.ms=10")
        records = (json.loads(line) for line in lines.split("\n") if line)
        return sorted(
            (Record(r["partition"], r["offset"], r["key"], r["payload"]) for r in records),
            key=lambda record: (record.partition, record.offset),
        )

    def latest(self, topic):
        """The topic as compaction would leave it: each live key's last value, parsed as JSON."""
        values = {record.key: record.value for record in self.consume(topic)}
        return {key: json.loads(value) for key, value in values.items() if value is not None}

    def _kcat(self, *flags, stdin=""):
        run = subprocess.run(
            ["kcat", "-q", "-b", self.address, *flags],
            input=stdin,
            capture_output=True,
            encoding="utf-8",
            timeout=DEADLINE_SECONDS,
            check=False,
        )
        if run.returncode != 0:
            raise RuntimeError(f"kcat {flags} failed: {run.stderr}")
        return run.stdout
