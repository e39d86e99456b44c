"""Aliases as views."""

import json
import random

import pytest

from querying import SIMPLE, ask, exported
from sinking import sink
from store import deletion, event
from waiting import eventually_equal

# Events own publishers, authors and books, and queries own shelves.
TYPES = """
type Publisher { name: str; parent: Publisher; }
type Author { name: str; born: int64; books := .<authors[is Book]; }
type Book {
  title: str;
  year: int64;
  publisher: Publisher;
  multi authors: Author { role: str; };
  label := .title ++ ' by ' ++ (.publisher.name ?? 'nobody');
}
type Ebook extending Book { bytes: int64; }
type Shelf { name: str; multi books: Book { note: str; }; }
"""
BOOK = """({ extract(book, graph) {
  if (book.from) graph.add_edge_to("publisher", `Publisher:${book.from}`);
  for (const [id, role] of Object.entries(book.by ?? {}))
    graph.add_edge_to("authors", `Author:${id}`, {role});
} })"""
CONFS = {
    "conf/Book.conf.js": BOOK,
    "conf/Ebook.conf.js": BOOK,
    "conf/Publisher.conf.js": """({ extract(own, graph) {
      if (own.of) graph.add_edge_to("parent", `Publisher:${own.of}`);
    } })""",
}
ALIASES = {
    "Nested": "Book { id, title, publisher: { name, parent: { name } }, authors: { name, @role } }",
    "Counted": "select Author { id, n := count(.books), last := max(.books.year) }",
    "Filtered": "select Book { id, label } filter .publisher.name = 'b' or exists .<books",
    "Latest": """select Author {
        id, books: { label } order by .year desc then .id limit 2 } filter .born > 0""",
    "Colleagues": """with known := (select Author filter exists .name) select known {
        id, others := array_agg((select .books.authors order by .id).name) }""",
    "Shelved": """select Shelf { id, books: { title, @note, [is Ebook].bytes } order by .id,
        writers := (for book in .books union count(book.authors filter @role = 'a')) }""",
    "Roundabout": """for own in Publisher union own {
        id,
        pair := (with both := (own.parent, own.<publisher[is Book]) select count(both.1.authors)),
        free := { boss := own.parent { grand := .parent } }.boss.grand.name }""",
}


def view(name, query):
    return f"alias {name} {{ using ({query}); annotation kith::view := 'true'; }}\n"


def schema(**aliases):
    return {"schema.gel": SIMPLE + TYPES + "".join(view(*each) for each in aliases.items())}


def documents(store, name):
    items = exported(store, name)
    assert [item for item in items if "failure" in item] == []
    return {item["id"]: item["doc"] for item in items}


class Changes:
    """Random changes among a few ids, so that they often meet."""

    def __init__(self, store, seed):
        self.store = store
        self.dice = random.Random(seed)

    def id(self, letter):
        return f"{letter}{self.dice.randrange(4)}"

    def word(self):
        return self.dice.choice(["a", "b", "c", None])

    def event(self):
        kind = self.dice.choice(["Publisher", "Author", "Book", "Ebook"])
        address = f"{kind}:{self.id(kind[0])}"
        if self.dice.random() < 0.2:
            return deletion(address)
        number = self.dice.randrange(-1, 4)
        if kind == "Publisher":
            return event(address, name=self.word(), of=self.id("P"))
        if kind == "Author":
            return event(address, name=self.word(), born=number)
        by = {self.id("A"): self.dice.choice("ab") for _ in range(self.dice.randrange(3))}
        fields = {"title": self.word(), "year": number, "bytes": number, "from": self.id("P")}
        return event(address, by=by, **fields)

    def query(self):
        shelf, book = self.id("S"), self.id(self.dice.choice("BE"))
        change = f"update Shelf filter .id = '{shelf}' set"
        chosen = f"(select Book filter .id = '{book}')"
        return self.dice.choice(
            [
                f"delete Shelf filter .id = '{shelf}'; insert Shelf {{ id := '{shelf}' }}",
                f"delete Shelf filter .id = '{shelf}' and count(.books) > 1",
                f"{change} {{ books -= {chosen} }}",
                *(f"{change} {{ books += {chosen} {{ @note := '{n}' }} }}" for n in "xyz"),
            ]
        )

    def make(self):
        if self.dice.random() < 0.4:
            ask(self.store, self.query())
        else:
            events = [self.event() for _ in range(self.dice.choice([1, 1, 1, 6]))]
            assert self.store.publish(*events)["rejected"] == []


def unordered(document):
    """Only a list with `order by` has an order, and `writers` has none."""
    return {k: sorted(v) if k == "writers" else v for k, v in document.items()}


@pytest.mark.parametrize("seed", range(3))
def test_a_view_equals_its_query_run_afresh(store, seed):
    store.apply(schema(**ALIASES) | CONFS)
    changes = Changes(store, seed)
    seen = {name: set() for name in ALIASES}
    for step in range(120):
        changes.make()
        for name in ALIASES:
            kept = {key: unordered(each) for key, each in documents(store, name).items()}
            afresh = {each["id"]: unordered(each) for each in ask(store, f"select {name}")}
            assert kept == afresh, f"{name} after step {step}"
            seen[name].add(json.dumps(kept, sort_keys=True))
    assert min(len(states) for states in seen.values()) > 5


def test_a_sink_makes_an_alias_a_view_and_keeps_subtypes_apart(store, new_stand_in):
    index = new_stand_in()
    files = {
        "schema.gel": SIMPLE + TYPES + "alias Old := (select Book { title } filter .year < 5);"
    }
    assert store.apply(files)["views"] == []
    assert "kith::view" in store.request("GET", "/views/Old/x").error(404, "view_not_found")

    store.publish(event("Book:x", title="paper", year=1), event("Ebook:x", title="bits", year=2))
    streams = {"streams.toml": sink("Old", opensearch=index.url, index="old")}
    assert store.apply(files | streams)["views"] == ["Old"]
    ebook = {'{"type":"Ebook","id":"x"}': {"title": "bits"}}
    eventually_equal(lambda: index.documents("old"), {"x": {"title": "paper"}} | ebook)
    assert "?type=" in store.request("GET", "/views/Old/x").error(400, "validation_error")
    assert store.must("GET", "/views/Old/x?type=Ebook") == {"title": "bits"}
    assert [item.get("type") for item in exported(store, "Old")].count("Ebook") == 1

    store.publish(event("Book:x", title="paper", year=9))
    eventually_equal(lambda: index.documents("old"), ebook)
    assert store.derived("Old:x") == {"title": "bits"}
    store.must("DELETE", "")


def test_a_document_that_cannot_be_derived_fails_alone(store):
    store.apply(schema(Share="Author { share := 100 // .born }"))
    store.publish(*(event(f"Author:a{number}", born=number) for number in range(50)))
    items = {item["id"]: item for item in exported(store, "Share")}
    assert "DivisionByZeroError" in items.pop("a0")["failure"]
    assert {key: item["doc"] for key, item in items.items()} == {
        f"a{number}": {"share": 100 // number} for number in range(1, 50)
    }
    assert store.must("GET", "/ingest")["dead_letters"]["view"] == 1
    store.publish(event("Author:a0", born=4))
    assert store.derived("Share:a0") == {"share": 25}


def test_a_view_follows_the_names_of_arguments(store):
    store.publish(event("Book:b", title="Tides"))
    for unit, time in (("hours", "PT1H"), ("minutes", "PT1M")):
        store.apply(schema(Times=f"Book {{ time := to_duration({unit} := 1) }}"))
        assert store.derived("Times:b") == {"time": time}


def test_a_view_follows_the_schema(store):
    files = schema(Labels="Book { label }")
    store.apply(files | CONFS)
    store.publish(event("Book:b", title="Tides"))
    assert store.derived("Labels:b") == {"label": "Tides by nobody"}
    store.apply({"schema.gel": files["schema.gel"].replace("nobody", "anyone")})
    assert store.derived("Labels:b") == {"label": "Tides by anyone"}
    assert json.loads(store.run("view", "get", "Labels", "b", "--json").stdout) == {
        "label": "Tides by anyone"
    }
    store.apply(schema())
    store.request("GET", "/views/Labels/b").error(404, "view_not_found")
