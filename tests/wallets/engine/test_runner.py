from dataclasses import replace

import pytest

from ledger import errors as ledger_errors
from ledger.errors import NotReversible
from tests.wallets.holders import Holders
from wallets import errors, reading
from wallets.engine.runner import run_all
from wallets.operations.credit import LotTerms, credit_plan
from wallets.operations.refund import refund
from wallets.operations.withdrawal import withdraw


def test_a_refund_of_what_cannot_be_undone_shows_among_the_wallets_failed_attempts():
    h = Holders()
    h.credit(h.ann, 5)
    pending = h.do(withdraw, from_wallet=h.ann, asset=h.usd, amount=5)

    with pytest.raises(NotReversible) as refusal:
        h.do(refund, transaction=pending, reason="A mistake")

    failed = reading.transactions_of(h.ann, status="failed")
    assert [each.public_id for each in failed] == [refusal.value.data["transaction"]]


def test_plans_that_would_not_see_each_others_work_cannot_share_a_batch():
    h = Holders()
    plans = [credit_plan(h.ann, h.usd, 5, h.intent(), None, LotTerms()) for _ in range(2)]

    with pytest.raises(ValueError, match="key or subject"):
        run_all(h.tenant, [replace(plan, subject=h.ann.id) for plan in plans])

    assert h.held(h.ann) == (0, 0, 0, 0)


def test_every_refusal_of_a_well_formed_intent_is_kept():
    named = [*vars(ledger_errors).values(), *vars(errors).values()]
    kinds = [each for each in named if isinstance(each, type) and hasattr(each, "code")]

    assert {kind.code: kind for kind in kinds if kind.status == 422} == errors.KEPT
