import pytest

from broker import Record


def test_the_broker_keeps_records_in_the_partitions_of_a_new_topic(broker, topic):
    assert broker.consume(topic) == []
    broker.create_topic(topic, partitions=7)
    with pytest.raises(RuntimeError, match="already exists"):
        broker.create_topic(topic)

    broker.produce(topic, [("a", {"n": 1}), ("book:1", '"é"\n'), ("a", None)])
    broker.produce(topic, [("book:2", [2])], partition=0)

    assert broker.consume(topic) == [
        Record(0, 0, "book:2", "[2]"),
        Record(4, 0, "book:1", '"é"\n'),
        Record(5, 0, "a", '{"n": 1}'),
        Record(5, 1, "a", None),
    ]
    assert broker.latest(topic) == {"book:1": "é", "book:2": [2]}
