"""What was stored with a release opens, whole, in this one. The samples are never edited."""

import json
from pathlib import Path

import pytest

from ledger.models import Tenant
from ledger.verification import verify
from tests.api import Api, movement, ok
from tests.counterfoil.databases import command, connected, new_database
from tests.guide import as_shown
from tests.tampering.books import on


@pytest.mark.parametrize("release", ["1"])
def test_a_releases_books_restore_verify_answer_as_they_did_and_go_on(release):
    backup = Path(__file__).with_name(f"books-{release}.backup")
    record = json.loads(backup.with_suffix(".json").read_text())
    with new_database() as name, connected(name), on(6):
        assert "no differences" in command("restore", backup)
        api = Api(Tenant.objects.get())
        api.secret = record["api_key"]

        for path, answer in record["reads"].items():
            assert as_shown(ok(api.send("GET", path)), answer) == answer, path
        for each in record["posts"]:
            again = api.post(each["path"], each["body"], key=each["key"])
            assert (again.status_code, again["Idempotent-Replayed"]) == (each["status"], "true")
            assert as_shown(again.json(), each["answer"]) == each["answer"], each["path"]

        posted = ok(api.post("/movements", movement("bank", "alice", 1)))
        cursor = record["reads"]["/events?limit=1000"]["pagination"]["next_cursor"]
        assert [event["data"] for event in ok(api.get("/events", cursor=cursor))["data"]] == [
            posted
        ]
        assert list(verify(api.tenant)) == []
