import pytest
from django.core.management import CommandError

from ledger import chart
from tests.counterfoil.databases import command
from tests.wallets.holders import Holders
from wallets.models import Transaction
from wallets.rates import set_rate
from wallets.rewards.award import award
from wallets.rewards.programs import create_program


def test_the_command_converts_under_its_own_name_once_there_is_a_rate():
    h = Holders()
    points = chart.create_asset(tenant=h.tenant, code="POINTS", scale=0)
    program = create_program(
        tenant=h.tenant, code="club", token_asset=points, payout_asset=h.usd, daily_cap=500
    )
    h.do(award, program=program, owner=h.ann.owner, amount=300)
    arguments = ["convert_rewards", "club", "--tenant", h.tenant.slug]
    with pytest.raises(CommandError, match="no rate from POINTS to USD") as refusal:
        command(*arguments)
    assert refusal.value.returncode == 1

    set_rate(from_asset=points, to_asset=h.usd, rate="0.02", actor="test")
    assert command(*arguments) == "Converted 300 POINTS to 6.00 USD at 0.02.\n"
    made = Transaction.objects.get(tenant=h.tenant, type="conversion", status="succeeded")
    assert made.actor == "command:convert_rewards"
