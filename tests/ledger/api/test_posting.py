"""Movements, batches and reversals."""

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from ledger.posting.post import post
from tests.api import movement, ok, refused
from tests.books import draft, new_key


def keyed(*args, key=None):
    return movement(*args, idempotency_key=key or new_key())


def batch(api, *movements, atomic=False):
    return api.post("/movements/batch", {"atomic": atomic, "movements": movements}, key=None)


def test_a_movement_is_read_back_as_it_was_answered(api):
    most = 10**36 - 1
    text = {"description": " Café ☕ ", "reference": "r/1", "metadata": {"n": 10**30, "f": [0.5]}}
    body = movement("bank", "alice", most, effective_at="2025-03-03t10:00:00.5+02:00", **text)
    body["entries"][1] |= {"amount": most, "direction": "CREDIT", "client_id": "c"}
    posted = ok(api.post("/movements", body), 201)
    entry = posted["entries"][1]

    assert posted.items() >= text.items()
    assert posted["effective_at"] == "2025-03-03T08:00:00.500000Z"
    assert posted["recorded_by"] == api.key.actor
    assert (entry["direction"], entry["balance_after"]) == ("credit", "9" * 36)
    assert [posted] == api.walk("/movements") == [ok(api.get(f"/movements/{posted['id']}"))]
    assert (
        [entry] == api.walk("/entries", client_id="c") == [ok(api.get(f"/entries/{entry['id']}"))]
    )


def test_a_stale_version_and_a_future_date_are_refused(api):
    body = movement("bank", "alice", 5)
    body["entries"][1]["expected_version"] = 0
    ok(api.post("/movements", body), 201)
    assert refused(api.post("/movements", body), 409, "version_conflict")["version"] == 1
    later = movement("bank", "alice", 5, effective_at="2999-01-01")
    refused(api.post("/movements", later), 422, "future_date")


def test_each_movement_of_a_loose_batch_has_its_own_result(api, books):
    first = ok(api.post("/movements", movement("bank", "alice", 100), key="K"))
    answer = batch(
        api,
        keyed("bank", "alice", 100, key="K"),
        keyed("bank", "alice", "1.5"),
        keyed("alice", "bob", 70),
        "not an object",
        keyed("alice", "bob", 70),
        movement("bank", "bob", 1),
        keyed("bank", "alice", 101, key="K"),
    )
    results = ok(answer, 200)["results"]
    assert [result["status"] for result in results] == [201, 400, 201, 400, 422, 400, 409]
    assert [result["replayed"] for result in results] == [True] + [False] * 6
    assert results[0]["movement"] == first
    assert results[1]["error"]["field"] == "entries[0].amount"
    assert results[5]["error"]["field"] == "idempotency_key"
    assert "Idempotent-Replayed" not in answer
    assert (books.balance("alice"), books.balance("bob")) == (30, 70)


def test_a_loose_batch_may_be_malformed_throughout(api):
    assert [result["status"] for result in ok(batch(api, {}, None))["results"]] == [400, 400]


@pytest.mark.parametrize(
    ("amount", "status", "code"), [(9, 422, "insufficient_funds"), ("x", 400, "invalid_request")]
)
def test_an_atomic_batch_is_refused_whole_with_an_index(api, amount, status, code):
    answer = batch(api, keyed("bank", "alice", 5), keyed("alice", "bob", amount), atomic=True)
    assert refused(answer, status, code)["index"] == 1
    assert api.walk("/movements") == []


def test_a_repeated_batch_is_replayed(api, books):
    movements = keyed("bank", "alice", 5), keyed("alice", "bob", 2)
    ok(batch(api, *movements, atomic=True))
    assert batch(api, *movements, atomic=True)["Idempotent-Replayed"] == "true"
    assert books.balance("alice") == 3


def test_a_batch_has_a_size_and_says_whether_it_is_atomic(api):
    for answer, field in [
        (batch(api), "movements"),
        (batch(api, *[{}] * 5001), "movements"),
        (batch(api, {}, atomic="false"), "atomic"),
        (api.post("/movements/batch", {"atomic": True, "movements": {}}), "movements"),
    ]:
        assert refused(answer, 400, "invalid_request")["field"] == field


def test_parts_of_a_reversal_name_entries_or_accounts(api, books):
    body = movement("bank", "alice", 70)
    body["entries"] += movement("bank", "bob", 30)["entries"]
    original = ok(api.post("/movements", body))
    path = f"/movements/{original['id']}/reverse"
    parts = [
        {"account": "bank", "direction": "credit", "amount": "20"},
        {"entry": original["entries"][3]["id"], "amount": 20},
    ]
    first = ok(api.post(path, {"reason": "Part", "entries": parts}, key="R"), 201)
    again = api.post(path, {"reason": "Part", "entries": parts}, key="R")

    assert (ok(again, 201), again["Idempotent-Replayed"]) == (first, "true")
    assert [books.balance(code) for code in ("bank", "alice", "bob")] == [80, 70, 10]
    refused(api.post("/movements", body, key="R"), 409, "idempotency_conflict")
    refused(api.post(f"/movements/{first['id']}/reverse", {"reason": "x"}), 422, "not_reversible")
    for bad, field in [
        ({}, "reason"),
        ({"reason": " "}, "reason"),
        ({"reason": "x", "amount": None}, "amount"),
        (
            {"reason": "x", "replacement": movement("bank", "bob", 0)},
            "replacement.entries[0].amount",
        ),
        ({"reason": "x", "replacement": {"colour": 1}}, "replacement.colour"),
    ]:
        assert refused(api.post(path, bad), 400, "invalid_request")["field"] == field


def statements(call):
    with CaptureQueriesContext(connection) as captured:
        call()
    return len(captured)


def test_the_api_adds_one_statement_to_a_posting_of_any_size(api, tenant):
    post(tenant, draft("bank", "alice", 1), actor="test")  # Accounts are looked up only once.
    post(tenant, draft("bank", "bob", 1), actor="test")
    direct = statements(lambda: post(tenant, draft("bank", "alice", 1), actor="test"))
    assert statements(lambda: ok(api.post("/movements", movement("bank", "bob", 1)))) == direct + 1
    many = [keyed("bank", "bob", 1) for _ in range(200)]
    assert statements(lambda: ok(batch(api, *many))) == direct + 1
