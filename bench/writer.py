"""Durable writes at a steady rate, from a thread that takes little of the cores' time."""

import random
import socket
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from typing import TypeVar
from urllib.parse import urlsplit

from company import Company
from processes import Failure
from work import SERIAL, changing

RATE = 1_000
# They take turns, so a write has this many periods to end before it holds up another.
CONNECTIONS = 32

T = TypeVar("T")


def requests_for(store: str, company: Company) -> list[bytes]:
    """Each gives a new user a right on a group, folder or document. No Check names such a user."""
    parts, draw = urlsplit(store), random.Random(1)
    requests = []
    for _ in range(5_000):
        for right in (
            f"member group:g{draw.choice(company.groups)}",
            f"viewer folder:f{draw.choice(company.folders)}",
            f"viewer doc:d{draw.choice(company.docs)}",
        ):
            body = changing("writes", [f"user:temp{SERIAL} {right}"])
            head = f"POST {parts.path}/write HTTP/1.1\r\nHost: {parts.netloc}\r\n"
            text = f"{head}Content-Length: {len(body)}\r\n\r\n{body}"
            requests.append(text.replace(SERIAL, f"%0{len(SERIAL)}d").encode())
    return requests


def await_success(link: socket.socket) -> None:
    """The body of a Write's answer is `{}`."""
    reply = b""
    while not reply.rstrip().endswith(b"}") and (more := link.recv(4096)):
        reply += more
    if not reply.startswith(b"HTTP/1.1 200"):
        raise Failure(f"a paced write failed: {reply!r}")


def write_until(stop: threading.Event, store: str, requests: list[bytes]) -> float:
    parts = urlsplit(store)
    with ExitStack() as stack:
        links = [
            stack.enter_context(socket.create_connection((parts.hostname, parts.port or 80), 60))
            for _ in range(CONNECTIONS)
        ]
        first, start, sent = time.time_ns() // 1000, time.monotonic(), 0
        while not stop.is_set():
            if (early := start + sent / RATE - time.monotonic()) > 0:
                time.sleep(early)
            link = links[sent % CONNECTIONS]
            if sent >= CONNECTIONS:
                await_success(link)
            link.sendall(requests[(first + sent) % len(requests)] % (first + sent))
            sent += 1
        for link in links[:sent]:
            await_success(link)
        return sent / (time.monotonic() - start)


def while_writing(store: str, company: Company, action: Callable[[], T]) -> tuple[T, float]:
    """What the action gives, and the writes a second that were acknowledged meanwhile."""
    stop = threading.Event()
    with ThreadPoolExecutor(1) as pool:
        rate = pool.submit(write_until, stop, store, requests_for(store, company))
        try:
            result = action()
        finally:
            stop.set()
        return result, rate.result()
