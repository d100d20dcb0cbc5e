"""Each step of a morning's work leads to the next."""

import re

import pytest

from ledger import chart
from ledger.approvals import rule
from ledger.links import list_url, page_url
from ledger.models import ApprovalRequest
from ledger.reading.periods import DAY
from ledger.reconciliation.rules import create_rule
from tests.ledger.reconciliation.bank import load
from tests.staff import act, staff_client, text_of
from tests.wallets.holders import Holders
from wallets.models import Owner, Receipt


@pytest.fixture
def h():
    return Holders()


def pay_in(h, days_ago, balance=6):
    day = h.tenant.today() - days_ago * DAY
    load(h.books, f"Date,Description,Amount,Balance\n{day},Gift,6,{balance}".encode())


def test_an_account_offers_its_next_import_until_it_has_yesterdays_statement(h):
    staff, link = staff_client(h.tenant, "preparer"), "/admin/statements/new/?account=bank"
    assert link not in staff.get("/admin/").text
    pay_in(h, 2)
    assert link in staff.get("/admin/").text
    assert link not in staff_client(h.tenant, "viewer").get("/admin/").text
    desk = text_of(staff.get("/admin/reconcile/bank/"))
    assert "Import the next statement of bank" in desk
    assert "No statement for" in desk

    pay_in(h, 1, balance=12)
    assert link not in staff.get("/admin/").text
    desk = text_of(staff.get("/admin/reconcile/bank/"))
    assert "next statement" not in desk
    assert "No statement for" not in desk  # Today's cannot have come yet.


def test_unallocated_money_and_home_lead_to_the_request_that_waits(h):
    create_rule(account=h.books.find("bank"), code="wallets", action="wallets")
    pay_in(h, 2)
    pay_in(h, 1, balance=12)
    staff, approver = (staff_client(h.tenant, role) for role in ("preparer", "approver"))
    first, second = Receipt.objects.filter(tenant=h.tenant)

    def leads_to():
        concerns = approver.get("/admin/").context["concerns"]
        return [each.url for each in concerns if "for approval" in each.title]

    act(staff, "credit-receipt", first.public_id, wallet="ann")
    listed = text_of(approver.get(list_url(Receipt)))
    assert (listed.count("Asked for by"), listed.count("Credit a wallet")) == (1, 1)
    assert leads_to() == [page_url(rule.waiting(h.tenant).get())]
    act(staff, "credit-receipt", second.public_id, wallet="ben")
    assert leads_to() == [list_url(ApprovalRequest)]


def test_a_wallet_is_suggested_by_its_owners_name(h):
    Owner.objects.filter(id=h.ben.owner_id).update(name="Ben Patel")
    found = staff_client(h.tenant).get("/admin/wallet-lookup/?q=patel").json()["found"]
    assert found == [{"code": "ben", "name": "Ben Patel"}]


def test_the_funds_page_has_names_and_a_phone_hides_the_same_columns_of_each_row(h):
    chart.update_account(h.books.find("bank"), customer_funds=True)
    h.credit(h.ann, 5_00)
    page = staff_client(h.tenant).get("/reports/customer-funds/")
    assert "system:" not in text_of(page)
    rows = re.findall(r'<tr class="rp-(?!heading).*?</tr>', page.text, re.DOTALL)
    assert {row.count('<td class="cf-text">') for row in rows} == {2}
