"""PUT /stores/{id}/project."""

import pytest

from store import drive_files, event
from waiting import eventually_equal

MODEL = drive_files()["model.fga"]


def model_ids(store):
    return [m["id"] for m in store.must("GET", "/authorization-models")["authorization_models"]]


def test_the_same_project_again_adds_no_model(store):
    answer = store.apply(drive_files())
    assert store.apply(drive_files()) == answer
    [model_id] = model_ids(store)
    assert answer == {
        "authorization_model_id": model_id,
        "views": ["file", "folder", "team"],
        "functions": [],
        "sources": 0,
        "sinks": 0,
        "warnings": [],
    }
    assert store.sources() == []


def test_a_project_without_a_model_keeps_that_of_the_store(drive):
    files = drive_files()
    del files["model.fga"]
    before = model_ids(drive)
    assert [drive.apply(files)["authorization_model_id"]] == before
    assert drive.check("user:ben can_view file:prices")


@pytest.mark.parametrize(
    ("path", "text", "start"),
    [
        ("model.fga", MODEL.replace("define member:", "define member"), "model.fga:8"),
        ("model.fga", MODEL.replace("member: [user]", "member: [person]"), "model.fga:8"),
        ("conf/team.conf.js", "({\n  extract(doc) {\n    1 +* 2\n  }\n})", "conf/team.conf.js:3"),
        ("conf/team.conf.js", "({extrakt() {}})", "conf/team.conf.js:1"),
        ("conf/team.conf.js", "(() => { for (;;) {} })()", "conf/team.conf.js:1"),
        ("conf/team.js", "({})", "conf/team.js:1"),
        ("streams.toml", '[[source]]\ntopik = "a"\n', "streams.toml:2"),
        ("streams.toml", '[[sink]]\nview = "song"\ntopic = "a"\n', "streams.toml:2"),
        ("streams.toml", '[[source]]\ntopic = "needs-kafka"\n', "streams.toml:1"),
    ],
    ids=range(9),
)
def test_an_invalid_project_names_its_line_and_changes_nothing(drive, path, text, start):
    models, logo = model_ids(drive), drive.derived("file:logo")
    valid_changes = {"model.fga": MODEL + "\ntype song\n", "conf/file.conf.js": "({})"}

    response = drive.request("PUT", "/project", {"files": valid_changes | {path: text}})

    assert response.error(400, "invalid_project").startswith(start + ":")
    assert (model_ids(drive), drive.derived("file:logo")) == (models, logo)
    drive.publish(event("team:design", members=["kim"]))
    assert drive.check("user:kim can_view file:logo")


@pytest.mark.parametrize("body", [{}, {"files": []}, {"files": {"model.fga": 1}}])
def test_the_body_must_map_paths_to_texts(store, body):
    assert "must be" in store.request("PUT", "/project", body).error(400, "validation_error")


def test_a_changed_conf_extracts_again_and_rebuilds_its_view(drive):
    conf = drive_files()["conf/file.conf.js"]
    conf = conf.replace('join("/")', 'join(" > ")').replace("user:${file.owner}", "user:ben")
    drive.apply(drive_files() | {"conf/file.conf.js": conf})

    logo = drive.derived("file:logo")
    assert (logo["path"], logo["owner_name"]) == ("Company > Design > Launch > Artwork", "Ben")
    assert drive.objects("user:ben owner file") == ["brochure", "logo", "prices", "sketches"]
    assert drive.objects("user:zoe owner file") == []


def test_a_removed_conf_takes_its_edges_and_its_view_but_not_its_documents(drive):
    files = drive_files()
    del files["conf/file.conf.js"]
    drive.apply(files)
    eventually_equal(lambda: drive.objects("user:zoe can_view file"), [])
    drive.request("GET", "/views/file/logo").error(404, "view_not_found")

    drive.publish(event("file:new", folder="sales"))
    drive.apply(drive_files())
    assert drive.derived("file:new")["path"] == "Company/Sales"
    assert drive.objects("user:ben can_view file") == ["new", "prices"]


def test_a_document_that_a_new_conf_fails_on_keeps_its_edges(drive):
    conf = "({extract(file) { if (file.owner === 'zoe') throw new Error('not hers'); }})"
    drive.apply(drive_files() | {"conf/file.conf.js": conf})

    assert "path" not in drive.derived("file:logo")
    assert drive.objects("user:anne can_view file") == ["logo"]
    assert "'file:logo' keeps its former edges" in drive.server.output()


def test_a_new_model_does_not_answer_on_the_former_edges(store):
    def project(rule, more_edges):
        model = "model\n  schema 1.1\ntype user\ntype note\n  relations\n"
        model += f"    define reader: [user]\n    define barred: [user]\n    define can: {rule}\n"
        edges = f'graph.add_edge_to("reader", "user:ann"); {more_edges}'
        conf = f"({{extract(note, graph) {{ {edges} }}}})"
        return {"model.fga": model, "conf/note.conf.js": conf}

    store.apply(project("barred", ""))
    store.publish(*(event(f"note:{n}") for n in range(5000)))
    assert store.objects("user:ann can note") == []

    store.apply(project("reader but not barred", 'graph.add_edge_to("barred", "user:ann");'))
    assert store.objects("user:ann can note") == []
    assert len(store.objects("user:ann barred note")) == 5000
