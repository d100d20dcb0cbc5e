"""An entry's own description and metadata."""

from hashlib import sha256

import pytest

from ledger.models import IdempotencyKey, Movement
from ledger.posting.drafts import MovementDraft, credit, debit
from ledger.posting.post import post
from ledger.schedules.occurrences import post_due
from tests.api import Api, movement, ok, refused
from tests.ledger.archive.test_archive import (
    APRIL,
    MARCH,
    archive,
    change,
    close,
    read,
    verify,
    verify_alone,
)

OWN = {"description": "Stühle", "metadata": {"department": "north"}}


def worded(**own):
    body = movement("bank", "alice", 100)
    body["entries"][0] |= own
    return body


def texts(posted):
    return [(entry["description"], entry["metadata"]) for entry in posted["entries"]]


def test_they_are_posted_read_back_and_kept_by_a_reversal(books):
    api = Api(books.tenant)
    posted = ok(api.post("/movements", worded(**OWN)))
    assert texts(posted) == [("Stühle", {"department": "north"}), ("", {})]
    assert ok(api.get(f"/movements/{posted['id']}")) == posted
    reversal = ok(api.post(f"/movements/{posted['id']}/reverse", {"reason": "Wrong"}))
    assert texts(reversal) == texts(posted)


def test_the_second_digest_is_as_documented(books):
    entries = [debit("bank", 1, client_id="c", **OWN), credit("alice", 1)]
    post(books.tenant, MovementDraft(entries=entries, idempotency_key="k"), actor="ann")
    stored = Movement.objects.get(tenant=books.tenant)
    text = '0:0:0:2:{}3:ann1:c7:Stühle22:{"department":"north"}0:0:0:'
    hashed = b"counterfoil-text-2\n" + stored.salt + text.encode()
    assert stored.text_digest == sha256(hashed).digest()


def test_a_key_covers_them_and_without_them_its_fingerprint_is_as_released(books):
    api = Api(books.tenant)
    ok(api.post("/movements", worded(description="", metadata={}), key="k"))
    released = (
        '["movement",{"entries":[["bank","debit",100,null,null],["alice","credit",100,null,null]],'
        '"metadata":"{}"}]'
    )
    stored = IdempotencyKey.objects.get(tenant=books.tenant, key="k")
    assert stored.fingerprint == sha256(released.encode()).digest()[:16]
    for name, value in OWN.items():
        refused(
            api.post("/movements", worded(**{name: value}), key="k"), 409, "idempotency_conflict"
        )


@pytest.mark.parametrize("own", [{"description": "x" * 2001}, {"metadata": {"a": "\0"}}])
def test_a_bad_one_is_refused_by_name(books, own):
    problem = refused(Api(books.tenant).post("/movements", worded(**own)), 400, "invalid_request")
    assert problem["field"] == f"entries[0].{next(iter(own))}"


def test_a_schedule_posts_them(books):
    api = Api(books.tenant)
    plan = {"frequency": "once", "starts_on": str(books.tenant.today())}
    assert ok(api.post("/schedules", worded(**OWN) | plan))["entries"] == worded(**OWN)["entries"]
    post_due(books.tenant)
    (posted,) = ok(api.get("/movements"))["data"]
    assert texts(posted)[0] == tuple(OWN.values())


def test_only_an_archive_that_holds_them_has_the_second_format(books, tmp_path):
    books.move("bank", "alice", 5, effective_at=MARCH)
    ok(Api(books.tenant).post("/movements", worded(**OWN) | {"effective_at": str(APRIL)}))
    for through in (MARCH, APRIL):
        close(books, through)
        archive(books, through, tmp_path / str(through))
    plain, folder = read(tmp_path / str(MARCH)), tmp_path / str(APRIL)
    assert plain.manifest["format"] == "counterfoil-archive-1"
    assert not plain.movements[0]["entries"][0].keys() & OWN.keys()
    assert read(folder).manifest["format"] == "counterfoil-archive-2"
    assert verify(folder)[0] == 0

    change(folder, lambda files: files.movements[0]["entries"][0].pop("metadata"))
    assert "text digest" in verify_alone(folder)[1]
    assert "entries[0].metadata: archived null" in verify(folder)[1]
    change(folder, lambda files: files.manifest.update(format="counterfoil-archive-1"))
    assert "counterfoil-archive-2" in verify_alone(folder)[1]
