"""When an API key ends, how often it may call, and when it last did."""

from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, date, datetime, timedelta

import pytest
from django.core.management import CommandError
from django.db import connection, transaction
from django.test.utils import CaptureQueriesContext

from ledger import clock
from ledger.access import keys
from ledger.models import ApiKey, AuditEvent, Movement
from tests.api import Api, movement, ok, refused
from tests.books import Books
from tests.ledger.access.people import new_client
from tests.ledger.api.test_access import printed
from tests.staff import act, staff_client, text_of


def caller(tenant, **terms):
    api = Api(tenant)
    api.key, api.secret = keys.create_key(tenant=tenant, name="Shop", can_write=True, **terms)
    return api


def last_use(api):
    return ApiKey.objects.get(pk=api.key.pk).last_used_at


def test_a_key_works_until_its_last_day_ends_in_the_tenants_zone():
    tenant = Books.open("Asia/Tokyo").tenant
    api = caller(tenant, expires=date(2090, 3, 31))
    midnight = datetime(2090, 3, 31, 24 - 9, tzinfo=UTC)
    with clock.stopped_at(midnight - timedelta(seconds=1)):
        ok(api.get("/assets"))
    with clock.stopped_at(midnight):
        assert "expired" in refused(api.get("/assets"), 401, "unauthenticated")["detail"]
        assert "Expired" in text_of(staff_client(tenant).get("/admin/ledger/apikey/"))


def test_a_key_past_its_limit_writes_nothing_until_the_next_second(tenant):
    api, body, now = caller(tenant, rate_limit=2), movement("bank", "alice", 1), clock.now()
    with clock.stopped_at(now):
        for _ in range(3):
            assert keys.find_key(api.secret)  # which counts nothing
        ok(api.post("/movements", body))
        ok(api.get("/assets"))
        answer = api.post("/movements", body, key="K")
        refused(answer, 429, "rate_limited")
        ok(caller(tenant, rate_limit=2).get("/assets"))
    assert Movement.objects.filter(tenant=tenant).count() == 1
    with clock.stopped_at(now + timedelta(seconds=int(answer["Retry-After"]))):
        ok(api.post("/movements", body, key="K"), 201)


def test_every_route_is_described_as_rate_limited():
    paths = ok(new_client().get("/openapi.json"))["paths"]
    for path in paths.values():
        for operation in path.values():
            assert "Retry-After" in operation["responses"]["429"]["headers"]


def test_the_last_use_is_written_once_a_minute_and_stays_out_of_the_audit_log(tenant):
    api, start = caller(tenant), clock.now()
    assert last_use(api) is None
    counts = []
    for seconds, noted in [(0, 0), (0, 0), (59, 0), (60, 60)]:
        later = start + timedelta(seconds=seconds)
        with clock.stopped_at(later), CaptureQueriesContext(connection) as made:
            ok(api.get("/assets"))
        counts.append(len(made))
        assert last_use(api) == start + timedelta(seconds=noted)
    assert [count - counts[1] for count in counts] == [1, 0, 0, 1]
    assert not AuditEvent.objects.filter(tenant=tenant, verb="changed").exists()


def test_a_request_does_not_wait_for_whoever_holds_its_keys_row(tenant):
    api = caller(tenant)

    def call():
        try:
            return api.get("/assets")
        finally:
            connection.close()

    with ThreadPoolExecutor(1) as pool, transaction.atomic():
        ApiKey.objects.select_for_update().get(pk=api.key.pk)
        ok(pool.submit(call).result(timeout=30))


def test_the_admin_makes_a_key_with_terms_and_changes_its_limit(tenant):
    boss, fields = staff_client(tenant), {"name": "Shop", "access": "read"}
    assert "from today" in text_of(act(boss, "create-key", **fields, expires="2020-01-01"))
    made = act(boss, "create-key", **fields, expires="2090-03-31", rate_limit="1500")
    key = keys.find_key(made.context["done"].secret)
    listed = text_of(boss.get("/admin/ledger/apikey/"))
    assert "1,500 a second" in listed
    assert "Never 1 Apr 2090, 00:00" in listed
    act(boss, "set-rate-limit", key.public_id, rate_limit="7")
    assert keys.find_key(made.context["done"].secret).rate_limit == 7


def test_the_command_takes_the_same_terms(tenant):
    command = ["create_key", "--tenant", tenant.slug]
    key = keys.find_key(printed(*command, "--expires=2090-03-31", "--rate-limit=9").split()[-1])
    assert (key.expires_at, key.rate_limit) == (datetime(2090, 4, 1, tzinfo=UTC), 9)
    for option, cause in [
        ("--expires=soon", "is not a day"),
        ("--expires=2020-01-01", "from today"),
        ("--expires=9999-12-31", "end of 2999"),
        ("--rate-limit=0", "1 to 1,000,000"),
        (f"--rate-limit={2**40}", "1 to 1,000,000"),
    ]:
        with pytest.raises(CommandError, match=cause):
            printed(*command, option)
