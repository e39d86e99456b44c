"""A TCP proxy on loopback whose traffic can be made to vanish."""

import select
import socket
import threading
from contextlib import suppress

from waiting import DEADLINE_SECONDS


class Proxy:
    def __init__(self, target_port):
        self._target = ("127.0.0.1", target_port)
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.address = f"127.0.0.1:{self._listener.getsockname()[1]}"
        self._partners = {}
        # Connections that lived through a cut. They are silent until it ends, and then closed.
        self._spoilt = set()
        self._cut = self._closed = False
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def cut(self):
        """As a pulled cable: neither end is told."""
        self._cut = True

    def mend(self):
        self._cut = False

    def close(self):
        self._closed = True
        self._thread.join()
        for each in (self._listener, *self._partners):
            each.close()

    def _run(self):
        while not self._closed:
            if self._cut:
                self._spoilt.update(self._partners)
            else:
                while self._spoilt:
                    self._hang_up(self._spoilt.pop())
            watched = [self._listener, *(self._partners.keys() - self._spoilt)]
            for ready in select.select(watched, [], [], 0.1)[0]:
                if ready is self._listener:
                    self._accept()
                elif ready in self._partners and not self._cut:
                    self._forward(ready)

    def _accept(self):
        near, _ = self._listener.accept()
        try:
            far = socket.create_connection(self._target, DEADLINE_SECONDS)
        except OSError:
            near.close()
            return
        for each in (near, far):
            each.settimeout(DEADLINE_SECONDS)
            each.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._partners |= {near: far, far: near}

    def _forward(self, source):
        with suppress(OSError):
            if data := source.recv(1 << 16):
                self._partners[source].sendall(data)
                return
        self._hang_up(source)

    def _hang_up(self, end):
        if other := self._partners.pop(end, None):
            del self._partners[other]
            end.close()
            other.close()
