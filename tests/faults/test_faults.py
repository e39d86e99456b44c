"""Three nodes with two replicas go through every fault, under writes, reads and ingest.

KITH_TEST_ROUNDS=N runs N rounds in place of one. KITH_TEST_SEED=N gives other orders and victims.
"""

import os
import random
import time
from collections import Counter

import checker
import pytest
from faults import one_round
from history import Write
from testbed import Cluster, RestartableBroker
from workload import FILES, HIGHER, OWNERS, SINK, SOURCE, Workload

from waiting import eventually, eventually_equal

ROUNDS = int(os.environ.get("KITH_TEST_ROUNDS", "1"))
SEED = int(os.environ.get("KITH_TEST_SEED", "1"))


@pytest.fixture
def own_broker(tmp_path):
    broker = RestartableBroker(tmp_path)
    try:
        broker.wait_ready()
        yield broker
    finally:
        broker.stop()


@pytest.fixture
def cluster(own_broker, tmp_path):
    """The nodes' logs are shown if the test fails."""
    cluster = Cluster(tmp_path, own_broker)
    try:
        for _ in range(3):
            cluster.add_node()
        cluster.settle()
        yield cluster
    finally:
        cluster.close()
        print(cluster.logs())


def test_a_cluster_keeps_its_promises_through_faults(cluster, capsys):
    def say(text):
        with capsys.disabled():
            print(f"\n{time.strftime('%X')} {text}", end="", flush=True)

    chance = random.Random(SEED)
    workload = Workload(cluster, SEED)
    try:
        with workload.running():
            workload.wait_for_progress(cluster.nodes)
            for fault in (fault for _ in range(ROUNDS) for fault in one_round(chance)):
                say(f"{fault.__name__}, while {cluster.leader().name} leads")
                if remark := fault(cluster, workload, chance):
                    say(f"  {remark}")
                cluster.settle()
                workload.wait_for_progress(cluster.nodes)
                # A later fault may replace a replica, and the evidence with it.
                for node in cluster.nodes:
                    workload.read_all(node)
    finally:
        # Also if the cluster did not heal: a broken promise is the graver news, and may be why.
        assert checker.check_history(workload.history) == []
        print(*(f"{n} times {answer}" for answer, n in workload.excuses.items()), sep="\n")

    check_the_end(cluster, workload)
    outcomes = Counter(
        f"{each.outcome.value} writes" if isinstance(each, Write) else "reads"
        for each in workload.history
    )
    say(f"seed {SEED}: " + ", ".join(f"{n} {kind}" for kind, n in sorted(outcomes.items())))


def check_the_end(cluster, workload):
    records = cluster.broker.consume(SOURCE)
    view = checker.expected_view(records)

    def check_sources(node):
        response = node.get(f"{workload.path}/sources")
        assert response.status == 200, response.text
        return checker.check_sources(records, response.json()["sources"])

    for node in cluster.nodes:
        eventually_equal(lambda node=node: check_sources(node), [])
    eventually_equal(lambda: checker.check_sink(cluster.broker.consume(SINK), view), [])

    # A node reads its own partitions from its own disk, so this compares all replicas.
    answers = {node.name: answers_of(node, workload) for node in cluster.nodes}
    assert checker.check_history(workload.history) == []
    assert checker.check_agreement(answers) == []
    expected = {f"views/file/{n}": view.get(str(n)) for n in range(FILES)}
    for owner in OWNERS:
        expected[owner] = sorted(f"file:{n}" for n, doc in view.items() if doc["owner"] == owner)
    agreed = answers[cluster.nodes[0].name]
    assert {question: agreed[question] for question in expected} == expected
    assert workload.surprises == []


def answers_of(node, workload):
    def ask(method, route, body=None, headers=None):
        def attempt():
            response = node.client.request(method, f"{workload.path}/{route}", body, headers)
            assert response.status != 503, response.text
            return response

        return eventually(attempt)

    answers = workload.read_all(node)
    for owner in OWNERS:
        question = {"user": f"user:{owner}", "relation": "owner", "type": "file"}
        response = ask("POST", "list-objects", question | HIGHER)
        answers[owner] = sorted(response.json()["objects"])
    current = {"Kith-At-Least": str(response.revision)}
    for route in (f"{kind}/file/{n}" for kind in ("documents", "views") for n in range(FILES)):
        response = ask("GET", route, headers=current)
        answers[route] = None if response.status == 404 else response.json()
    return answers
