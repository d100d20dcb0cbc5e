"""An import holds balances only while it writes: other postings wait for as long as it does."""

from collections import defaultdict

import psycopg
import pytest
from django.db import connection

from ledger.imports import bulk, importing, mappings
from ledger.posting import write
from ledger.reconciliation import fees, matches, ruling
from ledger.reconciliation.importing import Instructions, import_statement
from ledger.reconciliation.rules import create_rule
from ledger.verification import verify
from tests.ledger.imports import test_importing as journals
from tests.ledger.reconciliation.bank import lines, statement
from tests.ledger.reconciliation.test_fees import REPORT

FREE = """
    SELECT code FROM ledger_balance b JOIN ledger_account a ON a.id = b.account_id
    WHERE a.tenant_id = %s FOR UPDATE OF b SKIP LOCKED
"""


@pytest.fixture
def held_at(books, monkeypatch):
    """Watches functions. Gives, by name, the accounts that were locked at each call."""
    with psycopg.connect(**connection.get_connection_params(), autocommit=True) as other:

        def free():
            return {code for (code,) in other.execute(FREE, [books.tenant.id])}

        def watch(*places):
            every, found = free(), defaultdict(list)
            for module, name in places:

                def watched(*args, _name=name, _real=getattr(module, name), **options):  # noqa: B008
                    found[_name].append(every - free())
                    return _real(*args, **options)

                monkeypatch.setattr(module, name, watched)
            return found

        yield watch


def test_a_journal_is_read_checked_and_prepared_before_any_account_is_locked(
    books, held_at, monkeypatch
):
    monkeypatch.setattr(bulk, "BATCH", 1)
    before = [(importing, "new_movements"), (mappings, "remember"), (bulk, "to_posting")]
    held = held_at(*before, (write, "write"))
    rows = [journals.pair(number, "bank", "alice", "1") for number in range(3)]
    journals.load(books.tenant, journals.HEADER + "".join(rows))
    assert held.pop("write") == [{"bank", "alice"}] * 3
    assert held == {"new_movements": [set()], "remember": [set()], "to_posting": [set()] * 3}


def test_a_statement_is_matched_and_its_postings_decided_while_no_account_is_locked(
    books, held_at, monkeypatch
):
    monkeypatch.setattr(ruling, "LINES_AT_ONCE", 1)
    stripe, bank = books.account("stripe", "asset", min_balance=None), books.find("bank")
    books.account("fees", "expense")
    far_end = statement("02,To Stripe,-100.00", "04,From Stripe,96.80")
    import_statement(bank, far_end, Instructions(account="bank"), name="bank", actor="test")
    create_rule(account=stripe, code="transfers", action="post", to_account=bank)
    searches = [(matches, "propose"), (ruling, "propose"), (fees, "open_items")]
    held = held_at(*searches, (ruling, "draft_from_line"), (write, "write"))
    how = Instructions(account="stripe", fee_account="fees")
    import_statement(stripe, REPORT, how, name="stripe", actor="test")
    assert held.pop("write") == [{"stripe", "bank"}] * 2 + [{"stripe", "bank", "fees"}]
    assert held == {"propose": [set()] * 3, "open_items": [set()], "draft_from_line": [set()] * 2}
    assert lines(books, matched=None) == []
    assert list(verify(books.tenant)) == []
