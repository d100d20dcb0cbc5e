import pytest

from ledger import ids
from ledger.database import instances, sql
from ledger.models import Account, Asset
from wallets.models import Transaction


def test_a_new_instance_is_what_django_would_have_made(books):
    usd, bank = Asset.find(books.tenant, "USD"), books.find("bank")
    given = {"id": ids.new_id(), "asset": usd, "counter_account_id": bank.id, "to_asset": None}

    made, other = instances.new(Transaction, **given), instances.new(Transaction)

    assert sql.model_row(made) == sql.model_row(Transaction(**given))
    assert (made.asset, made.counter_account, made.fee_account) == (usd, bank, None)
    made.fee_account_id = bank.id
    assert made.fee_account == bank
    assert made.splits is not other.splits


def test_an_unknown_field_is_refused():
    with pytest.raises(TypeError, match="Account has no field 'colour'"):
        instances.new(Account, colour="red")
