"""A loopback server that plays a search index or a webhook, and misbehaves when told to."""

import json
import socket
import ssl
import threading
from contextlib import suppress
from dataclasses import dataclass
from email.message import Message
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote

from processes import free_port
from waiting import DEADLINE_SECONDS


@dataclass(frozen=True)
class Write:
    """A delete has no document."""

    index: str
    id: str
    version: int
    document: dict | None


@dataclass(frozen=True)
class Request:
    path: str
    headers: Message
    body: bytes

    def writes(self):
        """Those of a request to `_bulk`; none for any other."""
        if not self.path.endswith("/_bulk"):
            return []
        assert self.headers["Content-Type"] == "application/x-ndjson"
        assert self.body.endswith(b"\n")
        lines, writes = map(json.loads, self.body.splitlines()), []
        for line in lines:
            [(action, meta)] = line.items()
            assert meta["version_type"] == "external_gte"
            document = {"index": lambda: next(lines), "delete": lambda: None}[action]()
            writes.append(Write(meta["_index"], meta["_id"], meta["version"], document))
        assert len({write.id for write in writes}) == len(writes)
        return writes

    def ids(self):
        return [write.id for write in self.writes()]


def error(status, kind, reason="as the test says"):
    """For an item, or for a request."""
    return status, {"error": {"type": kind, "reason": reason}}


MAPPING_ERROR = error(400, "mapper_parsing_exception", "failed to parse field [pages]")


def at_first(count, answer):
    """A rule that gives `answer` so many times."""
    answers = [answer] * count
    return lambda _: answers.pop() if answers else None


def conflict(write, current):
    reason = f"[{write.id}]: version conflict, current version [{current}] is higher than the one"
    return error(409, "version_conflict_engine_exception", f"{reason} provided [{write.version}]")


class Gate:
    """A rule that holds each request until it is let through."""

    def __init__(self):
        self._tickets = threading.Semaphore(0)

    def __call__(self, _request):
        self._tickets.acquire(timeout=DEADLINE_SECONDS)

    def admit(self, count=1_000_000):
        self._tickets.release(count)


class StandIn:
    """`on_request(request)` and `on_write(write)` may give `(status, body)` in place of success.

    The first may also add headers. A request is in `requests` before its rule is asked.
    """

    def __init__(self, certificate=None):
        self._address = ("127.0.0.1", free_port())
        self.url = f"{'https' if certificate else 'http'}://127.0.0.1:{self._address[1]}"
        self.on_request = self.on_write = lambda _: None
        self.requests = []
        self.scroll_page = 3
        self.faults = []
        self.stored = {}
        self._certificate = certificate
        self._lock = threading.Lock()
        self._links = []
        self._scroll = []
        self._server = None

    def start(self):
        self._server = ThreadingHTTPServer(self._address, _Handler)
        self._server.stand_in = self
        if self._certificate:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            context.load_cert_chain(*self._certificate)
            self._server.socket = context.wrap_socket(self._server.socket, server_side=True)
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()

    def stop(self):
        if self._server:
            self._server.shutdown()
            self._server.server_close()
            self._server = None
        for link in self._links:
            with suppress(OSError):
                link.shutdown(socket.SHUT_RDWR)

    def put(self, write):
        with self._lock:
            self.stored[write.index, write.id] = write

    def documents(self, index):
        with self._lock:
            writes = [write for write in self.stored.values() if write.index == index]
        return {write.id: write.document for write in writes if write.document is not None}

    def writes_of(self, name):
        return [
            write for each in list(self.requests) for write in each.writes() if write.id == name
        ]

    def answer(self, request):
        self.requests.append(request)
        if answer := self.on_request(request):
            return answer
        if writes := request.writes():
            return 200, {"items": [self._item(write) for write in writes]}
        if "/_search?scroll=" in request.path:
            index = unquote(request.path.split("/")[1])
            self._scroll = [self.stored[index, name] for name in self.documents(index)]
        if "/_search" in request.path:
            size = self.scroll_page
            page, self._scroll = self._scroll[:size], self._scroll[size:]
            hits = [{"_id": write.id, "_version": write.version} for write in page]
            return 200, {"_scroll_id": "the-scroll", "hits": {"hits": hits}}
        return 200, {}

    def _item(self, write):
        status, body = self.on_write(write) or self._apply(write)
        return {"delete" if write.document is None else "index": body | {"status": status}}

    def _apply(self, write):
        with self._lock:
            former = self.stored.get((write.index, write.id))
            if former and former.version > write.version:
                return conflict(write, former.version)
            self.stored[write.index, write.id] = write
        missing = write.document is None and not (former and former.document)
        return 404 if missing else 200, {}


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def handle(self):
        self.server.stand_in._links.append(self.connection)
        with suppress(OSError):
            super().handle()

    def do_POST(self):
        length = int(self.headers["Content-Length"])
        request = Request(self.path, self.headers, self.rfile.read(length))
        if len(request.body) < length:
            return
        try:
            status, body, *headers = self.server.stand_in.answer(request)
        except Exception as fault:
            self.server.stand_in.faults.append(fault)
            raise
        content = (body if isinstance(body, str) else json.dumps(body)).encode()
        self.send_response(status)
        for name, value in [("Content-Length", len(content)), *headers]:
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(content)

    def do_DELETE(self):
        self.do_POST()

    def log_message(self, *_):
        pass
