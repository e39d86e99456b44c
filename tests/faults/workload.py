"""Clients that write, read and feed a source while faults happen, and record what they are told."""

import http.client
import itertools
import json
import random
import subprocess
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress

from history import Check, Listing, Outcome, Write, files_of, token_of

from client import CONNECTION_ERRORS, Response
from store import Store, deletion, drive_files, event, tuple_key, tuple_keys
from waiting import DEADLINE_SECONDS, eventually

SOURCE, SINK = "changes", "files"
FILES, FOLDERS = 40, 5
OWNERS = ("u0", "u1", "u2")
# Fewer than there are writers, so that they race.
BUSY_REGISTERS = ("user:ann", "user:bob")
# Only faults write this one, so they know its value.
QUIET_REGISTER = "user:cy"
REGISTERS = (*BUSY_REGISTERS, QUIET_REGISTER)
# A writer and a reader keep to each lane's nodes, so a node that hangs holds up no other lane.
LANES = 3
HIGHER = {"consistency": "HIGHER_CONSISTENCY"}


def nth_event(n):
    """No event has a version, so only the offsets keep one from being applied twice."""
    if n < FOLDERS or n % 11 == 0:
        return event(f"folder:{n % FOLDERS}", name=str(n))
    if n % 13 == 0:
        return deletion(f"file:{n % FILES}")
    folder, owner = str(n % FILES % FOLDERS), OWNERS[n % len(OWNERS)]
    return event(f"file:{n % FILES}", n=n, folder=folder, owner=owner)


class Workload:
    def __init__(self, cluster, seed):
        self.history = []
        # Answers that no fault excuses.
        self.surprises = []
        # The other errors, which tell why a cluster makes no progress.
        self.excuses = Counter()
        self._cluster = cluster
        self._seed = seed
        self._tokens = itertools.count()
        self._events = map(nth_event, itertools.count())
        self._acknowledged = {register: [] for register in REGISTERS}
        self._stopping = threading.Event()

        for topic in (SOURCE, SINK):
            cluster.broker.create_topic(topic, 3)
        first = cluster.nodes[0]
        store = Store(first)
        self.path = f"/stores/{store.id}"
        streams = f'[[source]]\ntopic = "{SOURCE}"\n[[sink]]\nview = "file"\ntopic = "{SINK}"\n'
        store.apply(drive_files() | {"streams.toml": streams})
        self._feed()
        for register in REGISTERS:
            write = self.write(first, register, None)
            assert write.outcome is Outcome.ACKNOWLEDGED, self.surprises
        for node in cluster.nodes:
            self.read_all(node)

    @contextmanager
    def running(self):
        steps = [(self._write_step, lane, 0.1) for lane in range(LANES)]
        steps += [(self._read_step, lane, 0.05) for lane in range(LANES)]
        steps += [(self._feed_step, 0, 0.5)]
        with ThreadPoolExecutor(len(steps)) as pool:
            loops = [pool.submit(self._repeat, *step) for step in steps]
            try:
                yield
            finally:
                self._stopping.set()
        for loop in loops:
            loop.result()

    def write(self, node, register, replaces):
        return self.send_write(node, register, replaces)()

    def send_write(self, node, register, replaces):
        """Gives a function that waits for the answer, records the write and gives it."""
        token = f"t{next(self._tokens)}"
        body = {
            member: tuple_keys(*(f"{register} owner {file}" for file in sorted(files_of(each))))
            for member, each in (("writes", token), ("deletes", replaces))
            if each is not None
        }
        began = time.monotonic()
        receive = self._send(node, "/write", body)

        def finish():
            response, outcome, revision = receive(), Outcome.UNKNOWN, None
            if response and response.status == 200:
                outcome, revision = Outcome.ACKNOWLEDGED, response.revision
            elif response:
                outcome = Outcome.REFUSED
            facts = {"token": token, "replaces": replaces, "outcome": outcome, "revision": revision}
            write = self._record(Write, node, register, began, **facts)
            if outcome is Outcome.ACKNOWLEDGED:
                self._acknowledged[register].append(write)
            return write

        return finish

    def list_files(self, node, register, consistency=None):
        """None if there is no answer."""
        question = {"user": register, "relation": "can_view", "type": "file"}
        began = time.monotonic()
        if answer := self._ask(node, "/list-objects", question, consistency):
            body, facts = answer
            files = frozenset(body["objects"])
            return self._record(Listing, node, register, began, files=files, **facts)
        return None

    def current_token(self, node, register):
        listing = eventually(lambda: self.list_files(node, register, "higher"))
        assert listing.files, listing
        return token_of(min(listing.files))

    def read_all(self, node):
        return {register: self.current_token(node, register) for register in REGISTERS}

    def wait_for_write(self, nodes, since):
        """The first write begun after `since` that one of the nodes acknowledged."""
        return self._wait_for(lambda each: isinstance(each, Write) and each.revision, nodes, since)

    def wait_for_read(self, nodes, since):
        return self._wait_for(lambda each: isinstance(each, Listing), nodes, since)

    def wait_for_progress(self, nodes):
        """Until each of the nodes has acknowledged a new write, and answered a new read."""
        since = time.monotonic()
        for node in nodes:
            self.wait_for_write([node], since)
            self.wait_for_read([node], since)

    def _wait_for(self, is_wanted, nodes, since):
        names = {node.name for node in nodes}

        def first():
            recent = itertools.takewhile(lambda each: each.ended > since, reversed(self.history))
            found = [e for e in recent if e.began > since and e.node in names and is_wanted(e)]
            assert found, f"no progress on {sorted(names)}"
            return found[-1]

        return eventually(first)

    def _repeat(self, step, lane, pause):
        chance = random.Random(f"{self._seed} {step.__name__} {lane}")
        while not self._stopping.wait(chance.uniform(0, 2 * pause)):
            step(chance.choice(self._cluster.nodes[lane::LANES]), chance)

    def _write_step(self, node, chance):
        register = chance.choice(BUSY_REGISTERS)
        listing = self.list_files(node, register)
        if listing and listing.files:
            self.write(node, register, token_of(min(listing.files)))
        else:
            self.write(node, register, self._acknowledged[register][-1].token)

    def _read_step(self, node, chance):
        register = chance.choice(BUSY_REGISTERS)
        consistency = chance.choice([None, None, "at least", "higher"])
        if chance.random() < 0.5:
            self.list_files(node, register, consistency)
            return
        # The token that was granted last, or one that has just been revoked.
        token = chance.choice(self._acknowledged[register][-3:]).token
        file = chance.choice(sorted(files_of(token)))
        question = {"tuple_key": tuple_key(f"{register} can_view {file}")}
        began = time.monotonic()
        if answer := self._ask(node, "/check", question, consistency):
            body, facts = answer
            facts |= {"token": token, "allowed": body["allowed"]}
            self._record(Check, node, register, began, **facts)

    def _feed_step(self, _node, _chance):
        # The checks go by what the topic holds in the end, so a batch may fail.
        with suppress(RuntimeError, subprocess.TimeoutExpired):
            self._feed()

    def _feed(self):
        events = itertools.islice(self._events, 15)
        self._cluster.broker.produce(SOURCE, [(f"{e['type']}:{e['id']}", e) for e in events])

    def _ask(self, node, route, question, consistency):
        floor, headers = 0, {}
        if consistency:
            floor = max(writes[-1].revision for writes in self._acknowledged.values())
        if consistency == "higher":
            question = question | HIGHER
        elif consistency == "at least":
            headers = {"Kith-At-Least": str(floor)}
        response = self._send(node, route, question, headers)()
        return response and (response.json(), {"revision": response.revision, "floor": floor})

    def _send(self, node, route, body, headers=None):
        """Gives a function that waits for a success or a lost race, and otherwise gives None."""
        link = http.client.HTTPConnection(node.address, timeout=DEADLINE_SECONDS)
        headers = {"Content-Type": "application/json", **(headers or {})}
        with suppress(*CONNECTION_ERRORS):
            link.request("POST", self.path + route, json.dumps(body).encode(), headers)

        def receive():
            with closing(link):
                try:
                    if link.sock is None:
                        return None
                    answer = link.getresponse()
                    response = Response(answer.status, answer.headers, answer.read().decode())
                except CONNECTION_ERRORS:
                    return None
            code = response.json().get("code")
            if response.status == 200 or code == "write_failed_due_to_invalid_input":
                return response
            error = f"{node.name} {route}: {response.status} {response.text}"
            if response.status == 503 or code == "deadline_exceeded":
                self.excuses[error] += 1
            else:
                self.surprises.append(error)
            return None

        return receive

    def _record(self, kind, node, register, began, **facts):
        ended = time.monotonic()
        operation = kind(register=register, node=node.name, began=began, ended=ended, **facts)
        self.history.append(operation)
        return operation
