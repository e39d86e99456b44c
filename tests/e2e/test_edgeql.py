"""The language, in each mode of scoping."""

import json
import random
import re
from collections import Counter

import pytest

from edgeql_cases import MODES, ask, new_cards, read_cases, unordered
from random_edgeql import Queries

REFUSAL = re.compile(r"(\w+) at (\d+):(\d+): (.*)")


@pytest.fixture(scope="module")
def cards(shared_server):
    return new_cards(shared_server)


@pytest.mark.parametrize("case", list(read_cases()), ids=lambda case: case.name)
def test_case(case, cards, shared_server):
    writes = re.search(r"\b(insert|update|delete)\b", case.query)
    for mode, expected in case.expected.items():
        store = new_cards(shared_server) if writes else cards
        answer = ask(store, case.query, mode, case.variables)
        if refusal := REFUSAL.fullmatch(expected):
            error = answer.get("error", {})
            place = (error.get("type"), str(error.get("line")), str(error.get("column")))
            assert place == refusal.groups()[:3], (mode, answer)
            assert refusal[4] in error["message"], mode
        elif "order by" in case.query:
            assert answer == {"data": json.loads(expected)}, mode
        else:
            assert unordered(answer) == unordered({"data": json.loads(expected)}), mode


def test_a_query_that_passes_the_warning_means_the_same_in_both_modes(cards):
    queries = Queries(random.Random(1027))
    tally = Counter()
    for _ in range(2000):
        query = queries.query()
        simple, legacy, warned = (ask(cards, query, mode) for mode in MODES)
        if "data" in warned:
            assert unordered(simple) == unordered(legacy) == unordered(warned), query
            tally["accepted"] += bool(warned["data"])
        else:
            assert warned["error"]["type"] == "InvalidReferenceError", (query, warned)
            if "data" in simple and "data" in legacy:
                tally["differing"] += unordered(simple) != unordered(legacy)
    assert min(tally["accepted"], tally["differing"]) > 100, tally


def test_the_schema_keeps_its_own_scoping(store):
    schema = """
        type Pair { required a: str; required b: str; }
        alias Joined := Pair.a ++ Pair.b;
    """
    store.apply({"schema.gel": schema})
    ask(store, "for p in {('a', '1'), ('b', '2')} insert Pair { a := p.0, b := p.1 }", "simple")

    def counts(config):
        body = {"query": "select (count(Joined), count(Pair.a ++ Pair.b))", "config": config}
        return store.must("POST", "/edgeql", body)["data"]

    assert (counts({}), counts(MODES["simple"])) == ([[2, 2]], [[2, 4]])
    store.apply({"schema.gel": "using future simple_scoping;" + schema})
    assert (counts({}), counts(MODES["legacy"])) == ([[4, 4]], [[4, 2]])
    warning = {"files": {"schema.gel": "using future warn_old_scoping;" + schema}}
    refusal = store.request("PUT", "/project", warning).json()["message"]
    assert refusal.startswith("schema.gel:3:25: attempting to factor out 'Pair' here")
