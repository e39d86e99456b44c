"""Single HTTP requests, to loopback only."""

import json
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from http.client import HTTPConnection, HTTPResponse
from typing import Any
from urllib.parse import parse_qs, urlsplit

from processes import Failure


def is_loopback(url: str) -> bool:
    """Also for PostgreSQL's URIs, which can name further hosts in a list or in their query."""
    with suppress(ValueError):
        parts = urlsplit(url)
        return (
            parts.hostname in ("127.0.0.1", "localhost")
            and parts.port != 0
            and parts.netloc.count("@") <= 1
            and not parts.fragment
            and not parse_qs(parts.query).keys() & {"host", "hostaddr", "service", "dbname"}
        )
    return False


def ms_since(start: float) -> float:
    return (time.perf_counter() - start) * 1000


@contextmanager
def answering(url: str, body: object, method: str = "POST") -> Iterator[tuple[float, HTTPResponse]]:
    """Gives the time at which the request was sent, and its response with the body unread."""
    if not is_loopback(url):
        raise Failure(f"{url} is not on loopback")
    parts = urlsplit(url)
    text = body if body is None or isinstance(body, str) else json.dumps(body)
    with closing(HTTPConnection(parts.netloc, timeout=120)) as connection:
        connection.connect()
        start = time.perf_counter()
        connection.request(method, parts.path, text and text.encode())
        response = connection.getresponse()
        if response.status >= 300:
            raise Failure(f"{method} {url}: {response.status} {response.read(500).decode()}")
        yield start, response


def timed(url: str, body: object, method: str = "POST") -> tuple[float, Any]:
    """The milliseconds until the last byte of the answer, and the answer."""
    with answering(url, body, method) as (start, response):
        text = response.read()
        return ms_since(start), json.loads(text)


def post(url: str, body: object) -> Any:
    return timed(url, body)[1]


def get(url: str) -> Any:
    return timed(url, None, "GET")[1]
