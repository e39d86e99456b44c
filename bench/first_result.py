"""How soon the first result of a streamed list comes."""

import json
from statistics import median
from typing import NamedTuple

from client import answering, ms_since
from work import Question, Work, ask, compare


class Times(NamedTuple):
    first_ms: float
    streamed_ms: float
    plain_ms: float


def time_once(store: str, question: Question) -> Times:
    with answering(f"{store}/streamed-list-objects", question.body) as (start, response):
        first = response.readline()
        first_ms = ms_since(start)
        rest = response.read()
        streamed_ms = ms_since(start)
    lines = json.loads(b"[%b]" % b",".join((first + rest).splitlines()))
    # A line that holds an error counts as a wrong result.
    compare(question, sorted(line.get("result", {}).get("object", str(line)) for line in lines))
    return Times(first_ms, streamed_ms, ask(store, "list-objects", question)[0])


def time_streaming(store: str, work: Work, rounds: int) -> Times:
    """Medians over the lists of this work."""
    times = [time_once(store, question) for question in work.questions * rounds]
    return Times(*map(median, zip(*times, strict=True)))
