"""A customer who tries the wallet, leaves, and has her personal text erased."""

from collections.abc import Iterator
from datetime import date, time
from random import Random

from counterfoil.demo.story import Event
from ledger.models import Asset, Status, Tenant
from wallets.engine.plan import Intent
from wallets.operations.credit import credit
from wallets.operations.erasure import erase_owner
from wallets.operations.opening import open_wallet
from wallets.operations.refund import refund
from wallets.operations.status import update_holder

CODE = "customer-0412"


class FormerCustomer:
    def __init__(self, tenant: Tenant, first_day: date, random: Random) -> None:
        self.tenant, self.first_day = tenant, first_day

    def events(self, day: date) -> Iterator[Event]:
        if (day - self.first_day).days == 40:
            yield Event(time(14, 20), self._come_and_go)

    def _come_and_go(self) -> None:
        wallet, _ = open_wallet(
            code=CODE, owner=CODE, name="Iris Lund", intent=self._intent("open")
        )
        top_up = credit(wallet, Asset.find(self.tenant, "USD"), 20_00, self._intent("top-up"))
        refund(transaction=top_up, reason="Iris changed her mind", intent=self._intent("refund"))
        owner = update_holder(wallet.owner, status=Status.CLOSED)
        erase_owner(owner, reason="Privacy request 17", actor="wallet-app")

    def _intent(self, step: str) -> Intent:
        words = f"Iris Lund's {step}"
        return Intent(
            tenant=self.tenant, actor="wallet-app", key=f"sample:{CODE}:{step}", description=words
        )
