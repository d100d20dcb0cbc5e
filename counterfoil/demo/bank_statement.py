"""The sample company's statements. That of its operating account is partly reconciled."""

import csv
from datetime import date, timedelta
from io import StringIO

from ledger import chart
from ledger.models import Account, Tenant
from ledger.money import format_amount
from ledger.reading.activity import balances_at
from ledger.reading.periods import DAY
from ledger.reconciliation.importing import Instructions, import_statement
from ledger.reconciliation.items import open_items

COVERED = timedelta(days=21)


def import_sample_statement(tenant: Tenant) -> None:
    """The last three weeks as the bank saw them, a day late and with charges of its own."""
    chart.create_account(
        tenant=tenant,
        code="bank-charges",
        name="Bank charges",
        type="expense",
        asset="USD",
        parent="overheads",
    )
    bank, last = Account.find(tenant, "bank"), tenant.today() - DAY
    first = last - COVERED
    entries = open_items(bank, first, last - DAY)
    undone = {key for entry in entries if entry.reverses for key in (entry.id, entry.reverses)}
    booked = [entry for entry in entries if entry.id not in undone]
    batch = [entry for entry in booked if entry.amount > 0][-2:]
    lines = [
        (x.day + DAY, x.description.upper(), x.reference, x.amount)
        for x in booked
        if x not in batch
    ]
    lines += [
        (first, "ACCOUNT MAINTENANCE FEE", "", -25_00),
        (last - 3 * DAY, "WIRE TRANSFER FEE", "", -15_00),
        (last, "INTEREST PAID", "", 41_17),
        (batch[-1].day + DAY, "DEPOSIT OF 2 ITEMS", "", sum(entry.amount for entry in batch)),
    ]
    file, balance = StringIO(), balances_at(tenant, [bank], first - DAY)[bank.id]
    writer = csv.writer(file)
    writer.writerow(["Date", "Description", "Reference", "Amount", "Balance"])
    for *words, amount in sorted(lines, key=lambda line: line[0]):
        balance += amount
        writer.writerow([*words, format_amount(amount, 2), format_amount(balance, 2)])
    data, name = file.getvalue().encode(), f"operating-account-{last}.csv"
    import_statement(bank, data, Instructions(account="bank"), name=name, actor="preparer")


def mt940(
    account: Account, first: date, last: date, opening: int, more: list[tuple[date, int, str]]
) -> bytes:
    """The open entries of these days, and `more`. The format says what days it covers."""
    entries = [each for each in open_items(account, first, last) if not each.is_line]
    lines = [(each.day, each.amount, each.description) for each in entries] + more

    def figure(amount: int) -> str:
        return format_amount(abs(amount), 2, grouped=False).replace(".", ",")

    def balance(tag: str, day: date, amount: int) -> str:
        return f":{tag}:C{day:%y%m%d}{account.asset}{figure(amount)}"

    rows = [f":20:{last:%Y%m%d}", f":25:{account.code.upper()}", ":28C:1/1"]
    rows.append(balance("60F", first - DAY, opening))
    for day, amount, text in lines:
        side = "C" if amount > 0 else "D"
        rows += [f":61:{day:%y%m%d}{side}{figure(amount)}NTRFNONREF", f":86:{text.upper()}"]
    rows.append(balance("62F", last, opening + sum(amount for _, amount, _ in lines)))
    return "\r\n".join([*rows, "-"]).encode()
