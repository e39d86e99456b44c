"""Series that sources feed and views read."""

import pytest

from calling import SENSOR_FILES, SENSORS, call
from store import Store, deletion, event
from waiting import eventually

ROOM = """({ properties: { celsius: { reduce: (tree, graph) =>
  graph.series(`celsius/${graph.index("rooms").get(tree.id)}`).last()?.value } } })"""


@pytest.fixture
def sensors(store):
    assert store.run("apply", SENSORS).returncode == 0
    assert store.run("publish", SENSORS / "events.jsonl").returncode == 0
    return store


def summary(store, sensor):
    derived = store.derived(f"sensor:{sensor}")
    return derived["latest"], derived["readings"]


def test_every_event_is_a_point_and_a_function_s_point_reaches_the_view(sensors):
    assert summary(sensors, "roof") == (8, 2)
    call(sensors, "record", {"sensor": "roof", "time": "2030-01-01T14:00:00Z", "celsius": 6})
    assert summary(sensors, "roof") == (6, 3)
    sensors.publish(deletion("sensor:roof"), event("sensor:roof"))
    assert summary(sensors, "roof") == (6, 3)

    asked = {
        "sensors": ["roof", "cellar"],
        "rows": 5,
        "mode": "fixed_reg",
        "time_zone": "Asia/Tokyo",
    }
    rows = call(sensors, "chart", asked)
    assert [row["values"] for row in rows] == [[4, None], [6, 12], [8, 12], [7, 12], [6, 12]]
    assert rows[0]["local_time"] == "2030-01-01T19:00:00+09:00"


def test_a_bad_point_rejects_its_event_alone(sensors):
    outcome = sensors.publish(
        event("sensor:roof", time="noon", celsius=1),
        event("sensor:roof", time=5),
        event("sensor:roof", time="2031-01-01 10:00:00", celsius=2),
    )
    first, second = (each["message"] for each in outcome["rejected"])
    assert "conf/sensor.conf.js: the series 'celsius/roof': a time is" in first
    assert "conf/sensor.conf.js:4: TypeError: the point's value is undefined" in second
    assert summary(sensors, "roof") == (2, 3)


def test_a_document_follows_whatever_it_last_read_also_after_a_kill(server):
    store = Store(server)
    place = "(graph, [room, sensor]) => graph.index('rooms').set(room, sensor)"
    store.apply(SENSOR_FILES | {"conf/room.conf.js": ROOM, "functions/place.js": place})
    store.publish(event("room:attic"))
    assert store.derived("room:attic") == {"celsius": None}
    call(store, "place", ["attic", "a"])
    store.publish(event("sensor:a", time=1, celsius=1), event("sensor:b", time=1, celsius=2))
    assert store.derived("room:attic") == {"celsius": 1}
    call(store, "place", ["attic", "b"])
    assert store.derived("room:attic") == {"celsius": 2}
    server.kill()
    server.start()
    store.publish(event("sensor:b", time=2, celsius=3))
    assert store.derived("room:attic") == {"celsius": 3}


def test_one_series_can_have_thousands_of_readers(store):
    price = "({ properties: { rate: { reduce: (_, graph) => graph.series('rate').get(9) } } })"
    rate = "({ extract(rate, subgraph) { subgraph.add_point('rate', 1, rate.value) } })"
    store.apply({"conf/price.conf.js": price, "conf/rate.conf.js": rate})
    store.publish(*(event(f"price:{number}") for number in range(5000)))
    assert store.derived("price:0") == {"rate": None}
    store.publish(event("rate:1", value=7))
    lines = store.run("view", "export", "price").stdout.splitlines()
    assert len(lines) == 5000
    assert all('"rate":7' in line for line in lines)


def test_a_reduce_cannot_change_the_graph(store):
    store.apply(
        {"conf/a.conf.js": "({properties: {p: {reduce: (_, g) => g.list('l').set(1, 1)}}})"}
    )
    store.publish(event("a:1"))
    response = store.request("GET", "/views/a/1", at_least=store.revision())
    assert "a reduce cannot change the graph" in response.error(400, "derivation_failed")


def test_stored_documents_feed_a_series_once_a_project_says_so(store):
    store.publish(event("sensor:roof", time=1, celsius=3))
    store.apply(SENSOR_FILES)
    assert summary(store, "roof") == (3, 1)


def test_a_kafka_source_feeds_a_series(start_server, broker, topic):
    store = Store(start_server("--kafka", broker.address))
    store.apply(SENSOR_FILES | {"streams.toml": f'[[source]]\ntopic = "{topic}"\n'})
    arguments = ("--kafka", broker.address, "--topic", topic)
    assert store.server.run("publish", SENSORS / "events.jsonl", *arguments).returncode == 0
    eventually(lambda: store.derived("sensor:roof") and summary(store, "roof") == (8, 2))
