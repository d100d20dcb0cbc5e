from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command
from django.db import IntegrityError

from ledger.approvals import rule
from ledger.closing.checklist import checklist
from ledger.imports import runs
from ledger.links import list_url, page_url
from ledger.models import Entry, Match, MatchItem, Statement
from ledger.reconciliation.matches import AlreadyMatched, match, match_certain
from ledger.reconciliation.standing import standing
from tests.api import ok
from tests.books import Books, race
from tests.ledger.approvals.test_four_eyes import approve, ask
from tests.ledger.reconciliation.bank import lines, load, march, statement
from tests.ledger.reports.shop import read_csv
from tests.staff import ActionForm, act, staff_client, text_of

REPORT = "/reports/bank-reconciliation"


@pytest.fixture
def ann(tenant):
    return staff_client(tenant, "preparer")


def receive(books, day, amount):
    """The id of the bank's entry."""
    books.move("bank", "alice", amount, effective_at=day)
    return Entry.objects.filter(account=books.find("bank")).latest("sequence").id


def ticked(*ids):
    return {f"pick-{key}": str(key) for key in ids}


def totals(api, day):
    body = ok(api.get(REPORT, account="bank", at=str(day)))
    return {row["line"]: int(row["amount"]) for row in body["totals"]}


def test_the_report_leads_from_the_bank_to_the_ledger_on_any_day(books, api, ann):
    receive(books, date(2025, 1, 5), 100_00)
    receive(books, march(3), 30_00)
    receive(books, march(8), 7_00)
    load(books, statement("02,=1+1,-2,98", "05,Deposit,30,128"))
    assert totals(api, march(4)) == {
        "bank": 98_00,
        "open_lines": 2_00,
        "open_entries": 30_00,
        "ledger": 130_00,
        "difference": 2_00,
    }
    assert list(totals(api, march(9)).values()) == [128_00, 2_00, 7_00, 137_00, 2_00]
    first = ok(api.get(REPORT, at="2026-03-09", account="bank", limit=1))
    rest = ok(
        api.get(REPORT, at="2026-03-09", account="bank", cursor=first["pagination"]["next_cursor"])
    )
    assert [(r["side"], r["age"]) for r in first["rows"] + rest["rows"]] == [
        ("bank", 7),
        ("ledger", 1),
    ]
    assert read_csv(api.get(REPORT, format="csv"))[1]["description"] == "'=1+1"
    assert "=1+1" in text_of(ann.get(f"{REPORT}/"))
    assert "1 bank line is not reconciled" in text_of(ann.get("/admin/"))
    (item,) = (x for x in checklist(books.find("bank").book, march(5)) if "Bank" in x.title)
    assert item.is_open
    assert "a difference of 2.00 USD" in item.detail


def test_a_gap_shows_as_unexplained(books):
    load(books, statement("02,A,10,10"))
    load(books, statement("20,B,5,45"))
    assert [standing(books.find("bank"), march(d)).unexplained for d in (19, 20)] == [0, -30_00]


def test_an_older_entry_that_was_on_its_way_explains_the_opening(books, ann):
    receive(books, date(2026, 1, 5), 100_00)
    late, bank = receive(books, date(2026, 2, 27), 40_00), books.find("bank")
    load(books, statement("01,Nothing,0,100", "03,Deposit,40,140"))
    assert standing(bank, march(3)).brought_forward == 40_00
    assert "older than the first statement" in text_of(ann.get(f"/admin/reconcile/{bank}/"))
    act(ann, "accept-suggestions", "bank", **{"pick-1": f"{late} {lines(books)[0].id}"})
    assert standing(bank, march(3)).reconciled
    assert (standing(bank, march(2)).entries, standing(bank, march(2)).difference) == (40_00, 0)


def test_an_opening_journal_is_set_against_the_opening_balances(books, ann):
    opening, other = receive(books, march(2), 100_00), receive(books, march(2), 300_00)
    load(books, statement("02,Nothing,0,100"))
    refused = act(ann, "set-against-opening", "bank", **ticked(other))
    assert "would not lessen" in text_of(refused)
    act(ann, "set-against-opening", "bank", **ticked(opening))
    now = standing(books.find("bank"), march(2))
    assert (now.reconciled, now.entries) == (True, 300_00)


def test_an_undone_match_is_not_made_again_unasked(books, ann):
    entry = receive(books, march(2), 5_00)
    load(books, statement("02,A,5"))
    made = Match.objects.get(tenant=books.tenant)
    for address in (page_url(made), list_url(Match), page_url(lines(books)[0].statement)):
        assert "5.00" in text_of(ann.get(address))
        assert "5.00" not in text_of(staff_client(Books.open().tenant).get(address))
    act(ann, "unmatch", made.public_id)
    assert match_certain(books.find("bank")) == 0
    assert "differ by 5.00 USD" in text_of(act(ann, "match", "bank", **ticked(entry)))
    act(ann, "match", "bank", **ticked(entry, lines(books)[0].id))
    assert lines(books, matched=None) == []
    call_command("verify", "--tenant", books.tenant.slug)


def test_an_entry_is_in_one_match_and_the_database_holds_that(books):
    entry, bank = receive(books, march(2), 5_00), books.find("bank")
    load(books, statement("02,A,5", "02,B,5"))
    outcomes = race(
        *[lambda x=x: match(bank, [([entry, x.id], "")], actor="test") for x in lines(books)]
    )
    assert {type(each) for each in outcomes} == {type(None), AlreadyMatched}
    second = Match.objects.create(tenant=books.tenant, account=bank, last_day=march(2))
    alone = MatchItem(match=second, line=lines(books, matched=None)[0])
    with pytest.raises(IntegrityError, match="unique"):
        MatchItem.objects.bulk_create([alone, MatchItem(match=second, entry_id=entry)])
    with pytest.raises(IntegrityError, match="are equal"):
        alone.save()
    with pytest.raises(IntegrityError, match="as a whole"):
        MatchItem.objects.filter(entry=entry).delete()


def test_a_fee_is_posted_once_however_often_it_is_sent(books, ann):
    books.account("charges", "expense")
    load(books, statement("02,Fee,-5"))
    one, other = (ActionForm(ann, "post-line", lines(books)[0].public_id) for _ in range(2))
    fields = {"account": "charges", "date": "2026-03-02"}
    assert [one.send(**fields).status_code for _ in range(2)] == [302, 302]
    assert "already matched" in text_of(other.send(**fields))
    assert books.balance("charges") == 5_00


def test_a_fee_waits_for_a_second_person(books, ann):
    boss = staff_client(books.tenant)
    assert rule.in_force(books.tenant)
    books.account("charges", "expense")
    load(books, statement("02,Fee,-5"))
    fields = {"account": "charges", "date": "2026-03-02"}
    request = ask(ann, books.tenant, "post-line", lines(books)[0].public_id, **fields)
    assert (books.balance("charges"), len(lines(books, matched=None))) == (0, 1)
    approve(boss, request)
    assert (books.balance("charges"), lines(books, matched=None)) == (5_00, [])


def test_a_large_file_asks_its_question_and_is_imported_on_the_worker(books, ann, monkeypatch):
    def finished(address):
        page = ann.get(address)
        assert "Waiting for the worker" in text_of(page)
        runs.run_on_worker(str(page.context["run"].id))
        return ann.get(address)

    monkeypatch.setattr(runs, "LARGE_BYTES", 0)
    file = SimpleUploadedFile("bank.csv", b"Date,Amount\n03/04/2026,5\n")
    address = ann.post("/admin/statements/new/", {"account": "bank", "file": file}).url
    assert "Which date order" in text_of(finished(address))
    shown = finished(ann.post(address, {"date_order": "mdy"}).url)
    assert not Statement.objects.filter(tenant=books.tenant).exists()
    finished(act(ann, "import-statement", shown.context["run"].public_id).url)
    assert [line.day for line in lines(books)] == [march(4)]


def test_an_afternoon_imported_before_its_morning_still_closes_the_day(books):
    for day, amount in [(1, 100_00), (5, 10_00), (5, 20_00)]:
        receive(books, march(day), amount)
    load(books, statement("05,Afternoon,20,130"))
    load(books, statement("05,Morning,10,110"))
    now = standing(books.find("bank"), march(5))
    assert (now.bank, now.brought_forward, now.reconciled) == (130_00, 0, True)
