"""A function for each route that writes, named as its Python method.

The parts of its path follow `call`. One that gives a pair also says whether its key was known.
"""

from typing import Any

from ledger import monitors
from ledger.errors import Refusal
from ledger.models import Erasure, Monitor, Tenant
from ledger.reading import due
from wallets import rates
from wallets.calls import plans
from wallets.calls.call import Call
from wallets.calls.references import resolve
from wallets.engine import batches
from wallets.engine.plan import Plan
from wallets.engine.runner import Outcome, run
from wallets.models import Limit, Owner, Program, Quote, Rate, Reservation, Transaction, Wallet
from wallets.operations import (
    completion,
    erasure,
    external,
    limits,
    opening,
    quotes,
    reversal,
    unallocated,
)
from wallets.operations import refund as refunds
from wallets.operations import reservation as reservations
from wallets.operations import write_off as write_offs
from wallets.operations.status import update_holder
from wallets.rewards import award as awards
from wallets.rewards import cash_out as cash_outs
from wallets.rewards import conversion, programs

_PURSE = ("purse__wallet", "purse__asset")


def create_owner(call: Call) -> Owner:
    return opening.create_owner(tenant=call.tenant, **call.fields())


def update_owner(call: Call, owner: str) -> Owner:
    return update_holder(Owner.find(call.tenant, owner), **call.fields())


def erase_owner(call: Call, owner: str) -> Erasure:
    return erasure.erase_owner(Owner.find(call.tenant, owner), actor=call.actor, **call.fields())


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
    return run(plans.credit(call, Wallet.find(call.tenant, wallet)))


def deposit(call: Call) -> Transaction:
    return run(plans.deposit(call))


def debit_wallet(call: Call, wallet: str) -> Transaction:
    return run(plans.debit(call, Wallet.find(call.tenant, wallet)))


def write_off(call: Call, wallet: str) -> Transaction:
    return write_offs.write_off(wallet=Wallet.find(call.tenant, wallet), **call.arguments())


def transfer(call: Call) -> Transaction:
    return run(plans.transfer(call))


def pay(call: Call) -> Transaction:
    return run(plans.payment(call))


def withdraw(call: Call) -> Transaction:
    return run(plans.withdrawal(call))


def credit_receipt(call: Call, receipt: str) -> Any:
    found = unallocated.find_receipt(call.tenant, receipt)
    return unallocated.credit_receipt(receipt=found, **call.arguments())


def send_back_receipt(call: Call, receipt: str) -> Any:
    found = unallocated.find_receipt(call.tenant, receipt)
    return unallocated.send_back(receipt=found, **call.arguments())


def run_batch(call: Call) -> list[Outcome]:
    """An atomic batch raises its first refusal, with `index`. A malformed operation comes first."""
    asked = call.fields()
    planned = plans.of_batch(call.tenant, call.actor, asked["operations"])
    for index, each in enumerate(planned):
        if asked["atomic"] and isinstance(each, Refusal):
            each.data["index"] = index
            raise each
    sound = [each for each in planned if isinstance(each, Plan)]
    done = iter(batches.run_batch(call.tenant, sound, atomic=asked["atomic"]))
    return [each if isinstance(each, Refusal) else next(done) for each in planned]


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


def update_reward_program(call: Call, program: str) -> Program:
    return programs.change_cap(find_program(call.tenant, program), **call.fields())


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
