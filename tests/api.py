"""A client of the HTTP API for tests."""

import json
from datetime import UTC, datetime

from django.test import Client

from ledger.access.keys import create_key
from tests.books import new_key

FRESH = object()
_HANDLER = Client().handler  # Shared, since loading the middleware takes time.


def movement(debited, credited, amount, **fields):
    """The body that posts a movement of two entries."""
    entries = [
        {"account": debited, "direction": "debit", "amount": str(amount)},
        {"account": credited, "direction": "credit", "amount": str(amount)},
    ]
    return {"entries": entries, **fields}


def ok(response, status=None):
    """The body of an answer that has this status, or by default any that means success."""
    assert response.status_code in ([status] if status else [200, 201]), response.content
    return response.json()


def refused(response, status, code):
    """The body of a problem that has this status and code."""
    problem = ok(response, status)
    assert response["Content-Type"] == "application/problem+json"
    assert (problem["status"], problem["code"]) == (status, code), problem
    return problem


class Api:
    """Calls as one tenant, from any thread. Paths leave out `/v1`; answers are Django's."""

    def __init__(self, tenant, *, can_write=True, **terms):
        self.tenant = tenant
        self.key, self.secret = create_key(
            tenant=tenant, name="Tests", can_write=can_write, **terms
        )
        # Noting a key's use, once a minute, would upset the tests that count statements.
        self.key.last_used_at = datetime(2999, 1, 1, tzinfo=UTC)
        self.key.save(update_fields=["last_used_at"])

    def get(self, path, params=None, **more):
        return self.send("GET", path, query_params={**(params or {}), **more})

    def post(self, path, body=None, *, key=FRESH, **options):
        """`key` is the Idempotency-Key: a fresh one by default, or None to send none."""
        headers = {} if key is None else {"Idempotency-Key": new_key() if key is FRESH else key}
        return self.send("POST", path, body, headers=headers, **options)

    def patch(self, path, body=None, **options):
        return self.send("PATCH", path, body, **options)

    def send(self, method, path, body=None, *, headers=None, **options):
        """A body of bytes is sent as it is, and any other as JSON."""
        if not isinstance(body, bytes):
            body = b"" if body is None else json.dumps(body).encode()
        headers = {"Authorization": f"Bearer {self.secret}", **(headers or {})}
        options.setdefault("content_type", "application/json")
        client = Client()
        client.handler = _HANDLER
        return client.generic(method, f"/v1{path}", body, headers=headers, **options)

    def walk(self, path, params=None, **more):
        """Every row of a list, following its cursors."""
        page = ok(self.get(path, params, **more))
        rows = page["data"]
        while page["pagination"]["has_more"]:
            page = ok(self.get(path, params, **more, cursor=page["pagination"]["next_cursor"]))
            rows += page["data"]
        return rows
