"""Authors, books and reviews, with nested folders and teams. Each is computed from its number."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

BOOKS_EACH = 5
REVIEWS_EACH = 4
FIRST_ISBN = 9_780_000_000_000
# A full tree, in which folder n holds the folders 4n + 1 to 4n + 4.
FAN_OUT = 4
FOLDERS = 1365
USERS_EACH = 10

PROJECT = {
    "model.fga": """model
  schema 1.1
type user
type team
  relations
    define member: [user, team#member]
type folder
  relations
    define parent: [folder]
    define viewer: [team#member]
    define can_view: viewer or can_view from parent
type book
  relations
    define folder: [folder]
    define can_view: can_view from folder
""",
    "schema.gel": """using future simple_scoping;
module default {
  type Author {
    annotation kith::type := 'author';
    required name: str;
    multi books := .<author[is Book];
  }
  type Book {
    annotation kith::type := 'book';
    required title: str;
    required isbn: str { constraint exclusive; }
    required year: int64;
    author: Author;
    multi reviews := .<book[is Review];
  }
  type Review {
    annotation kith::type := 'review';
    required stars: int64;
    required day: int64;
    required body: str;
    book: Book;
  }
}
""",
    "conf/book.conf.js": """({links: [
  {label: "author", to: "author:{author_id}"}, {label: "folder", to: "folder:{folder_id}"}]})""",
    "conf/review.conf.js": """({links: [{label: "book", to: "book:{book_id}"}]})""",
}

# Keys are integers, and each index gives its rows in the order that the query wants.
TABLES = """
CREATE TABLE author (id integer, name text NOT NULL);
CREATE TABLE book (id integer, author_id integer NOT NULL, folder_id integer NOT NULL,
                   title text COLLATE "C" NOT NULL, isbn text COLLATE "C" NOT NULL,
                   year integer NOT NULL);
CREATE TABLE review (id integer, book_id integer NOT NULL, stars integer NOT NULL,
                     day integer NOT NULL, body text NOT NULL);
"""
INDEXES = """
ALTER TABLE author ADD PRIMARY KEY (id);
ALTER TABLE book ADD PRIMARY KEY (id), ADD UNIQUE (isbn);
ALTER TABLE review ADD PRIMARY KEY (id);
CREATE INDEX ON book (author_id, title) INCLUDE (id, year);
CREATE INDEX ON review (book_id, day) INCLUDE (stars, body);
VACUUM (FREEZE, ANALYZE) author, book, review;
"""

Row = dict[str, Any]


def scattered(number: int, limit: int) -> int:
    return (number * 2654435761 % 2**32 >> 8) % limit


def author(number: int) -> Row:
    return {"name": f"Author {scattered(number, 10**6):06} the {number}th"}


def book(number: int) -> Row:
    return {
        "author_id": number // BOOKS_EACH,
        "folder_id": scattered(number, FOLDERS),
        "title": f"Title {scattered(number, 10**6):06}, volume {number}",
        "isbn": str(FIRST_ISBN + number),
        "year": 1975 + scattered(number + 1, 10**4) // 200,
    }


def review(number: int) -> Row:
    return {
        "book_id": number // REVIEWS_EACH,
        "stars": 1 + scattered(number, 5),
        # No two of a book have the same.
        "day": scattered(number, 1000) * REVIEWS_EACH + number % REVIEWS_EACH,
        "body": f"Review {number}: worth an evening, and perhaps a second one.",
    }


def only(row: Row, *names: str) -> Row:
    return {name: row[name] for name in names}


def author_in_full(number: int) -> Row:
    books = []
    for each in range(number * BOOKS_EACH, (number + 1) * BOOKS_EACH):
        rows = map(review, range(each * REVIEWS_EACH, (each + 1) * REVIEWS_EACH))
        reviews = [only(row, "stars", "body") for row in sorted(rows, key=lambda row: row["day"])]
        books.append(only(book(each), "title", "year") | {"reviews": reviews})
    return author(number) | {"books": sorted(books, key=lambda row: row["title"])}


def folders_at(depth: int) -> range:
    first = (FAN_OUT**depth - 1) // (FAN_OUT - 1)
    return range(first, first * FAN_OUT + 1)


def folders_from(folder: int) -> Iterator[int]:
    yield folder
    for child in range(folder * FAN_OUT + 1, min((folder + 1) * FAN_OUT + 1, FOLDERS)):
        yield from folders_from(child)


def viewer_of(folder: int, place: int = 0) -> str:
    """A user who sees that folder and those in it, and no other."""
    return f"user:u{folder}.{place}"


def tuples() -> Iterator[str]:
    for folder in range(FOLDERS):
        if folder:
            yield f"folder:{(folder - 1) // FAN_OUT} parent folder:{folder}"
        yield f"team:department{folder}#member viewer folder:{folder}"
        yield f"team:squad{folder}#member member team:department{folder}"
        for place in range(USERS_EACH):
            yield f"{viewer_of(folder, place)} member team:squad{folder}"


@dataclass
class Bookshelf:
    authors: int

    @property
    def books(self) -> int:
        return self.authors * BOOKS_EACH

    @property
    def objects(self) -> int:
        return self.authors + self.books * (1 + REVIEWS_EACH)

    def tables(self) -> dict[str, Iterator[Row]]:
        """The rows of each type. A row's id is its place."""
        return {
            "author": map(author, range(self.authors)),
            "book": map(book, range(self.books)),
            "review": map(review, range(self.books * REVIEWS_EACH)),
        }

    def events(self) -> Iterator[str]:
        for kind, rows in self.tables().items():
            for number, row in enumerate(rows):
                yield json.dumps({"type": kind, "id": str(number), "doc": row}) + "\n"

    def sql(self) -> Iterator[str]:
        """What psql needs to load, index and analyse the same."""
        yield TABLES
        for kind, rows in self.tables().items():
            yield f"COPY {kind} FROM STDIN;\n"
            for number, row in enumerate(rows):
                yield "\t".join(map(str, [number, *row.values()])) + "\n"
            yield "\\.\n"
        yield INDEXES

    def visible_books(self, folder: int) -> dict[str, Row]:
        """By id, for a viewer of that folder."""
        folders = set(folders_from(folder))
        numbers = (each for each in range(self.books) if scattered(each, FOLDERS) in folders)
        return {str(number): book(number) for number in numbers}
