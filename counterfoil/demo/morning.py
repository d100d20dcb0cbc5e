"""The sample wallets' processor and bank rules, and the two files that a morning starts with."""

from collections.abc import Iterator
from datetime import date, time
from functools import partial
from pathlib import Path

from counterfoil.demo.bank_statement import mt940
from counterfoil.demo.story import Event
from ledger import chart
from ledger.audit.recording import acting_as
from ledger.models import Account, Asset, Statement, StatementLine, Tenant
from ledger.money import format_amount
from ledger.reading.periods import DAY
from ledger.reconciliation.importing import Instructions, import_statement
from ledger.reconciliation.items import open_items
from ledger.reconciliation.rules import create_rule
from wallets.engine.plan import Intent
from wallets.models import Wallet
from wallets.operations.credit import credit
from wallets.operations.fees import Fee

BANK, PROCESSOR = "wallet-money", "stripe"
CARD_FEE = Fee(percent="2.9", fixed=30)
_PAYERS = ["amara-osei", "ben-carver", "chloe-marsh"]
# Code, account, what the line says, and where it is posted.
_RULES = [
    ("stripe-fees", PROCESSOR, "Fee:", "network-costs"),
    ("stripe-payouts", BANK, "stripe", PROCESSOR),
]


class Processor:
    def __init__(self, tenant: Tenant, today: date) -> None:
        self.tenant, self.today = tenant, today

    def events(self, day: date) -> Iterator[Event]:
        ago = (self.today - day).days
        if ago == 5:
            yield Event(time(9), self.set_up)
        if 1 <= ago <= 4:
            yield Event(time(12, 5 * ago), partial(self.top_up, day))

    def set_up(self) -> None:
        find = partial(Account.find, self.tenant)
        with acting_as("user:preparer", approver="user:approver"):
            chart.create_account(
                tenant=self.tenant, code=PROCESSOR, name="Held at Stripe", type="asset", asset="USD"
            )
            for code, account, text, other in _RULES:
                create_rule(
                    code=code,
                    account=find(account),
                    action="post",
                    contains=text,
                    to_account=find(other),
                )
            create_rule(code="transfers", account=find(BANK), action="wallets")

    def top_up(self, day: date) -> None:
        wallet = Wallet.find(self.tenant, _PAYERS[day.toordinal() % len(_PAYERS)])
        charge = f"ch_{day:%y%m%d}01"
        intent = Intent(
            tenant=self.tenant,
            actor="wallet-app",
            key=f"sample:{charge}",
            description="Top-up by card",
            reference=charge,
        )
        credit(wallet, Asset.find(self.tenant, "USD"), 40_00 + day.day * 5_00, intent, PROCESSOR)

    def import_report(self) -> None:
        """All but yesterday's. Its payout waits for the bank's statement."""
        account, last = Account.find(self.tenant, PROCESSOR), self.today - 2 * DAY
        data, _ = _report(account, last - 7 * DAY, last)
        how = Instructions(account=PROCESSOR, closing=0)
        import_statement(account, data, how, name=f"stripe-{last}.csv", actor="preparer")


def transfers(tenant: Tenant, day: date) -> list[tuple[date, int, str]]:
    """A day's lines that the ledger lacks: payouts, and transfers with a reference and without."""
    payouts = StatementLine.counted().filter(
        tenant=tenant, account__code=PROCESSOR, day=day, matched=None
    )
    payer = Wallet.find(tenant, _PAYERS[day.toordinal() % len(_PAYERS)])
    return [
        *((day, -each.amount, "Stripe payout") for each in payouts),
        (day, 151_00 + day.day * 1_00, f"{payer.owner.name} {payer.payment_reference}"),
        (day, 61_00 + day.day * 1_00, "D Patel savings" if day.day % 2 else "E Rossi top up"),
    ]


def _report(account: Account, first: date, last: date) -> tuple[bytes, int]:
    """Stripe's report of the open top-ups, and the payout that it ends with."""
    rows = [
        "balance_transaction_id,created_utc,currency,gross,fee,net,reporting_category,source_id"
    ]

    def add(day: date, gross: int, fee: int, category: str, source: str) -> None:
        money = ",".join(format_amount(x, 2, grouped=False) for x in (gross, fee, gross - fee))
        rows.append(f"txn_{source},{day} 12:00:00,usd,{money},{category},{source}")

    charges = [each for each in open_items(account, first, last) if not each.is_line]
    for each in charges:
        add(each.day, each.amount, CARD_FEE.of(each.amount), "charge", each.reference)
    if payout := sum(each.amount - CARD_FEE.of(each.amount) for each in charges):
        add(last, -payout, 0, "payout", f"po_{last:%y%m%d}")
    return "\n".join(rows).encode(), payout


def write_files(tenant: Tenant, folder: Path) -> list[Path]:
    """The files that lead from the last statement to yesterday, unless they are imported."""
    banked = Statement.counted().filter(tenant=tenant, account__code=BANK).order_by("last_day")
    processor = Account.objects.filter(tenant=tenant, code=PROCESSOR).first()
    before, last = banked.exclude(closing=None).last(), tenant.today() - DAY
    if not (before and processor) or before.last_day >= last:
        return []
    first = before.last_day + DAY
    report, payout = _report(processor, first, last)
    more = [*transfers(tenant, last), (last, -12_00, "Safeguarding fee")]
    files = {}
    if payout:
        files[f"stripe-{last}.csv"] = report
        more.append((last, payout, "Stripe payout"))
    files[f"{BANK}-{last}.sta"] = mt940(before.account, first, last, before.closing or 0, more)
    folder.mkdir(exist_ok=True)
    for name, data in files.items():
        (folder / name).write_bytes(data)
    return [folder / name for name in files]
