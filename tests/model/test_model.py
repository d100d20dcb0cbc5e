"""`make model` plays many seeds, and `make model SEEDS=17` replays one."""

import os
import re
import sys
from collections import Counter
from pathlib import Path

import pytest

from ledger.posting import rules
from tests.model.dice import WEIGHTS
from tests.model.product import ROUTES
from tests.model.run import Run

USUAL_SEEDS = (8, 42)  # Together they reach everything. After a change to the dice, choose anew.
FIRST, _, LAST = os.environ.get("MODEL_SEEDS", "1-4").partition("-")
REFUSALS = {
    *("invalid_request", "idempotency_conflict", "already_exists", "version_conflict"),
    *("unbalanced", "insufficient_funds", "unknown_account", "account_not_active"),
    *("managed_account", "account_not_empty", "period_closed", "future_date", "exceeds_original"),
    *("not_reversible", "not_refused", "same_wallet", "wallet_not_active", "wallet_in_debt"),
    *("wallet_not_empty", "no_rate", "rate_mismatch", "amount_too_small", "not_pending"),
    *("daily_cap_exceeded", "quote_expired", "quote_used"),
}


def test_the_usual_seeds_follow_the_model_through_every_operation_and_refusal():
    runs = [Run(seed).play() for seed in USUAL_SEEDS]

    outcomes = sum((run.outcomes for run in runs), Counter())
    assert {operation for operation, how in outcomes if how == "done"} == {*ROUTES, *WEIGHTS}
    assert {how for _, how in outcomes} == {"done", "replayed", *REFUSALS}
    lines = [line for run in runs for purse in run.model.purses.values() for line in purse.lines]
    assert {"expire", "repay", "return"} <= {line.entry_type for line in lines}
    assert any("expired" in r.states for run in runs for r in run.model.reservations.values())
    for run in runs:
        assert min(run.groups["movements"], run.groups["wallets"]) >= 5
        zone = run.model.zone
        assert run.start.astimezone(zone).utcoffset() != run.model.now.astimezone(zone).utcoffset()


def test_a_broken_rule_fails_at_the_same_step_whenever_its_seed_is_played(monkeypatch):
    monkeypatch.setattr(rules, "check_against", lambda postings, states: None)
    notes = []
    for _ in range(2):
        with pytest.raises(AssertionError) as failure:
            Run(1).play()
        notes += failure.value.__notes__

    assert notes[0] == notes[1]
    assert re.match(r"Seed 1, step [1-9]", notes[0])


def test_the_model_imports_nothing_of_the_product():
    source = "".join(path.read_text() for path in Path(__file__).parent.glob("rules/*.py"))
    imported = set(re.findall(r"^\s*(?:from|import) ([\w.]+)", source, re.MULTILINE))

    assert {
        name.split(".")[0] for name in imported if not name.startswith("tests.model.rules.")
    } <= (sys.stdlib_module_names)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(int(FIRST), int(LAST or FIRST) + 1))
def test_any_seed_follows_the_model(seed):
    run = Run(seed).play()

    print(f" seed {seed}: {run.outcomes.total()} requests, {run.groups.total()} shared commits")
