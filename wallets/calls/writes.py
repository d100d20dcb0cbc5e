"""A function for each route that writes, named as its Python method.

The parts of its path follow `call`. One that gives a pair also says whether its key was known.
"""

from typing import Any

from ledger import monitors
from ledger.errors import InvalidRequest
from ledger.models import Monitor, Tenant
from ledger.reading import due
from wallets import rates
from wallets.calls.call import Call
from wallets.calls.references import resolve
from wallets.models import Limit, Lot, Owner, Program, Quote, Rate, Reservation, Transaction, Wallet
from wallets.operations import (
    completion,
    external,
    limits,
    opening,
    payment,
    quotes,
    reversal,
    unallocated,
    withdrawal,
)
from wallets.operations import deposit as deposits
from wallets.operations import refund as refunds
from wallets.operations import reservation as reservations
from wallets.operations import transfer as transfers
from wallets.operations import write_off as write_offs
from wallets.operations.credit import LotTerms, credit
from wallets.operations.debit import debit
from wallets.operations.exchange import exchange, terms_of
from wallets.operations.status import update_holder
from wallets.rewards import award as awards
from wallets.rewards import cash_out as cash_outs
from wallets.rewards import conversion, programs

_PURSE = ("purse__wallet", "purse__asset")


def create_owner(call: Call) -> Owner:
    return opening.create_owner(tenant=call.tenant, **call.fields())


def update_owner(call: Call, owner: str) -> Owner:
    return update_holder(Owner.find(call.tenant, owner), **call.fields())


def create_limit(call: Call) -> Limit:
    return limits.create_limit(tenant=call.tenant, **resolve(call.tenant, call.fields()))


def update_limit(call: Call, limit: str) -> Limit:
    return limits.update_limit(Limit.find(call.tenant, limit, "tenant"), **call.fields())


def create_monitor(call: Call) -> Monitor:
    due.book_due(call.tenant)
    return monitors.create_monitor(tenant=call.tenant, **call.fields())[0]


def remove_monitor(call: Call, monitor: str) -> Monitor:
    return monitors.remove_monitor(Monitor.find(call.tenant, monitor))


def open_wallet(call: Call) -> tuple[Wallet, bool]:
    values = call.fields()
    start = values.pop("initial_balance", None)
    intent = call.take_intent(values, keyed=bool(start))
    if start:
        start = opening.InitialBalance(**resolve(call.tenant, start, "initial_balance."))
    return opening.open_wallet(intent=intent, initial_balance=start, **values)


def update_wallet(call: Call, wallet: str) -> Wallet:
    due.book_due(call.tenant)  # The answer shows balances.
    return update_holder(Wallet.find(call.tenant, wallet), **call.fields())


def credit_wallet(call: Call, wallet: str) -> Transaction:
    found, asked = Wallet.find(call.tenant, wallet), call.arguments()
    if "lot" in asked:
        asked["lot"] = LotTerms(**asked["lot"])
    return credit(wallet=found, **asked)


def deposit(call: Call) -> Transaction:
    asked = call.arguments()
    return deposits.deposit(lot=LotTerms(**asked.pop("lot", {})), **asked)


def debit_wallet(call: Call, wallet: str) -> Transaction:
    found, asked = Wallet.find(call.tenant, wallet), call.arguments()
    if "lot" in asked:
        asked["lot"] = Lot.find(call.tenant, asked["lot"], "purse", field="lot")
    return debit(wallet=found, **asked)


def write_off(call: Call, wallet: str) -> Transaction:
    return write_offs.write_off(wallet=Wallet.find(call.tenant, wallet), **call.arguments())


def transfer(call: Call) -> Transaction:
    asked = call.arguments()
    if "quote" in asked:
        named = "asset", "to_asset", "exchange_wallet"
        asked["quote"] = Quote.find(call.tenant, asked["quote"], *named, field="quote")
        for name, fixed in terms_of(asked["quote"]).items():
            if asked.setdefault(name, fixed) != fixed:
                raise InvalidRequest.at(name, "differs from the quote's. Leave it out.")
    if "asset" not in asked:
        raise InvalidRequest.at("asset", "is required.")
    to_asset = asked.pop("to_asset", asked["asset"])
    if to_asset != asked["asset"]:
        if "exchange_wallet" not in asked:
            raise InvalidRequest.at("exchange_wallet", "is required across assets.")
        return exchange(to_asset=to_asset, **asked)
    for name in ("to_amount", "exchange_wallet"):
        if name in asked:
            raise InvalidRequest.at(name, "needs a to_asset that differs from asset.")
    if "amount" not in asked:
        raise InvalidRequest.at("amount", "is required.")
    return transfers.transfer(**asked)


def pay(call: Call) -> Transaction:
    return payment.pay(**call.arguments())


def withdraw(call: Call) -> Transaction:
    return withdrawal.withdraw(**call.arguments())


def credit_receipt(call: Call, receipt: str) -> Any:
    found = unallocated.find_receipt(call.tenant, receipt)
    return unallocated.credit_receipt(receipt=found, **call.arguments())


def send_back_receipt(call: Call, receipt: str) -> Any:
    found = unallocated.find_receipt(call.tenant, receipt)
    return unallocated.send_back(receipt=found, **call.arguments())


def record_external(call: Call) -> Transaction:
    return external.record_external(**call.arguments())


def settle(call: Call, transaction: str) -> Transaction:
    return completion.settle(transaction=_earlier(call, transaction), **call.arguments())


def fail(call: Call, transaction: str) -> Transaction:
    return completion.fail(transaction=_earlier(call, transaction), **call.arguments())


def refund(call: Call, transaction: str) -> Transaction:
    return refunds.refund(transaction=_earlier(call, transaction), **call.arguments())


def chargeback(call: Call, transaction: str) -> Transaction:
    return refunds.charge_back(transaction=_earlier(call, transaction), **call.arguments())


def reverse_transaction(call: Call, transaction: str) -> Transaction:
    return reversal.reverse(transaction=_earlier(call, transaction), **call.arguments())


def reserve(call: Call) -> tuple[Reservation, bool]:
    return _its_reservation(reservations.reserve(**call.arguments()))


def commit(call: Call, reservation: str) -> tuple[Reservation, bool]:
    found = Reservation.find(call.tenant, reservation, *_PURSE)
    return _its_reservation(reservations.commit(reservation=found, **call.arguments()))


def adjust(call: Call, reservation: str) -> tuple[Reservation, bool]:
    found = Reservation.find(call.tenant, reservation, *_PURSE)
    return _its_reservation(reservations.adjust(reservation=found, **call.arguments()))


def release(call: Call, reservation: str) -> tuple[Reservation, bool]:
    found = Reservation.find(call.tenant, reservation, *_PURSE)
    return _its_reservation(reservations.release(reservation=found, **call.arguments()))


def set_rate(call: Call) -> Rate:
    values = resolve(call.tenant, call.fields())
    return rates.set_rate(actor=call.actor, key=call.key(False), **values)


def create_quote(call: Call) -> Quote:
    return quotes.create_quote(actor=call.actor, **resolve(call.tenant, call.fields()))


def create_reward_program(call: Call) -> Program:
    return programs.create_program(tenant=call.tenant, **resolve(call.tenant, call.fields()))


def award(call: Call, program: str) -> Transaction:
    return awards.award(program=find_program(call.tenant, program), **call.arguments())


def convert(call: Call, program: str) -> conversion.Conversion:
    return conversion.convert(program=find_program(call.tenant, program), **call.arguments())


def cash_out(call: Call, program: str) -> Transaction:
    return cash_outs.cash_out(program=find_program(call.tenant, program), **call.arguments())


def find_program(tenant: Tenant, ref: str) -> Program:
    return Program.find(tenant, ref, "tenant", "token_asset", "payout_asset", "book")


def _earlier(call: Call, ref: str) -> Transaction:
    return Transaction.find(call.tenant, ref, "asset", "from_wallet", "to_wallet")


def _its_reservation(transaction: Transaction) -> tuple[Reservation, bool]:
    assert transaction.reservation_id
    rows = Reservation.objects.select_related(*_PURSE, "made_by")
    found = rows.get(pk=transaction.reservation_id)
    found.last_transaction_id = transaction.id
    return found, transaction.replayed
