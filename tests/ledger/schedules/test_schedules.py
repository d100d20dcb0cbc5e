from datetime import UTC, date, datetime, timedelta

import pytest

from ledger import clock
from ledger.models import Movement
from ledger.schedules.occurrences import post_due
from ledger.verification import verify
from tests.api import Api, movement, ok, refused
from tests.books import Books, race
from tests.staff import act, staff_client


def schedule(api, *sides, **fields):
    with clock.stopped_at(datetime(2025, 1, 1, tzinfo=UTC)):
        return ok(api.post("/schedules", movement(*sides, **fields)), 201)["id"]


def test_two_workers_catch_up_on_each_month_end_once(books, api):
    days = {"starts_on": "2025-01-31", "ends_on": "2025-04-30"}
    made = schedule(api, "bank", "alice", 10, frequency="monthly", **days)
    race(*[lambda: post_due(books.tenant)] * 2)
    posted = [each["effective_at"][5:10] for each in api.walk("/movements", order="asc")]
    assert posted == ["01-31", "02-28", "03-31", "04-30"]
    assert ok(api.get(f"/schedules/{made}"))["status"] == "finished"


def test_a_close_posts_what_is_due_in_it_and_a_stop_ends_the_rest(books, api):
    made = schedule(api, "bank", "alice", 10, frequency="weekly", starts_on="2025-03-17")
    period = ok(api.post("/books/main/close", {"through": "2025-03-31"}))
    assert period["seal"]["entry_count"] == 3 * 2
    ok(api.post(f"/schedules/{made}/stop"))
    post_due(books.tenant)
    assert books.balance("alice") == 30


def test_a_refused_occurrence_shows_its_reason_and_is_retried_once(books, api):
    schedule(api, "alice", "bob", 10, frequency="once", starts_on="2025-03-03")
    post_due(books.tenant)
    (occurrence,) = api.walk("/occurrences", status="refused")
    assert occurrence["error_code"] == "insufficient_funds"
    path = f"/occurrences/{occurrence['id']}/retry"
    refused(api.post(path, key="k"), 422, "insufficient_funds")
    books.move("bank", "alice", 50, effective_at=date(2025, 3, 1))
    assert ok(api.post(path, key="k")) == ok(api.post(path, key="k"))
    refused(api.post(path), 422, "not_refused")
    assert books.balance("bob", at=date(2025, 3, 3)) == books.balance("bob") == 10
    assert list(verify(books.tenant)) == []


def test_staff_make_a_schedule_and_retry_skip_and_stop_it(books, api):
    client = staff_client(books.tenant, "preparer")
    lines = {"TOTAL_FORMS": 2, "INITIAL_FORMS": 0, "0-account": "alice", "0-debit": "1.50"}
    lines |= {"1-account": "bob", "1-credit": "1.50"}
    fields = {f"lines-{name}": value for name, value in lines.items()}
    fields |= {"frequency": "daily", "starts_on": books.tenant.today() - timedelta(days=1)}
    act(client, "create-schedule", description="Dues", **fields)
    post_due(books.tenant)
    today, yesterday = api.walk("/occurrences", status="refused")
    books.move("bank", "alice", 500)
    act(client, "retry-occurrence", today["id"], effective_on=today["day"])
    act(client, "skip-occurrence", yesterday["id"])
    act(client, "stop-schedule", today["schedule"])
    assert [each["status"] for each in api.walk("/occurrences")] == ["posted", "skipped"]
    assert (books.balance("bob"), api.walk("/schedules")[0]["status"]) == (150, "stopped")


@pytest.mark.parametrize(
    ("zone", "first_day", "starts"),
    [
        ("America/New_York", "2025-03-08", ["03-08T05", "03-09T05", "03-10T04"]),
        ("Europe/Berlin", "2025-10-25", ["10-24T22", "10-25T22", "10-26T23"]),
        ("America/Santiago", "2025-09-06", ["09-06T04", "09-07T04", "09-08T03"]),  # no midnight
    ],
)
def test_a_day_posts_once_when_it_starts_in_the_tenants_zone_as_clocks_change(
    zone, first_day, starts
):
    books = Books.open(zone)
    schedule(Api(books.tenant), "bank", "alice", 1, frequency="daily", starts_on=first_day)
    posted = Movement.objects.filter(tenant=books.tenant).order_by("id")
    for done, start in enumerate(starts):
        instant = datetime.fromisoformat(f"2025-{start}:00Z")
        for moment, count in [(instant - timedelta(seconds=1), done), (instant, done + 1)]:
            with clock.stopped_at(moment):
                post_due(books.tenant)
            assert posted.count() == count
    days = [date.fromisoformat(first_day) + timedelta(days=n) for n in range(3)]
    assert [each.day for each in posted] == days
