"""The sample company's wallet app: customers who top up, shop, send money and earn points."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import date, time, timedelta
from functools import partial
from itertools import count
from random import Random

from counterfoil.demo.accounts import ABROAD, HOME
from counterfoil.demo.story import Event
from ledger import chart
from ledger.errors import Refusal
from ledger.models import Account, Asset, Status, Tenant
from ledger.monitors import create_monitor
from ledger.posting import drafts
from ledger.posting.post import post
from ledger.reading.balances import account_balance
from wallets import reading
from wallets.accounts import system_code
from wallets.engine.plan import Intent
from wallets.models import OwnerType, Reservation, Transaction, Wallet
from wallets.operations.completion import fail, settle
from wallets.operations.credit import LotTerms, credit
from wallets.operations.debit import debit
from wallets.operations.deposit import deposit
from wallets.operations.exchange import exchange, terms_of
from wallets.operations.expiry import book_expiries
from wallets.operations.external import record_external
from wallets.operations.fees import Fee
from wallets.operations.limits import create_limit
from wallets.operations.opening import create_owner, open_wallet
from wallets.operations.payment import Split, pay
from wallets.operations.quotes import create_quote
from wallets.operations.refund import charge_back, refund
from wallets.operations.reservation import adjust, commit, release, reserve
from wallets.operations.reversal import reverse
from wallets.operations.status import update_holder
from wallets.operations.transfer import transfer
from wallets.operations.withdrawal import withdraw
from wallets.rates import set_rate
from wallets.rewards.award import award
from wallets.rewards.cash_out import cash_out
from wallets.rewards.conversion import convert
from wallets.rewards.programs import create_program

REGULARS = ["Amara Osei", "Ben Carver", "Chloe Marsh", "Dev Patel", "Elena Rossi", "Farid Haddad"]
DISPUTER, SUSPECT = "Greg Novak", "Hana Weber"
# Name, spending category, and the least and most that an order costs.
SHOPS = [
    ("Fern Grocers", "groceries", 18_00, 95_00),
    ("Luna Noodles", "dining", 12_00, 48_00),
    ("Quay Cinema", "leisure", 14_00, 42_00),
]
COURIER, HIRE = "Swift Couriers", "Dock Bike Hire"
FEE = Fee(percent="2.5", fixed=20)
DAILY_CAP = 500

_MONDAY, _WEDNESDAY, _FRIDAY = 0, 2, 4
_DAY = 24 * 3600
_APP, _STAFF = "wallet-app", "preparer"


class WalletApp:
    def __init__(self, tenant: Tenant, first_day: date, random: Random) -> None:
        self.tenant, self.first_day, self.random = tenant, first_day, random
        self.numbers = count(1)
        self.usd, self.eur = Asset.find(tenant, "USD"), Asset.find(tenant, "EUR")
        self.points = chart.create_asset(tenant=tenant, code="POINTS", scale=0, name="Points")
        self.program = create_program(
            tenant=tenant,
            code="harbour-points",
            name="Harbour Points",
            token_asset=self.points,
            payout_asset=self.usd,
            daily_cap=DAILY_CAP,
        )
        self.wallets = {
            name: self._open(name, owner_type)
            for owner_type, names in (
                (OwnerType.CUSTOMER, [*REGULARS, DISPUTER, SUSPECT]),
                (OwnerType.MERCHANT, [*(shop[0] for shop in SHOPS), COURIER, HIRE]),
            )
            for name in names
        }
        self.desk = self._open("Exchange desk", OwnerType.OPERATOR)
        self.regulars = [self.wallets[name] for name in REGULARS]
        self._set_controls()
        self.orders: list[Transaction] = []
        self.at_the_bank: list[Transaction] = []
        self.deposits: list[Reservation] = []
        self.to_dispute: list[Transaction] = []
        for market in (HOME, ABROAD[0]):
            chart.create_account(
                tenant=tenant,
                code=market.code("wallet-money"),
                name="Safeguarded wallet funds",
                type="asset",
                asset=market.asset,
                parent=market.code("cash"),
            )

    def _set_controls(self) -> None:
        for code, kind, period, most in (
            ("basic-daily", "sent", "day", 2_000_00),
            ("basic-monthly", "sent", "month", 10_000_00),
            ("basic-balance", "balance", None, 15_000_00),
        ):
            terms = {"code": code, "tier": "basic", "kind": kind}
            create_limit(tenant=self.tenant, asset=self.usd, period=period, max=most, **terms)
        update_holder(self.regulars[0].owner, tier="basic")
        create_monitor(tenant=self.tenant, wallet=self.desk.code, asset="EUR", below=500_00)

    def events(self, day: date) -> Iterator[Event]:
        age, weekday = (day - self.first_day).days, day.weekday()
        diary: list[tuple[bool, int, Callable[[date], object]]] = [
            (age == 0, 1, self.stock_the_desk),
            (age % 7 == 0, 2, self.set_rates),
            (True, 3, lambda day: book_expiries(self.tenant)),
            (age % 30 == 0, 7, self.grant_vouchers),
            (True, self.random.randint(8, 13), self.shop),
            (age > 90, self.random.randint(14, 21), self.shop),
            (age % 9 == 4, 19, self.split_a_bill),
            (age % 13 == 6, 11, self.buy_euros),
            (age % 17 == 9, 15, self.refund_an_order),
            (age > 10 and weekday in (_MONDAY, _FRIDAY), 16, self.pay_out),
            (age % 12 == 5, 10, self.hire_a_bike),
            (age % 14 == 8, 22, self.convert_points),
            (age % 30 == 25, 18, self.cash_out_points),
            (weekday == _WEDNESDAY, 23, self.clear_funding),
            (age == 33, 12, self.record_a_wire),
            (age == 36, 9, self.take_a_deposit),
            (age == 45, 13, self.take_back_a_payout),
            (age == 58, 21, self.spend_on_a_stolen_card),
            (age == 88, 9, self.take_the_chargeback),
            (age == 93, 20, self.abandon_a_checkout),
            (age == 98, 14, self.freeze_a_wallet),
            (age == 101, 17, self.try_too_much),
        ]
        for due, hour, step in diary:
            if due:
                at = time(hour, self.random.randrange(60), self.random.randrange(60))
                yield Event(at, partial(step, day))

    def stock_the_desk(self, day: date) -> None:
        intent = self._intent("Float for the exchange desk", actor=_STAFF)
        credit(wallet=self.desk, asset=self.eur, amount=5_000_00, intent=intent)
        set_rate(from_asset=self.points, to_asset=self.usd, rate="0.0125", actor=_STAFF)

    def set_rates(self, day: date) -> None:
        rate = f"1.{self.random.randint(700, 1100):04d}"
        set_rate(from_asset=self.eur, to_asset=self.usd, rate=rate, actor=_STAFF, reciprocal=True)

    def grant_vouchers(self, day: date) -> None:
        """The last outlasts the others, so that the books always hold a live one."""
        vouchers = {
            "Welcome bonus": (10_00, 10, False, []),
            "Gift card": (40_00, 5, True, []),
            "Cinema voucher": (60_00, 45, False, ["leisure"]),
        }
        for wallet, (text, (amount, days, withdrawable, categories)) in zip(
            self.random.sample(self.regulars, len(vouchers)), vouchers.items(), strict=True
        ):
            lot = LotTerms(
                expires_at=day + timedelta(days=days),
                withdrawable=withdrawable,
                categories=categories,
            )
            credit(wallet=wallet, asset=self.usd, amount=amount, lot=lot, intent=self._intent(text))

    def shop(self, day: date) -> None:
        name, category, least, most = self.random.choice(SHOPS)
        amount, shop = self.random.randint(least, most), self.wallets[name]
        customer = self._customer_with(amount)
        delivered = category == "dining"
        order = pay(
            from_wallet=customer,
            to_wallet=None if delivered else shop,
            splits=[Split(shop, "85"), Split(self.wallets[COURIER], "15")] if delivered else None,
            asset=self.usd,
            amount=amount,
            category=category,
            fee=FEE,
            intent=self._intent(f"Order at {name}", "ORD"),
        )
        self.orders.append(order)
        if category == "groceries":
            with suppress(Refusal):  # The day's second large order may pass the cap.
                intent = self._intent(f"Points for {order.reference}")
                award(
                    program=self.program, owner=customer.owner, amount=amount // 25, intent=intent
                )

    def split_a_bill(self, day: date) -> None:
        amount = self.random.randint(8, 60) * 1_00
        sender = self._customer_with(amount)
        friend = self.random.choice([each for each in self.regulars if each != sender])
        intent = self._intent(self.random.choice(["Dinner", "Taxi home", "Concert tickets"]))
        transfer(from_wallet=sender, to_wallet=friend, asset=self.usd, amount=amount, intent=intent)

    def buy_euros(self, day: date) -> None:
        amount = self.random.randint(5, 20) * 10_00
        traveller = self._customer_with(amount)
        quote = create_quote(
            exchange_wallet=self.desk,
            asset=self.usd,
            to_asset=self.eur,
            amount=amount,
            spread_percent="1",
            actor=_APP,
        )
        exchange(
            from_wallet=traveller,
            to_wallet=traveller,
            quote=quote,
            intent=self._intent("Travel money"),
            **terms_of(quote),
        )

    def refund_an_order(self, day: date) -> None:
        order, in_part = self.orders.pop(), self.random.randrange(2)
        with suppress(Refusal):  # A shop that has just been paid out cannot cover it.
            refund(
                transaction=order,
                amount=(order.amount or 0) // 3 if in_part else None,
                reason="An item was missing" if in_part else "The order was cancelled",
                intent=self._intent(""),
            )

    def pay_out(self, day: date) -> None:
        """The bank takes a week, so the latest two payouts are always pending."""
        if len(self.at_the_bank) == 2:
            payout, intent = self.at_the_bank.pop(0), self._intent("")
            if day.day < 5:
                text = "The receiving bank says that the account is closed."
                fail(
                    transaction=payout,
                    error_code="account_closed",
                    error_description=text,
                    intent=intent,
                )
            else:
                reference = f"ACH{day:%y%m%d}{self.random.randrange(10**6):06d}"
                settle(transaction=payout, external_reference=reference, intent=intent)
        merchants = [self.wallets[name] for name in (*(shop[0] for shop in SHOPS), COURIER)]
        held, merchant = max(((self._dollars(m), m) for m in merchants), key=lambda pair: pair[0])
        intent = self._intent(f"Payout to {merchant.name}", "OUT")
        self.at_the_bank.append(
            withdraw(from_wallet=merchant, asset=self.usd, amount=held // 2, intent=intent)
        )

    def take_back_a_payout(self, day: date) -> None:
        payouts = Transaction.objects.filter(tenant=self.tenant, type="withdrawal")
        paid = payouts.filter(status="succeeded").latest("created_at")
        reverse(transaction=paid, reason="The bank sent it back.", intent=self._intent(""))

    def hire_a_bike(self, day: date) -> None:
        """Each hire ends as the next begins, so one deposit is always held."""
        if self.deposits:
            last = self.deposits[-1]
            if len(self.deposits) % 3:
                commit(
                    reservation=last,
                    amount=self.random.randint(35, 70) * 1_00,
                    to_wallet=self.wallets[HIRE],
                    intent=self._intent("Bike returned"),
                )
            else:
                release(reservation=last, intent=self._intent("Hire cancelled"))
        held = reserve(
            wallet=self._customer_with(80_00),
            asset=self.usd,
            amount=80_00,
            expires_in=14 * _DAY,
            intent=self._intent("Bike hire deposit", "HIRE"),
        )
        self.deposits.append(Reservation.objects.get(made_by=held))
        if len(self.deposits) % 4 == 0:
            smaller = self._intent("A smaller bike")
            adjust(reservation=self.deposits[-1], amount=75_00, intent=smaller)

    def abandon_a_checkout(self, day: date) -> None:
        customer, intent = self._customer_with(36_00), self._intent("Seats held", "ORD")
        reserve(wallet=customer, asset=self.usd, amount=36_00, category="leisure", intent=intent)

    def convert_points(self, day: date) -> None:
        convert(program=self.program, intent=self._intent("", actor="system"))

    def cash_out_points(self, day: date) -> None:
        members = self.program.members.filter(payout_inventory__balance__balance__gt=0)
        for member in members.order_by("-payout_inventory__balance__balance", "owner__code")[:1]:
            wallet, intent = self.wallets[member.owner.name], self._intent("Points cashed out")
            cash_out(program=self.program, owner=member.owner, wallet=wallet, intent=intent)

    def clear_funding(self, day: date) -> None:
        """The week's top-ups, less its payouts, reach the bank."""
        for market, asset in ((HOME, self.usd), (ABROAD[0], self.eur)):
            funding, bank = system_code("funding", asset), market.code("wallet-money")
            account = Account.objects.filter(tenant=self.tenant, code=funding).first()
            if account and (due := account_balance(account).balance):
                debited, credited = (bank, funding) if due > 0 else (funding, bank)
                reference = f"FUND-{next(self.numbers):05d}"
                draft = drafts.MovementDraft(
                    entries=[drafts.debit(debited, abs(due)), drafts.credit(credited, abs(due))],
                    description=f"Wallet funding cleared in {asset}",
                    reference=reference,
                    idempotency_key=f"sample:{reference}",
                )
                post(self.tenant, draft, actor=_STAFF)

    def record_a_wire(self, day: date) -> None:
        wire = record_external(
            network="swift",
            external_reference=f"FT{day:%y%j}0042",
            from_wallet=self.wallets[HIRE],
            asset=self.eur,
            amount=2_400_00,
            intent=self._intent("Supplier paid from the merchant's own bank"),
        )
        settle(transaction=wire, intent=self._intent(""))

    def take_a_deposit(self, day: date) -> None:
        intent = self._intent("Top-up by bank transfer", "DEP")
        announced = deposit(
            to_wallet=self.wallets[HIRE], asset=self.usd, amount=50_00, intent=intent
        )
        settle(transaction=announced, intent=self._intent(""))

    def spend_on_a_stolen_card(self, day: date) -> None:
        wallet = self.wallets[DISPUTER]
        self.to_dispute.append(self._top_up(wallet, 300_00))
        intent = self._intent("Phone credit", "ORD")
        debit(wallet=wallet, asset=self.usd, amount=215_00, intent=intent)

    def take_the_chargeback(self, day: date) -> None:
        wallet, reason = self.wallets[DISPUTER], "The cardholder does not recognise the top-up"
        charge_back(
            transaction=self.to_dispute.pop(), reason=reason, intent=self._intent("", actor=_STAFF)
        )
        self._top_up(wallet, 50_00)
        with suppress(Refusal):
            intent = self._intent("Withdrawal to a card", "OUT")
            withdraw(from_wallet=wallet, asset=self.usd, amount=50_00, intent=intent)

    def freeze_a_wallet(self, day: date) -> None:
        wallet = self.wallets[SUSPECT]
        self._top_up(wallet, 950_00)
        update_holder(wallet, status=Status.FROZEN, status_reason="Awaiting proof of address")
        with suppress(Refusal):
            intent = self._intent("Withdrawal to a new account", "OUT")
            withdraw(from_wallet=wallet, asset=self.usd, amount=950_00, intent=intent)

    def try_too_much(self, day: date) -> None:
        customer = self._customer_with(20_00)
        with suppress(Refusal):
            amount, intent = self._dollars(customer) + 25_00, self._intent("Withdrawal", "OUT")
            withdraw(from_wallet=customer, asset=self.usd, amount=amount, intent=intent)
        with suppress(Refusal):
            intent = self._intent("Referral bonus")
            award(program=self.program, owner=customer.owner, amount=2 * DAILY_CAP, intent=intent)
        with suppress(Refusal):
            exchange(
                from_wallet=customer,
                to_wallet=customer,
                exchange_wallet=self.desk,
                asset=self.usd,
                to_asset=Asset.find(self.tenant, "JPY"),
                amount=20_00,
                intent=self._intent("Travel money"),
            )

    def _open(self, name: str, owner_type: str) -> Wallet:
        code = name.lower().replace(" ", "-")
        create_owner(tenant=self.tenant, code=code, name=name, type=owner_type)
        return open_wallet(code=code, owner=code, name=name, intent=self._intent(""))[0]

    def _customer_with(self, amount: int) -> Wallet:
        """A regular, who first tops up if their ordinary money would not cover `amount`."""
        wallet = self.random.choice(self.regulars)
        ordinary = wallet.purses.filter(asset=self.usd, lots__standing=True)
        if sum(ordinary.values_list("lots__available", flat=True)) < amount:
            self._top_up(wallet, self.random.randint(4, 10) * 50_00)
        return wallet

    def _top_up(self, wallet: Wallet, amount: int) -> Transaction:
        intent = self._intent("Card top-up", "TOP")
        return credit(wallet=wallet, asset=self.usd, amount=amount, intent=intent)

    def _dollars(self, wallet: Wallet) -> int:
        held = reading.balances([wallet])[wallet.id]
        return sum(each.available for each in held if each.asset == self.usd)

    def _intent(self, description: str, series: str = "", actor: str = _APP) -> Intent:
        number = next(self.numbers)
        return Intent(
            tenant=self.tenant,
            actor=actor,
            key=f"sample:wallets:{number}",
            description=description,
            reference=f"{series}-{number:05d}" if series else None,
        )
