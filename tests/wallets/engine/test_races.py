"""Operations that meet, each on a connection of its own."""

from collections import Counter
from datetime import timedelta
from functools import partial

import pytest
from django.db import transaction

from ledger import clock
from ledger.errors import Refusal
from ledger.verification import verify
from tests.books import race
from tests.groups import COMMITS, queued
from tests.ledger.posting.test_races import after_waiting_for
from tests.wallets.holders import Holders
from wallets.models import Transaction, Wallet
from wallets.operations.completion import fail, settle
from wallets.operations.expiry import book_expiries
from wallets.operations.external import record_external
from wallets.operations.opening import InitialBalance, open_wallet
from wallets.operations.refund import charge_back, refund
from wallets.operations.reservation import commit, release
from wallets.operations.reversal import reverse
from wallets.operations.status import update_holder
from wallets.operations.withdrawal import withdraw
from wallets.rates import set_rate
from wallets.rewards.award import award
from wallets.rewards.cash_out import cash_out
from wallets.rewards.conversion import convert
from wallets.rewards.programs import create_program


@pytest.fixture
def h():
    holders = Holders()
    yield holders
    assert list(verify(holders.tenant)) == []


@pytest.fixture(params=["one group", "one process", "many processes"])
def together(request, h):
    """Queue calls for one group commit, or race them through it, or past it to the locks."""
    groups = []

    def alone(call):
        with transaction.atomic():
            return call()

    def tally(*calls):
        if request.param == "one group":
            outcomes, committed = queued(COMMITS["wallets"], h.tenant, calls)
            groups.extend(committed)
        elif request.param == "one process":
            outcomes = race(*calls)
        else:
            outcomes = race(*[partial(alone, call) for call in calls])
        return Counter(got.code if isinstance(got, Refusal) else "done" for got in outcomes)

    yield tally
    assert request.param != "one group" or max(map(len, groups)) >= 3


def test_money_is_spent_returned_and_ended_once(h, together):
    h.credit(h.ann, 100)
    h.credit(h.shop, 1000)
    spends = [partial(h.pay, h.ann, h.shop, 30)] * 5
    assert together(*spends) == {"done": 3, "insufficient_funds": 2}

    paid = Transaction.objects.filter(tenant=h.tenant, type="payment", refused=False).first()
    undo = [
        partial(h.do, f, transaction=paid, amount=12, reason="x") for f in (refund, charge_back)
    ]
    assert together(*undo * 3) == {"done": 2, "exceeds_original": 4}

    held = h.reserve(h.ann, 20)
    ends = [partial(h.do, end, reservation=held) for end in (commit, release)]
    assert together(*ends * 3) == {"done": 1, "not_pending": 5}
    held.refresh_from_db()
    assert h.held(h.ann) == (100 - 90 + 24 - held.committed_amount, 0, 0, 0)

    for pending in (
        h.do(withdraw, from_wallet=h.shop, asset=h.usd, amount=5),
        h.do(record_external, network="n", external_reference="r", asset=h.usd, amount=5),
    ):
        settling = partial(h.do, settle, transaction=pending)
        failing = partial(h.do, fail, transaction=pending, error_code="bounced")
        assert together(*[settling, failing] * 3) == {"done": 1, "not_pending": 5}


def test_one_key_pays_once_and_opposite_payments_do_not_deadlock(h, together):
    h.credit(h.ann, 100)
    h.credit(h.ben, 100)
    same = [partial(h.pay, h.ann, h.ben, 7, key="k")] * 4
    crossing = [partial(h.pay, h.ann, h.ben, 1), partial(h.pay, h.ben, h.ann, 2)] * 3

    assert together(*same, *crossing) == {"done": 10}
    assert h.held(h.ann) == (100 - 7 - 3 + 6, 0, 0, 0)


def test_the_cap_holds_and_each_token_is_converted_and_cashed_out_once(h, together):
    points = h.books.asset("POINTS", 0)
    program = create_program(
        tenant=h.tenant, code="club", token_asset=points, payout_asset=h.usd, daily_cap=10
    )
    set_rate(from_asset=points, to_asset=h.usd, rate="0.015", actor="test")
    member = {"program": program, "owner": h.ann.owner}

    awards = [partial(h.do, award, **member, amount=3)] * 5
    assert together(*awards) == {"done": 3, "daily_cap_exceeded": 2}
    assert together(*[partial(h.do, convert, program=program)] * 3) == {"done": 3}
    cash_outs = [partial(h.do, cash_out, **member, wallet=h.ann)] * 3
    assert together(*cash_outs) == {"done": 1, "insufficient_funds": 2}
    assert h.held(h.ann) == (13, 0, 0, 0)


def test_an_expiry_is_booked_once_by_workers_and_operations_together(h):
    soon = clock.now() + timedelta(minutes=5)
    h.credit(h.ann, 30, expires_at=soon)
    h.reserve(h.ann, 10)

    with clock.stopped_at(soon + timedelta(hours=1)):
        race(*[partial(book_expiries, h.tenant), partial(h.credit, h.ann, 1)] * 3)

    assert (h.held(h.ann), h.books.balance("system:expired:USD")) == ((3, 0, 0, 0), 30)


def test_wallets_open_while_their_owner_changes_and_their_funding_is_busy(h):
    start = InitialBalance(asset=h.usd, amount=5)

    def opening(code, key):
        return partial(h.do, open_wallet, key, code=code, owner="ann", initial_balance=start)

    outcomes = race(
        *(opening(code, key) for code, key in ("ax", "ax", "by", "bz", "cw")),
        *[partial(update_holder, h.ann.owner, status="active"), partial(h.credit, h.ann, 1)] * 2,
    )

    assert [got.code for got in outcomes if isinstance(got, Refusal)] == ["already_exists"]
    assert h.books.balance("system:funding:USD") == 3 * 5 + 2


@pytest.mark.parametrize("has_a_purse", [True, False])
@pytest.mark.parametrize("whose", ["wallet", "owner"])
def test_closing_and_a_credit_each_see_the_other_that_they_waited_for(h, whose, has_a_purse):
    def closing(wallet):
        if has_a_purse:
            h.do(refund, transaction=h.credit(wallet, 1), reason="Emptied")
        return partial(update_holder, wallet.owner if whose == "owner" else wallet, status="closed")

    late_credit = after_waiting_for(closing(h.ann), then=partial(h.credit, h.ann, 5))
    late_close = after_waiting_for(partial(h.credit, h.ben, 5), then=closing(h.ben))

    assert (late_credit.code, late_close.code) == ("wallet_not_active", "wallet_not_empty")


def test_a_wallet_is_not_opened_for_an_owner_who_is_being_closed(h):
    closing = partial(update_holder, h.ben.owner, status="closed")

    late = after_waiting_for(closing, then=partial(h.open, "spare", owner="ben"))

    assert late.code == "wallet_not_active"
    assert not Wallet.objects.filter(tenant=h.tenant, code="spare").exists()


def test_a_payout_that_is_settled_while_its_reversal_waits_comes_back_from_that_account(h):
    h.credit(h.ann, 100)
    payout = h.do(withdraw, from_wallet=h.ann, asset=h.usd, amount=40)
    calls = [
        partial(h.do, settle, transaction=payout, counter_account="bank"),
        partial(h.do, reverse, transaction=payout, reason="Returned"),
    ]

    (_, returned), _ = queued(COMMITS["wallets"], h.tenant, calls)

    assert (returned.amount, returned.counter_account.code) == (40, "bank")
