"""functions/NAME.js, through its route and `kith call`."""

import json

import pytest

from calling import BANK, call, send
from cluster import at_once
from store import Store, event, tuple_keys

MODEL = """model
  schema 1.1
type user
type team
  relations
    define member: [user]
type doc
  relations
    define viewer: [user, team#member]
"""
DOC = """({
  extract(doc, subgraph) { if (doc.by) subgraph.add_edge_to("viewer", `user:${doc.by}`); },
  walks: [{ labels: ["cites"], properties: { cites: { copy: ["title"], edge: ["page"] } } }],
})"""
RUN = "(graph, code) => new Function('graph', code)(graph)"


@pytest.fixture
def run(store):
    """`run(code)` gives what the body of a function returns, and `run.fails(code)` its error."""
    store.apply({"model.fga": MODEL, "conf/doc.conf.js": DOC, "functions/run.js": RUN})

    def running(code):
        return call(store, "run", code)

    running.fails = lambda code: send(store, "run", code).error(400, "function_failed")
    return running


def test_a_series_gives_the_value_at_or_before_a_time(run):
    run("""const series = graph.series("s");
        series.set(new Date(1000), 1.5);
        series.set(2000000, "two");
        series.set("1970-01-01T00:00:03.000001Z", [3]);
        series.set(2n ** 62n, 2n ** 63n);""")
    for asked, expected in {
        "get(999999)": None,
        "get(new Date(2500))": "two",
        "entry(3000001)": {"key": 3000001, "value": [3]},
        "last()": {"key": 2**62, "value": 2**63},
        "has(1)": False,
        "size()": 4,
        "size(0, 2e6)": 2,
    }.items():
        assert run(f"return graph.series('s').{asked}") == expected


def test_a_list(run):
    size = run("""const list = graph.list("l");
        for (let i = 0; i < 3000; ++i) list.set(i * 2, i);
        return list.size();""")
    assert size == 3000
    total = run("let sum = 0; for (const {value} of graph.list('l')) sum += value; return sum")
    assert total == sum(range(3000))
    outcomes = run("""const list = graph.list("l");
        return [list.get(3), list.remove(4), list.remove(4), list.remove_range(10)]""")
    assert outcomes == [None, True, False, 2995]
    assert [entry["key"] for entry in run("return graph.list('l').reverse_range(1, 6)")] == [6, 2]
    assert run("return graph.list('l').first()") == {"key": 0, "value": 0}


def test_an_index_and_places(run):
    run("""graph.index("i").set({b: 1, a: [2]}, "found");
        graph.geo("g").set({lat: 0, lng: 179.9}, "west");
        graph.geo("g").set({lat: 0, lng: -179.9}, "east");""")
    assert run("return graph.index('i').get({a: [2], b: 1})") == "found"
    near = run("return graph.geo('g').within_radius({lat: 0, lng: 179.95}, 10000)")
    assert near == [{"key": {"lat": 0, "lng": 179.9}, "value": "west"}]
    boxed = run("return graph.geo('g').within_box({lat: -1, lng: 179}, {lat: 1, lng: -179})")
    assert len(boxed) == 2


def test_persistent_nodes(run):
    run("""const country = graph.create({name: "France"});
        const city = {name: "Metz", heat: graph.create_series(), country};
        graph.root("city").set(graph.create(city));
        city.name = "Nancy";
        city.heat.set(1, 20);
        graph.root("count").set(0);""")
    run("""let count = graph.root("count").get();
        count = 5;
        graph.root("city").get().get().country.get().name += "!";""")
    stored = run("""const city = graph.root("city").get().get();
        return [city.name, city.country.get().name, city.heat.get(2), graph.root("count").get()]""")
    assert stored == ["Nancy", "France!", 20, 0]

    owned = "const one = graph.create({part: {}}).get();"
    for second in [
        "graph.create(one)",
        "graph.list('l').set(1, [one.part])",
        "graph.create({}).get().x = one.part",
    ]:
        assert "the object belongs to the node" in run.fails(owned + second)
    run(owned + "const {part} = one; one.part = null; graph.create(part); graph.create({...one})")
    assert "does not exist" in run.fails("const node = graph.create(1); node.destroy(); node.get()")


def test_an_edge_is_seen_by_check_and_by_views(store, run):
    store.publish(event("doc:old", title="Old"))
    run("""graph.add_node("doc:new", {title: "New", by: "bob"});
        graph.add_edge("doc:new", "viewer", "team:eng#member");
        graph.add_edge("team:eng", "member", "user:anne");
        const payload = {page: 4};
        graph.add_edge({address: "cites:1", source: "doc:new", target: "doc:old", payload});""")
    assert store.check("user:anne viewer doc:new")
    assert store.objects("user:bob viewer doc") == ["new"]
    assert store.derived("doc:new")["cites"] == [{"title": "Old", "page": 4}]
    cited = run("""const options = {direction: "out", node: {type: "doc"}};
        return [...graph.ref("doc:new").neighbours(options)]
            .map(({ref, edge}) => [ref.get().payload.title, edge.address.id])""")
    assert cited == [["Old", "1"]]
    nodes = run("return graph.nodes({type: 'doc'})")
    assert sorted(node["address"]["id"] for node in nodes) == ["new", "old"]

    refusal = run.fails("graph.remove_edge('doc:new', 'viewer', 'user:bob')")
    assert "extracted from the document 'doc:new'" in refusal
    assert "came in a change event" in run.fails("graph.put_node('doc:old', {})")
    run("""graph.put_node("doc:new", {by: "cleo"});
        graph.remove_edge("cites:1");
        for (const edge of graph.edges({type: "member"})) graph.remove_edge(edge);""")
    allowed = [store.check(f"user:{name} viewer doc:new") for name in ("anne", "bob", "cleo")]
    assert allowed == [False, False, True]
    assert store.derived("doc:new") == {"by": "cleo", "cites": []}
    run("graph.remove_node('doc:new')")
    assert not store.check("user:cleo viewer doc:new")
    assert store.derived("doc:new") is None


@pytest.mark.parametrize(
    ("ending", "words"),
    [
        ("(() => { throw new Error('no') })()", "Error: no"),
        ("for (;;);", "longer than its time limit"),
        ("for (;;) graph.list('l').first();", "longer than its time limit"),
        ("return Promise.resolve()", "cannot be asynchronous"),
        ("graph.list('l').set(1.5, 1)", "the list 'l': a list's key is a whole number"),
        ("graph.series('s').get('yesterday')", "a time is whole microseconds"),
        ("graph.list('l').set(1)", "the value is undefined"),
        ("graph.nodes({typ: 'doc'})", "unknown key 'typ'"),
        (
            "graph.sample(graph.list('l'), {mode: 'adaptive'})",
            "one of: fixed, fixed_reg, adaptative",
        ),
        ("graph.add_node('doc:2', {by: 'x'.repeat(2000)})", "the node 'doc:2': conf/doc.conf.js:2"),
    ],
)
def test_a_failure_names_its_cause_and_undoes_everything(store, run, ending, words):
    start = """graph.list("l").set(1, 1); graph.add_edge("doc:1", "viewer", "user:anne");"""
    assert words in run.fails(start + ending)
    assert run("return graph.list('l').size()") == 0
    assert not store.check("user:anne viewer doc:1")


def test_an_iterator_is_whole_wherever_it_becomes_json(run):
    entries = [{"key": 2**60, "value": "user:123456789012345678"}]
    fill = "graph.list('l').set(2n ** 60n, 'user:123456789012345678');"
    assert run(fill + "return graph.list('l').range()") == entries
    run("graph.put_node('a:1', {all: graph.list('l').range()})")
    assert run("return graph.node('a:1').payload.all") == entries


def test_a_large_value_is_not_copied_for_each_row_of_a_sample(run):
    assert "the sample has more than" in run.fails("""graph.series("s").set(0, "x".repeat(1e6));
        graph.sample(graph.series("s"), {from: 0, to: 1e6, rows: 100000})""")


def test_a_document_belongs_to_whatever_wrote_it_last(store, run):
    store.publish(event("doc:streamed", by="anne"))
    run("graph.put_node('doc:streamed', {by: 'anne'}); graph.put_node('doc:own', {by: 'anne'})")
    assert "came in a change event" in run.fails("graph.remove_node('doc:streamed')")
    assert store.publish(event("doc:own", by="x" * 2000))["rejected"]
    run("graph.put_node('doc:own', {by: 'bob'})")
    store.publish(event("doc:own"))
    assert "came in a change event" in run.fails("graph.put_node('doc:own', {by: 'bob'})")


def test_an_edge_with_an_id_is_a_tuple_that_no_document_has(store, run):
    run("graph.add_edge({address: 'viewer:v1', source: 'doc:1', target: 'user:anne'})")
    (exported,) = store.must("GET", "/tuples")["tuples"]
    assert "document" not in exported
    refusal = store.request("POST", "/write", {"deletes": tuple_keys("user:anne viewer doc:1")})
    assert "the edge with the id 'v1'" in refusal.json()["message"]


def test_a_refusal_can_be_caught(run):
    assert "exists already" in run("""graph.add_node("a:1", {});
        try { graph.add_node("a:1", {x: 1}) } catch (error) { return error.message }""")
    assert run("return graph.node('a:1').payload") == {}


@pytest.mark.parametrize(
    ("path", "text", "words"),
    [
        ("functions/f.js", "\n(graph) => {,}", "functions/f.js:2: SyntaxError"),
        ("functions/f.js", "function f() {}", "must end in a function"),
        ("functions/f.js", "async () => 1", "not an async one"),
        ("functions/deep/f.js", "() => 1", "name it functions/NAME.js"),
        ("functions/f.JS", "() => 1", "name it functions/NAME.js"),
    ],
)
def test_a_file_that_is_no_function_is_refused(store, path, text, words):
    assert words in store.request("PUT", "/project", {"files": {path: text}}).json()["message"]


def test_the_command(store, tmp_path):
    (tmp_path / "functions").mkdir()
    text = """// Twice.
    function (graph, input) {
      if (!input) throw new Error("no input");
      return input.n * 2;
    }"""
    (tmp_path / "functions/twice.js").write_text(text, "utf-16", newline="\r\n")
    assert "functions: twice" in store.run("apply", tmp_path).stdout
    assert store.run("call", "twice", '{"n": 2}').stdout == "4\n"
    assert json.loads(store.run("call", "twice", "-", "--json", stdin='{"n": 4}').stdout) == {
        "result": 8
    }
    for arguments, words in [
        (["twice"], "functions/twice.js:3: Error: no input"),
        (["twice", "{n: 2}"], "the input '{n: 2}'"),
        (["thrice"], "has no function 'thrice'"),
    ]:
        failed = store.run("call", *arguments)
        assert failed.returncode == 1
        assert words in failed.stderr


def test_callers_who_contend_all_succeed_and_outlast_a_kill(server):
    store = Store(server)
    store.apply(BANK)
    counts = at_once(lambda _: [call(store, "count") for _ in range(15)], range(16))
    assert sorted(count for own in counts for count in own) == list(range(1, 241))
    server.kill()
    server.start()
    assert call(store, "count") == 241
