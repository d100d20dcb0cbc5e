from datetime import date
from io import BytesIO, StringIO
from zipfile import ZipFile

import pytest
from django.core.management import CommandError, call_command
from django.db import IntegrityError

from counterfoil import Ledger
from ledger.closing.close import close_period
from ledger.models import ApprovalRequest, Asset, AuditEvent, Book, ReportingRate
from tests.api import Api, ok, refused
from tests.staff import act, staff_client

RATE = {"from_asset": "EUR", "to_asset": "USD", "rate": "1.10", "day": "2025-03-31"}
ECB = (
    "Date,USD,JPY,BGN,CYP,GBP,\n"
    "2025-04-01,1.0788,160.93,1.9558,N/A,N/A,\n"
    "2025-03-31,1.0815,161.6,1.9558,N/A,0.83536,\n"
)


@pytest.fixture(autouse=True)
def _currencies(books):
    books.asset("EUR", 2)
    books.asset("GBP", 2)


@pytest.fixture
def load(books, tmp_path):
    def run(content, *flags):
        path, out = tmp_path / "rates", StringIO()
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        call_command("import_rates", path, "--tenant", books.tenant.slug, *flags, stdout=out)
        return out.getvalue()

    return run


def stored(books):
    rates = ReportingRate.objects.filter(tenant=books.tenant)
    return sorted(f"{r.day} {r.from_asset} {r.to_asset} {r.rate}" for r in rates)


def close_march(books):
    close_period(book=Book.find(books.tenant, "main"), through=date(2025, 3, 31), actor="test")


def test_a_repeat_stores_nothing_and_a_correction_keeps_the_old_rate(books):
    api = Api(books.tenant)
    first = ok(api.post("/reporting-rates", RATE), 201)
    assert ok(api.post("/reporting-rates", RATE | {"rate": "1.1"}), 201) == first
    ok(api.post("/reporting-rates", RATE | {"rate": "1.2"}), 201)
    assert [each["rate"] for each in api.walk("/reporting-rates")] == ["1.2", "1.10"]
    assert api.walk("/reporting-rates", to="2025-03-30") == []
    assert ok(api.get(f"/reporting-rates/{first['id']}")) == first
    logged = AuditEvent.objects.filter(tenant=books.tenant, subject="EUR to USD on 2025-03-31")
    assert [event.actor for event in logged] == [first["created_by"]] * 2


@pytest.mark.parametrize(
    "wrong", [{"rate": "0"}, {"rate": "-1"}, {"rate": 1.1}, {"to_asset": "eur"}, {"day": "soon"}]
)
def test_a_bad_rate_is_refused_by_name(books, wrong):
    answer = Api(books.tenant).post("/reporting-rates", RATE | wrong)
    assert [refused(answer, 400, "invalid_request")["field"]] == [*wrong]


def test_only_two_people_can_put_a_rate_into_a_closed_period(books, load):
    close_march(books)
    problem = refused(Api(books.tenant).post("/reporting-rates", RATE), 422, "period_closed")
    assert "second person" in problem["detail"]
    with pytest.raises(CommandError, match=r"2 of these rates.*2025-04-01 on.*--since"):
        load(ECB, "--commit")
    pair = {
        f"{side}_asset": Asset.find(books.tenant, RATE[f"{side}_asset"]) for side in ("from", "to")
    }
    with pytest.raises(IntegrityError, match="closed period"):
        ReportingRate.objects.create(tenant=books.tenant, **RATE | pair)
    preparer = staff_client(books.tenant, "preparer")
    staff_client(books.tenant, "approver")
    for day in ("2025-03-31", "2025-04-02"):
        act(preparer, "set-reporting-rate", **RATE | {"day": day})
    assert ApprovalRequest.objects.get(tenant=books.tenant).data["day"] == "2025-03-31"
    load(ECB, "--commit", "--since", "2025-04-01")
    assert stored(books) == ["2025-04-01 EUR USD 1.0788", "2025-04-02 EUR USD 1.10"]


def test_the_ecbs_file_gives_the_rates_of_the_tenants_assets_once(books, load):
    assert "Add --commit" in load(ECB)
    assert stored(books) == []
    archive = BytesIO()
    with ZipFile(archive, "w") as zipped:
        zipped.writestr("eurofxref-hist.csv", ECB)
    load(archive.getvalue(), "--commit")
    expected = ["2025-03-31 EUR GBP 0.83536", "2025-03-31 EUR USD 1.0815"]
    assert stored(books) == [*expected, "2025-04-01 EUR USD 1.0788"]
    close_march(books)
    assert "Nothing in this file is new." in load(ECB, "--commit")


def test_a_table_is_read_as_a_spreadsheet_saves_it(books, load):
    load("Rates\r\nDate;From;To;Rate\r\n31.03.2025;gbp;USD;1,2945\r\n", "--commit")
    assert stored(books) == ["2025-03-31 GBP USD 1.2945"]
    assert "1.3 USD (was 1.2945)" in load("day,from,to,rate\n2025-03-31,GBP,USD,1.3\n")
    assert "0.0000612 USD" in load("day,from,to,rate\n2025-03-31,EUR,USD,6.12E-05\n")
    with pytest.raises(CommandError, match="recognised as from and to and rate"):
        load("day,value\n2025-03-31,1.3\n")


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("2025-03-04,CHF,USD,1.1", "Row 3, column from: There is no asset 'CHF'"),
        ("2025-03-04,USD,USD,1.1", "two different assets"),
        ("2025-03-04,EUR,USD,", "more than zero"),
        ("2025-03-04,EUR,USD,-1.1", "more than zero"),
        ("2025-03-32,EUR,USD,1.1", "is not a date"),
        ("2025-03-03,EUR,USD,1.2", "Row 2 gives another rate"),
    ],
)
def test_one_bad_row_stores_nothing(books, load, row, cause):
    with pytest.raises(CommandError, match=cause):
        load(f"day,from,to,rate\n2025-03-03,EUR,USD,1.1\n{row}\n", "--commit")
    assert stored(books) == []


@pytest.mark.parametrize("header", ["Date,GBP,USD,JPY", "Date,USD,JPY,EUR"])
def test_another_banks_table_is_not_taken_to_be_in_euros(load, header):
    with pytest.raises(CommandError, match="not the ECB's"):
        load(f"{header}\n2025-03-03,1.1,1.2,1.3\n")


def test_a_rate_is_set_from_python(books):
    rate = Ledger(books.tenant).set_reporting_rate(**RATE | {"day": date(2025, 3, 31)})
    assert ReportingRate.find(books.tenant, rate).rate == "1.10"
