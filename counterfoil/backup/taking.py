"""Copying the database to a file, from one snapshot that no posting waits for."""

import importlib.metadata
from pathlib import Path
from typing import Any, NamedTuple
from zipfile import ZipFile

import msgspec
import psycopg
from psycopg import Connection, sql

from counterfoil import database
from counterfoil.backup import file, schema
from counterfoil.errors import SetupError
from ledger import clock
from ledger.database import catalog
from ledger.errors import first_line

# Kept empty: a row is a cookie with which a reader of the file could act on the live server.
_SESSIONS = "django_session"


class Taken(NamedTuple):
    manifest: file.Manifest
    left_out: list[str]  # tables that are not Counterfoil's


def take_backup(path: Path) -> Taken:
    try:
        with file.creating(path) as bundle, database.connect() as session:
            manifest = _copy(session, bundle)
            bundle.writestr(file.MANIFEST, msgspec.json.format(msgspec.json.encode(manifest)))
            return Taken(manifest, schema.other_tables(session, manifest.tables))
    except psycopg.Error as error:
        raise SetupError(f"No backup was made: {first_line(error)}") from error


def _copy(session: Connection[Any], bundle: ZipFile) -> file.Manifest:
    migrations = schema.applied(session)
    if later := schema.unknown(migrations):
        raise SetupError(
            f"A later release has migrated this database ({later[0]}). Back it up with that one."
        )
    if "ledger_tenant" not in catalog.all_tables(session):
        raise SetupError("This database has no books, so there is nothing to back up.")
    tables = schema.tables(session, migrations)
    with session.transaction():
        session.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
        # Before the snapshot, to which a table that a migration then rewrote would look empty.
        session.execute(sql.SQL("LOCK {} IN ACCESS SHARE MODE").format(catalog.listed(tables)))
        schema.prepare_to_copy(session)
        if schema.applied(session) != migrations:
            raise SetupError("No backup was made: the database is being migrated. Try again.")
        return file.Manifest(
            format=file.FORMAT,
            release=importlib.metadata.version("counterfoil"),
            taken_at=clock.now(),
            migrations=sorted(migrations),
            tables={table: _copy_table(session, table, bundle) for table in tables},
            sequences=_sequences(session, tables),
        )


def _copy_table(session: Connection[Any], table: str, bundle: ZipFile) -> file.Table:
    columns = schema.columns(session, table)
    statement = sql.SQL("COPY (SELECT {} FROM {} WHERE {}) TO STDOUT").format(
        catalog.listed(columns), sql.Identifier(table), table != _SESSIONS
    )
    with session.cursor() as cursor:
        with bundle.open(file.member(table), "w", force_zip64=True) as member:
            block = bytearray()
            with cursor.copy(statement) as rows:
                for row in rows:
                    block += row
                    if len(block) >= file.BLOCK:
                        member.write(block)
                        block.clear()
            member.write(block)
        return file.Table(columns, cursor.rowcount)


def _sequences(session: Connection[Any], tables: list[str]) -> dict[str, int]:
    # A sequence is outside the snapshot, so it may be ahead of the rows, but never behind.
    values = session.execute(
        "SELECT name, pg_sequence_last_value(name::regclass) FROM unnest(%s::text[]) name",
        [catalog.sequences(session, tables)],
    )
    return {name: value for name, value in values if value is not None}
