"""Loading a backup into a database that has no books.

The schema is built as the backup knew it, the rows arrive in one transaction, and later migrations
follow. So a restore that fails or is killed leaves a database that still counts as empty.
"""

import time
from collections.abc import Collection
from pathlib import Path
from typing import Any
from zipfile import ZipFile

import psycopg
from django.db import DatabaseError
from psycopg import Connection, sql

from counterfoil import database
from counterfoil.backup import file, schema
from counterfoil.errors import SetupError
from ledger.database import catalog, roles, trigger_functions
from ledger.errors import first_line

_OTHER_SESSIONS = """
    SELECT FROM pg_stat_activity
    WHERE datname = current_database() AND pid <> pg_backend_pid()
        AND starts_with(application_name, 'counterfoil')
"""
_SECONDS_TO_LEAVE = 3  # A session that was just closed is listed for a moment longer.
# How to remove, and to put back, what is far cheaper made once than kept up for each row.
_FOREIGN_KEYS_AND_INDEXES = """
    SELECT 1, format('ALTER TABLE %%s DROP CONSTRAINT %%I', conrelid::regclass, conname),
        format('ALTER TABLE %%s ADD CONSTRAINT %%I %%s',
            conrelid::regclass, conname, pg_get_constraintdef(oid))
    FROM pg_constraint WHERE contype = 'f' AND conrelid = ANY(%(tables)s::text[]::regclass[])
    UNION ALL
    SELECT 2, format('DROP INDEX %%s', indexrelid::regclass), pg_get_indexdef(indexrelid)
    FROM pg_index WHERE indrelid = ANY(%(tables)s::text[]::regclass[])
        AND NOT indisunique AND NOT indisexclusion
    ORDER BY 1
"""


def restore_backup(path: Path) -> file.Manifest:
    with file.opened(path) as (bundle, manifest):
        if later := schema.unknown(manifest.migrations):
            raise SetupError(
                f"{path} is from a later release: Counterfoil {manifest.release} made it, with the "
                f"migration {later[0]}, which this installation lacks. Upgrade Counterfoil and "
                "its dependencies. Nothing was changed."
            )
        try:
            with database.connect() as session:
                _require_empty(session)
                _require_unused(session)
                with database.setting_up():
                    _shape(session, {*manifest.migrations})
                    _load(session, bundle, manifest)
        except (psycopg.Error, DatabaseError) as error:
            raise SetupError(f"Nothing was restored: {first_line(error)}") from error
    database.migrate()
    return manifest


def _require_empty(session: Connection[Any]) -> None:
    if owner := roles.foreign_owner(session):
        raise SetupError(f"Run `restore` with the DATABASE_URL of the tables' owner, {owner}.")
    has_tables = "ledger_tenant" in catalog.all_tables(session)
    if has_tables and session.execute("SELECT FROM ledger_tenant LIMIT 1").rowcount:
        raise SetupError(
            "This database has books, and a restore never overwrites. Choose a new data folder "
            "with COUNTERFOIL_DATA_DIR, or an empty database with DATABASE_URL."
        )


def _require_unused(session: Connection[Any]) -> None:
    database.disconnect()
    deadline = time.monotonic() + _SECONDS_TO_LEAVE
    while session.execute(_OTHER_SESSIONS).rowcount:
        if time.monotonic() > deadline:
            raise SetupError(
                "Counterfoil is running on this database. Stop `serve` and `worker` first."
            )
        time.sleep(0.1)


def _shape(session: Connection[Any], wanted: set[tuple[str, str]]) -> None:
    applied = schema.applied(session)
    ours = schema.tables(session, applied)
    # Django's own tables are ours only beside the ledger's: another project has them too.
    others = schema.other_tables(session, ours) or schema.unknown(applied)
    if not others and "ledger_tenant" not in ours and "auth_user" in ours:
        others = ["auth_user"] if session.execute("SELECT FROM auth_user LIMIT 1").rowcount else []
    if others:
        raise SetupError(
            f"This database is not empty: it has {others[0]}, which this Counterfoil did not make."
        )
    if applied - wanted:  # Migrations do not run backward, so the empty tables are made anew.
        with session.transaction():
            _lock_if_empty(session, ours)
            schema.drop(session, ours)
    schema.build(wanted)


def _lock_if_empty(session: Connection[Any], tables: Collection[str]) -> None:
    session.execute("SET TRANSACTION ISOLATION LEVEL READ COMMITTED")
    session.execute(sql.SQL("LOCK {}").format(catalog.listed(tables)))
    _require_empty(session)


def _load(session: Connection[Any], bundle: ZipFile, manifest: file.Manifest) -> None:
    tables = schema.tables(session, manifest.migrations)
    _require_fit(session, tables, manifest)
    names = catalog.listed(tables)
    with session.transaction():
        _lock_if_empty(session, tables)
        schema.prepare_to_copy(session)
        set_aside = session.execute(_FOREIGN_KEYS_AND_INDEXES, {"tables": tables}).fetchall()
        for _, remove, _ in set_aside:
            session.execute(remove)
        _switch_triggers(session, tables, "DISABLE")
        session.execute(sql.SQL("TRUNCATE {} RESTART IDENTITY").format(names))
        for table in tables:
            statement = sql.SQL("COPY {} ({}) FROM STDIN").format(
                sql.Identifier(table), catalog.listed(manifest.tables[table].columns)
            )
            with session.cursor() as cursor, cursor.copy(statement) as rows:
                for block in file.blocks(bundle, table):
                    rows.write(block)
        for _, _, put_back in reversed(set_aside):
            session.execute(put_back)
        _switch_triggers(session, tables, "ENABLE")
        trigger_functions.secure(session)
        for name in catalog.sequences(session, tables):
            if name in manifest.sequences:
                session.execute("SELECT setval(%s, %s)", [name, manifest.sequences[name]])
        session.execute(sql.SQL("ANALYZE {}").format(names))


def _require_fit(session: Connection[Any], tables: list[str], manifest: file.Manifest) -> None:
    built = {table: {*schema.columns(session, table)} for table in tables}
    kept = {name: {*table.columns} for name, table in manifest.tables.items()}
    for table in sorted(built | kept):
        if built.get(table) != kept.get(table):
            raise SetupError(
                f"Nothing was restored: the backup's table {table} is not as its migrations make "
                "it. The schema that it was taken from had been changed in some other way."
            )


def _switch_triggers(session: Connection[Any], tables: list[str], verb: str) -> None:
    for table in tables:
        statement = sql.SQL("ALTER TABLE {} {} TRIGGER USER")
        session.execute(statement.format(sql.Identifier(table), sql.SQL(verb)))
