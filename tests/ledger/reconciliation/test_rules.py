"""Bank rules that post."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from ledger.approvals import rule
from ledger.closing.close import close_book
from ledger.models import Book, FileRun, Match, Movement, Statement
from ledger.reconciliation.matches import unmatch
from ledger.reconciliation.withdrawing import withdraw_statement
from ledger.verification import verify
from tests.api import ok
from tests.books import race
from tests.ledger.approvals.test_four_eyes import approve
from tests.ledger.reconciliation.bank import lines, load, march, statement
from tests.ledger.reconciliation.test_api import send
from tests.staff import act, staff_client, text_of

FILE = statement("02,Account  FEE,-3.00", "02,Interest,5.00", "03,Fee for a loan,-90.00")


@pytest.fixture
def books(books):
    books.account("charges", "expense", min_balance=None)
    books.account("interest", "income")
    return books


def add(api, code, account="bank", **terms):
    terms = {"code": code, "account": account, "action": "post", "to_account": code} | terms
    return api.post("/bank-rules", terms)


def test_the_first_rule_that_fits_posts_a_line_once_as_the_preview_said(books, api):
    ok(add(api, "charges", direction="out", contains="fee", max_amount="1000"), 201)
    ok(add(api, "interest", direction="in"), 201)
    ok(add(api, "late", to_account="bob", contains="account fee"), 201)
    expected = [
        {"rule": "interest", "outcome": "posted", "lines": 1, "amount": "500"},
        {"rule": "charges", "outcome": "posted", "lines": 1, "amount": "-300"},
    ]
    assert ok(send(api, FILE), 200)["rules"] == expected
    assert books.balance("bank") == 0
    assert ok(send(api, FILE, commit="true"), 201)["rules"] == expected
    race(lambda: load(books, FILE), lambda: load(books, FILE))
    assert [books.balance(code) for code in ("bank", "charges", "interest")] == [200, 300, 500]
    assert [line.amount for line in lines(books, matched=None)] == [-90_00]
    assert {each.day for each in Movement.objects.filter(tenant=books.tenant)} == {march(2)}
    assert list(verify(books.tenant)) == []


def test_no_rule_posts_what_may_be_in_the_ledger(books, api):
    add(api, "interest")
    for amount in (7_00, 7_00, 8_00):
        books.move("bank", "alice", amount, effective_at=march(2))
    file = statement("02,A,7.00", "02,B,7.00", "02,C,8.00", "20,D,1.00", "21,E,2.00")
    foreseen = ok(send(api, file), 200)["rules"]
    done = ok(send(api, file, commit="true"), 201)
    assert done["rules"] == foreseen
    assert [(x["outcome"], x["lines"]) for x in foreseen] == [("left_open", 2), ("posted", 2)]
    unmatch(Match.objects.get(posted_from__amount=1_00, tenant=books.tenant), actor="test")
    assert load(books, file).ruled.taken == 0
    withdraw_statement(Statement.find(books.tenant, done["id"]), reason="Wrong", actor="test")
    books.account("giro", "asset")
    add(api, "elsewhere", account="giro", to_account="interest")
    again = ok(send(api, statement("21,E,2.00"), account="giro", commit="true"), 201)
    assert "posted from a withdrawn statement" in again["warnings"][-1]
    assert books.balance("interest") == 3_00


def test_a_refused_line_stays_open_and_a_closed_day_moves_on(books, api):
    add(api, "interest")
    close_book(book=Book.find(books.tenant, "main"), through=march(2), actor="test")
    done = load(books, FILE)
    assert [line.amount for line in lines(books, matched=None)] == [-90_00]
    assert "above its floor" in done.warnings[-2]
    assert done.warnings[-1] == "The rules post lines of closed days on 2026-03-03."
    first = Movement.objects.filter(tenant=books.tenant).earliest("id")
    assert (first.day, first.description) == (march(3), "Interest (at the bank on 2026-03-02)")


@pytest.mark.parametrize(
    ("terms", "field"),
    [
        ({"to_account": None}, "to_account"),
        ({"to_account": "bank"}, "to_account"),
        ({"account": "interest"}, "account"),
        ({"action": "guess"}, "action"),
        ({"contains": " "}, "contains"),
        ({"max_amount": "0"}, "max_amount"),
    ],
)
def test_an_unsound_rule_is_refused(books, api, terms, field):
    assert ok(add(api, "charges", **terms), 400)["field"] == field


def test_a_stopped_rule_does_nothing_until_it_runs_again(books, api):
    add(api, "interest", direction="in")
    ok(api.patch("/bank-rules/interest", {"active": False}), 200)
    assert load(books, FILE).ruled.taken == 0
    ok(api.patch("/bank-rules/interest", {"active": True}), 200)
    assert load(books, FILE).ruled.taken == 1


def test_under_four_eyes_an_import_leaves_one_request_for_all_its_rules(books, api):
    add(api, "interest", direction="in")
    add(api, "charges")
    rule.switch(books.tenant, on=True)
    asker, approver = (staff_client(books.tenant, role) for role in ("preparer", "approver"))
    upload = {"account": "bank", "file": SimpleUploadedFile("march.csv", FILE)}
    page = asker.post("/admin/statements/new/", upload, follow=True)
    assert "Posted: against charges" in text_of(page)
    act(asker, "import-statement", FileRun.objects.get(tenant=books.tenant).public_id)
    (request,) = rule.waiting(books.tenant)
    assert (len(lines(books, matched=None)), books.balance("charges")) == (3, 0)
    assert text_of(asker.get("/admin/reconcile/bank/")).count("The rules wait for approval") == 3
    approve(approver, request)
    assert (lines(books, matched=None), books.balance("charges")) == ([], 93_00)


def test_a_rule_is_put_before_another_or_last(books, api):
    def order():
        return [each["code"] for each in api.walk("/bank-rules", account="bank", order="asc")]

    ok(add(api, "rest", to_account="bob"), 201)
    ok(add(api, "interest", direction="in"), 201)
    assert ok(add(api, "charges", direction="out", before="rest"), 201)["position"] == 1
    assert order() == ["charges", "rest", "interest"]
    ok(api.patch("/bank-rules/rest", {"before": None}), 200)
    assert [each["rule"] for each in ok(send(api, FILE))["rules"]] == ["interest", "charges"]
    ok(add(api, "elsewhere", account="alice", to_account="bob"), 201)
    for wrong in ("rest", "elsewhere"):
        assert ok(api.patch("/bank-rules/rest", {"before": wrong}), 400)["field"] == "before"
    ok(add(api, "lost", to_account="bob", before="elsewhere"), 400)
    assert order() == ["charges", "interest", "rest"]
    assert list(verify(books.tenant)) == []
