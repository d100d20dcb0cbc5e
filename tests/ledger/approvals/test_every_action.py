"""Every action that staff have, taken through four eyes. The cases are in `tests/actions`."""

from datetime import date, timedelta

import pytest

from ledger import clock
from ledger.approvals import decisions, rule
from ledger.approvals.actions import registered
from ledger.links import page_url
from ledger.models import (
    AuditEvent,
    Match,
    Membership,
    Movement,
    Occurrence,
    Seal,
    StatementLine,
    Verb,
    WebhookDelivery,
)
from ledger.verification import verify
from tests.actions import all_cases
from tests.actions.scene import Scene, check_sent
from tests.ledger.admin.test_actions import deposit
from tests.ledger.approvals.test_four_eyes import approve, ask, decide, seen
from tests.staff import act, staff_client, text_of, with_codes
from tests.wallets.holders import Holders
from wallets.models import Rate, Transaction

PAST = date(2025, 3, 31)


def state(tenant):
    """Changes with every action that takes effect."""
    verbs = [Verb.CREATED, Verb.CHANGED, Verb.REMOVED, Verb.UNLOCKED, Verb.TWO_FACTOR_OFF]
    changes = AuditEvent.objects.filter(verb__in=verbs)
    skipped = Occurrence.objects.filter(status="skipped")
    tables = [changes, skipped, Movement.objects, Transaction.objects, Rate.objects]
    tables += [StatementLine.objects, Match.objects.filter(undone_at=None)]
    tables += [WebhookDelivery.objects.filter(status="failed")]
    return [rows.filter(tenant=tenant).count() for rows in tables]


@pytest.fixture
def h():
    return Holders()


@pytest.fixture
def staff(h):
    """One who asks, and one who approves."""
    return with_codes(staff_client(h.tenant)), with_codes(staff_client(h.tenant, "approver"))


def test_every_action_has_a_case():
    assert set(all_cases()) == set(registered()), "Give each action a case in tests/actions/cases."


@pytest.mark.parametrize("name", all_cases())
def test_an_action_waits_shows_what_it_does_and_takes_effect_once(name):
    scene, case = Scene(), all_cases()[name]
    tenant, approver = scene.tenant, scene.person("approver")
    client = scene.person("superuser") if case.role == "superuser" else scene.asker
    with case.prepared(scene) as form:
        rule.switch(tenant, on=scene.four_eyes)
        before = state(tenant)
        check_sent(act(client, name, form.subject, **form.fields))
        if form.reads is None:
            assert not rule.waiting(tenant)
        else:
            approve_once(tenant, client, approver, form.reads, before)
        assert state(tenant) != before
    assert list(verify(tenant)) == []


def approve_once(tenant, asker, approver, reads, before):
    (request,) = rule.waiting(tenant)
    shown = approver.get(page_url(request))
    assert reads in text_of(shown)
    assert state(tenant) == before

    digest = shown.context["preview"].digest
    approver.post(f"/admin/decide/{request.public_id}/approve/", {"seen": digest})
    if shown.context["preview"].gives_secret:
        assert state(tenant) == before
        assert decide(asker, request, "collect").context["done"].secret
    request.refresh_from_db()
    assert request.status == "done", request.reason
    after = state(tenant)
    with pytest.raises(decisions.AlreadyDecided):
        decisions.approve(request, approver.user, seen=digest)
    assert state(tenant) == after


def test_a_transfer_whose_money_has_gone_is_refused_at_approval(h, staff):
    asker, approver = staff
    h.credit(h.ann, 500)
    request = ask(asker, h.tenant, "transfer", "ann", amount="5", asset="USD", to_wallet="ben")
    digest = seen(approver, request)
    h.pay(h.ann, h.shop, 1)
    assert "needs 5.00 USD" in text_of(decide(approver, request, "approve", seen=digest))
    request.refresh_from_db()
    assert (request.status, h.held(h.ben)) == ("refused", (0, 0, 0, 0))


def test_a_chargeback_that_would_now_leave_a_debt_is_shown_again(h, staff):
    asker, approver = staff
    h.credit(h.ann, 500)
    paid = h.pay(h.ann, h.shop, 500)
    request = ask(asker, h.tenant, "charge-back", paid.id, amount="5", reason="Fraud")
    digest = seen(approver, request)
    h.pay(h.shop, h.ben, 200)
    assert "has changed since it was" in text_of(decide(approver, request, "approve", seen=digest))
    assert h.held(h.shop) == (300, 0, 0, 0)
    approve(approver, request)
    assert h.held(h.shop) == (0, 0, 0, 200)


def test_an_expiry_that_is_booked_along_the_way_is_no_change(h, staff):
    asker, approver = staff
    h.credit(h.ann, 500)
    h.credit(h.ann, 70, expires_at=clock.now() + timedelta(minutes=1), withdrawable=False)
    request = ask(asker, h.tenant, "transfer", "ann", amount="5", asset="USD", to_wallet="ben")
    digest = seen(approver, request)
    with clock.stopped_at(clock.now() + timedelta(minutes=2)):
        decide(approver, request, "approve", seen=digest)
        assert (h.held(h.ann), h.held(h.ben)) == ((0, 0, 0, 0), (500, 0, 0, 0))


def test_a_close_leaves_the_book_open_until_approved_and_then_refuses_what_waits(h, staff):
    asker, approver = staff
    close = ask(asker, h.tenant, "close-book", "main", through=PAST)
    late = ask(asker, h.tenant, "post-journal", **deposit() | {"date": PAST})
    digest = seen(approver, late)
    h.books.move("bank", "alice", 7, effective_at=PAST)
    approve(approver, close)
    assert Seal.objects.get(tenant=h.tenant).entry_count == 2
    assert "but refused" in text_of(decide(approver, late, "approve", seen=digest))
    assert h.books.balance("alice") == 7


def test_a_password_is_reset_only_when_it_is_collected(h, staff):
    (asker, approver), person = staff, staff_client(h.tenant, "viewer")
    request = ask(asker, h.tenant, "reset-password", Membership.objects.get(user=person.user).id)
    approve(approver, request)
    assert person.get("/admin/").status_code == 200
    password = decide(asker, request, "collect").context["done"].secret
    person.user.refresh_from_db()
    assert person.user.check_password(password)
    assert person.get("/admin/").status_code == 302
    logged = AuditEvent.objects.filter(tenant=h.tenant).values()
    assert password not in f"{list(logged)} {approver.get(page_url(request)).text}"
