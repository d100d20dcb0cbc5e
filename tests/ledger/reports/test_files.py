import io
import zipfile
from datetime import date, datetime

import pytest

from ledger.links import list_url
from ledger.models import Entry
from ledger.reports.definitions import LEDGER_REPORTS
from ledger.reports.files import chunks, sheets, workbook
from tests.api import Api, ok
from tests.ledger.reports.shop import content, read_csv, read_workbook


def test_csv_has_exact_amounts_in_major_units(api):
    response = api.get("/reports/trial-balance", format="csv")
    assert "trial-balance-2026-03-10.csv" in response["Content-Disposition"]
    rows = read_csv(response)
    assert (rows[0]["account"], rows[0]["debit"]) == ("vault", "1.234567890123456789")
    assert [rows[-1][key] for key in ("account", "asset", "debit")] == ["Total", "USD", "10807.00"]


def test_a_workbook_has_numbers_unless_they_would_lose_digits(api):
    (rows,) = read_workbook(api.get("/reports/trial-balance", format="xlsx")).values()
    debits = {row["Account"]: row["Debit"] for row in rows}
    assert (debits["bank"], debits["vault"]) == (10602.0, "1.234567890123456789")


@pytest.mark.parametrize(
    ("amount", "cell"), [(10**15 - 1, 9999999999999.99), (10**15 + 1, "10000000000000.01")]
)
def test_fifteen_digits_are_the_most_that_a_number_holds(books, amount, cell):
    books.move("bank", "alice", amount)
    (rows,) = read_workbook(Api(books.tenant).get("/reports/trial-balance", format="xlsx")).values()
    assert rows[0]["Debit"] == cell


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1+2", "@SUM(A1)", "  =1+1", "{=1+1}", "<r>x</r>"])
def test_peoples_text_is_never_a_formula(books, text):
    books.move("bank", "alice", 5, description=text)
    api, params = Api(books.tenant), {"account": "alice"}
    row = read_csv(api.get("/reports/account-statement", params, format="csv"))[1]
    assert row["description"] == (text if text[0] in "{<" else f"'{text}")
    (rows,) = read_workbook(api.get("/reports/account-statement", params, format="xlsx")).values()
    assert rows[1]["Description"] == text
    file = io.BytesIO(content(api.get("/reports/account-statement", params, format="xlsx")))
    assert b"<f" not in zipfile.ZipFile(file).read("xl/worksheets/sheet1.xml")


def test_a_negative_amount_stays_a_number_in_csv(api):
    params = {"period": "this-month", "compare": "previous", "format": "csv"}
    assert read_csv(api.get("/reports/income-statement", params))[-1]["change"] == "-5.00"


def test_a_file_has_every_page_and_its_totals_once(api, monkeypatch):
    monkeypatch.setattr(sheets, "MAX_LIMIT", 3)
    rows = read_csv(api.get("/reports/account-statement", account="bank", format="csv"))
    assert [row["balance"] for row in rows] == [
        *("0.00", "10000.00", "10300.00", "10800.00", "10795.00", "10595.00"),
        *("10596.00", "10598.00", "10602.00", "10602.00"),
    ]
    monkeypatch.setattr(sheets, "MAX_LIMIT", 1)
    rows = read_csv(api.get("/reports/trial-balance", parent="system:wallets:USD", format="csv"))
    assert [row["credit"] for row in rows] == ["1.00", "2.00", "4.00", "7.00"]


def test_a_workbook_has_a_sheet_for_each_table_and_csv_has_the_one_asked_for(api):
    params = {"account": "bank", "period": "this-month"}
    book = read_workbook(api.get("/reports/daily-balances", params, format="xlsx"))
    assert [row["Day"] for row in book["Day by day"]] == [date(2026, 3, n) for n in range(1, 11)]
    assert book["By account"][0]["Opening"] == 10300.0
    rows = read_csv(api.get("/reports/daily-balances", params, format="csv", table="accounts"))
    assert rows[0]["opening"] == "10300.00"


@pytest.mark.parametrize("report", LEDGER_REPORTS, ids=lambda report: report.name)
def test_every_report_has_as_many_rows_in_a_file_as_in_json(api, report):
    path = f"/reports/{report.name}"
    params = {each.name: "bank" for each in report.parameters if each.required}
    body = ok(api.get(path, params))
    expected = len(body["rows"]) + (len(body["totals"]) if report.layouts[0].totals_key else 0)
    assert len(read_csv(api.get(path, params, format="csv"))) == expected
    rows, *_ = read_workbook(api.get(path, params, format="xlsx")).values()
    assert len(rows) == expected


def test_entries_are_exported_in_chunks_with_the_filters_of_their_list(staff, books, monkeypatch):
    monkeypatch.setattr(chunks, "CHUNK_ROWS", 2)
    books.move("bank", "alice", 5)  # another tenant's
    filters = {"account": "bank", "direction": "debit", "from": "2026-02-01", "format": "csv"}
    rows = read_csv(staff.get(list_url(Entry), filters))
    assert [row["debit"] for row in rows] == ["4.00", "2.00", "1.00", "500.00", "300.00"]
    assert (rows[3]["description"], rows[3]["credit"]) == ("'=1+1", "")
    assert read_csv(staff.get(list_url(Entry), {"to": "2020-01-01", "format": "csv"})) == []


@pytest.mark.parametrize("params", [{"account": "nobody"}, {"from": "soon"}, {"format": "pdf"}])
def test_an_export_with_a_bad_filter_is_refused_by_name(staff, params):
    response = staff.get(list_url(Entry), {"format": "csv", **params})
    assert response.status_code == 400
    assert f"{next(iter(params))}: " in response.text


def test_rows_beyond_a_worksheet_go_on_to_the_next(shop, staff, monkeypatch):
    monkeypatch.setattr(workbook, "SHEET_ROWS", 12)
    book = read_workbook(staff.get(list_url(Entry), {"format": "xlsx", "o": "0"}))
    sizes = {name: len(rows) for name, rows in book.items()}
    assert sizes == {"Entries": 8, "Entries 2": 8, "Entries 3": 4}
    exported = [row["Entry"] for rows in book.values() for row in rows]
    entries = Entry.objects.filter(tenant=shop.tenant).order_by("effective_at", "id")
    assert exported == [entry.public_id for entry in entries]
    assert book["Entries"][0]["Recorded"] == datetime.fromisoformat("2026-03-10T12:00")
