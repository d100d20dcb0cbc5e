import re
from datetime import UTC, date, datetime
from hashlib import sha256
from pathlib import Path
from uuid import UUID

from django.db import connection

from ledger import hashing
from ledger.closing import digests
from ledger.posting.drafts import MovementDraft, credit, debit
from ledger.posting.post import post
from tests.books import draft

GUARANTEES = (Path(__file__).parents[2] / "docs" / "guarantees.md").read_text()
LINES = re.findall(r"^\| \d+ \| `?(.+?)`? \| `?(.*?)`? ?\|$", GUARANTEES, re.MULTILINE)
PINNED = "463e99de9bc5fc4654d2d753c025421a7d5335df0f424552e3e4f7dd43330ed6"


def test_the_format_never_changes():
    movement = hashing.movement_lines(
        movement=UUID(int=1),
        book=UUID(int=2),
        effective_at=datetime(2025, 3, 3, 12, tzinfo=UTC),
        recorded_at=datetime(2025, 3, 3, 12, microsecond=1, tzinfo=UTC),
        day=date(2025, 3, 3),
        entry_count=2,
        reverses=None,
        replacement=None,
        replaces=None,
        origin=None,
        text_digest=hashing.text_digest(bytes(16), ["Café", None, "", "{}", "ann", "c1", None]),
    )
    digest = hashing.entry_hash(
        movement,
        hashing.account_lines(account=UUID(int=3), code="bank", type="asset", asset="USD", scale=2),
        entry=UUID(int=4),
        position=1,
        sequence=1,
        direction="credit",
        amount=1500,
        balance_after=-1500,
        reversal_of=None,
        previous_hash=b"",
    )

    assert digest.hex() == PINNED


def test_the_documented_example_has_the_documented_hash():
    assert sha256("".join(f"{example}\n" for _, example in LINES).encode()).hexdigest() == PINNED
    assert PINNED in GUARANTEES


def test_the_documented_text_has_the_documented_digest():
    (text,) = re.findall(r"16 zero bytes, followed by `(.+?)`", GUARANTEES)
    assert sha256(bytes(16) + text.encode()).hexdigest() == dict(LINES)["movement.text_digest"]


def test_the_format_of_seals_never_changes_and_is_as_documented():
    pinned = "07c20949f564470cfdf0c90feadaa4af4daa3fc2ebf42d1a30741af831a84cf7"
    blocks = re.findall(r"^```text\n(.*?)^```", GUARANTEES, re.MULTILINE | re.DOTALL)
    of_entries, of_balances, seal = (sha256(block.encode()).hexdigest() for block in blocks[-3:])
    assert seal == pinned
    assert blocks[-1].splitlines()[6:9] == [of_entries, "1", of_balances]
    assert pinned in GUARANTEES

    entry = digests.SealedEntry(UUID(int=3), 1, bytes.fromhex(PINNED))
    balance = digests.ClosingBalance(UUID(int=3), "bank", "asset", "USD", 2, 0, 1500)
    digest = digests.seal_digest(
        tenant=UUID(int=5),
        book=UUID(int=2),
        first_day=None,
        through=date(2025, 3, 31),
        entries=digests.entries_digest([entry]),
        balances=digests.balances_digest([balance]),
        previous=b"",
    )
    assert digest.hex() == pinned


def as_text(column):
    if column.endswith("id"):
        return f"replace({column}::text, '-', '')"
    if column.endswith("_at"):
        return f"(extract(epoch FROM {column}) * 1000000)::bigint::text"
    return f"encode({column}, 'hex')" if column.endswith(("hash", "digest")) else f"{column}::text"


def test_postgresql_recomputes_stored_hashes_from_the_documented_lines(books):
    entries = [debit("bank", 10**30, client_id="é1"), credit("alice", 10**30)]
    wording = {"description": "Zoë\n💶", "reference": "r", "metadata": {"b": "ü", "a": 1}}
    first = MovementDraft(
        entries=entries, idempotency_key="k", effective_at=date(1969, 7, 20), **wording
    )
    posted = post(books.tenant, first, actor="ann")
    books.reverse(posted, amount=7, replacement=draft("bank", "bob", 7))
    lines = [f"'{LINES[0][1]}'", *(as_text(column) for column, _ in LINES[1:])]

    with connection.cursor() as cursor:
        cursor.execute(
            f"""
            SELECT
                entry.hash = sha256(convert_to(
                    array_to_string(ARRAY[{", ".join(lines)}], chr(10), '') || chr(10), 'UTF8')),
                text_digest = sha256(salt || convert_to((
                    SELECT string_agg(concat(COALESCE(octet_length(t), 0), ':', t), '' ORDER BY n)
                    FROM unnest(
                        ARRAY[movement.description, reference, reason, movement.metadata, actor]
                        || ARRAY(
                            SELECT client_id FROM ledger_entry WHERE movement_id = movement.id
                            ORDER BY position)
                    ) WITH ORDINALITY texts(t, n)
                ), 'UTF8'))
            FROM ledger_entry entry
            JOIN ledger_movement movement ON movement.id = entry.movement_id
            JOIN ledger_account account ON account.id = entry.account_id
            JOIN ledger_asset asset ON asset.id = account.asset_id
            LEFT JOIN ledger_entry previous
                ON (previous.account_id, previous.sequence) = (account.id, entry.sequence - 1)
            WHERE movement.tenant_id = %s
            """,
            [books.tenant.id],
        )
        assert cursor.fetchall() == [(True, True)] * 6
