"""Keys, tenants, and the commands that make them."""

import json
from io import StringIO

import pytest
from django.core.management import CommandError, call_command
from django.test import Client

from ledger.access.keys import find_key, revoke_key
from tests.api import Api, movement, ok, refused
from tests.books import Books, new_key


@pytest.mark.parametrize(
    "header", [None, "", "Bearer", "Bearer cf_wrong", "Basic YTpi", "Bearer é"]
)
def test_a_request_needs_a_live_key(header):
    answer = Client().get(
        "/v1/accounts", headers={} if header is None else {"Authorization": header}
    )
    refused(answer, 401, "unauthenticated")
    assert answer["WWW-Authenticate"] == "Bearer"


def test_a_revoked_key_stops_at_once(api):
    ok(api.get("/accounts"))
    revoke_key(api.key)
    refused(api.get("/accounts"), 401, "unauthenticated")


def test_a_read_only_key_only_reads(tenant):
    reader = Api(tenant, can_write=False)
    refused(reader.post("/movements", movement("bank", "alice", 1)), 403, "forbidden")
    refused(reader.patch("/accounts/alice", {"name": "A"}), 403, "forbidden")
    assert reader.walk("/movements") == []


def test_an_idempotency_key_belongs_to_its_tenant(api):
    posted = ok(api.post("/movements", movement("bank", "alice", 5), key="K"))
    other = Api(Books.open().tenant)
    assert ok(other.post("/movements", movement("bank", "bob", 9), key="K"))["id"] != posted["id"]


def printed(*arguments):
    output = StringIO()
    call_command(*arguments, stdout=output)
    return output.getvalue()


def test_the_commands_print_working_keys():
    slug = f"t{new_key()}"
    made = json.loads(printed("create_tenant", slug, "--timezone", "Asia/Tokyo", "--json"))
    key = find_key(made.pop("api_key"))
    assert made == {"tenant": slug}
    assert (key.tenant.slug, key.tenant.timezone, key.can_write) == (slug, "Asia/Tokyo", True)
    reader = find_key(printed("create_key", "--tenant", slug, "--read-only").split()[-1])
    assert (reader.tenant.slug, reader.can_write) == (slug, False)


def test_the_commands_say_what_is_wrong(tenant):
    for arguments, cause in [
        (["create_tenant", tenant.slug], "already"),
        (["create_tenant", "no spaces"], "slug"),
        (["create_tenant", "fine", "--timezone", "Mars/Olympus"], "timezone"),
        (["create_key", "--tenant", "nobody"], "no tenant"),
    ]:
        with pytest.raises(CommandError, match=cause):
            printed(*arguments)
