"""Sinks to `_bulk`, against a stand-in that fails as an index does."""

import time

import pytest

from sinking import Shop, books, names, to
from stand_in import MAPPING_ERROR, Write, at_first, conflict, error
from store import deletion, event
from waiting import eventually, eventually_equal

FOREIGN_VERSION = 2**50


@pytest.fixture
def index(new_stand_in):
    return new_stand_in()


@pytest.fixture
def shop(index, new_shop):
    return new_shop(to(index))


def test_whole_documents_and_deletes_reach_the_index(shop, index):
    odd = 'ü "/\\ 本'
    shop.publish(event("author:a", name="Ann"), event("book:x", by="a", n=2**63 - 1, text="a\nb"))
    shop.publish(event(f"book:{odd}"), event("book:x") | {"namespace": "old"})
    shop.settle()
    old = '{"namespace":"old","id":"x"}'
    assert index.documents("books") == {
        "x": shop.derived("book:x"),
        odd: shop.derived(f"book:{odd}"),
        old: shop.derived("book:x", "old"),
    }
    shop.publish(event("author:a", name="Anne"), deletion(f"book:{odd}"))
    shop.settle()
    assert index.documents("books").keys() == {"x", old}
    first, second = index.writes_of("x")
    assert (first.document["author"], second.document["author"]) == ("Ann", "Anne")
    assert first.version < second.version <= shop.revision()
    assert shop.sinks()[0]["sent"] == 5


def test_a_replay_and_a_delete_of_nothing_are_harmless(shop, index):
    index.on_write = lambda write: write.document is not None and conflict(write, write.version)
    shop.publish(event("book:x"))
    shop.settle()
    shop.publish(deletion("book:x"))
    shop.settle()
    assert [write.document is None for write in index.writes_of("x")] == [False, True]
    assert shop.letters() == {}


def test_a_version_that_kith_can_have_written_yields_to_a_later_revision(shop, index):
    def overtake(_request):
        index.on_request = lambda _: None
        shop.publish(event("author:unrelated"))
        index.put(Write("books", "x", shop.revision(), {"from": "a former owner"}))

    index.on_request = overtake
    shop.publish(event("book:x"))
    shop.settle()
    first, second = index.writes_of("x")
    assert first.version < second.version
    assert index.documents("books") == {"x": shop.derived("book:x")}
    assert shop.letters() == {}


def test_a_foreign_version_is_a_dead_letter(shop, index):
    index.put(Write("books", "b1", FOREIGN_VERSION, {"from": "another program"}))
    shop.publish(*books(3))
    shop.settle()
    [(document, cause)] = shop.letters().items()
    assert document == "book:b1"
    assert f"version {FOREIGN_VERSION}" in cause
    assert "another program" in cause
    assert index.documents("books").keys() == names(3)


@pytest.mark.parametrize("status", [429, 503])
def test_only_the_items_that_were_put_off_are_sent_again_as_they_are_by_then(shop, index, status):
    index.on_write = lambda write: write.id == "b1" and error(status, "rejected_execution")
    shop.publish(*books(3, edition=1))
    shop.await_trouble(f"HTTP {status}: rejected_execution")
    shop.publish(event("book:b1", edition=2))
    eventually(lambda: index.writes_of("b1")[-1].document["edition"] == 2)
    index.on_write = lambda _: None
    shop.settle()
    editions = {name: doc["edition"] for name, doc in index.documents("books").items()}
    assert editions == {"b0": 1, "b1": 2, "b2": 1}
    assert len(index.writes_of("b0")) == 1
    assert shop.letters() == {}


def test_a_document_that_the_index_always_fails_on_does_not_hold_up_the_rest(shop, index):
    index.on_write = lambda write: write.id == "bad" and error(500, "illegal_state_exception")
    shop.publish(event("book:bad"))
    eventually(lambda: index.writes_of("bad"))
    shop.publish(event("book:good"))
    shop.settle()
    assert index.documents("books").keys() == {"good"}
    assert shop.letters().keys() == {"book:bad"}


def test_a_mapping_error_is_a_dead_letter_until_the_document_is_taken(server, index):
    shop = Shop(server, to(index))
    index.on_write = lambda write: (write.document or {}).get("pages") == "many" and MAPPING_ERROR
    shop.publish(*books(3, pages="many"), event("book:good", pages=1))
    shop.settle()
    cause = "HTTP 400: mapper_parsing_exception: failed to parse field [pages]"
    assert shop.letters() == {f"book:{name}": cause for name in names(3)}
    assert index.documents("books").keys() == {"good"}

    server.crash_and_restart()
    shop.publish(event("book:b0", pages=2), deletion("book:b1"))
    shop.retry()
    assert shop.letters() == {"book:b2": cause}
    index.on_write = lambda _: None
    shop.retry()
    assert shop.letters() == {}
    assert index.documents("books").keys() == {"good", "b0", "b2"}
    assert len(index.writes_of("good")) == 1


@pytest.mark.parametrize(
    ("rule", "answer", "words"),
    [
        ("on_write", error(429, "cluster_block_exception"), "HTTP 429: cluster_block"),
        ("on_write", error(400, "index_closed_exception"), "index_closed"),
        ("on_write", error(404, "index_not_found_exception"), "index_not_found"),
        ("on_write", error(403, "security_exception"), "HTTP 403"),
        ("on_write", error(400, "illegal_argument_exception", "no write index is defined"), "no w"),
        ("on_request", error(400, "index_closed_exception"), "index_closed"),
        ("on_request", (400, "Plain HTTP was sent to a TLS port"), "HTTP 400: Plain HTTP"),
        ("on_request", (401, "Unauthorized"), "the sink has no `credentials`"),
        ("on_request", (*error(429, "circuit_breaking"), ("Retry-After", "0")), "HTTP 429"),
        ("on_request", (500, "<h1>\n  Oops\n</h1>"), "HTTP 500: <h1> Oops </h1>"),
        ("on_request", (301, "", ("Location", "/elsewhere")), "follows no redirect"),
        ("on_request", (200, "<html>"), "not that of `_bulk`"),
        ("on_request", (200, {"items": []}), "not that of `_bulk`"),
    ],
)
def test_a_fault_of_the_index_holds_the_sink_and_loses_nothing(shop, index, rule, answer, words):
    setattr(index, rule, lambda _: answer)
    shop.publish(*books(4))
    shop.await_trouble(words, pending=4)
    setattr(index, rule, lambda _: None)
    shop.settle()
    assert index.documents("books").keys() == names(4)
    assert shop.letters() == {}


def test_retry_after_is_heeded(shop, index):
    times = []

    def rule(_request):
        times.append(time.monotonic())
        return len(times) == 1 and (429, "", ("Retry-After", "1"))

    index.on_request = rule
    shop.publish(event("book:x"))
    shop.settle()
    first, second = times
    assert second - first >= 1


@pytest.mark.parametrize("status", [400, 413])
def test_a_refused_request_is_halved_down_to_the_documents_at_fault(shop, index, status):
    stumble = at_first(1, (502, "Bad Gateway"))

    def rule(request):
        if len(request.ids()) > 6 or {"b3", "b17"} & set(request.ids()):
            return (413, "No") if status == 413 else (400, {"error": "No"})
        return len(index.documents("books")) > 4 and stumble(request)

    index.on_request = rule
    shop.publish(*books(20))
    shop.settle()
    assert shop.letters() == dict.fromkeys(["book:b3", "book:b17"], f"HTTP {status}: No")
    assert index.documents("books").keys() == names(20) - {"b3", "b17"}


def test_large_documents_go_in_several_requests(shop, index):
    shop.publish(*books(24, text="x" * 500_000))
    shop.settle()
    shop.rebuild()
    shop.settle()
    assert index.documents("books").keys() == names(24)
    assert max(len(request.body) for request in index.requests) < 5_000_000


def test_a_rebuild_sends_everything_again_and_prunes(shop, index):
    shop.publish(*books(8), event("book:b0") | {"namespace": "old"})
    shop.settle()
    shop.publish(deletion("book:b7"))
    shop.settle()
    expected = index.documents("books")
    index.stored.clear()
    for stray in ["b7", "never", '{"namespace":"old","id":"b1"}', '{"namespace":"no","id":"b1"}']:
        index.put(Write("books", stray, 1, {"stray": True}))
    index.put(Write("books", "foreign", FOREIGN_VERSION, {"stray": True}))
    index.put(Write("other", "kept", 1, {"stray": True}))
    busy = at_first(2, error(429, "rejected_execution"))
    index.on_write = lambda write: write.id == "never" and busy(write)
    shop.rebuild()
    shop.settle()
    assert index.documents("books") == expected
    assert index.documents("other").keys() == {"kept"}


@pytest.mark.parametrize("reason", ["prune = false", "another view's index"])
def test_a_rebuild_prunes_only_an_index_that_is_the_sinks_own(new_shop, index, reason):
    shared = [to(index), to(index, view="author")]
    shop = new_shop(*([to(index, prune=False)] if reason == "prune = false" else shared))
    shop.publish(*books(2))
    shop.settle()
    shop.publish(deletion("book:b1"))
    shop.settle()
    index.stored.clear()
    for name in ("b1", "stray"):
        index.put(Write("books", name, 1, {"stray": True}))
    shop.rebuild()
    shop.settle()
    assert index.documents("books").keys() == {"b0", "stray"}


def test_an_index_that_cannot_be_listed_still_gets_changes(shop, index):
    index.put(Write("books", "stray", 1, {"stray": True}))
    index.on_request = lambda request: "_search" in request.path and error(403, "security")
    shop.rebuild()
    shop.await_trouble("cannot be pruned: HTTP 403", activity="pruning")
    shop.publish(event("book:x"))
    eventually_equal(lambda: index.documents("books").keys(), {"stray", "x"})
    index.on_request = lambda _: None
    shop.settle()
    assert index.documents("books").keys() == {"x"}
