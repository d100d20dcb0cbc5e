from tests.actions import Form, case, usd
from wallets.models import Lot, Purse, Transaction

BANK = {"counter_account": "bank"}
FEE = {"fee_account": "bank"}


@case("credit-wallet")
def credit(s):
    yield Form("ann", usd("100"), reads="Add to ann 100.00 USD", spare=BANK | FEE)
    assert s.held(s.ann) == (10000, 0, 0, 0)


@case("debit-wallet")
def debit(s):
    s.credit(s.ann, 10000)
    spare = BANK | FEE | {"lot": Lot.objects.filter(purse__wallet=s.ann).first().public_id}
    yield Form("ann", usd("1", lot_order="oldest"), reads="Take from ann 1.00 USD", spare=spare)
    assert s.held(s.ann) == (9900, 0, 0, 0)


@case("transfer")
def transfer(s):
    s.credit(s.ann, 10000)
    yield Form("ann", usd("10", to_wallet="savings"), reads="Add to savings 10.00 USD", spare=FEE)
    assert s.held(s.ann) == (9000, 0, 0, 0)


@case("refund")
def refund(s):
    s.after("transfer")
    sent = s.last(Transaction, type="transfer")
    yield Form(sent.id, {"amount": "4", "reason": "Part"}, reads="Add to ann 4.00 USD")
    assert s.held(s.ann) == (9400, 0, 0, 0)


@case("pay")
def pay(s):
    s.credit(s.ann, 10000)
    fields = usd("20", to_wallet="shop", fee_percent="10")
    yield Form("ann", fields, reads="Add to shop 18.00 USD", spare=FEE | {"splits": "shop"})
    assert (s.held(s.ann), s.held(s.shop)) == ((8000, 0, 0, 0), (1800, 0, 0, 0))


@case("charge-back")
def charge_back(s):
    s.after("pay")
    paid = s.last(Transaction, type="payment")
    yield Form(paid.id, {"amount": "20", "reason": "Fraud"}, reads="Take from shop 20.00 USD")
    assert (s.held(s.ann), s.held(s.shop)) == ((10000, 0, 0, 0), (0, 0, 0, 200))


@case("write-off")
def write_off(s):
    s.after("charge-back")
    debtor = s.last(Purse, in_debt=True)
    yield Form(debtor.id, {"amount": "2", "reason": "Lost"}, reads="Forgive shop 2.00 USD")
    assert s.held(s.shop) == (0, 0, 0, 0)


@case("set-rate")
def set_rate(s):
    s.after("open-wallet")
    rate = {"from_asset": "PTS", "to_asset": "USD", "rate": "0.1", "reciprocal": "on"}
    yield Form(None, rate, reads="0.1 USD")


@case("exchange")
def exchange(s):
    s.after("set-rate", "credit-wallet")
    route = {"to_asset": "PTS", "to_wallet": "ann", "exchange_wallet": "fx"}
    yield Form("ann", usd("5", **route), reads="Add to ann 50 PTS", spare=FEE)
    assert s.held(s.ann) == (9500, 0, 0, 0)


@case("withdraw")
def withdraw(s):
    s.credit(s.ann, 10000)
    yield Form("ann", usd("7"), reads="Take from ann 7.00 USD", spare=BANK | FEE)
    assert s.held(s.ann) == (9300, 0, 700, 0)


@case("deposit")
def deposit(s):
    yield Form(
        "ann", usd("50", external_reference="wire-1"), reads="Expect for ann 50.00 USD", spare=FEE
    )
    assert (s.last(Transaction).status, s.held(s.ann)) == ("pending", (0, 0, 0, 0))


@case("settle")
def settle(s):
    s.after("withdraw")
    yield Form(s.last(Transaction).id, reads="7.00 USD, now in transit", spare=BANK)
    assert s.held(s.ann) == (9300, 0, 0, 0)


@case("reverse-transaction")
def reverse(s):
    s.after("settle")
    fields = {"reason": "Sent back"}
    yield Form(s.last(Transaction).id, fields, reads="Add to ann 7.00 USD", spare=BANK)
    assert s.held(s.ann) == (10000, 0, 0, 0)


@case("fail")
def fail(s):
    s.after("withdraw")
    fields = {"error_code": "shut", "reason": "Shut"}
    yield Form(s.last(Transaction).public_id, fields, reads="again 7.00 USD")
    assert s.held(s.ann) == (10000, 0, 0, 0)


@case("commit-reservation")
def commit(s):
    s.credit(s.ann, 500)
    fields = {"amount": "1", "to_wallet": "shop"}
    spare = BANK | FEE | {"splits": "shop"}
    yield Form(s.reserve(s.ann, 300).id, fields, reads="Add to shop 1.00 USD", spare=spare)
    assert s.held(s.ann) == (400, 0, 0, 0)


@case("adjust-reservation")
def adjust(s):
    s.credit(s.ann, 500)
    fields = {"amount": "4", "hours": "2"}
    yield Form(s.reserve(s.ann, 300).id, fields, reads="Reserve more of ann 1.00 USD")
    assert s.held(s.ann) == (100, 400, 0, 0)


@case("release-reservation")
def release(s):
    s.credit(s.ann, 500)
    yield Form(s.reserve(s.ann, 300).id, reads="again to ann 3.00 USD")
    assert s.held(s.ann) == (500, 0, 0, 0)
