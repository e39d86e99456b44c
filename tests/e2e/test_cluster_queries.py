"""Path queries on three nodes."""

import uuid

from cluster import at_once, through
from querying import COUNTERS, INCREMENT, ask, exported, fault, send
from store import Store


def new_counters(trio):
    store = Store(trio.nodes[0], f"counters-{uuid.uuid4().hex[:12]}")
    store.apply({"schema.gel": COUNTERS})
    return [through(node, store) for node in trio.nodes]


def test_writers_on_every_node_contend_and_all_succeed(trio):
    stores = new_counters(trio)
    ask(stores[1], "insert Counter { name := 'hits', value := 0 }")
    counts = at_once(lambda store: [ask(store, INCREMENT)[0] for _ in range(6)], stores * 3)
    assert sorted(count for own in counts for count in own) == list(range(1, 55))
    again = fault(stores[2], "insert Counter { name := 'hits', value := 0 }")
    assert again["type"] == "ConstraintViolationError"


def test_every_node_reads_and_derives_what_one_has_written(trio):
    stores = new_counters(trio)
    written = send(
        stores[2],
        "for n in array_unpack(<array<int64>>$0) union "
        "(insert Counter { id := <str>n, name := <str>n, value := n })",
        [list(range(600))],
    )
    assert len(written.json()["data"]) == 600
    for store in stores:
        total = ask(store, "select sum(Counter.value)", at_least=written.revision)
        assert total == [sum(range(600))]
        derived = {item["id"]: item["doc"]["twice"] for item in exported(store, "Doubled")}
        assert derived == {str(number): 2 * number for number in range(600)}
