"""`insert`, `update` and `delete`: what they store, and what the schema and streams forbid."""

import pytest

from calling import call
from cluster import at_once
from querying import SIMPLE, ask, fault, send
from store import event, tuple_key, tuple_keys

SCHEMA = """
scalar type Percent extending int64 { constraint min_value(0); constraint max_value(100); }
abstract type Named { required name: str { constraint exclusive; }; }
type User extending Named {
  annotation kith::type := 'user';
  multi emails: str { constraint exclusive; };
  nick: str { constraint max_len_value(4); };
  scores: array<tuple<str, Percent>>;
  desk: Desk { constraint exclusive; on target delete allow; };
}
type Team extending Named { required multi members: User { on target delete allow; }; }
type Desk { row: int64; seat: int64; constraint exclusive on ((.row, .seat)); }
type File {
  annotation kith::type := 'file';
  title: str;
  author: str;
  multi tags: str;
  owner: User;
  multi viewer: User { weight: Percent; note: str; };
}
type Note { about: File { on target delete delete source; }; reply_to: Note {
  on target delete delete source; }; }
type Span { low: int64; high: int64; constraint expression on (.low <= .high); }
"""
MODEL = """model
  schema 1.1
type user
type file
  relations
    define owner: [user]
    define viewer: [user, user with small]
condition small(n: int) { n < 3 }
"""
FILES = {
    "schema.gel": SIMPLE + SCHEMA,
    "model.fga": MODEL,
    "conf/file.conf.js": "({links: [{label: 'viewer', to: 'user:{author}'}]})",
    "functions/run.js": "(graph, code) => new Function('graph', code)(graph)",
}
ANNE = "(select detached User filter .id = 'anne')"
BOB = "(select detached User filter .id = 'bob')"


@pytest.fixture
def office(store):
    store.apply(FILES)
    ask(store, "for n in {'anne', 'bob'} insert User { id := n, name := n }")
    return store


def contents(store):
    objects = ask(store, "select Object { id, [is User].*, [is File].* } order by .id")
    return objects, store.must("POST", "/read", {})["tuples"]


def refusal(store, query, kind):
    """The message of a query that must fail so, and change nothing."""
    before = contents(store)
    error = fault(store, query)
    assert error["type"] == kind, error
    assert contents(store) == before
    return error["message"]


def broken(store, query):
    return refusal(store, query, "ConstraintViolationError")


def viewers(store, file="f"):
    return sorted(ask(store, "select (select File filter .id = <str>$0).viewer.id", [file]))


def test_an_object_is_a_document_whose_other_fields_stay(office):
    call(office, "run", "graph.add_node('user:cy', {name: 'cy', nick: 'c', age: 3})")
    ask(office, "update User filter .id = 'cy' set { nick := {}, emails += {'a', 'b', 'c'} }")
    ask(office, "update User filter .id = 'cy' set { emails -= 'b' }")
    assert office.document("user:cy") == {"name": "cy", "age": 3, "emails": ["a", "c"]}
    ask(office, "delete User filter .id = 'cy'")
    assert office.document("user:cy") is None


def test_a_link_is_the_tuple_that_the_openfga_api_has(office):
    ask(office, f"insert File {{ id := 'f', viewer := {ANNE} }}")
    assert office.check("user:anne viewer file:f")
    office.write("user:bob viewer file:f", "user:ghost viewer file:f")
    office.must("POST", "/write", {"deletes": tuple_keys("user:anne viewer file:f")})
    assert viewers(office) == ["bob"]
    ask(office, "update File set { viewer := {} }")
    assert not office.check("user:bob viewer file:f")
    assert office.check("user:ghost viewer file:f")


def test_an_insert_takes_over_the_edges_of_a_phantom(office):
    office.write("user:anne owner file:f", "user:anne viewer file:f")
    ask(office, f"insert File {{ id := 'f', owner := {BOB} }}")
    assert ask(office, "select File.owner.id") == ["bob"]
    assert viewers(office) == ["anne"]


def test_a_conditional_tuple_is_no_link_and_is_not_replaced(office):
    ask(office, "insert File { id := 'f' }")
    conditional = tuple_key("user:anne viewer file:f") | {"condition": {"name": "small"}}
    office.must("POST", "/write", {"writes": {"tuple_keys": [conditional]}})
    assert viewers(office) == []
    assert "has a condition" in broken(office, f"update File set {{ viewer += {ANNE} }}")


def test_link_properties_are_kept_by_adding_and_erased_by_assigning(office):
    ask(office, f"insert File {{ id := 'f', viewer := {ANNE} {{ @weight := 5, @note := 'x' }} }}")
    ask(office, f"update File set {{ viewer += {ANNE} {{ @weight := 6 }} }}")
    ask(office, f"update File set {{ viewer += {BOB} }}")
    assert ask(office, "select File { viewer: { name, @weight, @note } order by .name }") == [
        {
            "viewer": [
                {"name": "anne", "@weight": 6, "@note": "x"},
                {"name": "bob", "@weight": None, "@note": None},
            ]
        }
    ]
    assert "100" in broken(office, f"update File set {{ viewer += {BOB} {{ @weight := 101 }} }}")
    ask(office, "update File set { viewer := .viewer { @weight := 1 } }")
    assert ask(office, "select (sum(File.viewer@weight), count(File.viewer@note))") == [[2, 0]]


def test_subtracting_takes_one_element_for_each(office):
    ask(office, "insert File { id := 'f', tags := {'a', 'b', 'a', 'b', 'a'} }")
    ask(office, "update File set { tags -= {'a', 'b', 'a', 'c'} }")
    assert office.document("file:f") == {"tags": ["b", "a"]}


def test_what_a_query_wrote_is_extracted(office):
    ask(office, "insert File { id := 'f', author := 'anne' }")
    assert viewers(office) == ["anne"]
    ask(office, "update File set { author := 'bob' }")
    assert viewers(office) == ["bob"]
    ask(office, "delete File")
    assert not office.check("user:bob viewer file:f")


def test_a_query_cannot_change_what_a_stream_owns(office):
    office.publish(event("file:f", author="anne"))
    for query, cause in {
        "update File set { title := 'x' }": "'file:f': its document came in a change event",
        "delete File": "cannot delete 'file:f'",
        "update File set { viewer := {} }": "extracted from the document 'file:f'",
        f"update File set {{ viewer += {ANNE} {{ @note := 'x' }} }}": "cannot change the link",
    }.items():
        assert cause in refusal(office, query, "AccessError")

    ask(office, "update File set { viewer += User }")
    assert viewers(office) == ["anne", "bob"]
    office.publish(event("file:f"))
    assert viewers(office) == ["bob"]
    ask(office, f"update File set {{ viewer -= {BOB} }}")
    assert viewers(office) == []


def test_an_edge_of_a_streams_document_does_not_keep_its_target(office):
    office.publish(event("file:f", author="anne"))
    ask(office, f"delete {ANNE}")
    assert viewers(office) == []
    ask(office, "insert User { id := 'anne', name := 'again' }")
    assert viewers(office) == ["anne"]


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        ("insert User { id := 'anne', name := 'x' }", "'user:anne' exists already"),
        ("for n in {'x', 'y'} insert User { id := 'c', name := n }", "'user:c' exists already"),
        ("insert User { name := 'anne' }", "name violates exclusivity constraint"),
        (f"insert Team {{ name := 'anne', members := {BOB} }}", "'user:anne' and 'Team:"),
        ("for n in {1, 2} insert User { name := 'x' }", 'both have "x"'),
        ("update User set { name := 'x' }", 'both have "x"'),
        ("update User set { emails := 'x' }", "emails violates"),
        (f"update {ANNE} set {{ emails := {{'x', 'x'}} }}", 'has "x" twice'),
        ("with d := (insert Desk) update User set { desk := d }", "desk violates"),
        ("for n in {1, 2} insert Desk { row := 1, seat := 2 }", "both have (1, 2)"),
        (f"update {ANNE} set {{ nick := 'annie' }}", "property 'nick' of 'user:anne' is \"annie\""),
        ("update User set { scores := [('a', 1), ('b', -1)] }", "Minimum allowed value"),
        ("insert Span { low := 2, high := 1 }", "Invalid Span"),
    ],
)
def test_a_broken_constraint_is_named(office, query, cause):
    assert cause in broken(office, query)


def test_exclusive_values_are_compared_at_the_end_of_the_statement(office):
    ask(office, "update User set { name := 'bob' if .name = 'anne' else 'anne' }")
    assert ask(office, "select (select User filter .name = 'bob').id") == ["anne"]
    ask(office, f"select ((delete {ANNE}), (insert User {{ id := 'cy', name := 'bob' }}))")
    assert ask(office, "select (select User filter .name = 'bob').id") == ["cy"]
    ask(office, "for n in {1, 2} union ((insert Desk { row := 1, seat := n }), (insert Desk))")
    assert ask(office, "select count(Desk)") == [4]


def test_a_required_value_cannot_go(office):
    ask(office, "insert Team { id := 't', name := 't', members := User }")
    for query in (
        "update User set { name := <str>{} }",
        "update Team set { members -= User }",
        "delete User",
    ):
        assert "missing value for required" in refusal(office, query, "MissingRequiredError")
    ask(office, f"delete {ANNE}")
    assert ask(office, "select Team.members.id") == ["bob"]


def test_a_link_keeps_its_target_unless_it_goes_too(office):
    ask(office, f"insert File {{ id := 'f', owner := {ANNE} }}")
    assert "in the link 'owner' of 'file:f'" in broken(office, f"delete {ANNE}")
    added = f"select ((delete {BOB}), (insert File {{ owner := {BOB} }}))"
    assert "prohibited by link target policy" in broken(office, added)
    ask(office, f"select ((delete {ANNE}), (update File set {{ owner := {BOB} }}))")
    ask(office, f"select ((delete {BOB}), (delete File))")
    assert ask(office, "select count(Object)") == [0]
    assert office.must("POST", "/read", {})["tuples"] == []


def test_deleting_sources_goes_through_chains_and_loops(office):
    ask(office, "insert Note { id := '0', about := (insert File) }; insert Note { id := 'other' }")
    chain = "insert Note {{ id := '{}', reply_to := (select detached Note filter .id = '{}') }}"
    ask(office, ";".join(chain.format(n + 1, n) for n in range(20)))
    last = "(select detached Note filter .id = '20')"
    ask(office, f"update Note filter .id = '0' set {{ reply_to := {last} }}")
    ask(office, "delete File")
    assert ask(office, "select Note.id") == ["other"]


@pytest.mark.parametrize("stored", [10, 5000])
def test_a_statement_sees_those_before_it(office, stored):
    office.publish(*(event(f"Desk:{n}", row=0, seat=n) for n in range(stored)))
    ask(office, "for n in {1, 2} insert Desk { id := 'own' ++ <str>n, row := n, seat := 0 }")
    script = """
      insert Desk { id := 'new', row := 10, seat := 0 };
      update Desk filter .row = 1 set { row := 100 };
      delete Desk filter .row = 2;
      update User filter .name = 'anne' set { desk := (select Desk filter .id = 'new') };
      select (count(Desk), sum(Desk.row), (select Desk filter .row = 10).<desk[is User].name)
    """
    assert ask(office, script) == [[stored + 2, 110, "anne"]]


def test_a_failed_statement_undoes_those_before_it(office):
    broken(office, "insert User { name := 'cy' }; insert User { name := 'cy' }")


def winners(store, queries):
    answers = at_once(lambda query: send(store, query).json(), queries)
    losses = {answer["error"]["type"] for answer in answers if "data" not in answer}
    assert losses <= {"ConstraintViolationError"}
    return sum("data" in answer for answer in answers)


def test_of_writers_who_race_for_an_exclusive_value_one_wins(office):
    for turn in range(10):
        assert winners(office, [f"insert User {{ name := 'n{turn}' }}"] * 6) == 1
        ids = [f"insert User {{ id := 'i{turn}', name := '{turn} {n}' }}" for n in range(6)]
        assert winners(office, ids) == 1
        ask(office, f"insert Desk {{ id := '{turn}' }}")
        desk = f"(select Desk filter .id = '{turn}')"
        sit = [f"insert User {{ name := 'sits {turn} {n}', desk := {desk} }}" for n in range(6)]
        assert winners(office, sit) == 1


def test_a_link_and_the_deletion_of_its_target_do_not_both_happen(office):
    for turn in range(30):
        ask(office, f"insert User {{ id := '{turn}', name := '{turn}' }}")
        user = f"(select User filter .id = '{turn}')"
        winners(office, [f"delete {user}", f"insert File {{ id := '{turn}', owner := {user} }}"])
        linked = office.check(f"user:{turn} owner file:{turn}")
        assert linked == (office.document(f"user:{turn}") is not None)


def test_a_rule_that_a_link_decides_is_kept_when_its_target_goes(store):
    schema = """
        using future simple_scoping;
        type Owner { age: int64; }
        type Pet { owner: Owner { on target delete allow; } constraint expression on (%s); }
    """
    refusal = store.request("PUT", "/project", {"files": {"schema.gel": schema % ".owner.age > 0"}})
    assert "not on what other objects hold" in refusal.error(400, "invalid_project")
    store.apply({"schema.gel": schema % "exists .owner"})
    ask(store, "insert Pet { owner := (insert Owner) }")
    assert fault(store, "delete Owner")["type"] == "ConstraintViolationError"
