"""Who may erase, what stands in the way, and what an erasure never hides."""

import pytest
from django.core.files.base import ContentFile
from django.db import connection, transaction

from counterfoil import Ledger
from ledger.approvals import decisions, rule
from ledger.attachments import attach, keep
from ledger.models import Erasure, Movement, StatementLine, Verification, VerificationCause
from ledger.reconciliation.rules import create_rule
from ledger.verification import verify
from ledger.verification.results import verify_and_keep
from tests.actions.scene import Scene
from tests.api import Api, ok, refused
from tests.ledger.reconciliation.bank import load, statement
from tests.staff import act
from wallets.models import Receipt, Transaction
from wallets.operations.status import update_holder
from wallets.operations.unallocated import send_back

ERASE = "/owners/ben/erase", {"reason": "Case 7"}


@pytest.fixture
def s():
    scene = Scene()
    scene.api = Api(scene.tenant, rights=["erase"])
    update_holder(scene.ben, name="Ben Okri")
    return scene


def close(s):
    update_holder(s.ben, status="closed")


def spend(s, **words):
    """The movement of a credit to ben, who then pays it all away."""
    made = ok(s.api.post("/wallets/ben/credit", {"asset": "USD", "amount": "5", **words}))
    s.pay(s.ben, s.shop, 5)
    return Movement.find(s.tenant, made["movements"][0])


def tamper(rows, **change):
    with transaction.atomic(), connection.cursor() as cursor:
        cursor.execute("SET LOCAL session_replication_role = replica")
        rows.update(**change)


def test_it_needs_the_right_a_reason_and_closed_wallets(s):
    assert "`erase`" in refused(Api(s.tenant).post(*ERASE), 403, "forbidden")["detail"]
    assert "ben is active. Close it" in refused(s.api.post(*ERASE), 422, "in_use")["detail"]
    close(s)
    refused(s.api.post(ERASE[0], {"reason": " "}), 400, "invalid_request")
    assert not Erasure.objects.filter(tenant=s.tenant)
    assert ok(s.api.get("/wallets/ben"))["name"] == "Ben Okri"


def test_a_repeat_gives_the_same_erasure_until_there_is_new_text(s):
    close(s)
    act(s.asker, "erase-owner", "ben", reason="Case 7")
    again = s.api.post(*ERASE)
    assert (ok(again)["id"], again["Idempotent-Replayed"]) == (s.last(Erasure).public_id, "true")
    update_holder(s.ben, name="Ben again")
    later = Ledger(s.tenant).erase_owner("ben", reason="Case 8")
    assert (later.replayed, later.created_by) == (False, "python")
    assert Ledger(s.tenant).wallet("ben").name == ""
    assert list(verify(s.tenant)) == []


def test_the_request_to_erase_keeps_no_name(s):
    update_holder(s.ben.owner, name="Ben Okri", status="closed")
    s.person("approver")
    rule.switch(s.tenant, on=True)
    act(s.asker, "erase-owner", "ben", reason="Case 7")
    assert "Okri" not in str(vars(rule.waiting(s.tenant).get()))


def test_a_waiting_request_is_decided_first(s):
    s.person("approver")
    close(s)
    rule.switch(s.tenant, on=True)
    act(s.asker, "reopen-wallet", "ben")
    request = rule.waiting(s.tenant).get()
    assert refused(s.api.post(*ERASE), 422, "in_use")["request"] == request.public_id
    decisions.withdraw(request, s.asker.user)
    ok(s.api.post(*ERASE))


def test_money_that_waits_for_them_is_sent_back_first(s):
    close(s)
    create_rule(account=s.books.find("bank"), code="wallets", action="wallets")
    load(s.books, statement(f"02,Okri {s.ben.payment_reference},5.00"))
    receipt = s.last(Receipt)
    assert refused(s.api.post(*ERASE), 422, "in_use")["receipt"] == receipt.public_id
    s.do(send_back, receipt=receipt)
    ok(s.api.post(*ERASE))
    assert s.last(StatementLine).description == "[erased]"


def test_attachments_stay_and_are_counted(s):
    file = keep(s.tenant, ContentFile(b"a,b", "passport.csv"), actor="test")
    attach(spend(s), [file], actor="test")
    close(s)
    assert ok(s.api.post(*ERASE))["attachment_count"] == 1
    assert list(verify(s.tenant)) == []


def test_it_hides_no_earlier_tampering_and_reaches_what_verify_quoted(s):
    create_rule(account=s.books.find("bank"), code="wallets", action="wallets")
    load(s.books, statement(f"02,{s.ben.payment_reference},5.00"))
    s.pay(s.ben, s.shop, 500)
    movement = spend(s, description="Okri's wages")
    tamper(Movement.objects.filter(id=movement.id), description="Okri's bonus")
    tamper(StatementLine.objects.filter(tenant=s.tenant), bank_id="another")
    assert "Okri" in str(verify_and_keep(s.tenant, VerificationCause.COMMAND).differences)
    close(s)
    ok(s.api.post(*ERASE))
    assert {each.problem for each in verify(s.tenant)} == {
        "was changed before or after its erasure",
        "digest of its lines",
    }
    assert "Okri" not in str(s.last(Verification).differences)


def test_a_movement_that_only_looks_erased_is_named(s):
    movement = spend(s, description="Wages")
    tamper(Movement.objects.filter(id=movement.id), description="[erased]", salt=bytes(16))
    tamper(Transaction.objects.filter(id=movement.origin_id), description="[erased]")
    assert [each.problem for each in verify(s.tenant)] == ["text digest"]
