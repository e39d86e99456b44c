"""Puts one kind of work on a store, with wrk."""

import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median
from typing import NamedTuple

from processes import ROOT, Failure, output_of
from work import SERIAL, Work, verify

TIMEOUT_SECONDS = 60
SPEED_COLUMNS = ("a second", "p50 ms", "p99 ms")


class Speed(NamedTuple):
    rate: float
    p50_ms: float
    p99_ms: float


@dataclass
class Load:
    """Each run goes on through the questions from where the last one stopped."""

    store: str
    work: Work
    answered: int = 0

    def run(self, seconds: int) -> Speed:
        """The rate is 0 if no request ended in that time."""
        url = f"{self.store}/{self.work.route}"
        command = ["wrk", "--threads", "1", "--connections", str(self.work.connections)]
        command += ["--duration", str(seconds), "--timeout", str(TIMEOUT_SECONDS)]
        command += ["--script", str(ROOT / "bench/wrk.lua"), url, "--"]
        with tempfile.NamedTemporaryFile("w") as bodies:
            bodies.writelines(f"{question.body}\n" for question in self.work.questions)
            bodies.flush()
            serial = f"{time.time_ns() // 10**6 % 10**9:09}"
            said = output_of([*command, bodies.name, str(self.answered), serial, SERIAL])
        answered, failed, run_us, p50_us, p99_us = map(int, said.splitlines()[-1].split())
        if failed:
            raise Failure(f"{self.work.name}: {failed} requests to {url} failed:\n{said}")
        self.answered += answered
        return Speed(answered / run_us * 1e6, p50_us / 1000, p99_us / 1000)

    def warm_up(self, seconds: int, patience: int) -> None:
        """Until every question has been asked, or for `patience` seconds."""
        deadline = time.monotonic() + patience
        while self.answered < len(self.work.questions) and time.monotonic() < deadline:
            self.run(max(1, seconds // 2))

    def measure(self, seconds: int) -> Speed:
        """Takes longer than `seconds` if a single request does."""
        while not (speed := self.run(seconds)).rate:
            if seconds > TIMEOUT_SECONDS:
                raise Failure(f"{self.work.name}: no request ended in {seconds} s")
            seconds *= 4
        return speed


def warm_speed(store: str, work: Work, seconds: int, patience: int = 20) -> tuple[int, Speed]:
    """Verifies, warms up and measures. Gives the mean number of results, too."""
    results = verify(store, work)
    load = Load(store, work)
    load.warm_up(seconds, patience)
    return results, load.measure(seconds)


def rates_in_turn(loads: Sequence[Load], seconds: int) -> list[float]:
    """Median warm rates, from short runs in turn, since a shared machine's speed drifts."""
    for load in loads:
        verify(load.store, load.work)
        load.warm_up(seconds, patience=20)
    rounds = [[load.measure(1).rate for load in loads] for _ in range(seconds)]
    return [median(rates) for rates in zip(*rounds, strict=True)]
