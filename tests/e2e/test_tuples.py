"""Write, Check and ListObjects, on written and on extracted tuples."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from store import UNKNOWN_ID, deletion, event, tuple_key, tuple_keys

FAILED = "write_failed_due_to_invalid_input"
NEW, OTHER, EXTRACTED = (
    "user:kim owner file:logo",
    "user:kim owner file:prices",
    "user:zoe owner file:logo",
)


def test_written_and_extracted_tuples_are_one_graph(drive):
    drive.write("user:kim member team:design")
    assert drive.check("user:kim can_view file:logo")
    assert drive.objects("user:kim can_view file") == ["brochure", "logo", "sketches"]
    assert drive.objects("team:sales#member can_view folder") == ["sales"]

    drive.must("POST", "/write", {"deletes": tuple_keys("user:kim member team:design")})
    assert not drive.check("user:kim can_view file:logo", consistency="HIGHER_CONSISTENCY")
    assert drive.objects("user:kim can_view file") == []


def test_a_duplicate_fails_the_whole_write_unless_it_is_ignored(drive):
    drive.write(NEW)
    response = drive.request("POST", "/write", {"writes": tuple_keys(OTHER, NEW)})
    assert "already exists" in response.error(400, FAILED)
    assert drive.objects("user:kim owner file") == ["logo"]

    drive.must("POST", "/write", {"writes": tuple_keys(OTHER, NEW, on_duplicate="ignore")})
    assert drive.objects("user:kim owner file") == ["logo", "prices"]


def test_a_missing_tuple_fails_the_whole_write_unless_it_is_ignored(drive):
    drive.write(NEW)
    writes = {"writes": tuple_keys("user:kim owner file:brochure")}
    response = drive.request("POST", "/write", writes | {"deletes": tuple_keys(NEW, OTHER)})
    assert "does not exist" in response.error(400, FAILED)
    assert drive.objects("user:kim owner file") == ["logo"]

    drive.must("POST", "/write", writes | {"deletes": tuple_keys(NEW, OTHER, on_missing="ignore")})
    assert drive.objects("user:kim owner file") == ["brochure"]


def test_only_one_of_several_writers_of_a_tuple_succeeds(drive):
    with ThreadPoolExecutor(8) as pool:
        for n in range(10):
            body = {"writes": tuple_keys(f"user:kim owner file:f{n}")}
            responses = [pool.submit(drive.request, "POST", "/write", body) for _ in range(8)]
            assert sorted(each.result().status for each in responses) == [200] + [400] * 7


@pytest.mark.parametrize("on_missing", ["error", "ignore"])
def test_an_extracted_tuple_cannot_be_deleted(drive, on_missing):
    deletes = tuple_keys(EXTRACTED, on_missing=on_missing)
    response = drive.request("POST", "/write", {"deletes": deletes})
    assert "extracted from the document 'file:logo'" in response.error(400, FAILED)
    assert drive.check(EXTRACTED)


def test_a_tuple_lives_while_the_api_or_a_document_claims_it(drive):
    drive.write(EXTRACTED)
    drive.publish(deletion("file:logo"))
    assert drive.check(EXTRACTED)

    drive.publish(event("file:logo", owner="zoe"))
    drive.must("POST", "/write", {"deletes": tuple_keys(EXTRACTED)})
    assert drive.check(EXTRACTED)

    drive.publish(event("file:logo"))
    assert not drive.check(EXTRACTED)


def test_contextual_tuples_count_for_one_request(drive):
    context = tuple_keys("user:kim member team:sales", "folder:sales parent file:draft")
    assert drive.check("user:kim can_view file:draft", contextual_tuples=context)
    assert drive.objects("user:kim can_view file", contextual_tuples=context) == ["draft", "prices"]
    assert not drive.check("user:kim can_view file:draft")
    assert drive.objects("user:ben can_view file") == ["prices"]


def test_wrong_requests_get_the_codes_of_openfga(drive):
    check = {"tuple_key": tuple_key(NEW)}
    listing = {"user": "user:kim", "relation": "owner", "type": "file"}
    wrong_context = {"contextual_tuples": tuple_keys("team:sales owner file:logo")}
    too_many = tuple_keys(*(f"user:kim owner file:f{n}" for n in range(101)))
    for route, body, code in [
        ("/check", '{"tuple_key": ', "validation_error"),
        ("/check", {}, "tuple_key_value_not_specified"),
        ("/check", {"tuple_key": tuple_key("kim owner file:logo")}, "validation_error"),
        ("/check", {"tuple_key": tuple_key("user:kim likes file:logo")}, "validation_error"),
        ("/check", check | {"authorization_model_id": UNKNOWN_ID}, "authorization_model_not_found"),
        ("/check", check | wrong_context, "invalid_tuple"),
        ("/list-objects", listing | {"type": "song"}, "type_not_found"),
        ("/list-objects", listing | {"relation": "likes"}, "relation_not_found"),
        ("/list-objects", listing | wrong_context, "invalid_tuple"),
        ("/write", {}, "invalid_write_input"),
        ("/write", {"writes": tuple_keys(NEW, "team:sales owner file:logo")}, "validation_error"),
        ("/write", {"writes": tuple_keys(NEW, on_duplicate="skip")}, "validation_error"),
        (
            "/write",
            {"writes": tuple_keys(NEW, NEW)},
            "cannot_allow_duplicate_tuples_in_one_request",
        ),
        ("/write", {"writes": too_many}, "exceeded_entity_limit"),
    ]:
        drive.request("POST", route, body).error(400, code)
    assert drive.objects("user:kim owner file") == []
