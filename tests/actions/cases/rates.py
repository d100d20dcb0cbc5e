from datetime import timedelta

from django.core.files.uploadedfile import SimpleUploadedFile

from ledger.closing.close import close_period
from ledger.models import Book, ReportingRate, Upload
from tests.actions import Form, case


def closed_day(s):
    s.books.asset("CHF", 2)
    day = s.tenant.today() - timedelta(days=400)
    close_period(book=Book.find(s.tenant, "main"), through=day, actor="test")
    return day


@case("set-reporting-rate")
def set_reporting_rate(s):
    fields = {"from_asset": "CHF", "to_asset": "USD", "rate": "1.25", "day": closed_day(s)}
    yield Form(None, fields, reads="1.25 USD")
    assert s.last(ReportingRate).after_close


@case("import-rates")
def import_rates(s):
    file = SimpleUploadedFile("r.csv", f"day,from,to,rate\n{closed_day(s)},CHF,USD,1.5\n".encode())
    s.asker.post("/admin/reporting-rates/new/", {"file": file})
    yield Form(s.last(Upload).id, reads="1.5 USD")
    assert s.last(ReportingRate).rate == "1.5"
