from datetime import date
from hashlib import sha256

import pytest
from django.db import IntegrityError, connection, transaction

from ledger.closing import jobs
from ledger.closing.close import close_book, close_period
from ledger.errors import NotSealed, PeriodClosed
from ledger.jobs import JobFailed
from ledger.links import list_url
from ledger.models import AuditEvent, Book, Seal, Verification
from ledger.verification import verify
from ledger.verification.jobs import nightly
from tests.api import ok, refused
from tests.ledger.posting.test_races import after_waiting_for, sending
from tests.staff import act, staff_client, text_of

MARCH, APRIL = date(2025, 3, 31), date(2025, 4, 30)


def closing(tenant, how=close_book):
    return lambda: how(book=Book.find(tenant, "main"), through=MARCH, actor="test")


def tamper(tenant, table, change):
    with transaction.atomic(), connection.cursor() as cursor:
        cursor.execute("SET LOCAL session_replication_role = replica")
        cursor.execute(f"UPDATE ledger_{table} SET {change} WHERE tenant_id = %s", [tenant.id])


def test_seals_follow_the_documented_format_and_are_chained(books, api):
    books.move("bank", "alice", 7, effective_at=APRIL)
    bank, alice = books.move("bank", "alice", 100, effective_at=MARCH).entries
    first = ok(api.post("/books/main/close", {"through": "2025-03-31"}), 201)
    second = ok(api.post("/books/main/close", {"through": "2025-04-30"}), 201)

    def digest(*lines):
        return sha256("".join(f"{line}\n" for line in lines).encode()).hexdigest()

    b, a, book = books.find("bank").id.hex, books.find("alice").id.hex, books.find("bank").book
    entries = digest(*sorted([f"{b} 2 {bank.hash}", f"{a} 2 {alice.hash}"]))
    totals = digest(*sorted([f"{b} bank asset USD 2 100 0", f"{a} alice liability USD 2 0 100"]))
    head = ["counterfoil-seal-1", books.tenant.id.hex, book.id.hex, "", MARCH]
    assert first["seal"]["digest"] == digest(*head, 2, entries, 2, totals, "")
    assert second["seal"]["previous_digest"] == first["seal"]["digest"]
    assert (second["first_day"], second["seal_status"]) == ("2025-04-01", "sealed")
    assert api.walk("/books/main/periods", limit=1) == [second, first]
    assert ok(api.post("/books/main/close", {"through": "2025-03-31"})) == first
    refused(api.post("/books/main/close", {"through": "2025-04-02"}), 422, "period_closed")
    today = str(books.tenant.today())
    refused(api.post("/books/main/close", {"through": today}), 422, "future_date")
    assert list(verify(books.tenant)) == []
    with pytest.raises(IntegrityError):
        Seal.objects.filter(tenant=books.tenant).update(entry_count=0)
    tamper(books.tenant, "seal", "entry_count = 9")
    assert [each.problem for each in verify(books.tenant)] == ["entry count"] * 2


def test_a_posting_under_way_is_inside_the_seal(books):
    posting = sending(books, "bank", "alice", 5, effective_at=MARCH)
    assert after_waiting_for(posting, then=closing(books.tenant)).seal.entry_count == 2


def test_a_posting_behind_the_close_is_refused_and_the_worker_finishes_the_seal(books):
    posting = sending(books, "bank", "alice", 5, effective_at=MARCH)
    outcome = after_waiting_for(closing(books.tenant, close_period), then=posting)
    assert isinstance(outcome, PeriodClosed)
    jobs.seals(books.tenant)
    assert Seal.objects.get(tenant=books.tenant).entry_count == 0


def test_books_that_differ_are_mailed_and_not_sealed_until_mended(books, api, settings, mailoutbox):
    tenant, settings.EMAIL_HOST = books.tenant, "localhost"
    user = staff_client(tenant).user
    user.email = "ann@example.com"
    user.save()
    books.move("bank", "alice", 5, effective_at=MARCH)
    tamper(tenant, "dailybalance", "debits = debits + 1")
    blocked = ok(api.post("/books/main/close", {"through": "2025-03-31"}), 201)
    assert (blocked["seal_status"], blocked["seal"]) == ("blocked", None)
    with pytest.raises(JobFailed):
        jobs.seals(tenant)
    tamper(tenant, "dailybalance", "debits = debits - 1")
    assert nightly(tenant) == nightly(tenant) == "Found no differences."
    (mail,) = mailoutbox
    assert mail.to == [user.email]
    assert "account bank on 2025-03-31: debits: stored 6, recomputed 5" in mail.body
    jobs.seals(tenant)
    assert Seal.objects.filter(tenant=tenant).count() == 1


def test_an_approver_closes_after_the_checklist(tenant):
    client = staff_client(tenant, "approver")
    assert "never been verified" in text_of(client.get("/admin/close/"))
    act(client, "create-book", code="side")  # Its key must not count as a difference.
    done = act(client, "close-book", "main", through="2025-03-31")
    assert "Sealed" in text_of(client.get(done.url))
    assert "No mail server" in text_of(client.get("/admin/ledger/verification/"))
    assert staff_client(tenant, "preparer").get("/admin/do/close-book/main/").status_code == 403


def test_large_books_are_closed_at_once_and_sealed_by_the_worker(books, api, monkeypatch):
    monkeypatch.setattr("ledger.closing.close.MOST_WHILE_WAITING", 1)
    for _ in range(2):
        books.move("bank", "alice", 7, effective_at=MARCH)
    waiting = ok(api.post("/books/main/close", {"through": "2025-03-31"}), 201)
    assert (waiting["seal_status"], waiting["seal"]) == ("pending", None)
    assert api.walk("/books/main/periods") == [waiting]
    client = staff_client(books.tenant)
    page = client.get(act(client, "close-book", "main", through=APRIL).url)
    assert "These books are large" in text_of(page)
    assert not Verification.objects.filter(tenant=books.tenant).exists()

    tamper(
        books.tenant, "balance", "version = version + 1, debits = debits + 1, credits = credits + 1"
    )
    with pytest.raises(NotSealed):
        jobs.seals(books.tenant)
    blocked = ok(api.post("/books/main/close", {"through": "2025-03-31"}), 201)
    assert (blocked["seal_status"], blocked["seal"]) == ("blocked", None)
    tamper(
        books.tenant, "balance", "version = version - 1, debits = debits - 1, credits = credits - 1"
    )
    nightly(books.tenant)
    jobs.seals(books.tenant)
    sealed = ok(api.post("/books/main/close", {"through": "2025-03-31"}), 201)
    assert (sealed["id"], sealed["seal"]["entry_count"]) == (waiting["id"], 4)


def test_asking_to_verify_is_in_the_audit_log(tenant):
    client = staff_client(tenant, "preparer")
    client.post("/admin/verify-now/")
    (row,) = client.get(list_url(AuditEvent, q="Verify now")).context["cl"].result_list
    assert (row.actor, row.shown.address) == (f"user:{client.user}", list_url(Verification))
