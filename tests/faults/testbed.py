"""The processes that faults happen to: a broker, and the nodes of a cluster."""

import os
import signal
from pathlib import Path

from proxy import Proxy

from broker import Broker
from client import CONNECTION_ERRORS
from processes import Process, free_port, is_running
from server import Server
from waiting import eventually


class RestartableBroker(Broker):
    def __init__(self, folder):
        super().__init__(folder)
        self._log = folder / "restarted.log"
        self._command = self._java = None

    def kill(self):
        """As `kill -9`. The script would now delete the data, so it is paused until `stop`."""
        if self._java:
            self._java.kill()
            return
        [java] = self._process.children()
        self._command = Path(f"/proc/{java}/cmdline").read_text().split("\0")[:-1]
        os.kill(self._process.pid, signal.SIGSTOP)
        os.kill(java, signal.SIGKILL)
        eventually(lambda: not is_running(java))

    def restart(self):
        """With the same command line, and so on the same data and ports."""
        self._log.write_text("")
        self._java = Process(self._command, self._log)
        self._java.wait_until(lambda: "Kafka Server started" in self._java.output(), seconds=180)

    def stop(self):
        if self._java:
            self._java.kill()
        if self._command:
            os.kill(self._process.pid, signal.SIGCONT)
        super().stop()


class Node(Server):
    """Its peers reach it through `proxy`. Of two nodes, the one whose name sorts first dials."""

    def __init__(self, folder, name, broker):
        folder.mkdir()
        peer_port = free_port()
        self.name = name
        self.proxy = Proxy(peer_port)
        flags = ["--kafka", broker.address, "--cluster", "faults", "--node", name]
        flags += ["--replicas", "2", "--peer-listen", f"127.0.0.1:{peer_port}"]
        super().__init__(folder, *flags, "--peer-advertise", self.proxy.address)

    def pause(self):
        os.kill(self.process.pid, signal.SIGSTOP)

    def resume(self):
        os.kill(self.process.pid, signal.SIGCONT)

    def get(self, path):
        """For `eventually`: no answer is a failed assertion, but a node that ended is an error."""
        self.process.wait_until(lambda: True)
        try:
            return self.client.request("GET", path)
        except CONNECTION_ERRORS as error:
            raise AssertionError(f"{self.name} does not answer {path}: {error}") from error

    def status(self):
        response = self.get("/cluster")
        assert response.status == 200, f"{self.name}: {response.text}"
        return response.json()

    def state_of(self, other):
        return {each["name"]: each["state"] for each in self.status()["nodes"]}.get(other.name)


class Cluster:
    def __init__(self, folder, broker):
        self.broker = broker
        # By name. It is replaced, never changed, since other threads read it.
        self.nodes = []
        self._folder = folder
        self._all_nodes = []

    def add_node(self):
        name = f"n{len(self._all_nodes) + 1:03}"
        node = Node(self._folder / name, name, self.broker)
        self._all_nodes.append(node)
        node.start()
        self.nodes = [*self.nodes, node]

    def without(self, node):
        return [each for each in self.nodes if each is not node]

    def leader(self):
        def agreed():
            names = {node.status()["leader"] for node in self.nodes}
            return next((node for node in self.nodes if names == {node.name}), None)

        return eventually(agreed)

    def settle(self):
        """Waits until every node is ready, and sees each partition where it belongs, twice."""

        def settled():
            for node in self.nodes:
                ready = node.get("/readyz")
                assert ready.status == 200, f"{node.name}: {ready.text}"
                status = node.status()
                states = {each["name"]: each["state"] for each in status["nodes"]}
                assert states == {each.name: "up" for each in self.nodes}, status
                assert status["moving"] == 0, status
                assert all(len(each["holders"]) == 2 for each in status["partitions"]), status
            return True

        eventually(settled)

    def close(self):
        for node in self._all_nodes:
            node.kill()
            node.proxy.close()

    def logs(self):
        return "\n".join(f"--- {node.name} ---\n{node.output()}" for node in self._all_nodes)
