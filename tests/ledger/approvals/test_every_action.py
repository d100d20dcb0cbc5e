"""Every action that staff have, taken through four eyes in one tenant."""

from datetime import date, timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from ledger import clock
from ledger.approvals import decisions, rule
from ledger.approvals.actions import registered
from ledger.links import page_url
from ledger.models import (
    ApiKey,
    AuditEvent,
    Entry,
    FileRun,
    Match,
    Membership,
    Movement,
    Occurrence,
    Schedule,
    Seal,
    StatementLine,
    Verb,
    WebhookDelivery,
    WebhookEndpoint,
)
from ledger.schedules.occurrences import post_due
from ledger.verification import verify
from tests.books import Books, new_key
from tests.ledger.access.people import Person
from tests.ledger.admin.test_actions import deposit, journal
from tests.ledger.approvals.test_four_eyes import approve, ask, decide, seen
from tests.ledger.imports.test_pages import ref, send
from tests.ledger.webhooks.receiver import receiving
from tests.ledger.webhooks.sending import fail_for_good
from tests.staff import act, staff_client, staff_user, text_of, with_codes
from tests.wallets.holders import Holders
from wallets.models import Member, Purse, Rate, Transaction
from wallets.operations.withdrawal import withdraw

ALONE = None  # in place of what the approver reads: the action needs no second person
PAST = date(2025, 3, 31)


def steps(h, asker):
    """Name, subject, what the approver reads and fields. Each builds on those before it."""

    def usd(amount, **fields):
        return {"amount": amount, "asset": "USD", **fields}

    def last(model, **wanted):
        return model.objects.filter(tenant=h.tenant, **wanted).latest("id").id

    def withdrawal(amount):
        return h.do(withdraw, from_wallet=h.ann, asset=h.usd, amount=amount).public_id

    def banked(amount):
        h.books.move("giro", "bob", amount)
        return last(Entry, account__code="giro")

    yield "create-book", None, ALONE, {"code": "side"}
    yield "create-asset", None, ALONE, {"code": "PTS", "scale": 0}
    account = {"code": "loan", "type": "asset", "asset": "USD", "book": "main", "floor": "-5"}
    yield "create-account", None, "-5.00 USD", account
    yield "rename-account", "loan", ALONE, {"name": "Loan"}
    yield "set-account-floor", "loan", "-9.00 USD", {"floor": "-9"}
    yield "set-account-status", "loan", "Closed", {"status": "closed"}
    yield "post-journal", None, "alice 12.50 USD", deposit("12.5")
    posted = Movement.objects.get(tenant=h.tenant).public_id
    yield "reverse-movement", posted, "12.50 USD", {"reason": "Twice", "extent": "whole"}

    dues = journal(("alice", "1", ""), ("bob", "", "1")) | {"description": "Dues"}
    dues |= {"frequency": "daily", "starts_on": h.tenant.today() - timedelta(days=1)}
    yield "create-schedule", None, "Debit alice 1.00 USD", dues
    post_due(h.tenant)
    h.books.move("bank", "alice", 100)
    today = {"effective_on": h.tenant.today()}
    yield "retry-occurrence", last(Occurrence, status="refused"), "bob 1.00 USD", today
    yield "skip-occurrence", last(Occurrence, status="refused"), "Dues", {}
    yield "stop-schedule", last(Schedule), "Credit bob 1.00 USD", {}
    yield "import-file", ref(send(asker)), "12.50 USD", {}
    yield "close-book", "main", "31 Mar 2025", {"through": PAST}
    assert Seal.objects.get(tenant=h.tenant).period.through == PAST

    yield "create-owner", None, "Merchant", {"code": "cafe", "type": "merchant"}
    fx = {"code": "fx", "owner": "fx", "amount": "900", "asset": "PTS"}
    yield "open-wallet", None, "Add to fx 900 PTS", fx
    yield "open-owners-wallet", "cafe", "3.00 USD", usd("3", code="till", owner="cafe")
    for kind in ("wallet", "owner"):
        yield f"rename-{kind}", "ben", ALONE, {"name": "Ben"}
        yield f"freeze-{kind}", "ben", ALONE, {}
        yield f"close-{kind}", "ben", "Close ben", {}
        yield f"reopen-{kind}", "ben", "Reopen ben", {}

    yield "credit-wallet", "ann", "Add to ann 100.00 USD", usd("100")
    yield "debit-wallet", "ann", "Take from ann 1.00 USD", usd("1", lot_order="oldest")
    yield "transfer", "ann", "Add to savings 10.00 USD", usd("10", to_wallet="savings")
    sent = last(Transaction, type="transfer")
    yield "refund", sent, "Add to ann 4.00 USD", {"amount": "4", "reason": "Part"}
    yield "pay", "ann", "Add to shop 18.00 USD", usd("20", to_wallet="shop", fee_percent="10")
    paid = last(Transaction, type="payment")
    yield "charge-back", paid, "Take from shop 20.00 USD", {"amount": "20", "reason": "Fraud"}
    debtor = last(Purse, in_debt=True)
    yield "write-off", debtor, "Forgive shop 2.00 USD", {"amount": "2", "reason": "Lost"}
    rate = {"from_asset": "PTS", "to_asset": "USD", "rate": "0.1", "reciprocal": "on"}
    yield "set-rate", None, "0.1 USD", rate
    route = {"to_asset": "PTS", "to_wallet": "ann", "exchange_wallet": "fx"}
    yield "exchange", "ann", "Add to ann 50 PTS", usd("5", **route)
    yield "withdraw", "ann", "Take from ann 7.00 USD", usd("7")
    yield "settle", last(Transaction, type="withdrawal"), "7.00 USD, now in transit", {}
    yield "fail", withdrawal(200), "again 2.00 USD", {"error_code": "shut", "reason": "Shut"}
    commit = {"amount": "1", "to_wallet": "shop"}
    yield "commit-reservation", h.reserve(h.ann, 300).id, "Add to shop 1.00 USD", commit
    yield "release-reservation", h.reserve(h.ann, 300).id, "again to ann 3.00 USD", {}

    club = {"code": "club", "token_asset": "PTS", "payout_asset": "USD", "daily_cap": "50"}
    yield "create-program", None, "At most 50 PTS a day", club
    yield "award", "club", "Award to ann 20 PTS", {"owner": "ann", "amount": "20"}
    yield "award-member", last(Member), "Award to ann 10 PTS", {"owner": "ann", "amount": "10"}
    yield "convert-rewards", "club", ALONE, {}
    yield "cash-out", last(Member), "Add to ann 3.00 USD", {"wallet": "ann", "amount": "3"}
    assert h.held(h.ann) == ((100 - 1 - 10 + 4 - 5 - 7 - 1 + 3) * 100, 0, 0, 0)

    h.books.account("giro", "asset", min_balance=None)
    lines = ["Fee,-3.00,47.00", "Payout,-2.50,44.50", "Cash,4.00,48.50", "Cheque,6.00,54.50"]
    text = "Date,Description,Amount,Balance\n" + "".join(f"{h.tenant.today()},{x}\n" for x in lines)
    upload = {"account": "giro", "file": SimpleUploadedFile("giro.csv", text.encode())}
    asker.post("/admin/statements/new/", upload)
    yield "import-statement", last(FileRun), ALONE, {}
    for name, amount in [("match", 400), ("accept-suggestions", 600)]:
        ticked = f"{last(StatementLine, amount=amount)} {banked(amount)}"
        yield name, "giro", ALONE, {"pick-0": ticked}
    yield "unmatch", last(Match), ALONE, {}
    yield "set-against-opening", "giro", "50.00 USD", {"pick-0": banked(5000)}
    fee = {"account": "alice", "date": h.tenant.today()}
    yield "post-line", last(StatementLine, amount=-300), "alice 3.00 USD", fee
    payout = {"withdrawal": withdrawal(250)}
    yield "settle-line", last(StatementLine, amount=-250), "giro 2.50 USD", payout

    yield "create-key", None, "it can move money", {"name": "Shop", "access": "write"}
    yield "set-rate-limit", last(ApiKey), "20000", {"rate_limit": "20000"}
    yield "revoke-key", last(ApiKey), ALONE, {}
    with receiving() as receiver:
        yield "create-webhook", None, ALONE, {"url": receiver.url}
        hook = WebhookEndpoint.objects.get(tenant=h.tenant)
        fail_for_good(hook, receiver, "a", "b")
        yield "resend-webhook", last(WebhookDelivery), ALONE, {}
        for name in ("resend-failed-webhooks", "pause-webhook", "resume-webhook"):
            yield name, hook.id, ALONE, {}
        yield "change-webhook", hook.id, "/moved", {"url": f"{receiver.url}/moved"}
        yield "replace-webhook-secret", hook.id, "Replace secret", {}
        yield "remove-webhook", hook.id, "Removed", {}
    login = staff_user(Books.open().tenant).username
    yield "add-login", None, login, {"username": login, "role": "viewer"}
    person = f"p{new_key()}"
    yield "add-person", None, person, {"username": person, "role": "viewer"}
    seat = last(Membership, user__username=person)
    yield "set-role", seat, "Preparer", {"role": "preparer"}
    yield "reset-password", seat, person, {}
    yield "remove-member", seat, person, {}
    unlucky = Person(h.tenant, "viewer")
    unlucky.enrol()
    unlucky.lock_out()
    yield "unlock-login", unlucky.membership, unlucky.name, {}
    yield "reset-two-factor", unlucky.membership, unlucky.name, {}
    yield "require-two-factor", None, ALONE, {}
    yield "make-two-factor-optional", None, "codes optional", {}
    yield "turn-four-eyes-off", None, "four eyes", {}
    yield "turn-four-eyes-on", None, ALONE, {}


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
def staff(h, settings):
    """One who asks, and one who approves."""
    settings.PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
    return with_codes(staff_client(h.tenant)), with_codes(staff_client(h.tenant, "approver"))


def test_every_action_waits_shows_what_it_does_and_takes_effect_once(h, staff):
    (asker, approver), tenant, covered = staff, h.tenant, set()
    superuser = staff_client(tenant, superuser=True)
    for name, subject, reads, fields in steps(h, asker):
        covered.add(name)
        kind, before = registered()[name], state(tenant)
        client = superuser if kind.superusers_only else asker
        answer = act(client, name, subject, **fields)
        assert answer.status_code == 302 or "done" in answer.context, (name, text_of(answer))
        if reads is ALONE:
            assert not rule.waiting(tenant), name
            assert state(tenant) != before, name
            continue
        (request,) = rule.waiting(tenant)
        shown = approver.get(page_url(request))
        assert reads in text_of(shown), name
        assert state(tenant) == before, name

        digest = shown.context["preview"].digest
        approver.post(f"/admin/decide/{request.public_id}/approve/", {"seen": digest})
        if shown.context["preview"].gives_secret:
            assert state(tenant) == before, name
            assert decide(client, request, "collect").context["done"].secret, name
        request.refresh_from_db()
        assert request.status == "done", (name, request.reason)
        after = state(tenant)
        assert after != before, name
        with pytest.raises(decisions.AlreadyDecided):
            decisions.approve(request, approver.user, seen=digest)
        assert state(tenant) == after, name
    assert list(verify(tenant)) == []
    assert covered == set(registered()), "Add each new action to `steps`."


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
