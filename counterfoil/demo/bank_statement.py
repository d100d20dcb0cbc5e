"""A statement of the sample company's operating account, partly reconciled."""

import csv
from datetime import timedelta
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
