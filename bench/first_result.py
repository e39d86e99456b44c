"""How soon the first result of a streamed list comes."""

import json
import socket
import time
from statistics import median
from typing import NamedTuple
from urllib.parse import urlsplit

from client import answering, ms_since
from processes import Failure
from work import Question, Work, ask, compare


class Times(NamedTuple):
    first_ms: float
    streamed_ms: float
    plain_ms: float


def first_result_ms(store: str, question: Question) -> float:
    """On a bare socket, since Python's parsing of headers would be a large part of the time."""
    url, body = urlsplit(store), question.body.encode()
    head = f"POST {url.path}/streamed-list-objects HTTP/1.1\r\nHost: {url.netloc}\r\n"
    request = f"{head}Connection: close\r\nContent-Length: {len(body)}\r\n\r\n".encode() + body
    with socket.create_connection((url.hostname, url.port or 80), timeout=120) as connection:
        start, received = time.perf_counter(), b""
        connection.sendall(request)
        while b'"}}\n' not in received:
            if not (more := connection.recv(4096)):
                raise Failure(f"no result was streamed for {question.body}: {received!r}")
            received += more
        ms = ms_since(start)
        while connection.recv(1 << 20):
            pass
    return ms


def time_once(store: str, question: Question) -> Times:
    with answering(f"{store}/streamed-list-objects", question.body) as (start, response):
        text = response.read()
        streamed_ms = ms_since(start)
    lines = json.loads(b"[%b]" % b",".join(text.splitlines()))
    # A line that holds an error counts as a wrong result.
    compare(question, sorted(line.get("result", {}).get("object", str(line)) for line in lines))
    plain_ms = ask(store, "list-objects", question)[0]
    return Times(first_result_ms(store, question), streamed_ms, plain_ms)


def time_streaming(store: str, work: Work, rounds: int) -> Times:
    """Medians over the lists of this work."""
    times = [time_once(store, question) for question in work.questions * rounds]
    return Times(*map(median, zip(*times, strict=True)))
