"""What sinks do through outages, crashes and backlogs; their credentials; webhooks."""

import base64
import json
import random

import pytest

from cluster import Authority, Cluster, through
from sinking import Shop, books, names, sink, to
from stand_in import MAPPING_ERROR, Gate, at_first
from store import deletion, event
from waiting import eventually, eventually_equal


@pytest.fixture
def index(new_stand_in):
    return new_stand_in()


@pytest.fixture
def shop(index, new_shop):
    return new_shop(to(index))


def test_very_many_refusals_are_all_kept_and_go_with_their_sink(shop, index):
    def count():
        return shop.must("GET", "/ingest")["dead_letters"]["sink"]

    index.on_write = lambda _: MAPPING_ERROR
    shop.publish(*books(6000))
    shop.settle()
    assert count() == 6000
    shop.send_to()
    eventually_equal(count, 0)


def test_a_sink_that_is_down_holds_up_nothing_else_and_catches_up(server, new_stand_in):
    down, stuck, healthy = new_stand_in(), new_stand_in(), new_stand_in()
    down.stop()
    stuck.on_request = gate = Gate()
    shop = Shop(server, to(down), to(stuck), to(healthy))
    shop.publish(*books(600, edition=1))
    shop.await_trouble("Connection refused")
    shop.publish(*books(600, edition=2), deletion("book:b599"))
    expected = {name: {"edition": 2} for name in names(599)}

    def editions(stand_in):
        return {k: {"edition": v["edition"]} for k, v in stand_in.documents("books").items()}

    eventually_equal(lambda: editions(healthy), expected)
    eventually_equal(lambda: shop.sinks()[0]["pending"], 600)
    eventually(lambda: stuck.requests)
    assert server.stop() == 0

    gate.admit()
    down.start()
    server.start()
    shop.settle()
    assert editions(down) == editions(stuck) == expected
    assert len(down.writes_of("b0")) == 1


def test_a_kill_in_the_middle_of_a_send_loses_nothing_and_a_late_write_undoes_nothing(
    server, index
):
    shop = Shop(server, to(index))
    index.on_request = gate = Gate()
    gate.admit(1)
    shop.publish(*books(1500, edition=1))
    eventually(lambda: len(index.requests) == 2)
    server.kill()
    late = index.requests[1].ids()[0]
    index.on_request = lambda _: None
    server.start()
    shop.publish(event(f"book:{late}", edition=2))
    shop.settle()

    landed = []
    index.on_write = lambda write: landed.append(write.id)
    gate.admit()
    eventually(lambda: landed == index.requests[1].ids())
    editions = {name: doc["edition"] for name, doc in index.documents("books").items()}
    assert editions == dict.fromkeys(names(1500), 1) | {late: 2}


def test_a_change_overtakes_the_dependants_of_a_hub_and_does_not_starve_them(shop, index):
    shop.publish(event("author:hub", name="Old"), *books(20_000, by="hub"))
    shop.settle()
    index.requests.clear()
    index.on_request = gate = Gate()
    shop.publish(event("author:hub", name="New"))
    eventually(lambda: index.requests)
    for turn in range(1, 7):
        shop.publish(event(f"book:urgent{turn}"))
        shop.await_view()
        gate.admit(1)
        eventually(lambda turn=turn: len(index.requests) > turn)
    sent = [request.ids() for request in index.requests[1:]]
    assert sent[0] == ["urgent1"]
    assert any(not ids[0].startswith("urgent") for ids in sent)
    assert index.writes_of("urgent5")
    gate.admit()
    shop.settle()
    assert {doc.get("author") for doc in index.documents("books").values()} == {"New", None}


def test_a_resend_goes_on_after_a_kill_from_where_it_was(server, index):
    shop = Shop(server, to(index))
    index.scroll_page = 1000
    shop.publish(*books(20_000))
    shop.settle()
    index.stored.clear()
    index.requests.clear()
    index.on_request = lambda _: len(index.requests) > 1 and (503, "")
    shop.rebuild()
    status = eventually(lambda: shop.sinks()[0]["resent"] and shop.sinks()[0])
    assert status["activity"] == "resending"
    assert status["resent"] < status["to_resend"] == 20_000
    server.kill()
    index.on_request = lambda _: None
    server.start()
    shop.settle()
    assert index.documents("books").keys() == names(20_000)
    assert len(index.writes_of(index.requests[0].ids()[0])) == 1


def basic(username, password):
    return "Basic " + base64.b64encode(f"{username}:{password}".encode()).decode()


def test_credentials_come_from_files_or_variables_and_are_never_shown(
    start_server, new_stand_in, tmp_path
):
    authority = Authority(tmp_path / "authority")
    certificate = authority.issue("index", "-addext", "subjectAltName=IP:127.0.0.1")
    by_password, by_key = new_stand_in(certificate), new_stand_in(certificate)

    def demand(expected):
        def rule(request):
            given = request.headers["Authorization"]
            if given != expected or "echo" in request.ids():
                return (401 if given != expected else 400), {"error": f"You sent {given}"}
            return None

        return rule

    by_password.on_request = demand(basic("kith", "right-secret"))
    by_key.on_request = demand("ApiKey key-secret")
    folder = tmp_path / "credentials" / "my-search"
    folder.mkdir(parents=True)
    server = start_server("--credentials", folder.parent)
    server.variables = {
        "KITH_CREDENTIALS_BY_KEY_API_KEY": "key-secret",
        "KITH_CREDENTIALS_BY_KEY_CA_FILE": str(authority.certificate),
    }
    server.crash_and_restart()
    shop = Shop(server, to(by_password, credentials="my-search"), to(by_key, credentials="by-key"))
    troubles = [shop.await_trouble("KITH_CREDENTIALS_MY_SEARCH_USERNAME")]

    shop.publish(event("book:x"), event("book:echo"))
    (folder / "username").write_bytes(b"\xef\xbb\xbfkith\r\n")
    (folder / "password").write_text("wrong-secret\n")
    troubles.append(shop.await_trouble("certificate"))
    assert by_password.requests == []
    (folder / "ca.crt").write_bytes(b"\xef\xbb\xbf" + authority.certificate.read_bytes())
    troubles.append(shop.await_trouble("HTTP 401: You sent Basic ***"))
    (folder / "password").write_text("right-secret\n", "utf-16")
    shop.settle()
    assert by_password.documents("books").keys() == by_key.documents("books").keys() == {"x"}

    shown = server.output() + str(troubles) + shop.request("GET", "/dead-letters").text
    assert "You sent ApiKey ***" in shown
    for secret in ["-secret", basic("kith", "wrong-secret"), basic("kith", "right-secret")]:
        assert secret.removeprefix("Basic ") not in shown


def test_a_credentials_setting_that_is_no_folder_is_refused_unseen(shared_server, tmp_path):
    run = shared_server.run("serve", "--data", tmp_path, "--credentials", "kith:a-secret")
    assert run.returncode == 2
    assert "--credentials must be the path of a folder" in run.stderr
    assert "a-secret" not in run.stderr


def test_a_webhook_gets_batches_and_its_refusals_are_dead_letters(new_shop, new_stand_in):
    hook, taken = new_stand_in(), []
    stumble = at_first(2, (404, "Not yet"))

    def rule(request):
        batch = json.loads(request.body)
        if any(each["id"] == "b2" for each in batch["documents"]):
            return 422, "Not that one"
        if answer := stumble(request):
            return answer
        taken.append(batch)
        return 204, ""

    hook.on_request = rule
    shop = new_shop(sink(webhook=f"{hook.url}/hooks/books/"))
    shop.publish(*books(4), event("book:b0", n=1) | {"namespace": "old"})
    shop.settle()
    shop.publish(deletion("book:b3"))
    shop.settle()
    assert shop.letters() == {"book:b2": "HTTP 422: Not that one"}
    assert {(r.path, r.headers["Content-Type"]) for r in hook.requests} == {
        ("/hooks/books/", "application/json")
    }
    gone = {"id": "b3", "namespace": "default", "document": None}
    revision = taken[-1]["revision"]
    assert taken[-1] == {
        "store": shop.id,
        "view": "book",
        "revision": revision,
        "documents": [gone],
    }
    assert taken[-2]["revision"] < revision
    assert {(d["namespace"], d["id"]): d["document"] for b in taken for d in b["documents"]} == {
        ("default", "b0"): shop.derived("book:b0"),
        ("default", "b1"): shop.derived("book:b1"),
        ("default", "b3"): None,
        ("old", "b0"): shop.derived("book:b0", "old"),
    }


def test_a_document_that_kafka_refuses_is_a_dead_letter(start_server, broker, topic):
    broker.create_topic(topic)
    shop = Shop(start_server("--kafka", broker.address), sink(topic=topic))
    noise = base64.b64encode(random.Random(1).randbytes(3_000_000)).decode()
    shop.publish(event("book:large", text=noise), event("book:small"))
    shop.settle()
    assert "too large" in shop.letters()["book:large"]
    assert broker.latest(topic).keys() == {"small"}
    shop.publish(event("book:large"))
    shop.settle()
    assert shop.letters() == {}
    assert broker.latest(topic).keys() == {"small", "large"}


def test_another_node_takes_over_a_sink_with_its_place_and_its_letters(broker, tmp_path, index):
    def refuse(write):
        return "bad" in (write.document or {}) and MAPPING_ERROR

    with Cluster(tmp_path, broker) as cluster:
        nodes = cluster.start("a", "b", "c")
        shop = Shop(nodes[0], to(index))
        index.on_write = refuse
        shop.publish(*books(50, edition=1), event("book:x", bad=True), event("book:once"))
        shop.settle()
        assert shop.letters().keys() == {"book:x"}

        index.on_request = lambda _: (503, "the owner logs this")
        shop.publish(*books(50, edition=2), event("book:x"))
        [owner] = eventually(lambda: [n for n in nodes if "the owner logs this" in n.output()])
        owner.kill()
        index.on_request = lambda _: None
        shop = through(next(node for node in nodes if node is not owner), shop)
        eventually(lambda: "x" in index.documents("books"))
        eventually_equal(lambda: shop.letters(), {})
        shop.settle()
        assert {index.documents("books")[name]["edition"] for name in names(50)} == {2}
        assert len(index.writes_of("once")) == 1
