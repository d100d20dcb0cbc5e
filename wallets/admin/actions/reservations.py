"""Ending a reservation by hand."""

from ledger.approvals.actions import Values
from ledger.models import Asset
from ledger.money import format_amount
from wallets.admin.actions.base import (
    Lines,
    MoneyForm,
    Transacting,
    counter_code,
    counter_field,
    counter_line,
    given,
    named,
)
from wallets.engine.plan import Intent
from wallets.forms import HolderField
from wallets.models import Reservation, ReservationStatus, Transaction, Wallet
from wallets.operations.reservation import commit, release


class Ending(Transacting[Reservation]):
    model = Reservation

    def about(self) -> str:
        purse = self.subject.purse
        return f"{purse.asset.describe(self.subject.amount)} reserved in {named(purse.wallet)}"

    def obstacle(self) -> str:
        status = self.subject.status
        return "" if status == ReservationStatus.PENDING else f"This reservation is {status}."

    def released(self, amount: int) -> tuple[str, str]:
        purse = self.subject.purse
        return f"Make available again to {named(purse.wallet)}", purse.asset.describe(amount)


class CommitForm(MoneyForm):
    to_wallet = HolderField(Wallet, required=False, help_text="Empty if it leaves the wallets.")
    counter_account = counter_field()

    def money_asset(self) -> Asset:
        asset: Asset = self.subject.purse.asset
        return asset


class Commit(Ending):
    name = "commit-reservation"
    title = "Commit"
    explanation = "Spend all or part of what is reserved. The rest is released."
    done = "Committed."
    form_class = CommitForm

    def initial(self) -> Values:
        return {"amount": format_amount(self.subject.amount, self.subject.purse.asset.scale)}

    def effects(self, values: Values) -> Lines:
        purse, reserved = self.subject.purse, self.subject.amount
        asset, amount, payee = purse.asset, values["amount"], values["to_wallet"]
        spent = f"{asset.describe(amount)}, of {asset.describe(reserved)} reserved"
        lines = [
            (f"Take from {named(purse.wallet)}", spent),
            given(payee, asset, amount) if payee else counter_line("Credit", values, asset, amount),
        ]
        return [*lines, self.released(reserved - amount)] if amount < reserved else lines

    def transact(self, values: Values, intent: Intent) -> Transaction:
        return commit(
            reservation=self.subject,
            amount=values["amount"],
            to_wallet=values["to_wallet"],
            counter_account=counter_code(values),
            intent=intent,
        )


class Release(Ending):
    name = "release-reservation"
    title = "Release"
    explanation = "Return all that is reserved. The checkout can then no longer commit it."
    done = "Released."

    def effects(self, values: Values) -> Lines:
        return [self.released(self.subject.amount)]

    def transact(self, values: Values, intent: Intent) -> Transaction:
        return release(reservation=self.subject, intent=intent)
