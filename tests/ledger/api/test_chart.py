"""Assets, books and accounts."""

import pytest

from ledger import chart
from ledger.models import Account
from ledger.reading import due
from tests.api import movement, ok, refused


def codes(api, path, **filters):
    return [row["code"] for row in api.walk(path, filters)]


def test_what_is_made_is_found_by_code_by_id_and_in_its_list(api):
    for path, body, code in [
        ("/assets", {"code": "eth", "scale": 18}, "ETH"),
        ("/books", {"code": "escrow", "name": " Escrow "}, "escrow"),
        ("/accounts", {"code": "a.b:c@d+e", "type": "ASSET", "asset": "eth"}, "a.b:c@d+e"),
    ]:
        made = ok(api.post(path, body, key=None), 201)
        assert (made["code"], made["name"]) == (code, body.get("name", ""))
        assert made == ok(api.get(f"{path}/{code}")) == ok(api.get(f"{path}/{made['id']}"))
        assert made == api.walk(path)[0]
        refused(api.post(path, body), 409, "already_exists")
    assert (made["type"], made["book"], made["min_balance"]) == ("asset", "main", "0")


@pytest.mark.parametrize(
    ("path", "body", "field"),
    [
        ("/assets", {"code": "X", "scale": 19}, "scale"),
        ("/assets", {"code": "X", "scale": "2"}, "scale"),
        ("/assets", {"code": "X", "scale": True}, "scale"),
        ("/books", {"code": " padded"}, "code"),
        ("/books", {"code": "system:x"}, "code"),
        ("/accounts", {"code": "x", "type": "asset", "asset": "USD", "parent": "bob"}, "parent"),
        ("/accounts", {"code": "x", "type": "asset", "asset": "USD", "managed": True}, "managed"),
    ],
)
def test_a_bad_field_is_named(api, path, body, field):
    assert refused(api.post(path, body), 400, "invalid_request")["field"] == field


def test_a_patch_changes_only_what_is_sent(api):
    before = ok(api.get("/accounts/alice"))
    changes = {"min_balance": "-500", "metadata": {"tier": [1, "a"]}}
    assert ok(api.patch("/accounts/alice", changes)) == before | changes
    assert ok(api.patch("/accounts/alice")) == before | changes
    ok(api.post("/movements", movement("alice", "bob", 500)))
    refused(api.patch("/accounts/alice", {"status": "closed"}), 422, "account_not_empty")
    refused(api.patch("/accounts/alice", {"type": "asset"}), 422, "in_use")
    refused(api.patch("/accounts/alice", {"asset": "EUR"}), 400, "invalid_request")
    assert ok(api.patch("/accounts/alice", {"status": "Frozen"}))["status"] == "frozen"
    refused(api.post("/movements", movement("bank", "alice", 1)), 422, "account_not_active")


def test_a_parents_balance_includes_its_children(api, books):
    books.account("alice:savings", parent="alice")
    books.move("bank", "alice", 3)
    books.move("bank", "alice:savings", 40)
    balance = ok(api.get("/accounts/alice/balance"))
    assert (balance["balance"], balance["balance_with_children"]) == ("3", "43")


def test_managed_accounts_are_listed_only_when_asked_for(api, books):
    bob = books.find("bob")
    alike = {name: getattr(bob, name) for name in ("tenant", "book", "asset", "type")}
    chart.insert_accounts([Account(code="leaf", parent=bob, managed=True, **alike)])
    assert codes(api, "/accounts") == codes(api, "/accounts", managed="false")
    assert codes(api, "/accounts", type="Liability", asset="usd", book="main") == ["bob", "alice"]
    assert (
        codes(api, "/accounts", parent="bob") == codes(api, "/accounts", managed="true") == ["leaf"]
    )


def test_what_is_due_is_booked_before_a_read(api, books, monkeypatch):
    work = due.DueWork(lambda tenant: books.move("bank", "bob", 12), bool)
    monkeypatch.setattr(due, "gathered", lambda kind: [work])
    assert ok(api.get("/accounts/bob/balance"))["balance"] == "12"
