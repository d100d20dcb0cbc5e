"""A program with a cap of 10 points a day, each worth a quarter of a cent, nine hours from UTC."""

from datetime import UTC, datetime
from functools import partial

import pytest

from ledger import clock
from tests.groups import COMMITS, queued
from tests.wallets.holders import Holders
from wallets.errors import DailyCapExceeded, WalletNotActive
from wallets.operations.status import update_holder
from wallets.rates import set_rate
from wallets.rewards import conversion
from wallets.rewards.award import award
from wallets.rewards.cash_out import cash_out
from wallets.rewards.programs import create_program
from wallets.rewards.standing import standing


@pytest.fixture
def h():
    return Holders("Asia/Tokyo")


@pytest.fixture
def program(h):
    points = h.books.asset("POINTS", 0)
    set_rate(from_asset=points, to_asset=h.usd, rate="0.0025", actor="test")
    return create_program(
        tenant=h.tenant, code="club", token_asset=points, payout_asset=h.usd, daily_cap=10
    )


@pytest.fixture
def earn(h, program):
    return lambda amount, by=h.ann: h.do(award, program=program, owner=by.owner, amount=amount)


@pytest.fixture
def convert(h, program):
    return partial(h.do, conversion.convert, program=program)


def test_the_cap_starts_afresh_at_the_tenants_midnight(h, program, earn):
    with clock.stopped_at(datetime(2025, 3, 3, 14, 59, tzinfo=UTC)):
        earn(10)
    with clock.stopped_at(datetime(2025, 3, 3, 15, tzinfo=UTC)):
        earn(7)
        assert standing(program, h.ann.owner).cap_left == 3
    with clock.stopped_at(datetime(2025, 3, 4, 14, 59, tzinfo=UTC)):
        earn(3)
        with pytest.raises(DailyCapExceeded):
            earn(1)


def test_nothing_is_left_of_a_cap_that_is_lowered_beneath_the_days_earnings(h, program, earn):
    with clock.stopped_at(datetime(2025, 3, 3, tzinfo=UTC)):
        earn(10)
        program.daily_cap = 6
        program.save()

        with pytest.raises(DailyCapExceeded) as refusal:
            earn(1)

        assert refusal.value.data["remaining"] == "0"
        assert standing(program, h.ann.owner).cap_left == 0


def test_a_frozen_owner_earns_nothing(h, earn):
    update_holder(h.ann.owner, status="frozen")

    with pytest.raises(WalletNotActive):
        earn(1)


def test_a_frozen_wallet_takes_no_cash_out(h, program, earn, convert):
    earn(8)
    convert()
    update_holder(h.ann, status="frozen")

    with pytest.raises(WalletNotActive):
        h.do(cash_out, program=program, owner=h.ann.owner, wallet=h.ann)


def test_a_repeated_conversion_leaves_tokens_earned_since_alone(h, earn, convert, monkeypatch):
    monkeypatch.setattr(conversion, "MEMBERS_PER_BATCH", 1)
    earn(4)
    convert(key="k")
    earn(4), earn(8, by=h.ben)

    assert convert(key="k").tokens == 4
    assert convert().tokens == 4 + 8


def test_a_conversion_carries_the_remainder_of_one_that_it_waited_for(h, earn, convert):
    earn(3)

    (first, _, second), _ = queued(
        COMMITS["wallets"], h.tenant, [convert, lambda: earn(2), convert]
    )

    assert (first.tokens, first.payout) == (3, 0)
    assert (second.tokens, second.payout) == (2, 1)  # Three quarters and two
