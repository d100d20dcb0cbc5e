"""QuickBooks' and Xero's exports. The files are made up, in those programs' layouts."""

import csv
import io
import re
from datetime import date
from pathlib import Path

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command

from ledger.models import Account, Movement
from tests.ledger.imports.test_importing import balances, empty_tenant, load, problems
from tests.ledger.imports.test_pages import ref
from tests.limits.workbooks import xls, xlsx
from tests.staff import act, staff_client

FILES = Path(__file__).parent / "ledgers"
INVOICE, POWER = {"610": 22500, "200": 22500}, {"445": 4550, "090": -4550}
OPENING = ("opening", {"090": 120000, "200": 120000}, ["2025-12-31"])
POSTED = {
    "qbo-journal": ("journal", INVOICE | POWER, ["2026-01-15", "2026-01-16"]),
    "qbo-gl": ("journal", INVOICE, ["2026-01-15"]),
    "qbo-import-template": ("journal", POWER, ["2026-01-16"]),
    "qbo-trial-balance": OPENING,
    "xero-journal-report": ("journal", INVOICE, ["2026-01-15"]),
    "xero-manual-journal": ("journal", POWER, ["2026-01-31"]),
    "xero-api-journals": ("journal", {"090": 36000, "200": 36000}, ["2026-01-23"]),
    "xero-trial-balance": OPENING,
}
CHARTS = {
    "qbo-chart": "1010 Savings asset; 2010 Accounts Payable (A/P) liability; 5010 Timber expense; "
    "6010 Postage expense",
    "xero-chart": "091 Savings asset; 260 Other Revenue income; 310 Timber expense; "
    "469 Rent expense; 620 Prepayments asset; 800 Accounts Payable liability",
}


def sample(name):
    return (FILES / f"{name}.csv").read_text()


@pytest.fixture
def firm():
    load(tenant := empty_tenant(), sample("chart"), kind="chart")
    return tenant


def held(tenant):
    return {code: balance for code, balance in balances(tenant).items() if balance}


def movements(tenant, *fields):
    return list(Movement.objects.filter(tenant=tenant).order_by("day", "id").values_list(*fields))


def typed(text):
    if re.fullmatch(r"\$?-?[0-9,]+\.[0-9]{2}", text):
        return float(re.sub("[$,]", "", text))
    if us := re.fullmatch(r"(01)/([0-9]{2})/(2026)", text):
        return date(int(us[3]), int(us[1]), int(us[2]))
    return text


def by_command(tenant, name, kind):
    options = [f"--tenant={tenant.slug}", f"--kind={kind}", "--commit"]
    call_command("import_journal", FILES / f"{name}.csv", *options, stdout=io.StringIO())


def as_workbook_on_the_page(tenant, name, kind):
    rows = [list(map(typed, row)) for row in csv.reader(io.StringIO(sample(name)))]
    staff, file = staff_client(tenant), SimpleUploadedFile(f"{name}.xlsx", xlsx(rows))
    page = staff.post("/admin/imports/new/", {"kind": kind, "file": file}, follow=True)
    act(staff, "import-file", ref(page))


@pytest.mark.parametrize("door", [by_command, as_workbook_on_the_page])
@pytest.mark.parametrize("name", POSTED)
def test_reports_import_as_exported_and_once(firm, name, door):
    kind, expected, days = POSTED[name]
    door(firm, name, kind)
    assert held(firm) == expected
    assert [str(day) for (day,) in movements(firm, "day")] == days
    assert load(firm, sample(name), kind=kind).new == 0


@pytest.mark.parametrize("door", [by_command, as_workbook_on_the_page])
@pytest.mark.parametrize("name", CHARTS)
def test_charts_import_with_their_own_types_and_no_floors(firm, name, door):
    before = list(balances(firm))
    door(firm, name, "chart")
    new = Account.objects.filter(tenant=firm).exclude(code__in=before).order_by("code")
    assert "; ".join(f"{each.code} {each.name} {each.type}" for each in new) == CHARTS[name]
    assert {each.min_balance for each in new} == {None}


UNNUMBERED = """Account,Type,Detail Type,Description,Balance
Utilities:Gas,Expenses,Utilities,Heating,
Utilities,Expenses,Utilities,,
Visa Card,Credit Card,Credit Card,,20.00
Café,Income,Service/Fee Income,,
TOTAL,,,,
"Monday, Feb 02, 2026 09:12:01 AM GMT-8",,,,
"""
LEDGER = """General Ledger
,Distribution account,Transaction date,Transaction type,Num,Name,Description,Split,Amount,Balance
Visa Card,,,,,,,,,
,Beginning Balance,,,,,,,,5.00
,Visa Card,01/20/2026,Expense,,Flame,Gas,Utilities:Gas,20.00,25.00
,Visa Card,01/20/2026,Expense,,Tap,Water,Utilities,3.00,28.00
Total for Visa Card,,,,,,,,$23.00,
Utilities,,,,,,,,,
,Utilities,01/20/2026,Expense,,Tap,Water,Visa Card,3.00,3.00
Total for Utilities,,,,,,,,$3.00,
Gas,,,,,,,,,
,Gas,01/20/2026,Expense,,Flame,January,Visa Card,20.00,20.00
Total for Gas,,,,,,,,$20.00,
Total for Utilities with sub-accounts,,,,,,,,$23.00,
820 Sales Tax,,,,,,,,,
,820 Sales Tax,01/21/2026,Journal Entry,9,,,-Split-,1.00,1.00
Total for 820 Sales Tax,,,,,,,,$1.00,
Sales,,,,,,,,,
,Sales,01/21/2026,Journal Entry,9,,,-Split-,-1.00,-1.00
Total for Sales,,,,,,,,-$1.00,
"Accrual Basis Monday, February 2, 2026 09:12 AM GMT-08:00",,,,,,,,,
"""


def test_accounts_without_numbers_and_their_ledger(firm):
    load(firm, UNNUMBERED, kind="chart")
    gas = Account.find(firm, "utilities:gas")
    assert (gas.name, gas.parent.code) == ("Utilities:Gas", "utilities")
    assert Account.find(firm, "cafe").type == "income"
    load(firm, LEDGER)
    spent = {"visa-card": 2300, "utilities": 300, "utilities:gas": 2000}
    assert held(firm) == spent | {"820": 100, "200": -100}
    assert set(movements(firm, "description")) == {("Tap; Water",), ("Flame; Gas; January",), ("",)}


def test_xeros_general_ledger(firm):
    load(
        firm,
        """General Ledger Detail
Date,Source,Description,Reference,Debit,Credit,Running Balance,GST
Business Checking,,,,,,,
Opening Balance,,,,9.00,,9.00,
16 Jan 2026,Spend Money,Voltline,,,45.50,-36.50,
Total Business Checking,,,,,45.50,,
Net movement,,,,,45.50,,
Electric,,,,,,,
16 Jan 2026,Spend Money,Voltline - Power,,45.50,,45.50,
Total Electric,,,,45.50,,,
Total,,,,45.50,45.50,,
""",
    )
    assert held(firm) == POWER


def test_a_trial_balance_is_the_year_to_date_and_a_given_date_beats_its_title(firm):
    text = "As at 31 December 2025\nAccount,Debit,Credit,YTD Debit,YTD Credit\n"
    text += "Business Checking (090),1.00,,7.00,\nSales (200),,1.00,,7.00\n"
    load(firm, text, kind="opening", day=date(2026, 1, 1))
    assert held(firm) == {"090": 700, "200": 700}
    assert movements(firm, "day") == [(date(2026, 1, 1),)]


def test_a_report_that_lost_a_row_or_names_another_account_is_refused(firm):
    assert problems(firm, sample("qbo-journal").replace(",,,,,Shelves,Sales,,$225.00\n", ""))
    (unknown,) = problems(firm, sample("qbo-journal").replace(",Sales,", ",445 Sales,"))
    assert unknown.endswith("No single account has the code or name '445 Sales'.")


def test_a_workbooks_error_is_neither_a_floor_nor_a_reference(firm):
    error = (0x205, b"\x17\x01")
    (floor,) = problems(firm, xls([["code", "type", "floor"], ["a", "asset", error]]), kind="chart")
    assert floor.startswith("Row 2, column floor: '#REF!' is not an amount")
    rows = [["2026-01-05", error, code, amount] for code, amount in (("090", 1.0), ("200", -1.0))]
    (reference,) = problems(firm, xls([["date", "reference", "account", "amount"], *rows]))
    assert "column reference: This is an error" in reference


def rewritten(name, change):
    rows = map(change, csv.reader(io.StringIO(sample(name))))
    csv.writer(file := io.StringIO()).writerows(rows)
    return file.getvalue()


def test_reports_that_were_edited_in_a_spreadsheet(firm):
    load(firm, rewritten("qbo-gl", lambda row: row[::-1]))
    assert held(firm) == INVOICE
    ticked = rewritten("qbo-journal", lambda row: [*row, "seen" if row[-1] or row[-2] else ""])
    assert load(firm, ticked.replace("1001", "1001.0")).new == 1
    assert held(firm) == INVOICE | POWER
    load(firm, sample("qbo-chart").replace("1010", '"1,010"'), kind="chart")
    assert Account.find(firm, "1010").name == "Savings"
