from datetime import date, timedelta

from ledger.models import Movement, Occurrence, Seal
from ledger.schedules.occurrences import post_due
from tests.actions import Form, case
from tests.ledger.admin.test_actions import deposit, journal
from tests.ledger.imports.test_pages import ref, send


@case("post-journal")
def post_journal(s):
    yield Form(None, deposit("12.5"), reads="alice 12.50 USD")
    assert s.books.balance("alice") == 1250


@case("reverse-movement")
def reverse(s):
    s.after("post-journal")
    yield Form(s.last(Movement).public_id, {"reason": "Twice", "extent": "whole"}, "12.50 USD")
    assert s.books.balance("alice") == 0


@case("import-file")
def import_file(s):
    yield Form(ref(send(s.asker)), reads="12.50 USD")
    assert s.books.balance("alice") == 1250


@case("close-book", role="approver")
def close_book(s):
    s.after("import-file")
    yield Form("main", {"through": date(2025, 3, 31)}, reads="31 Mar 2025")
    assert Seal.objects.get(tenant=s.tenant).period.through == date(2025, 3, 31)


@case("create-schedule")
def create_schedule(s):
    dues = journal(("alice", "1", ""), ("bob", "", "1")) | {"description": "Dues"}
    dues |= {"frequency": "daily", "starts_on": s.tenant.today() - timedelta(days=1)}
    yield Form(None, dues, reads="Debit alice 1.00 USD")


def refused_occurrence(s):
    s.after("create-schedule")
    post_due(s.tenant)
    return s.last(Occurrence, status="refused")


@case("retry-occurrence")
def retry(s):
    occurrence = refused_occurrence(s)
    s.books.move("bank", "alice", 100)
    yield Form(occurrence.id, {"effective_on": s.tenant.today()}, reads="bob 1.00 USD")
    assert s.books.balance("bob") == 100


@case("skip-occurrence")
def skip(s):
    occurrence = refused_occurrence(s)
    yield Form(occurrence.id, reads="Dues")
    assert s.last(Occurrence, id=occurrence.id).status == "skipped"


@case("stop-schedule")
def stop(s):
    yield Form(refused_occurrence(s).schedule_id, reads="Credit bob 1.00 USD")
