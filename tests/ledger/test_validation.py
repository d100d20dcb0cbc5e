from datetime import date, datetime
from functools import reduce

import pytest

from ledger.errors import InvalidRequest
from ledger.models import Movement
from ledger.posting.drafts import MovementDraft, credit, debit
from ledger.posting.post import post
from ledger.posting.reversal import reverse
from tests.books import Books, draft, new_key


@pytest.fixture(scope="module")
def books():
    return Books.open()


def nested(levels):
    return reduce(lambda inner, _: {"a": inner}, range(levels), 1)


def pair(first):
    return {"entries": [first, credit("alice", 1)]}


def send(books, fields):
    fields = {**pair(debit("bank", 1)), "idempotency_key": new_key(), **fields}
    return post(books.tenant, MovementDraft(**fields), actor="test")


@pytest.mark.parametrize(
    ("field", "fields"),
    [
        *(
            ("entries[0].amount", pair(debit("bank", amount)))
            for amount in (0, -1, 1.0, "1", True, None, 10**36)
        ),
        ("entries[0].account", pair(debit("ba\0nk", 1))),
        ("entries[0].client_id", pair(debit("bank", 1, client_id="x" * 256))),
        ("entries[0].expected_version", pair(debit("bank", 1, expected_version=-1))),
        ("entries", {"entries": [debit("bank", 1)]}),
        ("entries", {"entries": [debit("bank", 1)] * 1001}),
        *(("idempotency_key", {"idempotency_key": key}) for key in ("", "a\nb", "x" * 256, 5)),
        *(("description", {"description": text}) for text in ("\0", "\ud800", "x" * 2001, None)),
        ("reference", {"reference": "x" * 256}),
        *(
            ("effective_at", {"effective_at": moment})
            for moment in ("2025-03-01", datetime.fromisoformat("2025-03-01T12:00"), date.min)
        ),
        *(
            ("metadata", {"metadata": value})
            for value in ([], {1: 2}, {"a": ["\0"]}, {"a": float("nan")}, {"a": {1}}, nested(11))
        ),
        ("metadata", {"metadata": {"a": "é" * 8189}}),
    ],
)
def test_a_bad_value_is_refused_by_the_name_of_its_field(books, field, fields):
    with pytest.raises(InvalidRequest) as refusal:
        send(books, fields)

    assert refusal.value.data["field"] == field


@pytest.mark.parametrize(
    "fields",
    [
        {"entries": [debit("bank", 1), credit("alice", 1)] * 500},
        {"idempotency_key": "💶" * 255, "reference": "💶" * 255, "description": "💶" * 2000},
        {"metadata": nested(10)},
        {"metadata": {"a": "é" * 8188}},
        {"effective_at": date(1900, 1, 1)},
    ],
)
def test_a_value_at_its_limit_is_stored(books, fields):
    assert Movement.find(books.tenant, send(books, fields).id).actor == "test"


@pytest.mark.parametrize("actor", ["a\0", "\ud800", None])
def test_an_actor_that_cannot_be_stored_is_refused(books, actor):
    original = books.move("bank", "alice", 1)

    with pytest.raises(InvalidRequest, match="actor"):
        post(books.tenant, draft("bank", "alice", 1), actor=actor)
    with pytest.raises(InvalidRequest, match="actor"):
        reverse(books.tenant, original.id, reason="r", idempotency_key=new_key(), actor=actor)
