"""Functions on three nodes."""

import threading
import uuid
from concurrent.futures import ThreadPoolExecutor

import pytest

from calling import ACCOUNTS, BANK, SENSOR_FILES, audit, call, random_transfer, send
from client import CONNECTION_ERRORS
from cluster import Cluster, at_once, through
from store import Store, event
from waiting import eventually


def test_callers_on_every_node_contend_and_all_succeed(trio):
    store = Store(trio.nodes[0], f"bank-{uuid.uuid4().hex[:12]}")
    store.apply(BANK)
    counts = at_once(
        lambda node: [call(through(node, store), "count") for _ in range(10)], trio.nodes * 4
    )
    assert sorted(count for own in counts for count in own) == list(range(1, 121))


def test_views_read_series_that_any_node_writes(trio):
    store = Store(trio.nodes[0], f"sensors-{uuid.uuid4().hex[:12]}")
    store.apply(SENSOR_FILES)
    store.publish(*(event(f"sensor:{number}") for number in range(300)))
    for number in range(12):
        here, there = (through(trio.nodes[(number + shift) % 3], store) for shift in (0, 1))
        call(here, "record", {"sensor": number, "time": 1, "celsius": number})
        assert call(there, "chart", {"sensors": [number]}) == [{"key": 1, "values": [number]}]
        assert there.derived(f"sensor:{number}")["latest"] == number


@pytest.mark.parametrize("victim", ["leader", "follower"])
def test_transfers_keep_their_sum_while_a_node_is_killed(broker, tmp_path, victim):
    with Cluster(tmp_path, broker, "--replicas", "2") as cluster:
        cluster.start("a", "b", "c")
        nodes = cluster.leader_first()
        lost = nodes[0 if victim == "leader" else 1]
        store = Store(nodes[2], "bank")
        store.apply(BANK)
        call(store, "open", ACCOUNTS)
        done, refused, unknown = set(), set(), set()
        stop = threading.Event()

        def transfer(caller, node):
            for number in range(5000):
                name = f"{caller}-{number}"
                try:
                    response = send(through(node, store), "transfer", random_transfer(name))
                except CONNECTION_ERRORS:
                    response = None
                if response and response.status == 200:
                    done.add(name)
                elif response and response.status == 400:
                    assert "not covered" in response.text
                    refused.add(name)
                else:
                    assert not response or response.status == 503, response.text
                    unknown.add(name)
                if stop.wait(0.2 if name in unknown else 0):
                    return

        def audit_until(more):
            enough = len(done) + more

            def progressed():
                acknowledged = done.copy()
                answer = send(store, "audit")
                if answer.status != 503:
                    seen.append((acknowledged, answer))
                return len(done) >= enough

            eventually(progressed)

        seen = []
        with ThreadPoolExecutor(6) as pool:
            callers = [pool.submit(transfer, *each) for each in enumerate(nodes * 2)]
            try:
                audit_until(60)
                lost.kill()
                audit_until(60)
                lost.start()
                audit_until(60)
            finally:
                stop.set()
            for caller in callers:
                caller.result()

        for acknowledged, answer in seen:
            assert acknowledged <= audit(answer.json()["result"])
        cluster.settle()
        for node in nodes:
            applied = audit(call(through(node, store), "audit"))
            assert done <= applied <= done | unknown
        print(
            f"{len(done)} done, {len(refused)} refused, {len(unknown)} unknown, {len(seen)} audits"
        )
