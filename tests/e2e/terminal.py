"""A program on a real pseudo-terminal, as a person would use it."""

import os
import pty
import select
import subprocess
import termios
from contextlib import suppress

from waiting import DEADLINE_SECONDS


class Terminal:
    """Leaving the `with` block kills the program."""

    def __init__(self, command, variables, columns=80):
        self._keyboard, device = pty.openpty()
        termios.tcsetwinsize(device, (24, columns))
        self._unread = b""
        self.process = subprocess.Popen(
            # Only a controlling terminal turns Ctrl-C into a signal.
            ["setsid", "--ctty", *command],
            stdin=device,
            stdout=device,
            stderr=device,
            env={"PATH": os.environ["PATH"], "TERM": "xterm"} | variables,
        )
        os.close(device)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()
        os.close(self._keyboard)

    def type(self, keys):
        os.write(self._keyboard, keys.encode())

    def read_until(self, text):
        """What has been shown since the last call and before `text`, without carriage returns."""
        while text.encode() not in self._unread:
            more = b""
            if select.select([self._keyboard], [], [], DEADLINE_SECONDS)[0]:
                with suppress(OSError):
                    more = os.read(self._keyboard, 65536)
            if not more:
                raise AssertionError(f"{text!r} did not follow {self._unread!r}")
            self._unread += more.replace(b"\r", b"")
        before, _, self._unread = self._unread.partition(text.encode())
        return before.decode()

    def is_cooked(self):
        """Whether it echoes, and reads whole lines, as a shell expects to find it."""
        wanted = termios.ECHO | termios.ICANON
        return termios.tcgetattr(self._keyboard)[3] & wanted == wanted

    def wait(self):
        return self.process.wait(DEADLINE_SECONDS)
