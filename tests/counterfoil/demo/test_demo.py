from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest
from django.contrib.auth.models import User
from django.db.models import F

from counterfoil.demo import access, business, morning, timeline
from ledger import clock
from ledger.access.keys import find_key, revoke_key
from ledger.models import Entry, Movement, Role, StatementLine, Tenant
from ledger.reading.history import movement_records
from ledger.verification import verify
from tests.api import Api, ok
from tests.books import Books, new_key
from tests.ledger.reconciliation.test_api import send
from wallets.funds.days import days_between
from wallets.models import Lot, Purse, Reservation, ReservationStatus, Transaction, TransactionType


# The books of the second begin on a Saturday and take in a February.
@pytest.mark.parametrize(
    "now", [datetime(2025, 10, 14, 9, tzinfo=UTC), datetime(2025, 5, 20, 0, 30, tzinfo=UTC)]
)
def test_the_sample_books_run_up_to_now_and_show_each_kind_of_correction(now):
    with clock.stopped_at(now):
        tenant = timeline.load(f"t{new_key()}")
        movements = Movement.objects.filter(tenant=tenant)
        loaded = movements.count()
        assert timeline.load(tenant.slug) == tenant

    recorded = sorted(movements.values_list("recorded_at", flat=True))
    assert len(recorded) == loaded
    assert recorded[0] < now - timedelta(days=100)
    assert now.replace(hour=0, minute=0) <= recorded[-1] <= now
    assets = Entry.objects.filter(tenant=tenant).values_list("account__asset__code", flat=True)
    assert set(assets) == {"USD", "EUR", "GBP", "JPY", "POINTS"}
    corrected = movement_records(movements.filter(reversals__isnull=False))
    assert sorted(each.status for each in corrected) == ["partly_reversed", "reversed"]
    assert movements.filter(replaces__isnull=False).count() == 1
    assert movements.filter(effective_at__lt=F("recorded_at") - timedelta(days=10)).exists()
    assert Books(tenant).move("bank", "sales", 100).entries[0].asset == "USD"
    assert list(verify(tenant)) == []
    with clock.stopped_at(now):
        assert_a_year_in_dollars_agrees(Api(tenant), now.date())
    assert_wallets_show_one_of_everything(tenant)
    with clock.stopped_at(now):
        days = days_between(tenant)
    assert [each.signed for each in days] == [True] * 30 + [False]
    assert sorted(each.state[0] for each in days) == ["Covered"] * 29 + ["No statement", "Short"]
    with clock.stopped_at(now), TemporaryDirectory() as folder:
        for file in morning.write_files(tenant, Path(folder)):
            account = file.name.partition("-20")[0]
            ok(send(Api(tenant), file.read_bytes(), account=account, commit="true"), 201)
    left = StatementLine.objects.filter(tenant=tenant, matched=None).exclude(account__code="bank")
    assert [line.description for line in left] == ["SAFEGUARDING FEE"]


def assert_a_year_in_dollars_agrees(api, today):
    asked = {"in": "USD", "columns": "month"}
    sheet = ok(api.get("/reports/balance-sheet", asked))
    first = date(today.year - 1, today.month + 1, 1)
    net = ok(api.get("/reports/income-statement", asked | {"from": str(first)}))["totals"][-1]
    months = {key: int(amount) for key, amount in net["by_period"].items()}
    assert len(months) == 12
    assert all(months.values())
    lines = {row["name"]: int(row["balance"]) for row in sheet["rows"] if not row["account"]}
    this_year = sum(amount for key, amount in months.items() if key.startswith(str(today.year)))
    assert lines["This year's earnings"] == this_year
    last_year = ok(api.get("/reports/income-statement", {"in": "USD"}, period="last-year"))
    assert lines["Retained earnings"] == int(last_year["totals"][-1]["amount"]) != 0
    assert 0 < abs(lines["Currency translation"]) < int(sheet["totals"][0]["balance"]) // 100


def assert_wallets_show_one_of_everything(tenant):
    def seen(model, field, **filters):
        return set(model.objects.filter(tenant=tenant, **filters).values_list(field, flat=True))

    missing = set(TransactionType.values) - seen(Transaction, "type", refused=False)
    assert missing == {"write_off", "settle", "fail"}  # The debt is left for a visitor.
    withdrawals = seen(Transaction, "status", type="withdrawal", refused=False)
    assert withdrawals == {"pending", "succeeded", "failed"}
    assert len(seen(Transaction, "error_code", refused=True)) >= 5
    assert seen(Reservation, "status") == set(ReservationStatus.values)
    assert seen(Purse, "wallet__code", in_debt=True) == {"greg-novak"}
    assert seen(Lot, "promotional", standing=False) == {True, False}


def test_a_load_that_is_interrupted_leaves_nothing(monkeypatch):
    def interrupt(self, day):
        raise KeyboardInterrupt

    monkeypatch.setattr(business.Business, "advertise", interrupt)
    slug = f"t{new_key()}"

    with pytest.raises(KeyboardInterrupt):
        timeline.load(slug)

    assert not Tenant.objects.filter(slug=slug).exists()


def test_access_is_the_same_at_each_start_and_is_renewed_once_it_stops_working(tenant, tmp_path):
    path = tmp_path / "access.json"

    def working(lines):
        logins = dict(line.split() for line in lines[1:6])
        users = User.objects.filter(memberships__tenant=tenant, is_staff=True, is_superuser=False)
        assert {user.username for user in users} == set(Role.values)
        assert all(user.check_password(logins[user.username]) for user in users)
        key = find_key(lines[-1].removeprefix("  export COUNTERFOIL_KEY="))
        assert (key.tenant, key.can_write) == (tenant, True)
        return key

    first = access.grant(tenant, path)
    assert access.grant(tenant, path) == first
    assert path.stat().st_mode & 0o077 == 0

    revoke_key(working(first))
    User.objects.filter(username="viewer").update(password="changed")
    renewed = access.grant(tenant, path)
    working(renewed)
    assert len(set(renewed) - set(first)) == 2

    path.write_text("{")
    working(access.grant(tenant, path))
