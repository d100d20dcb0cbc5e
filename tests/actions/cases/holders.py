from functools import partial

from tests.actions import Form, case, usd
from wallets.models import Owner, Wallet

BANK = {"counter_account": "bank"}


@case("create-owner")
def create_owner(s):
    yield Form(None, {"code": "cafe", "type": "merchant"}, reads="Merchant")
    assert s.last(Owner, code="cafe").type == "merchant"


@case("change-owner-type")
def change_owner_type(s):
    yield Form("ben", {"type": "merchant"}, reads="From customer to merchant")
    assert s.last(Owner, code="ben").type == "merchant"


@case("open-wallet")
def open_wallet(s):
    s.after("create-asset")
    fields = {"code": "fx", "owner": "fx", "amount": "900", "asset": "PTS"}
    s.books.account("points", "asset", "PTS", min_balance=None)
    yield Form(None, fields, reads="Add to fx 900 PTS", spare={"counter_account": "points"})


@case("open-owners-wallet")
def open_owners_wallet(s):
    yield Form("shop", usd("3", code="till", owner="shop"), reads="3.00 USD", spare=BANK)
    assert s.held(s.last(Wallet, code="till")) == (300, 0, 0, 0)


def rename(model, s):
    yield Form("ben", {"name": "Ben"})
    assert s.last(model, code="ben").name == "Ben"


def freeze(model, s):
    yield Form("ben")
    assert s.last(model, code="ben").status == "frozen"


def close(model, s):
    if model is Owner:
        s.after("close-wallet")
    yield Form("ben", reads="Close ben")
    assert s.last(model, code="ben").status == "closed"


def reopen(model, s):
    s.after(f"close-{model._meta.model_name}")
    yield Form("ben", reads="Reopen ben")
    assert s.last(model, code="ben").status == "active"


for model in (Owner, Wallet):
    for verb in (rename, freeze, close, reopen):
        case(f"{verb.__name__}-{model._meta.model_name}")(partial(verb, model))
