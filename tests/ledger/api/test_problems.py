"""Bad input and failures get a problem that names the cause, and write nothing."""

import json
from base64 import urlsafe_b64decode, urlsafe_b64encode

import pytest
from django.db import OperationalError, connection

from ledger.errors import Busy
from ledger.models import Movement
from tests.api import Api, movement, ok, refused
from tests.books import Books


@pytest.fixture(scope="module")
def api():
    """Shared, since nothing that is sent here may post."""
    api = Api(Books.open().tenant)
    yield api
    assert not Movement.objects.filter(tenant=api.tenant).exists()


def invalid(answer):
    return refused(answer, 400, "invalid_request")


def nested(levels):
    return {"a": nested(levels - 1)} if levels else 1


AMOUNTS = [
    0,
    "0",
    -5,
    "-5",
    1.5,
    1.0,
    "1.50",
    "1e3",
    " 5",
    "+5",
    "1_0",
    "\u0665",
    "",
    True,
    None,
    [5],
]


@pytest.mark.parametrize(
    ("name", "value"),
    [("amount", each) for each in [*AMOUNTS, 10**36, "9" * 37, "9" * 5000]]
    + [
        ("account", 5),
        ("account", "a\0"),
        ("direction", "sideways"),
        ("direction", ["debit"]),
        ("client_id", "x" * 256),
        ("expected_version", "1"),
        ("expected_version", -1),
        ("expected_version", 2**63),
        ("colour", "red"),
    ],
    ids=lambda value: ascii(value)[:20],
)
def test_a_bad_entry_is_named(api, name, value):
    body = movement("bank", "alice", 5)
    body["entries"][1][name] = value
    assert invalid(api.post("/movements", body))["field"] == f"entries[1].{name}"


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("entries", []),
        ("entries", {}),
        ("entries", None),
        ("entries", movement("bank", "alice", 5)["entries"] * 501),
        ("description", 5),
        ("description", "a\0b"),
        ("description", "\ud800"),
        ("description", "x" * 2001),
        ("reference", "x" * 256),
        ("effective_at", "yesterday"),
        ("effective_at", "2025-02-30"),
        ("effective_at", "20250203"),
        ("effective_at", "2025-02-03T10:00:00"),
        ("effective_at", "0001-01-01T00:00:00+23:59"),
        ("effective_at", 1738540800),
        ("metadata", []),
        ("metadata", {"a": "\0"}),
        ("metadata", {"\udc00": 1}),
        ("metadata", {"a": "x" * 16384}),
        ("metadata", nested(11)),
        ("idempotency_key", "belongs in the header"),
    ],
    ids=lambda value: ascii(value)[:20],
)
def test_a_bad_field_of_a_movement_is_named(api, name, value):
    body = movement("bank", "alice", 5) | {name: value}
    assert invalid(api.post("/movements", body))["field"] == name


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (b"", "entries: is required"),
        (b'{"entries": [', "not valid JSON"),
        (b"[]", "JSON object"),
        (b"null", "JSON object"),
        (b'{"entries": [5]}', "entries[0]: must be a JSON object"),
        (b'{"entries": [{}]}', "entries[0].account: is required"),
        (b'{"description": "\xff"}', "UTF-8"),
        (b'{"\\ud800": 1}', "unknown"),
        (b'{"metadata": {"a": NaN}}', "NaN"),
        (b'{"metadata": {"a": 1, "a": 2}}', "'a' twice"),
        (b"[" * 100_000, "too deeply"),
        (b'{"a": ' + b"9" * 100_000 + b"}", "digits"),
    ],
    ids=lambda value: ascii(value)[:20],
)
def test_a_bad_body_is_explained(api, body, cause):
    assert cause in invalid(api.post("/movements", body))["detail"]


def test_a_number_beyond_a_double_is_not_stored_as_infinity(api):
    body = json.dumps(movement("bank", "alice", 5, metadata={"a": 0.5})).replace("0.5", "1e999")
    assert invalid(api.post("/movements", body.encode()))["field"] == "metadata"


@pytest.mark.parametrize("key", [None, "", " ", "x" * 256, "a\x01b", "\xff"])
def test_a_movement_needs_a_sound_idempotency_key(api, key):
    problem = invalid(api.post("/movements", movement("bank", "alice", 5), key=key))
    assert problem["field"].lower().startswith("idempotency")


def test_a_body_may_have_ten_megabytes_and_no_more(api):
    body = b'{"name": ""}'.ljust(10 * 1024 * 1024)
    ok(api.patch("/accounts/alice", body))
    refused(api.patch("/accounts/alice", body + b" "), 413, "too_large")


def test_a_wrong_route_method_or_media_type_is_a_problem(api):
    assert "trailing slash" in refused(api.get("/accounts/"), 404, "not_found")["detail"]
    for path in ("/nothing", "/accounts/a%00b", "/movements/mov_1", "/entries/%ff"):
        refused(api.get(path), 404, "not_found")
    for method in ("DELETE", "PUT", "OPTIONS", "POST"):
        answer = api.send(method, "/accounts/alice")
        refused(answer, 405, "method_not_allowed")
        assert answer["Allow"] == "GET, HEAD, PATCH"
    refused(api.post("/books", b"code=x", content_type="text/plain"), 415, "unsupported_media_type")
    ok(api.send("GET", "/books", headers={"Accept": "text/html"}))


@pytest.mark.parametrize(
    ("path", "field"),
    [
        ("/movements?colour=red", "colour"),
        ("/movements?format=json", "format"),
        ("/movements?reference=a&reference=b", "reference"),
        ("/movements?reference=", "reference"),
        ("/movements?reference=%00", "reference"),
        ("/movements?from=2025-13-01", "from"),
        ("/movements?to=9999-12-31", "to"),
        ("/movements?from=2025-03-03T10:00:00+02:00", "from"),
        ("/movements?from=2025-03-03&to=2025-03-02", "from"),
        ("/movements?limit=0", "limit"),
        ("/movements?limit=1001", "limit"),
        ("/movements?offset=10001", "offset"),
        ("/movements?offset=-1", "offset"),
        ("/movements?order=up", "order"),
        ("/movements?cursor=nonsense", "cursor"),
        ("/movements?cursor=%C3%A9", "cursor"),
        ("/entries?direction=up", "direction"),
        ("/accounts?managed=maybe", "managed"),
        ("/accounts/alice?limit=1", "limit"),
        ("/accounts/alice/balance?at=soon", "at"),
        ("/accounts/alice/balance?from=2025-01-01", "from"),
    ],
)
def test_a_bad_query_is_named(api, path, field):
    assert invalid(api.send("GET", path))["field"] == field


def test_a_post_takes_no_query(api):
    assert (
        invalid(api.post("/movements?dry_run=1", movement("bank", "bob", 1)))["field"] == "dry_run"
    )


def test_a_cursor_serves_only_its_own_list_and_order(api):
    cursor = ok(api.get("/accounts", limit=1))["pagination"]["next_cursor"]
    ok(api.get("/accounts", cursor=cursor))
    invalid(api.get("/assets", cursor=cursor))
    invalid(api.get("/accounts", cursor=cursor, order="asc"))
    invalid(api.get("/accounts", cursor=cursor, offset=1))
    mark, _ = json.loads(urlsafe_b64decode(cursor + "=="))
    for damaged in ([mark], [mark, None], [mark, "x"], [mark, 5], [mark, {}], [mark, 1.5], 7):
        invalid(api.get("/accounts", cursor=urlsafe_b64encode(json.dumps(damaged).encode())))


@pytest.mark.parametrize(
    ("failure", "status", "code", "retry_after"),
    [
        (OperationalError("secret socket"), 503, "unavailable", "1"),
        (Busy("Locked."), 503, "busy", "1"),
        (ZeroDivisionError("secret figure"), 500, "internal_error", None),
    ],
)
def test_a_failure_of_ours_is_a_problem_that_gives_nothing_away(
    api, failure, status, code, retry_after
):
    def fail(*_):
        raise failure

    with connection.execute_wrapper(fail):
        answer = api.get("/accounts")
    assert "secret" not in refused(answer, status, code)["detail"]
    assert answer.get("Retry-After") == retry_after
