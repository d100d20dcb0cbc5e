from datetime import UTC, date, datetime

import pytest
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext

from ledger import clock
from ledger.reports.definitions import LEDGER_REPORTS
from tests.api import Api, ok, refused
from tests.books import Books
from tests.ledger.reports.shop import WEI, add_wallets, move_managed


def by(key, rows, *columns):
    return {row[key]: tuple(row[column] for column in columns) for row in rows}


def test_a_trial_balance_lists_the_chart_flat_with_wallets_in_their_parent(api):
    body = ok(api.get("/reports/trial-balance"))
    rows = by("account", body["rows"], "debit", "credit", "debit_with_children", "parent")
    assert rows["bank"] == ("1060200", "0", "1060200", None)
    assert rows["costs"] == ("500", "0", "20500", None)
    assert rows["costs:rent"] == ("20000", "0", "20000", "costs")
    assert rows["system:wallets:USD"] == ("0", "700", "0", None)
    assert not {"system:w0", "side-cash"} & rows.keys()
    assert body["totals"] == [
        {"asset": "ETH", "debit": str(WEI), "credit": str(WEI)},
        {"asset": "USD", "debit": "1080700", "credit": "1080700"},
    ]
    assert body["parameters"] == {"at": "2026-03-10", "book": "main"}


def test_a_report_covers_one_book_and_perhaps_one_asset(api):
    side = ok(api.get("/reports/trial-balance", book="side"))
    assert side["totals"] == [{"asset": "USD", "debit": "777", "credit": "777"}]
    ether = ok(api.get("/reports/trial-balance", asset="eth"))
    assert [row["account"] for row in ether["rows"]] == ["vault", "staked"]
    implied = ok(api.get("/reports/daily-balances", account="side-cash"))
    assert implied["parameters"]["book"] == "side"


def test_a_month_so_far_is_compared_with_the_same_days_of_the_month_before(api):
    body = ok(api.get("/reports/income-statement", period="this-month", compare="previous"))
    assert by("line", body["totals"], "amount", "previous", "change") == {
        "income": ("50000", "30000", "20000"),
        "expenses": ("20500", "0", "20500"),
        "net_income": ("29500", "30000", "-500"),
    }


def test_an_income_statement_without_a_start_covers_all_time(api):
    body = ok(api.get("/reports/income-statement"))
    assert body["totals"][-1] == {"line": "net_income", "asset": "USD", "amount": "59500"}


def test_an_account_chosen_together_with_its_parent_counts_once(api):
    chosen = "costs:rent,costs,system:w0,system:wallets:USD"
    body = ok(api.get("/reports/daily-balances", account=chosen))
    assert by("line", body["totals"], "closing") == {
        "liabilities": ("700",),
        "expenses": ("20500",),
        "all": (None,),
    }


def test_later_days_follow_a_backdated_debit(books):
    books.move("bank", "alice", 80, effective_at=date(2026, 3, 1))
    books.move("alice", "bank", 15, effective_at=date(2026, 3, 2))
    api = Api(books.tenant)
    days = api.walk("/accounts/alice/daily-balances", to="2026-03-03")
    assert [day["closing"] for day in days] == ["80", "65", "65"]
    newest = api.walk("/accounts/alice/daily-balances", order="desc", limit=3)
    assert [day["day"] for day in newest] == [f"2026-03-{n:02}" for n in range(10, 0, -1)]
    skipped = ok(api.get("/accounts/alice/daily-balances", offset=9))
    assert [day["day"] for day in skipped["data"]] == ["2026-03-10"]


def test_half_past_midnight_in_tokyo_is_in_that_days_report():
    books = Books.open("Asia/Tokyo")
    with clock.stopped_at(datetime(2026, 6, 1, 15, 30, tzinfo=UTC)):
        books.move("bank", "alice", 5)
        api = Api(books.tenant)
        body = ok(api.get("/reports/daily-balances", account="alice", period="last-7-days"))
    assert by("day", body["rows"][-2:], "credits") == {"2026-06-01": ("0",), "2026-06-02": ("5",)}


def test_a_statement_is_not_disturbed_by_postings_between_its_pages(books):
    for day in (1, 3, 5):
        books.move("bank", "alice", 10, effective_at=date(2026, 3, day))
    api, params = Api(books.tenant), {"account": "alice", "limit": 2}
    first = ok(api.get("/reports/account-statement", params))
    for day in (2, 4):
        books.move("bank", "alice", 1000, effective_at=date(2026, 3, day))
    cursor = first["pagination"]["next_cursor"]
    second = ok(api.get("/reports/account-statement", params, cursor=cursor))
    assert [row["balance"] for row in first["rows"] + second["rows"]] == ["10", "20", "30"]
    assert second["totals"][-1]["balance"] == "30"
    elsewhere = api.get("/reports/account-statement", account="bank", cursor=cursor)
    assert refused(elsewhere, 400, "invalid_request")["field"] == "cursor"


def test_a_thousand_years_of_days_come_a_page_at_a_time(api):
    body = ok(api.get("/accounts/bank/daily-balances", {"from": "1900-01-01", "to": "2999-12-31"}))
    assert (len(body["data"]), body["pagination"]["has_more"]) == (50, True)


@pytest.mark.parametrize(
    ("path", "field"),
    [
        ("/reports/trial-balance?at=2026-02-30", "at"),
        ("/reports/trial-balance?at=0001-01-01", "at"),
        ("/reports/trial-balance?from=2026-01-01", "from"),
        ("/reports/trial-balance?asset=%00", "asset"),
        ("/reports/trial-balance?format=pdf", "format"),
        ("/reports/trial-balance?period=today&at=2026-01-01", "period"),
        ("/reports/trial-balance?parent=costs&cursor=%C3%A9", "cursor"),
        ("/reports/trial-balance?parent=costs&limit=0", "limit"),
        ("/reports/balance-sheet?parent=costs", "parent"),
        ("/reports/daily-balances?from=2026-03-02&to=2026-03-01", "to"),
        ("/reports/daily-balances?from=1900-01-01", "from"),
        ("/reports/daily-balances?account=bank,side-cash", "book"),
        ("/reports/daily-balances?account=bank&asset=ETH", "asset"),
        ("/reports/daily-balances?account=bank&parent=costs", "parent"),
        ("/reports/account-statement", "account"),
        ("/accounts/bank/daily-balances?cursor=soon", "cursor"),
        ("/accounts/bank/daily-balances?from=2026-03-02&to=2026-03-01", "to"),
    ],
)
def test_bad_input_is_refused_by_name(api, path, field):
    assert refused(api.get(path), 400, "invalid_request")["field"] == field


@pytest.mark.parametrize("day", ["1900-01-01", "2999-12-31"])
@pytest.mark.parametrize("report", LEDGER_REPORTS, ids=lambda report: report.name)
def test_the_first_and_last_days_allowed_are_answered(api, report, day):
    wanted = {"at": day, "from": day, "to": day, "compare": "previous", "account": "bank"}
    wanted["by"] = "order"
    params = {each.name: wanted[each.name] for each in report.parameters if each.name in wanted}
    assert day in ok(api.get(f"/reports/{report.name}", params))["parameters"].values()


def test_an_unknown_report_is_answered_with_the_known_ones(api):
    assert "trial-balance" in refused(api.get("/reports/profits"), 404, "not_found")["detail"]
    refused(Client().get("/v1/reports/profits"), 401, "unauthenticated")


@pytest.mark.parametrize("report", LEDGER_REPORTS, ids=lambda report: report.name)
def test_the_answer_is_as_described(api, report):
    description = Client().get("/openapi.json").json()

    def resolved(schema):
        return description["components"]["schemas"][schema["$ref"].rpartition("/")[2]]

    answers = description["paths"][f"/v1/reports/{report.name}"]["get"]["responses"]["200"]
    schema = resolved(answers["content"]["application/json"]["schema"])["properties"]
    wanted = {"account": "bank", "period": "this-year", "compare": "year"}
    wanted |= {"change": "percent", "by": "order"}
    wanted |= {"columns": "month", "in": "USD", "exclude": "ETH", "after": "2026-01-01"}
    params = {each.name: wanted[each.name] for each in report.parameters if each.name in wanted}
    body = ok(api.get(f"/reports/{report.name}", params))
    assert body.keys() == schema.keys()
    for key in ("rows", "totals"):
        assert body[key][0].keys() == resolved(schema[key]["items"])["properties"].keys()
    assert "text/csv" in answers["content"]


def test_more_accounts_and_days_take_no_more_queries():
    def queries(size):
        books = Books.open()
        for n, wallet in enumerate(add_wallets(books, size)):
            books.account(f"fees{n}", "income", parent=f"fees{n - 1}" if n else None)
            books.move("bank", f"fees{n}", 5, effective_at=date(2026, 3, n + 1))
            move_managed(books, "bank", wallet, 5, effective_at=date(2026, 3, n + 1))
        api = Api(books.tenant)
        with CaptureQueriesContext(connection) as captured:
            for name in ("daily-balances", "daily-summary", "balance-sheet", "income-statement"):
                ok(api.get(f"/reports/{name}", period="this-month"))
            ok(api.get("/reports/trial-balance", parent="system:wallets:USD"))
            ok(api.get("/reports/account-statement", account="bank"))
        return len(captured)

    assert queries(2) == queries(8)
