"""Reads the cases in edgeql/*.txt, and runs queries in each mode of scoping.

A case is `== its name`, a query, perhaps `variables: JSON`, and then what it gives in `simple`,
`legacy` and `warn`, or in `all`: JSON, or `Error at LINE:COLUMN: a part of its message`.
"""

import json
import re
import uuid
from dataclasses import dataclass
from pathlib import Path

from store import Store

FOLDER = Path(__file__).parent / "edgeql"
MODES = {
    "simple": {"simple_scoping": True},
    "legacy": {"simple_scoping": False},
    "warn": {"simple_scoping": False, "warn_old_scoping": True},
}
LABEL = re.compile(r"^((?:all|simple|legacy|warn|variables)(?:, \w+)*): ", re.MULTILINE)


@dataclass
class Case:
    name: str
    query: str
    variables: dict
    expected: dict


def read_cases():
    for path in sorted(FOLDER.glob("*.txt")):
        for text in re.split(r"^== ", path.read_text("utf-8"), flags=re.MULTILINE)[1:]:
            name, _, rest = text.partition("\n")
            query, *labelled = LABEL.split(rest)
            given = {
                label: value.strip()
                for labels, value in zip(labelled[::2], labelled[1::2], strict=True)
                for label in (MODES if labels == "all" else labels.split(", "))
            }
            variables = json.loads(given.pop("variables", "{}"))
            assert given.keys() == MODES.keys(), name
            yield Case(f"{path.stem}: {name}", query, variables, given)


def ask(store, query, mode, variables=None):
    body = {"query": query, "variables": variables or {}, "config": MODES[mode]}
    return store.request("POST", "/edgeql", body).json()


def new_cards(server):
    store = Store(server, f"cards-{uuid.uuid4().hex[:12]}")
    store.apply({"schema.gel": (FOLDER / "schema.gel").read_text("utf-8")})
    answer = ask(store, (FOLDER / "setup.edgeql").read_text("utf-8"), "simple")
    assert "error" not in answer, answer
    return store


def unordered(value):
    if isinstance(value, dict):
        return {name: unordered(member) for name, member in sorted(value.items())}
    return sorted(map(unordered, value), key=json.dumps) if isinstance(value, list) else value
