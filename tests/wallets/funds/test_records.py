import json
from hashlib import sha256

import pytest
from django.db import IntegrityError

from counterfoil import Ledger
from ledger.closing.checklist import checklist
from ledger.errors import FutureDate, InvalidRequest
from ledger.jobs import run_if_due
from ledger.models import Book, Role, Statement
from ledger.reconciliation.withdrawing import withdraw_statement
from ledger.verification import verify
from tests.api import Api, ok
from tests.books import race
from tests.ledger.reconciliation.bank import load, march, statement
from tests.staff import act, staff_client, staff_user, text_of
from tests.wallets.funds.conftest import on
from wallets.funds import records
from wallets.funds.keeping import keep_records
from wallets.funds.signing import CannotSign, sign
from wallets.models import FundsProgress, FundsRecord, FundsSignature


@pytest.fixture
def firm(firm):
    """100 is owed from the 1st. The bank account lacks 20 of it on the 2nd alone."""
    with on(1):
        firm.top_up(firm.ann, 100_00)
    with on(2):
        firm.books.move("capital", "bank", 20_00)
    with on(3):
        firm.books.move("bank", "capital", 20_00)
    return firm


def work(firm, day=4):
    with on(day):
        return keep_records(firm.tenant)


def kept(firm):
    """The day, version, owed, held and bank of each record, in major units."""
    return [
        (int(each["day"][-2:]), each["version"], *(x and int(x) // 100 for x in figures))
        for each in Api(firm.tenant).walk("/funds-records")
        for totals in [{total["line"]: total["amount"] for total in each["totals"]}]
        for figures in [(totals["owed"], totals["held"], totals["bank"])]
    ]


def record_of(firm, day):
    return records.last_version(firm.tenant, march(day))


def signed_by(record, login, role=Role.APPROVER, note=""):
    return sign(record, login=login, actor=f"user:{login}", role=role, note=note)


def test_the_worker_records_each_day_since_the_first_mark_once(firm):
    with on(4):
        run_if_due(firm.tenant, "funds-records")
    assert work(firm).startswith("The records are up to date.")
    assert sorted(kept(firm)) == [
        (1, 1, 100, 100, None),
        (2, 1, 100, 80, None),
        (3, 1, 100, 100, None),
    ]
    with on(4), pytest.raises(FutureDate):
        records.record_day(firm.tenant, march(4), actor="test")


def test_workers_that_run_together_make_each_record_once(firm):
    with on(4):
        race(*[lambda: keep_records(firm.tenant)] * 3)
    assert sorted(each[:2] for each in kept(firm)) == [(1, 1), (2, 1), (3, 1)]


def test_a_tenant_that_marks_nothing_gets_no_records(books):
    books.move("bank", "alice", 5, effective_at=march(1))
    keep_records(books.tenant)
    assert not FundsRecord.objects.filter(tenant=books.tenant)
    assert not FundsProgress.objects.filter(tenant=books.tenant)
    titles = [each.title for each in checklist(Book.find(books.tenant, "main"), march(31))]
    assert "Customers' money" not in titles


def test_a_later_posting_makes_new_versions_of_the_days_that_it_changes(firm):
    work(firm)
    with on(4):
        firm.books.move("bank", "capital", 5_00, effective_at=march(2))
        firm.books.move("bank", "capital", 1_00)
    work(firm)
    assert sorted(each[:4] for each in kept(firm)) == [
        (1, 1, 100, 100),
        (2, 1, 100, 80),
        (2, 2, 100, 85),
        (3, 1, 100, 100),
        (3, 2, 100, 105),
    ]
    assert list(verify(firm.tenant)) == []


def test_a_statement_makes_a_new_version_and_so_does_withdrawing_it(firm):
    work(firm)
    load(firm.books, statement("03,In,20.00,97.00"))
    work(firm)
    withdraw_statement(Statement.objects.get(tenant=firm.tenant), reason="Wrong", actor="test")
    work(firm)
    later = sorted(each for each in kept(firm) if each[1] > 1)
    assert later == [(3, 2, 100, 100, 97), (3, 3, 100, 100, None)]


def test_a_change_of_marks_reaches_a_recorded_day_only_when_staff_ask(firm):
    work(firm)
    firm.books.account("other", "asset", customer_funds=True)
    firm.mark("bank", False)
    firm.books.move("bank", "capital", 1_00, effective_at=march(3))
    work(firm)
    assert max(kept(firm)) == (3, 2, 100, 101, None)
    act(staff_client(firm.tenant, "preparer"), "record-funds", day="2026-03-03")
    assert max(kept(firm)) == (3, 3, 100, 0, None)


def test_two_people_sign_on_the_records_page_and_a_shortfall_needs_a_note(firm):
    work(firm)
    first, peer, second = (
        staff_client(firm.tenant, x) for x in ("preparer", "preparer", "approver")
    )
    ref = record_of(firm, 2).public_id

    def signing(client, **fields):
        return act(client, "sign-funds-record", ref, **fields)

    assert "say why money was short" in text_of(signing(first, note=" "))
    assert signing(first, note="Paid from the wrong account").status_code == 302
    assert "You have signed" in text_of(signing(first))
    assert "must be an approver" in text_of(signing(peer))
    assert signing(second).status_code == 302
    assert "Two people have signed" in text_of(signing(peer))

    page = text_of(staff_client(firm.tenant, "viewer").get(f"/admin/wallets/fundsrecord/{ref}/"))
    assert "20.00 USD short by the ledger" in page
    assert "Paid from the wrong account" in page
    (shown,) = Api(firm.tenant).walk("/funds-records", signed="true")
    names = [f"user:{client.user}" for client in (first, second)]
    assert [each["signed_by"] for each in shown["signatures"]] == names
    assert ok(Api(firm.tenant).get(f"/funds-records/{ref}")) == shown
    (read,) = Ledger(firm.tenant).funds_records(from_=march(2), signed=True, current=True).data
    assert (read.id, read.totals[2].line, read.totals[2].amount) == (ref, "surplus", -20_00)
    listed = text_of(first.get("/admin/wallets/fundsrecord/?signed=false"))
    assert ("1 March 2026" in listed, "2 March 2026" in listed) == (True, False)
    assert list(verify(firm.tenant)) == []


def test_a_record_that_is_out_of_date_or_replaced_cannot_be_signed(firm):
    work(firm)
    old = record_of(firm, 3)
    signed_by(old, 1)
    firm.books.move("capital", "bank", 1, effective_at=march(3))
    with pytest.raises(CannotSign, match="Record again"):
        signed_by(old, 2)
    work(firm)
    with pytest.raises(CannotSign, match="later version"):
        signed_by(old, 2)
    with pytest.raises(InvalidRequest):
        signed_by(record_of(firm, 3), 1)


def test_postgresql_refuses_changes_and_unfit_signatures(firm):
    work(firm)
    record, short = record_of(firm, 1), record_of(firm, 2)
    signed_by(record, 1)
    rows, signatures = FundsRecord.objects.filter(id=record.id), record.signatures.all()

    def forged(of, **fields):
        facts = {"digest": of.digest, "login": 2, "position": 2, "signed_at": of.made_at} | fields
        return lambda: FundsSignature.objects.create(tenant=of.tenant, record=of, **facts)

    for change in [
        lambda: rows.update(figures=[]),
        lambda: rows.update(short=True),
        lambda: FundsRecord.objects.filter(id=short.id).delete(),
        lambda: signatures.update(note="Another"),
        forged(record, login=1),
        forged(record, position=3),
        forged(record, digest="0"),
        forged(short),
        forged(short, position=1),
    ]:
        with pytest.raises(IntegrityError):
            change()


@pytest.mark.parametrize(("kind", "code"), [("asset", "bank"), ("wallets", "system:wallets:USD")])
def test_verify_recomputes_a_record_whose_digest_is_right(firm, monkeypatch, kind, code):
    def flattering(*arguments, **options):
        (found,) = honest(*arguments, **options)
        next(part for part in found.parts if part.kind == kind).balance = 90_00
        return [found]

    honest = records.positions
    monkeypatch.setattr(records, "positions", flattering)
    records.record_day(firm.tenant, march(1), actor="test")
    (found,) = verify(firm.tenant)
    assert (found.problem, found.stored, found.recomputed) == (
        f"balance of {code}",
        "9000",
        "10000",
    )


def test_the_digest_is_of_the_bytes_that_the_manual_describes(firm):
    work(firm)
    record = record_of(firm, 2)
    figures = json.dumps(record.figures, sort_keys=True, separators=(",", ":"))
    text = f"counterfoil-funds-1\n{firm.tenant.id.hex}\n2026-03-02\n1\n{figures}\n"
    assert record.digest == sha256(text.encode()).hexdigest()


def test_a_shortfall_is_an_event_and_one_mail(firm, settings, mailoutbox):
    settings.EMAIL_HOST = "127.0.0.1"
    for role in ("approver", "viewer"):
        user = staff_user(firm.tenant, role)
        user.email = f"{role}@example.com"
        user.save()
    work(firm)
    work(firm)
    (mail,) = mailoutbox
    assert mail.to == ["approver@example.com"]
    assert "2 March 2026: 20.00 USD short by the ledger." in mail.body
    signed_by(record_of(firm, 2), 1, note="Repaid")
    (event,) = ok(Api(firm.tenant).get("/events", type="funds_record.shortfall"))["data"]
    assert (event["data"]["day"], event["data"]["signatures"]) == ("2026-03-02", [])


def test_home_the_calendar_and_the_checklist_show_what_is_short_unsigned_or_missing(firm):
    load(firm.books, statement("01,In,100.00,100.00", "02,Out,-20.00,80.00", "03,In,20.00,100.00"))
    work(firm)
    for login in (1, 2):
        signed_by(record_of(firm, 1), login)

    def item(day):
        items = checklist(Book.find(firm.tenant, "main"), march(day))
        return next(each for each in items if each.title == "Customers' money")

    with on(5):
        client = staff_client(firm.tenant)
        home = text_of(client.get("/admin/"))
        assert "Needs attention error Customers' money was short on 2 March" in home
        assert "1 daily record is missing" in home
        assert "2 daily records wait to be signed" in home
        calendar = text_of(client.get("/admin/wallets/daily-records/"))
        assert "1 Covered Signed 2 Short Unsigned 3 Covered Unsigned 4 Missing 5 6" in calendar
        assert client.get("/admin/wallets/daily-records/?month=soon").status_code == 400
        assert not item(1).is_open
        assert item(3).is_open
        assert item(3).detail.startswith("1 day short, from 2 March. 2 days not signed")
        for login in (1, 2):
            signed_by(record_of(firm, 2), login, note="Repaid")
        assert "was short" not in text_of(client.get("/admin/"))
