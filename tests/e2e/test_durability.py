"""The data folder, and what is left after a server ends in any way."""

import itertools
import os
import resource
import signal
import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest

from client import CONNECTION_ERRORS
from processes import is_running
from server import run_kith
from store import Store, event, json_lines, tuple_keys
from waiting import eventually, eventually_equal

WRITERS = 4


class Load:
    """Writers of pairs of files, by tuples and by events, that go on until the server fails."""

    def __init__(self, store):
        self._store = store
        self._numbers = itertools.count()
        self.acknowledged = {}

    @contextmanager
    def running(self):
        """The block must end the server."""
        with ThreadPoolExecutor(WRITERS) as pool:
            writers = [pool.submit(self._write) for _ in range(WRITERS)]
            try:
                yield
            finally:
                self._store.server.kill()
        for writer in writers:
            writer.result()

    def wait_for_more(self, count):
        goal = len(self.acknowledged) + count
        eventually(lambda: len(self.acknowledged) >= goal)

    def assert_nothing_is_lost(self):
        files = self._store.objects("user:kim owner file")
        first, second = ({int(f[1:]) for f in files if f[0] == half} for half in "ab")
        assert first == second, "a write was applied in part"
        assert self.acknowledged.keys() <= first
        assert self._store.revision() >= max(self.acknowledged.values())
        for n in sorted(n for n in first if n % 2)[-10:]:
            assert self._store.derived(f"file:a{n}")["path"] == "Company/Sales"

    def _write(self):
        with suppress(*CONNECTION_ERRORS):
            for n in self._numbers:
                files = [f"file:a{n}", f"file:b{n}"]
                if n % 2:
                    events = (event(file, owner="kim", folder="sales") for file in files)
                    response = self._store.request("POST", "/events", json_lines(events))
                else:
                    writes = tuple_keys(*(f"user:kim owner {file}" for file in files))
                    response = self._store.request("POST", "/write", {"writes": writes})
                if response.status >= 500:
                    return
                assert response.status == 200, response.text
                assert not response.json().get("rejected")
                self.acknowledged[n] = response.revision


def contents(folder):
    return {
        path: (path.stat().st_mtime_ns, path.is_file() and path.read_bytes())
        for path in [folder, *folder.rglob("*")]
    }


def refusal_of(folder, *flags):
    """What `kith serve` says of a folder that it must refuse, and leave untouched."""
    before = contents(folder)
    run = run_kith("serve", "--data", folder, "--listen", "127.0.0.1:0", *flags)
    assert run.returncode == 1
    assert contents(folder) == before
    assert str(folder) in run.stderr
    return run.stderr


def thread_states(pid):
    states = set()
    for stat in Path(f"/proc/{pid}/task").glob("*/stat"):
        with suppress(FileNotFoundError, ProcessLookupError):
            states.add(stat.read_text().rpartition(") ")[2][0])
    return states


def test_acknowledged_writes_survive_kill_9(server):
    load = Load(Store(server).load_drive())
    for _ in range(5):
        with load.running():
            load.wait_for_more(150)
        server.start()
        load.assert_nothing_is_lost()


@pytest.mark.parametrize("stop_signal", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_stops_a_busy_server_in_good_order(start_server, stop_signal):
    server = start_server("--request-timeout", "1h")
    load = Load(Store(server).load_drive())
    with socket.create_connection(server.address.split(":")) as waiting, load.running():
        waiting.sendall(b"GET /stores HTTP/1.1\r\nHost: kith\r\nKith-At-Least: 999999999\r\n\r\n")
        load.wait_for_more(100)
        os.kill(server.process.pid, stop_signal)
        assert server.process.wait() == 0
    assert "error" not in server.output()
    server.start()
    load.assert_nothing_is_lost()


@pytest.mark.parametrize("file_bytes", [60_000, 150_001])
def test_a_failing_disk_ends_the_server_and_loses_nothing(server, file_bytes):
    load = Load(Store(server).load_drive())
    with load.running():
        load.wait_for_more(10)
        resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (file_bytes, file_bytes))
        assert server.process.wait() == 1
    assert "can no longer be stored" in server.output()
    assert "File too large" in server.output()

    server.start()
    with load.running():
        load.wait_for_more(10)
    server.start()
    load.assert_nothing_is_lost()


@pytest.mark.parametrize("stop_signal", [signal.SIGTERM, signal.SIGKILL])
def test_no_script_outlives_the_server(start_server, stop_signal):
    server = start_server("--script-time", "1h")
    store = Store(server)
    store.apply({"conf/file.conf.js": "({extract() { for (;;) {} }})"})

    def seconds_of_processor_time(pid):
        user_ticks = Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2].split()[11]
        return int(user_ticks) / os.sysconf("SC_CLK_TCK")

    with ThreadPoolExecutor() as pool:
        pool.submit(store.publish, event("file:endless"))
        eventually(
            lambda: any(seconds_of_processor_time(p) > 0.3 for p in server.process.children())
        )
        children = server.process.children()
        os.kill(server.process.pid, stop_signal)
        try:
            assert server.process.wait() == (0 if stop_signal == signal.SIGTERM else -stop_signal)
        finally:
            server.kill()
    eventually_equal(lambda: [pid for pid in children if is_running(pid)], [])


def test_a_folder_in_use_is_refused_untouched(server):
    store = Store(server).load_drive()
    # So that any change to the folder is the second server's.
    os.kill(server.process.pid, signal.SIGSTOP)
    eventually_equal(lambda: thread_states(server.process.pid), {"T"})
    assert "in use" in refusal_of(server.data)
    os.kill(server.process.pid, signal.SIGCONT)
    assert store.publish(event("file:later"))["applied"] == 1


def test_a_folder_of_another_format_is_refused_untouched(start_server):
    server = start_server("--partitions", "3")
    Store(server).load_drive()
    server.kill()
    assert "3 partitions" in refusal_of(server.data, "--partitions", "5")

    marker = server.data / "FORMAT"
    marker.write_text("kith 999\npartitions 3\n")
    assert "format 999" in refusal_of(server.data)
    marker.write_bytes(b"\xff\0")
    assert "no format of Kith's" in refusal_of(server.data)
    marker.unlink()
    assert "not Kith's" in refusal_of(server.data)
