"""Path queries on a million objects: lookups beside PostgreSQL, and filters by permission."""

import json
import random
import tempfile
import time
from collections.abc import Callable
from functools import partial
from operator import itemgetter
from statistics import median
from typing import NamedTuple

import bookshelf
from bookshelf import Bookshelf, Row
from client import post
from database import Database, Lookup, postgres
from parts import Bench, new_folder
from processes import Failure, output_of
from servers import Server, serving
from work import SAMPLES, Question, Work, checking, compare, gist, verify
from wrk import SPEED_COLUMNS, Load, Speed

MEMORY_GIB = 2
ROUND_SECONDS = 2
FIRST = 50
SINCE_YEAR = 2000
# How deep in the tree the folder is that such a user may see.
VIEWERS = {"few": 5, "some": 3, "many": 1}
VIEWERS_EACH = 4

SHAPE = """select Author {
  name,
  books: { title, year, reviews: { stars, body } order by .day } order by .title
} filter .id = <str>$key"""
# One row_to_json is no slower than json_agg at each level, and faster than json_build_object.
SHAPE_SQL = """SELECT row_to_json(a) FROM (
  SELECT name, ARRAY(
    SELECT b FROM (
      SELECT title, year, ARRAY(
        SELECT r FROM (SELECT stars, body FROM review WHERE book_id = book.id ORDER BY day) r
      ) AS reviews FROM book WHERE author_id = author.id ORDER BY title) b
  ) AS books FROM author WHERE id = :key) a"""
BY_ISBN = "select Book { title, year } filter .isbn = <str>$key"
BY_ISBN_SQL = "SELECT row_to_json(b) FROM (SELECT title, year FROM book WHERE isbn = :key) b"
ALLOWED = f"""select Book {{ id, title }}
filter .year >= {SINCE_YEAR} and allowed(<str>$user, 'can_view')"""


class Pair(NamedTuple):
    """One lookup in both languages, and its right answer."""

    name: str
    edgeql: str
    lookup: Lookup
    answer: Callable[[int], Row]

    def question(self, key: int) -> Question:
        body = json.dumps({"query": self.edgeql, "variables": {"key": str(key)}})
        return Question(body, lambda: gist({"data": [self.answer(key)]}))


def book_by_isbn(isbn: int) -> Row:
    return bookshelf.only(bookshelf.book(isbn - bookshelf.FIRST_ISBN), "title", "year")


def load_kith(server: Server, shelf: Bookshelf) -> None:
    server.new_store(bookshelf.PROJECT)
    server.load(bookshelf.tuples())
    with tempfile.NamedTemporaryFile("w", suffix=".jsonl") as file:
        file.writelines(shelf.events())
        file.flush()
        said = output_of([server.kith, "publish", file.name, "--url", server.url, "--json"])
    if json.loads(said)["applied"] != shelf.objects:
        raise Failure(f"kith publish was given {shelf.objects} events, and said {said.strip()}")


def speeds_of(
    pair: Pair, connections: int, store: str, database: Database, rounds: int
) -> list[Speed]:
    """Kith's and PostgreSQL's medians, from short runs in turn."""
    keys = random.Random(1).sample(pair.lookup.keys, len(pair.lookup.keys))
    work = Work(pair.name, "edgeql", connections, [pair.question(key) for key in keys])
    verify(store, work)
    sample = keys[:SAMPLES]
    for key, row in zip(sample, database.answers(pair.lookup, sample), strict=True):
        if row != pair.answer(key):
            raise Failure(f"{pair.name}: PostgreSQL's answer for {key} is wrong: {row}")
    load = Load(store, work)
    seconds = min(ROUND_SECONDS, rounds)
    load.warm_up(seconds, patience=30)
    speeds = [
        (load.measure(seconds), database.measure(pair.lookup, connections, seconds))
        for _ in range(rounds)
    ]
    verify(store, work)
    return [Speed(*map(median, zip(*side, strict=True))) for side in zip(*speeds, strict=True)]


def compare_lookups(bench: Bench, store: str, database: Database, shelf: Bookshelf) -> None:
    authors = range(shelf.authors)
    isbns = range(bookshelf.FIRST_ISBN, bookshelf.FIRST_ISBN + shelf.books)
    shape = Pair("shape by id", SHAPE, Lookup(SHAPE_SQL, authors), bookshelf.author_in_full)
    by_isbn = Pair("exclusive property", BY_ISBN, Lookup(BY_ISBN_SQL, isbns), book_by_isbn)
    title = f"Lookups: medians of {bench.seconds} rounds"
    table = bench.report.table(title, "lookup", "connections", "a second", "p50 µs", "p99 µs")
    for pair, connections in ((shape, 1), (shape, 8), (by_isbn, 1)):
        own, other = speeds_of(pair, connections, store, database, bench.seconds)
        for name, speed in (("Kith", own), ("PostgreSQL", other)):
            times = (speed.p50_ms * 1e3, speed.p99_ms * 1e3)
            table.row(f"{pair.name}, {name}", connections, speed.rate, *times)
        if pair is shape:
            target = f"shape by id, {connections} at once: times PostgreSQL's rate"
            bench.report.target(target, own.rate / other.rate, "at least", 2)


def first_allowed(store: str, user: str, visible: dict[str, Row], ordered: bool) -> Question:
    """Verifies its answer, also against Check. Without an order, any of the books will do."""
    query = f"{ALLOWED}{' order by .title' if ordered else ''} limit {FIRST}"
    body = json.dumps({"query": query, "variables": {"user": user}})
    title_of = itemgetter("title")
    rows = ((key, row) for key, row in visible.items() if row["year"] >= SINCE_YEAR)
    right = sorted(({"id": key, "title": row["title"]} for key, row in rows), key=title_of)
    answer = post(f"{store}/edgeql", body)
    found = answer.get("data", [])
    if ordered:
        is_right = found == right[:FIRST]
    else:
        is_whole = len({*map(title_of, found)}) == len(found) == min(FIRST, len(right))
        is_right = is_whole and all(row in right for row in found)
    if "data" not in answer or not is_right:
        raise Failure(f"wrong answer to {body}: {answer}")
    for row in found:
        check = checking(f"{user} can_view book:{row['id']}", True)
        compare(check, gist(post(f"{store}/check", check.body)))
    return Question(body, partial(gist, answer))


def time_allowed(bench: Bench, store: str, shelf: Bookshelf) -> None:
    title = f"The first {FIRST} allowed books of a filter, on one connection"
    table = bench.report.table(title, "the user sees", "books", *SPEED_COLUMNS)
    for name, depth in VIEWERS.items():
        folders = random.Random(1).sample(bookshelf.folders_at(depth), VIEWERS_EACH)
        users = {bookshelf.viewer_of(each): shelf.visible_books(each) for each in folders}
        seen = round(median(map(len, users.values())))
        for ordered in (False, True):
            questions = [first_allowed(store, *user, ordered) for user in users.items()]
            speed = Load(store, Work(name, "edgeql", 1, questions)).measure(bench.seconds)
            table.row(f"{name}, ordered by title" if ordered else name, seen, *speed)
            if not ordered:
                target = f"first {FIRST} allowed, of a user who sees {name}: p99 ms"
                bench.report.target(target, speed.p99_ms, "at most", 20)


def run(bench: Bench) -> None:
    shelf = Bookshelf(bench.scaled(40_000, least=20))
    with (
        new_folder() as data,
        serving(bench.kith, data, f"--memory={MEMORY_GIB}GiB") as server,
        postgres(f"{MEMORY_GIB}GB") as database,
    ):
        start = time.monotonic()
        load_kith(server, shelf)
        database.run(shelf.sql())
        server.settle()
        [version] = database.run(["SHOW server_version;"])
        took = f"{time.monotonic() - start:.0f} s"
        bench.report.note(f"{shelf.objects:,} objects, in Kith and PostgreSQL {version}: {took}")
        compare_lookups(bench, server.store, database, shelf)
        time_allowed(bench, server.store, shelf)
