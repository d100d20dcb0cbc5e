"""Marking accounts as customers' money."""

import pytest
from django.db import IntegrityError

from ledger.models import Account, ApprovalRequest
from tests.api import ok, refused
from tests.staff import act, staff_client
from wallets.accounts import system_accounts


def test_the_api_marks_and_unmarks_an_account(api):
    body = {"code": "safe", "type": "asset", "asset": "USD", "customer_funds": True}
    assert ok(api.post("/accounts", body))["customer_funds"] is True
    assert ok(api.get("/accounts/alice"))["customer_funds"] is False
    ok(api.patch("/accounts/alice", {"customer_funds": True}))
    ok(api.patch("/accounts/safe", {"customer_funds": False}))
    assert [each["code"] for each in api.walk("/accounts", customer_funds="true")] == ["alice"]


def test_only_your_own_assets_and_liabilities_take_a_mark(api, books):
    body = {"code": "sales", "type": "income", "asset": "USD", "customer_funds": True}
    refused(api.post("/accounts", body), 400, "invalid_request")
    funding = system_accounts(books.find("bank").asset)["funding"]
    refused(api.patch(f"/accounts/{funding}", {"customer_funds": True}), 422, "managed_account")
    with pytest.raises(IntegrityError):
        Account.objects.filter(id=funding.id).update(customer_funds=True)


def test_a_marked_account_changes_type_only_with_its_mark(api):
    ok(api.patch("/accounts/bob", {"customer_funds": True}))
    refused(api.patch("/accounts/bob", {"type": "income"}), 400, "invalid_request")
    assert ok(api.patch("/accounts/bob", {"type": "income", "customer_funds": False}))
    assert ok(api.patch("/accounts/bob", {"type": "asset", "customer_funds": True}))


@pytest.mark.parametrize("marking", [{"customer_funds": "on"}, {"parent": "safe"}])
def test_a_new_account_of_customers_money_waits_for_a_second_person(books, tenant, marking):
    books.account("safe", "asset", customer_funds=True)
    client, _ = staff_client(tenant, "preparer"), staff_client(tenant, "approver")
    fields = {"type": "asset", "asset": "USD", "book": "main", "floor": "0"}
    act(client, "create-account", code="plain", **fields)
    act(client, "create-account", code="marked", **fields, **marking)
    made = Account.objects.filter(tenant=tenant, code__in=["plain", "marked"])
    assert [each.code for each in made] == ["plain"]
    assert ApprovalRequest.objects.get(tenant=tenant).data["code"] == "marked"
