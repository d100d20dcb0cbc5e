"""Reading what is owed to customers, in total and wallet by wallet."""

from datetime import date
from statistics import median
from time import monotonic
from timeit import repeat

from benchmarks.work.books import tenant
from ledger import chart
from ledger.database import sql
from ledger.models import Account
from ledger.reconciliation.importing import Instructions, import_statement
from ledger.reports.files.csv_file import csv_chunks
from ledger.reports.files.sheets import report_sheets
from ledger.reports.report import find_report


def mark_and_import(day: date) -> None:
    chart.create_account(tenant=tenant(), code="safe", type="asset", asset="USD")
    account = chart.update_account(Account.find(tenant(), "safe"), customer_funds=True)
    data = f"Date,Description,Amount,Balance\n{day},Interest,1.00,1.00\n".encode()
    import_statement(account, data, Instructions(account="safe"), name="safe", actor="benchmark")


def report_seconds(day: date) -> float:
    report = find_report("customer-funds")
    query = report.read(tenant(), {"at": [str(day)]})
    return median(repeat(lambda: report.run(query), number=1, repeat=20))


def export_balances(day: date) -> float:
    report, began = find_report("wallet-balances"), monotonic()
    with sql.snapshot():
        (sheet,) = report_sheets(report, report.read(tenant(), {"at": [str(day)]}))
        for _ in csv_chunks(sheet):
            pass
    return monotonic() - began
