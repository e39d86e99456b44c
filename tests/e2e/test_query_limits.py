"""Queries and schemas that would take the server's memory, stack or time."""

import pytest

from querying import SIMPLE, ask, fault
from server import Server
from store import Store

DOUBLING = "".join(f"c{n + 1} := .c{n} + .c{n};" for n in range(13))
DIGITS = "digits := {0, 1, 2, 3, 4, 5, 6, 7, 8, 9}"


def chain(name, first, links):
    steps = "".join(f"{name}{n + 1} := {name}{n} + 0, " for n in range(links))
    return f"(with {name}0 := {first}, {steps} select {name}{links})"


def chain_of_chains():
    steps = "".join(f"a{n + 1} := {chain('b', f'a{n}', 50)}, " for n in range(50))
    return f"with a0 := 1, {steps} select a50"


@pytest.fixture(scope="module")
def tight(tmp_path_factory):
    server = Server(tmp_path_factory.mktemp("tight"), "--query-memory=32MiB", "--query-timeout=3s")
    try:
        server.start()
        store = Store(server)
        store.apply({"schema.gel": SIMPLE + f"type T {{ c0: int64; {DOUBLING} }}"})
        yield store
    finally:
        server.kill()


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        (chain_of_chains(), "in a chain"),
        ("with s := str_repeat('x', 5000000) select count({" + "s, " * 50 + "})", "--query-memory"),
        ("select T.c13;" * 40, "--query-memory"),
        (
            f"with {DIGITS}, key := array_fill(1, 200000) select count(("
            "for a in digits for b in digits for c in digits for d in digits "
            "select 1 order by key))",
            "--query-timeout",
        ),
    ],
    ids=["bindings", "copies", "compiling", "sorting"],
)
def test_a_query_past_a_limit_is_refused_and_the_next_is_answered(tight, query, cause):
    assert cause in fault(tight, query)["message"]
    assert ask(tight, f"select {chain('a', 1, 150)}") == [1]


def test_a_view_of_aliases_that_double_is_refused(store):
    aliases = "".join(f"alias K{n + 1} := K{n} + K{n};" for n in range(50))
    view = "alias V { using (select T { k := K50 }); annotation kith::view := 'true'; }"
    files = {"schema.gel": f"{SIMPLE} type T; alias K0 := 1; {aliases} {view}"}
    response = store.request("PUT", "/project", {"files": files})
    assert "cannot be a view: it has more than" in response.error(400, "invalid_project")
