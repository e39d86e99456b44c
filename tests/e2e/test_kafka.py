"""Sources and sinks, through a real broker."""

import json

import pytest

from server import run_kith
from store import DRIVE, Store, deletion, drive_files, event, json_lines
from waiting import eventually, eventually_equal

PARTITIONS = 3


class Streams:
    """The drive project on a server of its own, between two topics."""

    def __init__(self, broker, server, topic):
        self.broker = broker
        self.store = Store(server)
        self.source, self.sink = f"{topic}-in", f"{topic}-out"
        self.toml = f'[[source]]\ntopic = "{self.source}"\n'
        self.toml += f'[[sink]]\nview = "file"\ntopic = "{self.sink}"\n'

    def create_topics(self):
        self.broker.create_topic(self.source, PARTITIONS)
        self.broker.create_topic(self.sink, PARTITIONS)

    def apply(self, more_toml=""):
        self.store.apply(drive_files() | {"streams.toml": self.toml + more_toml})

    def send(self, *events):
        self.broker.produce(self.source, [(f"{e['type']}:{e['id']}", e) for e in events])

    def count(self, outcome):
        return sum(position[outcome] for position in self.store.sources())

    def paths(self, topic=None):
        return {key: doc["path"] for key, doc in self.broker.latest(topic or self.sink).items()}


@pytest.fixture
def streams(broker, start_server, topic):
    return Streams(broker, start_server("--kafka", broker.address), topic)


def test_published_events_flow_from_source_to_sink(streams, broker):
    streams.create_topics()
    streams.apply()

    def publish(name):
        flags = ("--kafka", broker.address, "--topic", streams.source)
        run = run_kith("publish", DRIVE / name, *flags)
        return run.returncode, run.stdout

    assert publish("events.jsonl") == (0, "14 sent, 0 rejected\n")
    paths = {
        "sketches": "Company/Design",
        "prices": "Company/Sales",
        "brochure": "Company/Design/Launch",
        "logo": "Company/Design/Launch/Artwork",
    }
    eventually_equal(streams.paths, paths)
    eventually_equal(lambda: streams.count("applied"), 14)
    assert [each["partition"] for each in streams.store.sources()] == list(range(PARTITIONS))

    assert publish("move.jsonl") == (0, "1 sent, 0 rejected\n")
    streams.send(deletion("file:sketches"), event("folder:launch", name="Live", parent="sales"))
    del paths["sketches"]
    paths |= {"brochure": "Company/Sales/Live", "logo": "Company/Sales/Live/Artwork"}
    eventually_equal(streams.paths, paths)
    assert streams.store.objects("user:ben can_view file") == ["brochure", "logo", "prices"]
    assert [r.value for r in broker.consume(streams.sink) if r.key == "sketches"][-1] is None
    # Kith places a key where a Java producer would, or the two could overtake each other.
    assert len({r.partition for r in broker.consume(streams.source) if "launch" in r.key}) == 1


def test_an_unchanged_document_is_not_sent_again(streams, broker):
    # One partition, in which a marker comes after everything that was sent before it.
    broker.create_topic(streams.sink)
    streams.apply()
    store = streams.store
    store.publish(event("folder:f", name="F"), event("file:a", folder="f"))
    eventually_equal(streams.paths, {"a": "F"})

    def progress():
        views = store.must("GET", "/views")["views"]
        return [(sink["sent"], sink["pending"]) for view in views for sink in view["sinks"]]

    # A sink that is restarted before it has stored its place sends again.
    eventually_equal(progress, [(1, 0)])
    store.publish(event("folder:f", name="F", colour="red"), event("file:a", folder="f"))
    store.publish(deletion("file:never-there"))
    files = drive_files() | {"streams.toml": streams.toml}
    files["conf/file.conf.js"] += "// Rebuilt, with the same results.\n"
    store.apply(files)
    assert store.derived("file:a")["path"] == "F"
    store.publish(event("file:marker"))

    eventually(lambda: "marker" in streams.paths())
    assert [record.key for record in broker.consume(streams.sink)] == ["a", "marker"]


def test_a_bad_record_is_reported_by_offset_and_the_rest_applied(streams, broker):
    streams.create_topics()
    streams.apply()
    values = [event("file:a", 2), "{oops", None, event("file:a", 1), event("team:t", members=5)]
    values.append(event("file:z"))
    broker.produce(streams.source, [("key", value) for value in values], partition=1)

    eventually_equal(streams.paths, {"a": "", "z": ""})
    [position] = streams.store.sources()
    assert position.pop("last_rejection").startswith("offset 4: conf/team.conf.js:4: TypeError")
    counts = {"next_offset": 6, "lag": 0, "applied": 2, "skipped": 2, "rejected": 2}
    assert position == {"topic": streams.source, "partition": 1} | counts
    report = f"'{streams.source}', partition 1, offset 1: rejected: not valid JSON"
    eventually(lambda: report in streams.store.server.output())


def test_a_failed_reduce_leaves_the_last_good_document_in_the_sink(streams, broker):
    broker.create_topic(streams.sink)
    conf = "({walks: [{properties: {path: {reduce: tree => tree.doc.name.trim()}}}]})"
    streams.store.apply({"conf/file.conf.js": conf, "streams.toml": streams.toml})
    streams.store.publish(event("file:a", name="good"))
    eventually_equal(streams.paths, {"a": "good"})

    streams.store.publish(event("file:a"), event("file:marker", name="later"))
    eventually_equal(streams.paths, {"a": "good", "marker": "later"})

    streams.store.publish(deletion("file:a"))
    eventually_equal(streams.paths, {"marker": "later"})


def test_a_source_may_be_created_later_and_a_new_sink_gets_everything(streams, broker):
    streams.apply()
    streams.store.publish(event("file:early"))
    eventually_equal(streams.paths, {"early": ""})
    assert streams.source not in broker.topics()

    broker.create_topic(streams.source, PARTITIONS)
    streams.send(event("file:late"))
    eventually_equal(streams.paths, {"early": "", "late": ""})

    second = streams.sink + "-second"
    streams.apply(f'[[sink]]\nview = "file"\ntopic = "{second}"\n')
    eventually_equal(lambda: streams.paths(second), {"early": "", "late": ""})
    assert streams.count("applied") == 1


def test_namespaces_keep_sources_and_sinks_apart(streams, broker):
    old_source, old_sink = streams.source + "-old", streams.sink + "-old"
    streams.create_topics()
    broker.create_topic(old_source)
    broker.create_topic(old_sink)
    streams.apply(
        f'[[source]]\ntopic = "{old_source}"\nnamespace = "old"\n'
        f'[[sink]]\nview = "file"\ntopic = "{old_sink}"\nnamespace = "old"\n'
    )
    file = event("file:a", folder="f")
    streams.send(event("folder:f", name="New"), file)
    broker.produce(old_source, [(None, event("folder:f", name="Old")), (None, file)])

    eventually_equal(streams.paths, {"a": "New", '{"namespace":"old","id":"a"}': "Old"})
    eventually_equal(lambda: streams.paths(old_sink), {"a": "Old"})


def test_publish_to_kafka_rejects_what_has_no_address(broker, topic):
    broker.create_topic(topic)
    lines = json_lines([event("file:a"), {"type": "file"}, event("file:z")])
    run = run_kith("publish", "-", "--kafka", broker.address, "--topic", topic, stdin=lines)
    assert (run.returncode, run.stdout) == (1, "2 sent, 1 rejected\n")
    assert run.stderr.startswith("<stdin>:2: ")
    assert broker.latest(topic) == {"file:a": event("file:a"), "file:z": event("file:z")}


def test_kills_in_mid_stream_lose_nothing_and_apply_nothing_twice(streams, broker):
    kills, files, folders, round_events = 4, 500, 7, 20_000
    store, server = streams.store, streams.store.server
    with_kafka = server.flags
    streams.create_topics()
    streams.apply()

    # No event has a version, so only the offsets can keep one from being applied again.
    def nth_event(n):
        if n % 41 == 0:
            return event(f"folder:{n % folders}", name=str(n))
        return event(f"file:{n % files}", n=n, folder=str(n % files % folders), owner=f"u{n}")

    sent = applied = in_mid_stream = 0
    for _ in range(5 * kills):
        server.kill()
        if sent - applied < round_events / 2:
            streams.send(*map(nth_event, range(sent, sent + round_events)))
            sent += round_events
        server.flags = with_kafka
        server.start()
        eventually(lambda before=applied: streams.count("applied") > before)
        # Without a broker it stays where the kill left it.
        server.flags = []
        server.crash_and_restart()
        applied = streams.count("applied")
        in_mid_stream += applied < sent
        if in_mid_stream == kills:
            break
    assert in_mid_stream == kills

    server.crash_and_restart(*with_kafka)
    eventually(lambda: streams.count("next_offset") >= sent)
    assert [streams.count(each) for each in ("applied", "skipped", "rejected")] == [sent, 0, 0]

    last = {(e["type"], e["id"]): e["doc"] for e in map(nth_event, range(sent))}
    expected = {
        name: doc | {"path": last["folder", doc["folder"]]["name"], "owner_name": None}
        for (kind, name), doc in last.items()
        if kind == "file"
    }
    eventually_equal(lambda: broker.latest(streams.sink), expected)
    for name, doc in list(expected.items())[:50]:
        assert store.objects(f"user:{doc['owner']} owner file") == [name]
        assert store.objects(f"user:u{doc['n'] - files} owner file") == []

    newest = {}
    for record in broker.consume(streams.sink):
        doc = json.loads(record.value)
        file_age, folder_age = doc["n"], int(doc["path"] or -1)
        before = newest.get(record.key, (-1, -1))
        assert file_age >= before[0], record
        assert folder_age >= before[1], record
        newest[record.key] = (file_age, folder_age)


@pytest.mark.parametrize("patience", ["0", "1h"])
def test_views_end_the_same_whether_or_not_they_wait_for_a_backlog(
    broker, start_server, topic, patience
):
    events, files = 60_000, 700
    server = start_server("--kafka", broker.address, "--view-patience", patience)
    streams = Streams(broker, server, topic)
    streams.create_topics()
    streams.send(
        event("folder:0", name="early"),
        *(event(f"file:{n % files}", n=n, folder=str(n % 2)) for n in range(events)),
        event("folder:1", name="late"),
    )
    streams.apply()

    def seen():
        return {doc["n"]: doc["path"] for doc in broker.latest(streams.sink).values()}

    eventually_equal(seen, {n: ("early", "late")[n % 2] for n in range(events - files, events)})
    assert streams.count("applied") == events + 2


def test_a_source_that_is_removed_and_added_again_reads_from_the_start(streams):
    streams.create_topics()
    streams.apply()
    streams.send(event("folder:f", name="From Kafka"))
    eventually_equal(lambda: streams.count("applied"), 1)

    streams.store.apply(drive_files())
    assert streams.store.sources() == []
    streams.store.publish(event("folder:f", name="By hand"), event("file:a", folder="f"))
    assert streams.store.derived("file:a")["path"] == "By hand"

    streams.apply()
    eventually_equal(streams.paths, {"a": "From Kafka"})


def test_a_new_sink_gets_nothing_that_an_earlier_project_left(streams, broker):
    broker.create_topic(streams.sink)
    store = streams.store
    store.apply(drive_files())
    store.publish(event("folder:f", name="F"), *(event(f"file:{n}", folder="f") for n in "ab"))
    assert store.derived("file:a")["path"] == "F"

    store.apply({})
    store.publish(deletion("file:a"))
    streams.apply()
    eventually_equal(streams.paths, {"b": "F"})
    sent = [(record.key, record.value) for record in broker.consume(streams.sink)]
    assert [key for key, value in sent if value is not None] == ["b"]
