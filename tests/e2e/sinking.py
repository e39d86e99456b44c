"""A store of books whose view goes to sinks."""

import json
import uuid

from store import Store, event
from waiting import eventually, eventually_equal

BOOK = """({
  extract(book, subgraph) { if (book.by) subgraph.add_edge_to("by", `author:${book.by}`); },
  walks: [{ properties: { author: { reduce: tree => bfs_walk(tree)[0]?.name } } }],
})"""


def sink(view="book", **keys):
    lines = [f"{key} = {json.dumps(value)}\n" for key, value in ({"view": view} | keys).items()]
    return "[[sink]]\n" + "".join(lines)


def books(count, **doc):
    return [event(f"book:b{number}", **doc) for number in range(count)]


def names(count):
    return {f"b{number}" for number in range(count)}


def to(stand_in, **keys):
    return sink(**{"opensearch": stand_in.url, "index": "books"} | keys)


class Shop(Store):
    def __init__(self, server, *sinks):
        super().__init__(server, f"shop-{uuid.uuid4().hex[:12]}")
        self.send_to(*sinks)

    def send_to(self, *sinks):
        conf = {"conf/book.conf.js": BOOK, "conf/author.conf.js": "({})"}
        self.apply(conf | {"streams.toml": "".join(sinks)})

    def view(self):
        """The status of the view `book`."""
        return next(view for view in self.must("GET", "/views")["views"] if view["name"] == "book")

    def sinks(self):
        return self.view()["sinks"]

    def await_view(self):
        eventually_equal(lambda: self.view()["state"], "current")

    def settle(self):
        """Waits until every sink has stored that it has nothing left to do."""
        self.await_view()

        def is_idle():
            states = [(s["pending"], s["activity"], s["trouble"]) for s in self.sinks()]
            assert set(states) == {(0, "", None)}
            return True

        eventually(is_idle)

    def await_trouble(self, words, **fields):
        """Of the first sink, whose status must also come to have `fields`.

        A trouble shows at once, and the progress that led to it only when it is stored.
        """

        def trouble():
            status = self.sinks()[0]
            message = status["trouble"] or ""
            assert words in message
            assert {name: status[name] for name in fields} == fields
            return message

        return eventually(trouble)

    def letters(self):
        """Each cause, by document."""
        page = self.must("GET", "/dead-letters?stage=sink&page_size=100")
        return {letter["document"]: letter["cause"] for letter in page["dead_letters"]}

    def retry(self):
        self.must("POST", "/dead-letters/retry")
        self.settle()

    def rebuild(self):
        self.must("POST", "/views/book/rebuild")
