"""A processor's fees, posted as its report is imported."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from ledger.approvals import rule
from ledger.errors import InsufficientFunds, InvalidRequest
from ledger.models import Match, Statement
from ledger.reconciliation.importing import Instructions, import_statement
from ledger.reconciliation.matches import unmatch
from ledger.reconciliation.withdrawing import withdraw_statement
from ledger.verification import verify
from tests.api import ok
from tests.books import race
from tests.ledger.approvals.test_four_eyes import approve
from tests.ledger.reconciliation.bank import lines, march
from tests.ledger.reconciliation.test_api import send
from tests.staff import act, staff_client

REPORT = b"""balance_transaction_id,created_utc,currency,gross,fee,net,reporting_category,source_id
txn_1,2026-03-02 09:00:00,usd,100.00,3.20,96.80,charge,ch_1001
txn_2,2026-03-04 00:00:00,usd,-96.80,0.00,-96.80,payout,po_2002
"""


@pytest.fixture
def books(books):
    books.account("stripe", "asset", min_balance=None)
    books.account("fees", "expense")
    books.move("stripe", "alice", 100_00, effective_at=march(2), reference="ch_1001")
    books.move("bank", "stripe", 96_80, effective_at=march(4))
    return books


def load(books, fee_account="fees", data=REPORT):
    how = Instructions(account="stripe", fee_account=fee_account)
    return import_statement(books.find("stripe"), data, how, name="file", actor="test")


def test_a_report_clears_its_account_once_however_often_it_comes(books, api):
    race(lambda: load(books), lambda: load(books))
    again = ok(send(api, REPORT, account="stripe", fee_account="fees", commit="true"), 200)
    assert (again["fees_posted"], books.balance("stripe"), books.balance("fees")) == (0, 0, 3_20)
    stored = api.walk("/statement-lines")
    assert {line["status"] for line in stored} == {"matched"}
    assert [line["amount"] for line in stored if line["is_fee"]] == ["-320"]
    assert list(verify(books.tenant)) == []


def test_the_fees_of_a_stored_file_can_be_posted_later(books):
    load(books, "")
    assert (load(books).fees_posted, books.balance("fees")) == (1, 3_20)


def test_fees_are_not_posted_again_after_a_withdrawal_or_an_unmatching(books):
    first = Statement.find(books.tenant, load(books).statement)
    unmatch(Match.objects.get(posted_from__statement=first), actor="test")
    assert "may be in the ledger already: 1" in load(books).warnings[-1]
    withdraw_statement(first, reason="Again", actor="test")
    assert (load(books).fees_posted, books.balance("fees")) == (0, 3_20)


def test_fees_that_were_posted_by_hand_are_left_for_a_person_if_the_match_is_unsure(books):
    for day in (2, 3):
        books.move("fees", "stripe", 3_20, effective_at=march(day))
    assert (load(books).fees_posted, books.balance("fees")) == (0, 6_40)


def test_an_import_whose_fees_cannot_be_posted_stores_nothing(books):
    with pytest.raises(InvalidRequest, match="another account"):
        load(books, "stripe")
    with pytest.raises(InsufficientFunds):
        load(books, "bob")
    assert not lines(books)


@pytest.mark.parametrize("four_eyes", [False, True])
def test_in_the_admin_one_person_imports_and_the_fees_wait_for_a_second(books, four_eyes):
    ann, ben = staff_client(books.tenant, "preparer"), staff_client(books.tenant, "approver")
    rule.switch(books.tenant, on=four_eyes)
    form = {"account": "stripe", "fee_account": "fees", "file": SimpleUploadedFile("r.csv", REPORT)}
    shown = ann.post("/admin/statements/new/", form, follow=True)
    assert "Fees to post to fees" in shown.text
    act(ann, "import-statement", shown.context["run"].public_id)
    assert len(lines(books)) == 3
    if four_eyes:
        assert books.balance("fees") == 0
        approve(ben, rule.waiting(books.tenant).get())
    assert (books.balance("fees"), lines(books, matched=None)) == (3_20, [])
