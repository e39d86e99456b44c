"""POST /stores/{id}/edgeql."""

import http.client
import json
import random
from contextlib import closing
from pathlib import Path

import pytest

from cluster import at_once
from querying import COUNTERS, INCREMENT, SIMPLE, ask, fault, send
from store import Store, event, json_lines, tuple_key
from waiting import eventually

PEOPLE = "type Person { required name: str { constraint exclusive; }; multi friends: Person; }"
# Far more work than any limit allows, in little memory.
ENDLESS = "select sum(for a in {0} union sum(for b in {0} union sum({0} + a + b)))".format(
    "array_unpack(<array<int64>>$n)"
)
MANY = {"n": list(range(5000))}

FILES = {
    "model.fga": """model
  schema 1.1
type user
type team
  relations
    define member: [user]
type file
  relations
    define viewer: [user, user:*, team#member]
    define blocked: [user]
    define can_view: viewer but not blocked
""",
    "schema.gel": SIMPLE
    + """type File { annotation kith::type := 'file'; size: int64; }
         type Note { text: str; }""",
}


@pytest.fixture
def people(store):
    store.apply({"schema.gel": SIMPLE + PEOPLE})
    ask(store, "for name in {'Ada', 'Bo'} union (insert Person { name := name })")
    return store


def test_a_store_without_a_schema_answers_and_the_last_statement_counts(store):
    assert ask(store, "select 1; select {2, 3} + 1;") == [3, 4]


def test_variables_by_name_and_by_position(store):
    assert ask(store, "select <str>$a ++ (<optional str>$b ?? '?')", {"a": "x"}) == ["x?"]
    for variables in ([2, [3, 4]], {"0": 2, "1": [3, 4]}):
        assert ask(store, "select <int64>$0 * array_unpack(<array<int64>>$1)", variables) == [6, 8]


@pytest.mark.parametrize(
    ("variables", "words"),
    [
        (None, "$a is required, and its variable is missing"),
        ({"a": None}, "$a is required, and its variable is null"),
        ({"a": "one"}, "$a: "),
        ({"a": 1, "b": 2}, "no parameter for the variable 'b'"),
    ],
)
def test_a_wrong_variable_is_named(store, variables, words):
    error = fault(store, "select <int64>$a", variables)
    assert error["type"] == "QueryArgumentError"
    assert words in error["message"]


@pytest.mark.parametrize(
    "body",
    [
        "select 1",
        {},
        {"query": 1},
        {"query": "select 1", "variables": "a"},
        {"query": "select 1", "config": []},
        {"query": "select 1", "globals": {"a": 1}},
    ],
)
def test_a_malformed_body_is_refused_as_on_other_routes(store, body):
    store.request("POST", "/edgeql", body).error(400, "validation_error")


def test_an_error_has_its_place_in_characters_and_in_bytes(people):
    query = "select 1;\nselect ('é', Nobody)"
    error = fault(people, query)
    assert (error["type"], error["line"], error["column"]) == ("InvalidReferenceError", 2, 14)
    assert query.encode()[error["start"] : error["end"]] == b"Nobody"


def test_config_overrides_the_scoping_of_the_schema(people):
    query = "select count(Person.name ++ Person.name)"
    assert ask(people, query) == [4]
    assert ask(people, query, simple_scoping=False) == [2]
    assert "line" in fault(people, query, simple_scoping=False, warn_old_scoping=True)
    assert "'scoping'" in fault(people, query, scoping=True)["message"]
    assert "true or false" in fault(people, query, simple_scoping=1)["message"]

    [warning] = people.apply({"schema.gel": PEOPLE})["warnings"]
    assert "using future simple_scoping;" in warning
    assert ask(people, query) == [2]
    assert ask(people, query, simple_scoping=True) == [4]


def test_a_query_answers_the_same_when_it_is_asked_again(people):
    """Once it is compiled it starts on the network thread, and a long one starts over."""
    for count in (3, 50_000, 50_000, 3):
        query = "select sum(array_unpack(<array<int64>>$n) * count(Person))"
        assert ask(people, query, {"n": [1] * count}) == [2 * count]


def test_a_write_has_a_revision_and_its_statements_see_each_other(people):
    before = people.revision()
    written = send(
        people,
        """insert Person { name := 'Cy', friends := (select detached Person) };
           select count((select Person filter .name = 'Cy').friends)""",
    )
    assert (written.json(), written.revision > before) == ({"data": [2]}, True)
    read = send(people, "select count(Person)", at_least=written.revision)
    assert (read.json(), read.revision >= written.revision) == ({"data": [3]}, True)


@pytest.mark.parametrize(
    ("last", "kind"),
    [
        ("select 1 // (count(Person) - 3)", "DivisionByZeroError"),
        ("insert Person { name := 'Ada' }", "ConstraintViolationError"),
    ],
)
def test_a_script_that_fails_changes_nothing(people, last, kind):
    assert fault(people, "insert Person { name := 'Cy' };" + last)["type"] == kind
    assert sorted(ask(people, "select Person.name")) == ["Ada", "Bo"]


def test_writers_that_contend_all_succeed(store):
    store.apply({"schema.gel": COUNTERS})
    ask(store, "insert Counter { name := 'hits', value := 0 }")
    counts = at_once(lambda _: [ask(store, INCREMENT)[0] for _ in range(15)], range(8))
    assert sorted(count for own in counts for count in own) == list(range(1, 121))


def test_what_a_query_writes_is_extracted(store):
    conf = "({ extract(file, graph) { graph.add_edge_to('viewer', `user:u${file.size}`); } })"
    store.apply(FILES | {"conf/file.conf.js": conf})
    ask(store, "insert File { id := 'a', size := 1 }")
    assert store.objects("user:u1 can_view file") == ["a"]
    ask(store, "update File set { size := 2 }")
    assert [store.objects(f"user:u{n} can_view file") for n in (1, 2)] == [[], ["a"]]
    ask(store, "delete File")
    assert store.objects("user:u2 can_view file") == []


def test_a_function_keeps_to_the_schema_and_its_indexes(people):
    function = "(graph, [id, doc]) => { graph.add_node({type: 'Person', id}, doc); }"
    people.apply({"schema.gel": SIMPLE + PEOPLE, "functions/add.js": function})
    people.must("POST", "/functions/add", ["cy", {"name": "Cy"}])
    assert ask(people, "select (select Person filter .name = 'Cy').id") == ["cy"]
    refused = people.request("POST", "/functions/add", ["di", {"name": 4}])
    assert "'name'" in refused.error(400, "function_failed")


def test_allowed_agrees_with_check_and_list_objects(store):
    store.apply(FILES)
    dice = random.Random(1)
    store.publish(*(event(f"file:f{number}", size=number) for number in range(3000)))
    users = ["user:anne", "user:bob", "team:a#member"]
    tuples = {f"{dice.choice(users)} viewer file:f{dice.randrange(3100)}" for _ in range(2500)} | {
        f"user:anne blocked file:f{dice.randrange(3000)}" for _ in range(500)
    }
    tuples |= {"user:anne member team:a", "user:* viewer file:f7"}
    store.must("POST", "/tuples", json_lines(tuple_key(each) for each in sorted(tuples)))

    allowed = "select File filter allowed(<str>$user, 'can_view')"
    for user in [*users, "user:nobody"]:
        listed = [name for name in store.objects(f"{user} can_view file") if int(name[1:]) < 3000]
        assert sorted(ask(store, f"select ({allowed}).id", {"user": user})) == listed
        first = ask(store, f"select ({allowed} limit 5).id", {"user": user})
        assert len(set(first) & set(listed)) == min(5, len(listed))
        each = "select File { id, ok := allowed(<str>$user, 'can_view') } filter .size < 10"
        assert {row["id"]: row["ok"] for row in ask(store, each, {"user": user})} == {
            f"f{number}": store.check(f"{user} can_view file:f{number}") for number in range(10)
        }


def test_allowed_in_a_write_and_with_what_the_model_lacks(store):
    store.apply(FILES)
    ask(store, "for n in {'a', 'b'} union (insert File { id := n, size := 0 }); insert Note")
    store.write("user:anne viewer file:b")
    update = "select (update File filter allowed('user:anne', 'can_view') set { size := 1 }).id"
    assert ask(store, update) == ["b"]
    for query, words in [
        ("select File filter allowed('user:anne', 'can_fly')", "can_fly"),
        ("select File filter allowed('robot:r2', 'can_view')", "robot"),
        ("select Note filter allowed('user:anne', 'can_view')", "Note"),
    ]:
        error = fault(store, query)
        assert (error["type"], words in error["message"]) == ("InvalidValueError", True), error


def test_limits_of_time_and_memory(start_server):
    store = Store(start_server("--query-timeout", "200ms"))
    error = fault(store, ENDLESS, MANY)
    assert (error["type"], "--query-timeout" in error["message"]) == ("QueryTimeoutError", True)

    store = Store(start_server("--query-memory", "4MiB"))
    hungry = "with n := array_unpack(<array<int64>>$n) select (for a in n union (a, n))"
    error = fault(store, hungry, MANY)
    assert (error["type"], "--query-memory" in error["message"]) == ("LimitExceededError", True)
    assert ask(store, "select 1") == [1]


def test_a_query_stops_when_its_client_leaves(start_server):
    server = start_server("--query-timeout", "1h")
    store = Store(server)

    def states():
        """Of the threads for queries."""
        tasks = Path(f"/proc/{server.process.pid}/task").glob("*/stat")
        lines = [task.read_text().split() for task in tasks]
        return {line[2] for line in lines if line[1] == "(query)"}

    with closing(http.client.HTTPConnection(server.address)) as link:
        body = json.dumps({"query": ENDLESS, "variables": MANY})
        link.request("POST", f"/stores/{store.id}/edgeql", body)
        eventually(lambda: "R" in states())
        assert ask(store, "select 1") == [1]
    eventually(lambda: states() == {"S"})
