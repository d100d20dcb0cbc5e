"""A short way to run wallet operations in a tenant of its own, with wallets named by code."""

from ledger.models import Asset
from tests.books import Books, new_key
from wallets import reading
from wallets.engine.plan import Intent
from wallets.models import Reservation
from wallets.operations.credit import LotTerms, credit
from wallets.operations.opening import create_owner, open_wallet
from wallets.operations.payment import pay
from wallets.operations.reservation import reserve


class Holders:
    """The customers `ann` (who also owns `savings`) and `ben`, and the merchant `shop`."""

    def __init__(self, timezone="UTC"):
        self.books = Books.open(timezone)
        self.tenant = self.books.tenant
        self.usd = Asset.find(self.tenant, "USD")
        create_owner(tenant=self.tenant, code="shop", type="merchant")
        self.ann, self.ben, self.shop = (self.open(code) for code in ("ann", "ben", "shop"))
        self.savings = self.open("savings", owner="ann")

    def intent(self, key=None):
        return Intent(tenant=self.tenant, actor="test", key=key or new_key())

    def open(self, code, owner=None, **options):
        return open_wallet(code=code, owner=owner or code, intent=self.intent(), **options)[0]

    def do(self, operation, key=None, **request):
        return operation(intent=self.intent(key), **request)

    def credit(self, wallet, amount, **terms):
        return self.do(credit, wallet=wallet, asset=self.usd, amount=amount, lot=LotTerms(**terms))

    def pay(self, payer, payee, amount, **options):
        wallets = {"from_wallet": payer, "to_wallet": payee}
        return self.do(pay, **wallets, asset=self.usd, amount=amount, **options)

    def reserve(self, wallet, amount, **options):
        made = self.do(reserve, wallet=wallet, asset=self.usd, amount=amount, **options)
        return Reservation.objects.get(made_by=made)

    def held(self, wallet):
        """Dollars available, reserved, in transit and owed."""
        for each in reading.balances([wallet])[wallet.id]:
            if each.asset == self.usd:
                return each.available, each.reserved, each.in_transit, each.debt
        return 0, 0, 0, 0
