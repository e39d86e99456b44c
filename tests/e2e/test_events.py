"""Change events over HTTP, and the documents and views that they make."""

import json

import pytest

from store import Store, deletion, event, json_lines

MISBEHAVING = """({
  extract(doc, subgraph) {
    if (doc.fault === "throw") throw new Error("no good");
    while (doc.fault === "loop") {}
    const hoard = [];
    while (doc.fault === "eat") hoard.push(new Uint8Array(1 << 22).fill(1));
    subgraph.add_edge_to("owner", "user:kim");
  },
})"""


def test_versions_decide_which_event_wins_also_after_a_delete(store):
    answer = store.publish(*(event("book:b", version, n=n) for n, version in enumerate((2, 2, 1))))
    assert answer == {"applied": 1, "skipped": 2, "rejected": []}
    assert store.document("book:b") == {"n": 0}

    assert store.publish(deletion("book:b", 5))["applied"] == 1
    assert store.publish(event("book:b", 4, n=4))["skipped"] == 1
    assert store.document("book:b") is None

    store.publish(event("book:b", 6, n=6), event("book:b", n=7), event("book:b", m=8))
    assert store.document("book:b") == {"m": 8}


def test_a_document_comes_back_as_it_went_in(drive):
    doc = {"big": 2**63 - 1, "text": 'é"\\\n\0😀', "nested": [{"a": None}, 1.5, True], "empty": {}}
    address = "file:a/b c?d#e%f+é:1"
    drive.publish(event(address, **doc))
    assert drive.document(address) == doc
    assert drive.derived(address) == doc | {"path": "", "owner_name": None}


def test_an_event_replaces_the_edges_of_its_document(drive):
    drive.publish(event("team:sales", members=["kim"]))
    assert drive.objects("user:kim can_view file") == ["prices"]
    assert drive.objects("user:ben can_view folder") == []

    drive.publish(deletion("folder:sales"))
    assert drive.objects("user:kim can_view file") == []


def test_a_view_follows_renames_deletes_and_cycles(drive):
    for change, path in [
        (event("folder:company", name="Firm"), "Firm/Design/Launch/Artwork"),
        (deletion("folder:design"), "Launch/Artwork"),
        (event("folder:launch", name="Loop", parent="artwork"), "Loop/Artwork"),
    ]:
        published = drive.request("POST", "/events", json_lines([change])).revision
        response = drive.request("GET", "/views/file/logo", at_least=published)
        assert response.json()["path"] == path
        assert response.revision >= published

    drive.publish(deletion("file:logo"))
    assert drive.derived("file:logo") is None


def test_a_phantom_is_no_document_and_a_type_without_a_conf_no_view(drive):
    drive.publish(event("file:lost", folder="nowhere"))
    assert drive.document("folder:nowhere") is None
    assert drive.derived("folder:nowhere") is None
    assert drive.document("song:1") is None
    assert "'user'" in drive.request("GET", "/views/user/anne").error(404, "view_not_found")


def test_a_namespace_has_its_own_documents_and_grants_nothing(drive):
    archive = {"namespace": "archive"}
    drive.publish(
        event("folder:sales", name="Old") | archive,
        event("file:logo", folder="sales", owner="kim") | archive,
    )
    assert drive.derived("file:logo", "archive")["path"] == "Old"
    assert drive.document("file:logo", "archive")["owner"] == "kim"
    assert drive.document("file:logo", "default")["owner"] == "zoe"
    assert drive.objects("user:kim can_view file") == []


def test_malformed_events_are_reported_by_line_and_the_rest_applied(store):
    faults = [
        ('{"type": "book", "id": "cut', "not valid JSON"),
        ("[1]", "not an object"),
        ({"id": "b", "doc": {}}, 'no "type"'),
        ({"type": "book", "doc": {}}, 'no "id"'),
        ({"type": "book", "id": "b"}, 'neither "doc" nor "deleted"'),
        (event("book:b") | {"doc": "text"}, "must be an object"),
        (event("book:b", -1), "version"),
        (event("two words:b"), "the type"),
        (event("book:" + "b" * 1025), "longer than 1024 bytes"),
        ("[" * 1000 + "]" * 1000, "128"),
    ]
    # More than one batch, so that lines are counted across batches.
    lines = [event(f"book:first{n}") for n in range(5000)]
    for n, (fault, _) in enumerate(faults):
        lines += [fault, "", event(f"book:after{n}")]

    answer = store.publish(*lines)

    assert answer["applied"] == 5000 + len(faults)
    assert [each["line"] for each in answer["rejected"]] == list(range(5001, len(lines), 3))
    for n, (_, cause) in enumerate(faults):
        assert cause in answer["rejected"][n]["message"]
        assert store.document(f"book:after{n}") == {}
    assert store.document("book:b") is None


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_events_may_be_saved_as_windows_does(store, encoding):
    text = json_lines([event("user:zoe", name="Zoë"), "", event("user:ben")])
    answer = store.must("POST", "/events", text.replace("\n", "\r\n").encode(encoding))
    assert answer == {"applied": 2, "skipped": 0, "rejected": []}
    assert store.document("user:zoe") == {"name": "Zoë"}


def test_a_legacy_code_page_is_not_guessed(store):
    text = json_lines([event("user:ben"), event("user:zoe", name="Zoë")])
    answer = store.must("POST", "/events", text.encode("cp1252"))
    [rejected] = answer["rejected"]
    assert (answer["applied"], rejected["line"]) == (1, 2)
    assert "UTF-8" in rejected["message"]


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("type,id,name\nuser,zoe,Zoë\n", "CSV"),
        (json.dumps([event("user:zoe")]), "JSON array"),
        (json.dumps([event("user:zoe")], indent=2), "JSON array"),
        (json.dumps(event("user:zoe"), indent=2), "indented"),
    ],
    ids=["csv", "array", "indented array", "indented event"],
)
def test_a_body_in_another_format_is_rejected_by_name(store, body, cause):
    answer = store.must("POST", "/events", body)
    assert answer["applied"] == 0
    assert cause in answer["rejected"][0]["message"]


@pytest.mark.parametrize(
    ("fault", "flags", "causes"),
    [
        ("throw", [], ["conf/file.conf.js:3: ", "no good"]),
        ("loop", ["--script-time", "300ms"], ["conf/file.conf.js:", "time limit of 300 ms"]),
        ("eat", ["--script-time", "1m", "--script-memory", "128MiB"], ["file.conf.js:", "memory"]),
    ],
)
def test_a_misbehaving_script_fails_only_its_own_event(start_server, fault, flags, causes):
    store = Store(start_server(*flags)).load_drive({"conf/file.conf.js": MISBEHAVING})

    answer = store.publish(event("file:a"), event("file:logo", fault=fault), event("file:z"))

    [rejected] = answer["rejected"]
    assert (answer["applied"], rejected["line"]) == (2, 2)
    for cause in causes:
        assert cause in rejected["message"]
    assert store.document("file:logo")["name"] == "Logo.svg"
    assert {"a", "logo", "z"} <= set(store.objects("user:kim owner file"))
    assert store.publish(event("file:later"))["applied"] == 1


def test_a_failed_reduce_is_an_error_until_the_document_is_mended(store):
    conf = "({walks: [{properties: {\nloud: {reduce: tree => tree.doc.name.toUpperCase()}}}]})"
    store.apply({"conf/tag.conf.js": conf})
    store.publish(event("tag:a", name="a"), event("tag:b", name="b"))
    assert store.derived("tag:a")["loud"] == "A"

    store.publish(event("tag:a"))
    response = store.request("GET", "/views/tag/a", at_least=store.revision())
    message = response.error(400, "derivation_failed")
    assert "conf/tag.conf.js:2: property 'loud': TypeError" in message
    assert store.derived("tag:b")["loud"] == "B"

    store.publish(event("tag:a", name="again"))
    assert store.derived("tag:a")["loud"] == "AGAIN"


def test_too_large_a_walk_fails_only_its_own_document(drive):
    filler = "x" * (12 << 20)
    drive.publish(event("file:deep", folder="0"))
    for n in range(3):
        drive.publish(event(f"folder:{n}", name=str(n), parent=str(n + 1), filler=filler))

    response = drive.request("GET", "/views/file/deep", at_least=drive.revision())
    assert "the walks reach more than" in response.error(400, "derivation_failed")
    assert drive.derived("file:prices")["path"] == "Company/Sales"

    drive.publish(*(event(f"folder:{n}", name=str(n), parent=str(n + 1)) for n in range(3)))
    assert drive.derived("file:deep")["path"] == "2/1/0"


def test_more_endless_loops_than_a_request_has_time_for_are_each_reported(start_server):
    store = Store(start_server("--script-time", "200ms", "--request-timeout", "6s"))
    store.apply({"conf/tag.conf.js": "({extract(tag) { while (tag.loop); }})"})
    loops = [event(f"tag:{n}", loop=True) for n in range(35)]

    answer = store.publish(event("tag:first"), *loops, event("tag:last"))
    assert answer["applied"] == 2
    assert [each["line"] for each in answer["rejected"]] == list(range(2, 37))
    assert all("time limit" in each["message"] for each in answer["rejected"])
    assert store.document("tag:last") == {}
