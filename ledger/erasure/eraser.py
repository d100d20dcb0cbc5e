"""Listing rows and blanking them, and then writing the record that lets it all commit."""

from collections.abc import Collection
from typing import Any
from uuid import UUID

from django.db import connection
from django.db.models import Model
from django.db.models.expressions import RawSQL

from ledger import hashing, ids
from ledger.models import Entry, Erasure, Movement, Statement, StatementLine, Tenant
from ledger.models.blanks import differs
from ledger.models.erasable import BY_TABLE
from ledger.models.erasures import TEXT_LEFT, rows_digest
from ledger.models.reconciliation import lines_digest
from ledger.verification.comparison import stream

_TEXTS = """
    SELECT id, salt, text_digest, ARRAY[description, reference, reason, metadata, actor] AS texts,
        ARRAY(
            SELECT ARRAY[e.client_id, e.description, e.metadata]
            FROM ledger_entry e WHERE movement_id = m.id ORDER BY position
        ) AS entries
    FROM ledger_movement m WHERE id = ANY(%(keys)s)
"""


class Eraser:
    """Use it in one transaction, and `finish` it.

    What was tampered with gets no new witness, so that `verify` goes on naming it.
    """

    def __init__(self, tenant: Tenant) -> None:
        self.tenant, self.id, self.row_count = tenant, ids.new_id(), 0

    def rows(self, model: type[Model], keys: Collection[Any], checksum: str = "NULL") -> None:
        """Those of them that have anything left to erase."""
        table, pk = model._meta.db_table, model._meta.pk
        blanks = BY_TABLE[table]
        chosen = f"r.{pk.column} = ANY(%(keys)s) AND r.tenant_id = %(tenant)s"
        # A movement's checksum is of the row as it will be.
        columns = [str(each.column) for each in model._meta.concrete_fields]
        blanked = ", ".join(f"{blanks.get(each, f'r.{each}')} AS {each}" for each in columns)
        listing = f"""
            INSERT INTO ledger_erasedrow (tenant_id, erasure_id, kind, row_id, checksum)
            SELECT tenant_id, %(erasure)s, '{table}', {pk.column}::text, {checksum}
            FROM (SELECT {blanked} FROM {table} r WHERE {chosen} AND {differs(blanks)}) r
            RETURNING row_id
        """
        changes = ", ".join(f"{column} = {blank}" for column, blank in blanks.items())
        params = {"tenant": self.tenant.id, "erasure": self.id}
        with connection.cursor() as cursor:
            cursor.execute(listing, params | {"keys": list(keys)})
            if listed := [pk.to_python(key) for (key,) in cursor.fetchall()]:
                blanking = f"UPDATE {table} r SET {changes} WHERE {chosen}"
                cursor.execute(blanking, params | {"keys": listed})
        self.row_count += len(listed)

    def movements(self, keys: Collection[UUID]) -> None:
        intact = {
            row.id
            for row in stream(_TEXTS, self.tenant, keys=list(keys))
            if row.text_digest == hashing.text_digest(row.salt, row.texts, row.entries)
        }
        self.rows(Movement, intact, TEXT_LEFT)
        self.rows(Movement, set(keys) - intact)
        self.rows(Entry, Entry.objects.filter(movement__any=keys).values_list("id", flat=True))

    def lines(self, keys: Collection[UUID]) -> None:
        """Each statement gets the digest of its lines as they then are."""
        theirs = StatementLine.objects.filter(id__any=keys).values("statement")
        digest = RawSQL(lines_digest("ledger_statement.id"), [])
        intact = Statement.objects.filter(id__in=theirs, lines_digest=digest)
        statements = list(intact.values_list("id", flat=True))
        self.rows(StatementLine, keys)
        self.rows(Statement, statements)

    def finish(self, **facts: Any) -> Erasure:
        Erasure.objects.create(
            id=self.id,
            tenant=self.tenant,
            row_count=self.row_count,
            rows_digest=RawSQL(rows_digest("%s"), [self.id]),
            **facts,
        )
        return Erasure.objects.get(id=self.id)
