"""A schema against the data that events and functions bring: rejections, indexes and changes."""

import random
import threading
import uuid

import pytest

import calling
from cluster import through
from querying import SIMPLE, ask
from store import Store, deletion, event
from waiting import eventually, eventually_equal

RUN = {"functions/run.js": "(graph, code) => new Function('graph', code)(graph)"}
BOOKS = """
scalar type Kind extending enum<novel, poem>;
type Book {
  required title: str { constraint min_len_value(1); constraint exclusive; };
  kind: Kind;
  multi years: int16;
  first: int64;
  last: int64;
  required writer: Author;
  constraint expression on (.first <= .last);
}
type Author;
"""


def schema(text):
    return {"schema.gel": SIMPLE + text}


def indexes(store):
    return {each["property"]: each["ready"] for each in store.must("GET", "/ingest")["indexes"]}


def test_an_event_that_contradicts_the_schema_is_rejected_alone(store):
    store.apply(schema(BOOKS))
    misfits = {
        "required property 'title' of 'Book:0'": {"title": None},
        "the field 'title' of 'Book:1' does not fit": {"title": 5},
        "Minimum allowed length for title": {"title": ""},
        "the field 'kind'": {"title": "t", "kind": "play"},
        "the field 'years'": {"title": "t", "years": [1, 70000]},
        "Invalid Book": {"title": "t", "first": 2, "last": 1},
    }
    answer = store.publish(
        *(event(f"Book:{n}", **doc) for n, doc in enumerate(misfits.values())),
        event("Book:a", title="same", kind="poem", years=[1999.0], other={"a": 1}),
        event("Book:b", title="same", years=1999),
        event("Shelf:1", title=5),
        event("Book:c", title=5) | {"namespace": "other"},
        deletion("Book:d"),
    )
    assert len(answer["rejected"]) == len(misfits)
    for cause, rejection in zip(misfits, answer["rejected"], strict=True):
        assert cause in rejection["message"]
    assert ask(store, "select Book { id, years } order by .id") == [
        {"id": "a", "years": [1999]},
        {"id": "b", "years": [1999]},
    ]


def test_a_function_that_contradicts_the_schema_fails(store):
    store.apply(schema(BOOKS) | RUN)
    code = "graph.add_node('Book:a', {title: 'a'}); graph.add_node('Book:b', {})"
    assert "'title' of 'Book:b'" in calling.send(store, "run", code).error(400, "function_failed")
    assert store.document("Book:a") is None


def test_a_rejected_record_is_retried_under_a_mended_schema(broker, start_server, topic):
    store = Store(start_server("--kafka", broker.address))
    broker.create_topic(topic)
    streams = {"streams.toml": f'[[source]]\ntopic = "{topic}"\n'}
    store.apply(schema("type Row { required a: str; n: int64; index on (.n); }") | streams)
    broker.produce(topic, [("key", event("Row:1", n=1)), ("key", event("Row:2", a="a", n=1))])
    find = "select Row filter .n = 1 order by .id"
    eventually_equal(lambda: ask(store, find), [{"id": "2"}])
    assert "'a' of 'Row:1'" in store.run("ingest", "dead-letters").stdout

    store.apply(schema("type Row { a: str; n: int64; index on (.n); }") | streams)
    assert store.run("ingest", "retry").stdout.startswith("1 applied")
    assert ask(store, find) == [{"id": "1"}, {"id": "2"}]


ITEMS = "type Item { word: str; multi sizes: int64; %s }"
INDEXED = "index on (.word); index on (.sizes);"
WORDS = ["", "a", "ab", "é", "long " * 2000, "long " * 2000 + "er"]


class Items:
    """Changes items at random in every way, and keeps what they should be."""

    def __init__(self, store, seed):
        self.store, self.dice, self.expected = store, random.Random(seed), {}

    def change(self):
        dice = self.dice
        doc = {"word": dice.choice(WORDS), "sizes": dice.choices(range(4), k=dice.randrange(3))}
        doc = None if dice.random() < 0.25 else doc
        way = dice.choice([self.by_event, self.by_function, self.by_query])
        name = f"{'streamed' if way == self.by_event else 'own'}{dice.randrange(8)}"
        way(name, doc)
        self.expected[name] = doc

    def by_event(self, name, doc):
        sent = event(f"Item:{name}", **doc) if doc else deletion(f"Item:{name}")
        assert self.store.publish(sent)["rejected"] == []

    def by_function(self, name, doc):
        code = f"put_node('Item:{name}', {doc})" if doc else f"remove_node('Item:{name}')"
        calling.call(self.store, "run", f"graph.{code}")

    def by_query(self, name, doc):
        fields = "word := <str>$word, sizes := array_unpack(<array<int64>>$sizes)"
        if not doc:
            ask(self.store, f"delete Item filter .id = '{name}'")
        elif self.expected.get(name):
            ask(self.store, f"update Item filter .id = '{name}' set {{ {fields} }}", doc)
        else:
            ask(self.store, f"insert Item {{ id := '{name}', {fields} }}", doc)

    def compare(self):
        items = {name: doc for name, doc in self.expected.items() if doc}
        for word in WORDS:
            found = ask(self.store, "select (select Item filter .word = <str>$0).id", [word])
            assert sorted(found) == sorted(name for name in items if items[name]["word"] == word)
        for size in range(4):
            found = ask(self.store, f"select (select Item filter .sizes = {size}).id")
            assert sorted(found) == sorted(name for name in items if size in items[name]["sizes"])


@pytest.mark.parametrize("seed", range(3))
def test_an_index_finds_what_a_scan_would_while_it_comes_and_goes(store, seed):
    items = Items(store, seed)
    for declared in (INDEXED, "", INDEXED):
        store.apply(schema(ITEMS % declared) | RUN)
        for _ in range(8):
            items.compare()
            for _ in range(6):
                items.change()
        eventually(lambda: all(indexes(store).values()))
        items.compare()


def test_an_index_is_built_beside_events(store):
    store.publish(*(event(f"Item:{n}", word=str(n)) for n in range(20_000)))
    store.apply(schema(ITEMS % "index on (.word);"))
    moved = 0
    while not moved or indexes(store) != {"word": True}:
        store.publish(event(f"Item:{moved * 7 % 20_000}", word="moved"))
        moved += 1
        assert ask(store, "select count(Item filter .word = 'moved')") == [moved]
    found = "select count(for n in array_unpack(<array<str>>$0) select Item filter .word = n)"
    assert ask(store, found, [[str(n) for n in range(20_000)]]) == [20_000 - moved]


def test_a_value_that_very_many_objects_have_is_found_in_all(store):
    store.apply(schema(ITEMS % INDEXED))
    store.publish(*(event(f"Item:{n}", word="all", sizes=[n % 20]) for n in range(60_000)))
    counts = "select (count(Item filter .word = 'all'), count(Item filter .sizes = 3))"
    assert ask(store, counts) == [[60_000, 3000]]


@pytest.mark.parametrize(
    ("kind", "stored", "asked"),
    [
        ("decimal", "1.50", "1.5n"),
        ("float64", 0, "-0.0"),
        ("int64", 3.0, "3"),
        ("datetime", "2020-01-01T01:00:00+01:00", "<datetime>'2020-01-01T00:00:00Z'"),
        ("json", {"a": 1, "b": [2]}, """to_json('{"b": [2.0], "a": 1}')"""),
        ("tuple<str, bool>", ["a", True], "('a', true)"),
    ],
)
def test_an_index_finds_an_equal_value_in_another_spelling(store, kind, stored, asked):
    store.apply(schema(f"type Item {{ value: {kind}; index on (.value); }}"))
    assert indexes(store) == {"value": True}
    assert store.publish(event("Item:1", value=stored))["rejected"] == []
    assert ask(store, f"select Item filter .value = {asked}") == [{"id": "1"}]


@pytest.fixture
def shelf(store):
    links = "[{label: 'cites', to: 'Book:{cited}'}, {label: 'cites', to: 'Film:{film}'}]"
    store.conf = {"conf/Book.conf.js": f"({{links: {links}}})"}
    store.apply(store.conf)
    store.publish(
        event("Book:a", title="same", pages=10, tags=["x", "y"], cited="b", film="f"),
        event("Book:b", title="same", pages=20, year=1999),
        event("Book:c", title="other", pages=20, cited="b"),
        event("Film:f"),
    )
    return store


@pytest.mark.parametrize(
    ("declared", "cause"),
    [
        ("type Book { pages: str; }", "the field 'pages' of 'Book:"),
        ("type Book { tags: str; }", "the field 'tags' of 'Book:a'"),
        ("type Book { required year: int64; }", "missing value for required property 'year'"),
        ("type Book { pages: int64 { constraint min_value(11); } }", "of 'Book:a' is 10"),
        ("type Book { year: int64; constraint expression on (.year > 2000); }", "'Book:b'"),
        ("type Book { title: str { constraint exclusive; } }", 'both have "same"'),
        ("type Book { multi cites: Book { constraint exclusive; } }", "both have 'Book:b'"),
        ("type Book { required multi cites: Book; }", "required link 'cites' of 'Book:b'"),
        ("type Book { cites: Book | Film; } type Film;", "the single link 'cites' of 'Book:a'"),
        ("type Book { multi cites: Book; } type Film;", "leads to 'Film:f'"),
        ("abstract type Film;", "'Film:f' is one of its documents"),
    ],
)
def test_a_schema_that_stored_data_contradicts_is_refused(shelf, declared, cause):
    files = schema("\n" + declared) | shelf.conf
    message = shelf.request("PUT", "/project", {"files": files}).error(400, "invalid_project")
    assert message.startswith("schema.gel:3:")
    assert cause in message
    assert shelf.publish(event("Book:d", pages=[]))["rejected"] == []


def test_only_what_a_schema_newly_demands_is_tested(store):
    store.apply(schema(BOOKS))
    store.publish(event("Book:a", title="same"), event("Book:b", title="same"))
    store.apply(schema("\n\n" + BOOKS.replace("kind: Kind;", "kind: Kind; isbn: str;")))
    tighter = schema(BOOKS.replace("min_len_value(1)", "min_len_value(5)"))
    refused = store.request("PUT", "/project", {"files": tighter})
    assert 'is "same"' in refused.error(400, "invalid_project")


def test_a_schema_can_be_changed_while_events_never_pause(store):
    store.publish(*(event(f"Item:{n}", word=str(n)) for n in range(5000)))
    done = threading.Event()

    def flood():
        while not done.is_set():
            store.publish(event("Item:busy", word=str(random.random())))

    floods = [threading.Thread(target=flood) for _ in range(3)]
    for thread in floods:
        thread.start()
    try:
        store.apply(schema("type Item { required word: str { constraint exclusive; } }"))
    finally:
        done.set()
        for thread in floods:
            thread.join()
    assert len(store.publish(event("Item:late"))["rejected"]) == 1


def test_a_schema_is_tested_and_its_index_built_across_a_cluster(trio):
    first = Store(trio.nodes[0], f"items-{uuid.uuid4().hex[:12]}")
    first.publish(*(event(f"Item:{n}", word=str(n % 4999)) for n in range(5000)))
    exclusive = {"files": schema("type Item { word: str { constraint exclusive; } }")}
    assert 'have "0"' in first.request("PUT", "/project", exclusive).error(400, "invalid_project")
    first.apply(schema(ITEMS % "index on (.word);"))
    for store in (through(node, first) for node in trio.nodes):
        eventually_equal(lambda store=store: indexes(store), {"word": True})
        found = ask(store, "select Item filter .word = '0' order by .id")
        assert found == [{"id": "0"}, {"id": "4999"}]
