"""Books with every kind of row that verify vouches for, and at least two of each."""

from datetime import UTC, date, datetime, timedelta

import pytest
from django.core.files.base import ContentFile

from ledger import chart, clock
from ledger.attachments import attach, keep
from ledger.closing.close import close_book
from ledger.errors import InsufficientFunds
from ledger.events import feed
from ledger.models import Book, Match, Movement, Role, Statement
from ledger.monitors import create_monitor, remove_monitor
from ledger.posting import drafts
from ledger.posting.post import post
from ledger.rates.setting import RateDraft, set_rates
from ledger.reconciliation.importing import Instructions, import_statement
from ledger.reconciliation.matches import unmatch
from ledger.reconciliation.missing import post_from_line
from ledger.reconciliation.rules import create_rule
from ledger.reconciliation.withdrawing import withdraw_statement
from ledger.schedules.accruals import reverse_on
from ledger.schedules.occurrences import post_due
from ledger.schedules.plans import create_schedule, stop_schedule
from ledger.schedules.recurrence import Recurrence
from tests.books import draft
from tests.ledger.reconciliation.bank import lines, load, march, statement
from tests.wallets.holders import Holders
from wallets.engine.plan import Intent
from wallets.funds.keeping import keep_records
from wallets.funds.records import record_day
from wallets.funds.signing import sign
from wallets.models import Receipt
from wallets.operations.completion import fail, settle
from wallets.operations.credit import credit
from wallets.operations.debit import debit
from wallets.operations.deposit import deposit
from wallets.operations.erasure import erase_owner
from wallets.operations.exchange import exchange, terms_of
from wallets.operations.expiry import book_expiries
from wallets.operations.external import record_external
from wallets.operations.limits import create_limit
from wallets.operations.payment import Fee, Split
from wallets.operations.quotes import create_quote
from wallets.operations.refund import charge_back, refund
from wallets.operations.reservation import adjust, commit, release
from wallets.operations.status import update_holder
from wallets.operations.transfer import transfer
from wallets.operations.unallocated import credit_receipt, send_back
from wallets.operations.withdrawal import withdraw
from wallets.operations.write_off import write_off
from wallets.rates import set_rate
from wallets.rewards.award import award
from wallets.rewards.cash_out import cash_out
from wallets.rewards.conversion import convert
from wallets.rewards.programs import create_program


class Clients(Holders):
    """They act as an API key does."""

    def intent(self, key=None):
        key = super().intent(key).key
        return Intent(tenant=self.tenant, actor="key:test", key=key)


def on(day):
    return clock.stopped_at(datetime(2026, 3, day, 12, tzinfo=UTC))


def full_books():
    with on(1):
        h = Clients()
        points = h.books.asset("POINTS", 0)
        _journal(h.books)
        _schedules(h.books)
        for day in (1, 2):
            set_rates(h.tenant, [RateDraft(march(day), points, h.usd, "0.01")], actor="test")
        _controls(h)
        _wallets(h)
    with on(2):
        _debts(h)
        _exchange(h, points)
        _rewards(h, points)
    with on(5):
        book_expiries(h.tenant)
        post_due(h.tenant)
        h.credit(h.ann, 1)
        _statements(h.books)
        _unallocated(h)
        _erasures(h)
        _daily_records(h.books)
        for day in (1, 2, 3):
            close_book(book=Book.find(h.tenant, "main"), through=march(day), actor="test")
        feed.head(h.tenant)
    return h.tenant


def _journal(books):
    books.account("savings-of-alice", parent="alice")
    chart.update_account(books.account("idle"), status="frozen")
    own = {"description": "Her share", "metadata": {"department": "north"}}
    entries = [drafts.debit("bank", 100, client_id="c1"), drafts.credit("alice", 100, **own)]
    wages = drafts.MovementDraft(
        entries=entries,
        idempotency_key="wages",
        description="Wages",
        reference="W1",
        metadata={"run": 3},
        effective_at=date(2026, 2, 27),
    )
    post(books.tenant, wages, actor="test")
    books.move("alice", "savings-of-alice", 30)
    books.reverse(books.move("bank", "alice", 7), replacement=draft("bank", "bob", 7))


def _schedules(books):
    def plan(debited, credited, amount, frequency):
        recurrence = Recurrence(frequency=frequency, starts_on=march(1))
        planned = draft(debited, credited, amount)
        return create_schedule(books.tenant, planned, recurrence, actor="test")

    plan("alice", "bob", 2, "daily")
    plan("bob", "alice", 9999, "once")
    stopped = plan("alice", "bob", 3, "weekly")
    post_due(books.tenant)
    stop_schedule(stopped, actor="test")
    for name in ("a.csv", "b.csv"):
        accrual = Movement.find(books.tenant, books.move("bank", "bob", 4).id)
        attach(
            accrual,
            [keep(books.tenant, ContentFile(name.encode(), name), actor="test")],
            actor="test",
        )
        reverse_on(accrual, march(4), idempotency_key=name, actor="test")


def _controls(h):
    for holder, kind in ((h.ann, "sent"), (h.shop, "received")):
        update_holder(holder.owner, tier=kind)
        terms = {"tier": kind, "asset": h.usd, "kind": kind, "period": "day", "max": 9000}
        create_limit(tenant=h.tenant, code=kind, **terms)
        create_monitor(tenant=h.tenant, wallet=holder.code, asset="USD", above=10)
    remove_monitor(create_monitor(tenant=h.tenant, account="bank", below=1)[0])


def _wallets(h):
    usd = {"asset": h.usd}
    h.credit(h.ann, 1000)
    h.credit(h.ann, 30, withdrawable=False, expires_at=clock.now() + timedelta(days=9))
    h.credit(h.ann, 12, categories=["books"])
    h.credit(h.savings, 11, expires_at=clock.now() + timedelta(days=2))
    payment = h.pay(h.ann, h.shop, 100, fee=Fee(fixed=5))
    h.do(refund, transaction=payment, amount=10, reason="Damaged")
    shared = h.pay(h.ann, None, 60, splits=[Split(h.shop, "2"), Split(h.ben, "1")])
    h.do(refund, transaction=shared, amount=9, reason="Late")
    h.do(transfer, from_wallet=h.ann, to_wallet=h.ben, amount=4, **usd)
    h.do(debit, wallet=h.ann, amount=3, **usd)
    h.reserve(h.ann, 25, expires_in=10**7)
    h.reserve(h.ann, 2)
    h.do(release, reservation=h.reserve(h.ann, 5))
    h.do(commit, reservation=h.reserve(h.ann, 8, category="books"), amount=6, to_wallet=h.shop)
    parcels, on_top = h.reserve(h.ann, 21, expires_in=10**7), Fee(fixed=2, borne_by="sender")
    part = h.do(commit, reservation=parcels, amount=9, to_wallet=h.shop, fee=on_top, final=False)
    h.do(adjust, reservation=parcels, amount=17)
    h.do(refund, transaction=part, reason="Lost", refund_fee=True)
    due, _ = (h.do(deposit, to_wallet=h.ann, amount=n, fee=Fee(fixed=3), **usd) for n in (19, 23))
    h.do(settle, transaction=due, amount=18)
    _, paid, bounced = (h.do(withdraw, from_wallet=h.ann, amount=n, **usd) for n in (40, 7, 13))
    h.do(settle, transaction=paid)
    h.do(fail, transaction=bounced, error_code="no_such_iban")
    wire = {"network": "sepa", "external_reference": "x1", "from_wallet": h.ann}
    h.do(settle, transaction=h.do(record_external, amount=14, **wire, **usd))
    with pytest.raises(InsufficientFunds):
        h.pay(h.savings, h.shop, 999)


def _debts(h):
    disputed = h.credit(h.ben, 50)
    h.pay(h.ben, h.shop, 60)
    h.do(charge_back, transaction=disputed, reason="Stolen card")
    h.credit(h.ben, 5)
    h.do(write_off, wallet=h.ben, asset=h.usd, amount=6, reason="Goodwill")


def _exchange(h, points):
    set_rate(from_asset=points, to_asset=h.usd, rate="0.015", actor="test", reciprocal=True)
    desk = h.open("desk")
    h.do(credit, wallet=desk, asset=points, amount=50)
    wallets = {"from_wallet": h.ann, "to_wallet": h.ann, "exchange_wallet": desk}
    swap = h.do(exchange, **wallets, asset=h.usd, to_asset=points, amount=30)
    h.do(refund, transaction=swap, reason="Changed their mind")
    pair = {"asset": h.usd, "to_asset": points, "exchange_wallet": desk, "actor": "test"}
    used, _ = (create_quote(**pair, amount=n, spread_percent="1") for n in (31, 37))
    h.do(exchange, from_wallet=h.ann, to_wallet=h.ann, quote=used, **terms_of(used))


def _rewards(h, points):
    terms = {"tenant": h.tenant, "token_asset": points, "payout_asset": h.usd, "daily_cap": 9}
    club, _ = (create_program(code=code, **terms) for code in ("club", "spare"))
    h.do(award, program=club, owner=h.ann.owner, amount=3)
    h.do(award, program=club, owner=h.shop.owner, amount=5)
    h.do(convert, program=club)
    h.do(cash_out, program=club, owner=h.ann.owner, wallet=h.ann, amount=2)


def _unallocated(h):
    h.books.account("giro", "asset")
    giro, how = h.books.find("giro"), Instructions(account="giro")
    create_rule(account=giro, code="wallets", action="wallets")
    file = statement("05,Gift,1.00", "05,Mistake,2.00", "05,Riddle,3.00")
    import_statement(giro, file, how, name="giro", actor="test")
    gift, mistake, _ = Receipt.objects.filter(tenant=h.tenant).order_by("id")
    h.do(credit_receipt, receipt=gift, wallet=h.ann)
    h.do(send_back, receipt=mistake)


def _erasures(h):
    for code, amount in (("cy", 400), ("di", 500)):
        wallet = h.open(code, name="Gone")
        file = statement(f"05,{wallet.payment_reference},{amount // 100}.00")
        import_statement(
            h.books.find("giro"), file, Instructions(account="giro"), name=code, actor="test"
        )
        h.do(debit, wallet=wallet, asset=h.usd, amount=amount)
        erase_owner(update_holder(wallet.owner, status="closed"), reason="Asked", actor="test")


def _statements(books):
    for day, amount in ((3, 1100), (3, 2200), (4, 3300)):
        books.move("bank", "bob", amount, effective_at=march(day))
    load(books, statement("03,First,11.00,11.00", "03,Second,22.00,33.00"))
    load(books, statement("04,Third,33.00,66.00", "04,Stamp,-0.05,65.95", "05,Charge,-0.45,65.50"))
    unmatch(Match.objects.filter(tenant=books.tenant).earliest("id"), actor="test")
    stamp = lines(books, description="Stamp")[0]
    how = {"description": "Stamp", "day": march(4), "actor": "test", "key": "stamp"}
    post_from_line(stamp, other=books.find("bob"), **how)
    terms = {"contains": "Fee", "direction": "out", "max_amount": 9, "name": "Fees"}
    for code, other in (("fees", "bob"), ("more-fees", "alice")):
        where = {"account": books.find("bank"), "to_account": books.find(other)}
        create_rule(code=code, action="post", **where, **terms)
    for text in ("Not ours", "Nor this"):
        wrong = Statement.find(books.tenant, load(books, statement(f"05,{text},0.07")).statement)
        withdraw_statement(wrong, reason=text, actor="test")


def _daily_records(books):
    for code in ("bank", "alice"):
        chart.update_account(books.find(code), customer_funds=True)
    for day in (2, 4):
        record, _ = record_day(books.tenant, march(day), actor="test")
        for login in (1, 2):
            sign(record, login=login, actor=f"user:{login}", role=Role.APPROVER, note=f"On {day}")
    books.move("bank", "alice", 9, effective_at=march(4))
    keep_records(books.tenant)
