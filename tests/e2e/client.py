"""A small HTTP client for Kith's routes."""

import http.client
import json
from contextlib import closing
from dataclasses import dataclass

from waiting import DEADLINE_SECONDS

# What a request raises when the server is not there, or goes away.
CONNECTION_ERRORS = (OSError, http.client.HTTPException)


@dataclass(frozen=True)
class Response:
    status: int
    headers: http.client.HTTPMessage
    text: str

    def json(self):
        return json.loads(self.text)

    @property
    def revision(self):
        return int(self.headers["Kith-Revision"])

    def error(self, status, code):
        """The message of a response that must be this error."""
        assert (self.status, self.json().get("code")) == (status, code), self.text
        return self.json()["message"]


class Client:
    """Each request has its own connection, so a client outlives restarts and suits any thread."""

    def __init__(self, address):
        self._address = address

    def request(self, method, path, body=None, headers=None):
        """A body of bytes or a string is sent as it is, and any other as JSON."""
        if body is not None and not isinstance(body, bytes):
            body = (body if isinstance(body, str) else json.dumps(body)).encode()
        headers = {"Content-Type": "application/json", **(headers or {})}
        with closing(http.client.HTTPConnection(self._address, timeout=DEADLINE_SECONDS)) as link:
            link.request(method, path, body, headers)
            response = link.getresponse()
            return Response(response.status, response.headers, response.read().decode())

    def must(self, method, path, body=None, headers=None):
        """The JSON of a response that must be a success; None if it has no body."""
        response = self.request(method, path, body, headers)
        assert response.status < 300, f"{method} {path}: {response.status} {response.text}"
        return response.json() if response.text else None
