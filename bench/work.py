"""Kinds of work: requests with their right answers, and the comparison with a server's."""

import json
import random
import statistics
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, NamedTuple

from client import post, timed
from processes import Failure
from servers import serving

# In the body of a write, this is replaced by a number of its length that is never used again.
SERIAL = "#" * 18
SAMPLES = 300
SAMPLE_SECONDS = 3
RESTARTS = 3

Names = Callable[[], Iterable[str]]


class Question(NamedTuple):
    body: str
    # Called only for the samples, as large answers are slow to compute.
    answer: Callable[[], object]


class Work(NamedTuple):
    name: str
    route: str
    connections: int
    questions: list[Question]


def key_of(text: str) -> dict[str, str]:
    return dict(zip(("user", "relation", "object"), text.split(), strict=True))


def checking(text: str, allowed: bool) -> Question:
    return Question(json.dumps({"tuple_key": key_of(text)}), lambda: allowed)


def listing(user: str, relation: str, kind: str, objects: Names) -> Question:
    body = {"user": user, "relation": relation, "type": kind}
    return Question(json.dumps(body), lambda: sorted(objects()))


def listing_users(target: str, relation: str, users: Names) -> Question:
    parts = dict(zip(("type", "id"), target.split(":"), strict=True))
    body = {"object": parts, "relation": relation, "user_filters": [{"type": "user"}]}
    return Question(json.dumps(body), lambda: sorted(users()))


def changing(verb: str, tuples: Iterable[str]) -> str:
    """The body of a Write. The verb is "writes" or "deletes"."""
    return json.dumps({verb: {"tuple_keys": [key_of(each) for each in tuples]}})


def gist(answer: dict[str, Any]) -> object:
    """An answer in the form of `Question.answer`. A name that comes twice stays twice."""
    if "objects" in answer:
        return sorted(answer["objects"])
    if "users" in answer:
        return sorted(f"user:{user['object']['id']}" for user in answer["users"])
    if "data" in answer or "error" in answer:
        return json.dumps(answer.get("data", answer))
    if "tuples" in answer:
        keys = (each["key"] for each in answer["tuples"])
        return sorted(f"{key['user']} {key['relation']} {key['object']}" for key in keys)
    return answer["allowed"]


def compare(question: Question, found: object) -> None:
    if found == (right := question.answer()):
        return
    fault = f"{found} in place of {right}"
    if isinstance(found, list) and isinstance(right, list):
        missing, extra = sorted({*right} - {*found}), sorted({*found} - {*right})
        fault = f"{len(found)} results for {len(right)}; missing {missing[:3]}, extra {extra[:3]}"
    raise Failure(f"wrong answer to {question.body}: {fault}")


def ask(store: str, route: str, question: Question) -> tuple[float, int]:
    """The milliseconds that the right answer took, and its number of results."""
    if route == "write":
        body = question.body.replace(SERIAL, str(time.time_ns())[-len(SERIAL) :])
        ms, _ = timed(f"{store}/write", body)
        written = {"tuple_key": json.loads(body)["writes"]["tuple_keys"][0]}
        compare(question, gist(post(f"{store}/check", written)))
        return ms, 1
    ms, answer = timed(f"{store}/{route}", question.body)
    compare(question, found := gist(answer))
    return ms, len(found) if isinstance(found, list) else 1


def verify(store: str, work: Work) -> int:
    """Asks a sample of the questions, and gives their mean number of results."""
    deadline = time.monotonic() + SAMPLE_SECONDS
    sizes: list[int] = []
    for question in random.Random(1).sample(work.questions, min(SAMPLES, len(work.questions))):
        sizes.append(ask(store, work.route, question)[1])
        if len(sizes) >= 3 and time.monotonic() > deadline:
            break
    return round(statistics.mean(sizes))


def first_ms(kith: Path, data: Path, route: str, question: Question) -> float:
    """As the first request to a newly started server; the median of a few starts."""
    times = []
    for _ in range(RESTARTS):
        with serving(kith, data) as server:
            times.append(ask(server.store, route, question)[0])
    return statistics.median(times)
