import html
import re
from datetime import UTC, date, datetime
from decimal import Decimal

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from ledger import clock
from ledger.reading.years import Calendar
from tests.api import Api, ok, refused
from tests.books import Books
from tests.ledger.reports.shop import NOW, read_csv, read_workbook
from tests.staff import staff_client, text_of

USD = {"in": "USD"}


class Trader:
    def __init__(self):
        self.books = books = Books.open()
        self.api, self.staff = Api(books.tenant), staff_client(books.tenant, "preparer")
        books.account("sales", "income")
        books.account("rent", "expense")
        for code, scale in [("EUR", 2), ("JPY", 0)]:
            books.asset(code, scale)
            books.account(f"bank-{code}", "asset", code)
            books.account(f"sales-{code}", "income", code)

    def sell(self, amount, day, asset=""):
        end = asset and f"-{asset}"
        self.books.move(f"bank{end}", f"sales{end}", amount, effective_at=date.fromisoformat(day))

    def rate(self, day, rate, source="EUR", target="USD"):
        body = {"from_asset": source, "to_asset": target, "rate": rate, "day": day}
        ok(self.api.post("/reporting-rates", body), 201)

    def lines(self, report, key, params=(), **more):
        """Figures by account, by the name of a computed line, or by total."""
        body = ok(self.api.get(f"/reports/{report}", {**dict(params), **more}))
        return {
            row.get("account") or row.get("name") or row.get("line", "total"): row[key]
            for row in body["rows"] + body["totals"]
        }


@pytest.fixture
def trader(django_db_setup):
    return Trader()


@pytest.fixture(scope="module")
def exporter(django_db_setup):
    """Shared, so tests only read it."""
    with clock.stopped_at(NOW):
        made = Trader()
        ok(made.api.patch("/books/main", {"year_starts": "01-01"}))
        made.sell(1000_00, "2025-12-05")
        made.sell(300_00, "2026-01-05")
        made.books.move("rent", "bank", 50_00, effective_at=date(2026, 2, 1))
        for day, rate in [("2026-01-10", "1.10"), ("2026-02-10", "1.20")]:
            made.rate(day, rate)
            made.sell(100_00, day, "EUR")
        made.rate("2026-03-09", "1.30")
    return made


def test_earlier_years_are_retained_and_their_income_statement_stays_whole(exporter):
    sheet = exporter.lines("balance-sheet", "balance", asset="USD")
    assert (sheet["Retained earnings"], sheet["This year's earnings"]) == ("100000", "25000")
    assert "Earnings to date" not in sheet
    last_year = exporter.lines("income-statement", "amount", period="last-year", asset="USD")
    assert last_year["net_income"] == "100000"


def test_a_trial_balance_can_start_income_and_expenses_at_the_year(exporter):
    asked = {**USD, "earnings": "year"}
    credits = exporter.lines("trial-balance", "credit", asked)
    assert {name: amount for name, amount in credits.items() if amount != "0"} == {
        "Retained earnings": "100000",
        "Currency translation": "3000",
        "sales": "30000",
        "sales-EUR": "23000",
        "total": "156000",
    }
    assert exporter.lines("trial-balance", "debit", asked)["total"] == "156000"


def test_this_year_and_its_quarters_follow_the_book(trader):
    trader.sell(7, "2025-04-05")
    trader.sell(20, "2025-04-06")
    trader.sell(300, "2026-01-06")
    assert "Set the year's start" in text_of(trader.staff.get("/reports/balance-sheet/"))
    assert ok(trader.api.patch("/books/main", {"year_starts": "04-06"}))["year_starts"] == "04-06"
    assert "Set the year's start" not in text_of(trader.staff.get("/reports/balance-sheet/"))
    asked = {"period": "this-year", "columns": "quarter", "asset": "USD"}
    assert trader.lines("income-statement", "by_period", asked)["sales"] == {
        "2025/26-Q1": "20",
        "2025/26-Q2": "0",
        "2025/26-Q3": "0",
        "2025/26-Q4": "300",
    }
    years = trader.lines("balance-sheet", "by_period", columns="year", asset="USD")
    assert years["Retained earnings"] == {"2024/25": "0", "2025/26": "7"}
    assert years["This year's earnings"] == {"2024/25": "7", "2025/26": "320"}
    ok(trader.api.patch("/books/main", {"year_starts": None}))
    assert trader.lines("balance-sheet", "balance", asset="USD")["Earnings to date"] == "327"


def test_a_quarter_starts_on_the_last_day_of_a_month_that_is_too_short():
    assert Calendar(8, 31).start("quarter", date(2026, 3, 1)) == date(2026, 2, 28)
    assert Calendar(8, 31).start("quarter", date(2026, 2, 27)) == date(2025, 11, 30)


@pytest.mark.parametrize("text", ["02-29", "04-31", "13-01", "4-1", "", "04-01\n"])
def test_a_year_starts_on_a_day_that_every_year_has(exporter, text):
    answer = exporter.api.patch("/books/main", {"year_starts": text})
    assert refused(answer, 400, "invalid_request")["field"] == "year_starts"


def test_income_takes_each_days_rate_and_the_bank_the_last(exporter):
    sheet = exporter.lines("balance-sheet", "balance", USD, asset="EUR")
    names = ["This year's earnings", "bank-EUR", "Currency translation", "liabilities_and_equity"]
    assert [sheet[name] for name in names] == ["23000", "26000", "3000", "26000"]
    body = ok(exporter.api.get("/reports/balance-sheet", USD))
    assert {row["asset"] for row in body["rows"] + body["totals"]} == {"USD"}
    assert [(each["day"], each["rate"], each["rate_day"]) for each in body["rates"]] == [
        ("2026-01-10", "1.1", "2026-01-10"),
        ("2026-02-10", "1.2", "2026-02-10"),
        ("2026-03-10", "1.3", "2026-03-09"),
    ]
    assert "rates" not in ok(exporter.api.get("/reports/balance-sheet"))


def test_a_rate_lasts_35_days_and_the_refusal_names_the_first_day_without(trader):
    trader.rate("2025-12-01", "1.1")
    for day in ("2026-01-05", "2026-01-06", "2026-01-07"):
        trader.sell(100, day, "EUR")
    assert trader.lines("income-statement", "amount", USD, to="2026-01-05")["income"] == "110"
    problem = refused(trader.api.get("/reports/income-statement", USD), 422, "no_rate")
    assert (problem["asset"], problem["day"]) == ("EUR", "2026-01-06")
    page = trader.staff.get("/reports/trial-balance/?in=USD")
    assert page.status_code == 422
    way_out = html.unescape(re.search(r'href="([^"]+)">Leave out EUR', page.text)[1])
    assert "Without EUR" in text_of(trader.staff.get(f"/reports/trial-balance/{way_out}"))


def test_a_rate_may_be_inverse_or_crossed_and_a_later_one_corrects_it(trader):
    trader.sell(16_000, "2026-03-02", "JPY")

    def income():
        return trader.lines("income-statement", "amount", USD)["income"]

    trader.rate("2026-03-01", "160", "EUR", "JPY")
    trader.rate("2026-03-02", "1.25")
    assert income() == "12500"
    trader.rate("2026-03-02", "1.2")
    assert income() == "12000"
    trader.rate("2026-02-20", "200", "USD", "JPY")
    assert income() == "8000"


def test_columns_and_percent_are_the_same_on_the_page_and_in_each_file(exporter):
    asked = {**USD, "from": "2026-02-01", "columns": "month", "compare": "previous"}
    path, asked["change"] = "/reports/income-statement", "percent"
    net = ok(exporter.api.get(path, asked))["totals"][-1]
    assert net["by_period"] == {"2026-02": "7000", "2026-03": "0"}
    assert (net["amount"], net["previous"], net["change_percent"]) == ("7000", "141000", "-95.0")
    line = read_csv(exporter.api.get(path, asked, format="csv"))[-1]
    assert [line[key] for key in ("2026-02", "2026-03", "change_percent")] == [
        *("70.00", "0.00", "-95.0")
    ]
    book = read_workbook(exporter.api.get(path, asked, format="xlsx"))
    assert [book["Income statement"][-1][key] for key in ("Feb 2026", "Change, %")] == [70, -95]
    assert [row["Is worth"] for row in book["Rates used"]] == [1.1, 1.2]
    page = exporter.staff.get(f"{path}/", asked | {"change": ""})
    assert "Net income 70.00 0.00 70.00 1,410.00 -1,340.00 -95.0%" in text_of(page)
    assert page.context["charts"][0]["bars"] == {
        "Income": ["120.00", "0.00"],
        "Expenses": ["50.00", "0.00"],
    }
    assert exporter.lines("income-statement", "change_percent", asked)["rent"] is None


def test_a_translated_figure_leads_to_the_amounts_in_their_own_currencies(exporter):
    page = exporter.staff.get("/reports/income-statement/?in=USD&period=this-year&columns=month")
    links = {
        text: html.unescape(to) for to, text in re.findall(r'href="([^"]+)">([\d.]+)<', page.text)
    }
    entries = read_csv(exporter.staff.get(f"{links['110.00']}&format=csv"))
    assert [(row["asset"], Decimal(row["credit"])) for row in entries] == [("EUR", 100)]
    apart = text_of(exporter.staff.get(links["410.00"]))
    assert "Total income 300.00" in apart
    assert "Total income 100.00" in apart


def test_a_report_as_known_then_leaves_out_later_entries_and_rates_and_leads_to_them(trader):
    with clock.stopped_at(datetime(2026, 3, 2, 9, tzinfo=UTC)):
        trader.rate("2026-02-10", "1.2")
        trader.sell(100_00, "2026-02-10", "EUR")
    trader.rate("2026-02-10", "1.5")
    trader.sell(10_00, "2026-02-10", "EUR")
    trader.sell(1_00, "2026-02-28")
    trader.sell(5, "2026-03-01")
    asked = {**USD, "period": "last-month", "known_at": "2026-03-02"}
    assert trader.lines("income-statement", "amount", asked)["income"] == "12000"
    assert trader.lines("income-statement", "amount", USD, to="2026-02-28")["income"] == "16600"
    page = html.unescape(trader.staff.get("/reports/income-statement/", asked).text)
    entries = re.search(r'href="(/admin/ledger/entry/[^"]+)">120.00', page)[1]
    assert "Net, EUR 100.00" in text_of(trader.staff.get(entries))
    assert len(read_csv(trader.staff.get(f"{entries}&format=csv"))) == 1
    late = re.search(r'href="(/reports/late-postings/[^"]+)">What', page)[1]
    rows = read_csv(trader.staff.get(f"{late}&format=csv"))
    assert [(row["account"], row["credit"]) for row in rows] == [
        *(("bank-EUR", "0.00"), ("sales-EUR", "10.00"), ("bank", "0.00"), ("sales", "1.00")),
        *(("", "10.00"), ("", "1.00")),
    ]
    asked, accounts = {"period": "last-month", "limit": 1}, []
    for _ in range(6):
        body = ok(trader.api.get("/reports/late-postings", asked))
        accounts += [row["account"] for row in body["rows"]]
        asked["cursor"] = body["pagination"]["next_cursor"]
    assert (accounts, asked["cursor"]) == ([*["bank-EUR", "sales-EUR"] * 2, "bank", "sales"], None)


def test_too_many_columns_are_refused_by_name(exporter):
    answer = exporter.api.get("/reports/income-statement", {"from": "1990-01-01"}, columns="month")
    assert refused(answer, 400, "invalid_request")["field"] == "columns"


@pytest.mark.parametrize("report", ["income-statement", "balance-sheet"])
def test_more_columns_take_no_more_queries(exporter, report):
    def queries(first):
        with CaptureQueriesContext(connection) as captured:
            ok(exporter.api.get(f"/reports/{report}", USD | {"from": first}, columns="month"))
        return len(captured)

    queries("2026-02-01")  # The key's first use is recorded.
    assert queries("2026-02-01") == queries("2024-02-01")
