"""PostgreSQL roles that may keep the books, but neither alter a table nor lift a trigger.

While a `migrate` that installs a trigger runs, such a role could skip triggers with
`pgtrigger.ignore`. Its last step closes that, and `serve` does not start after one cut short.
"""

from typing import Any

from django.apps import apps
from psycopg import Connection, sql

from ledger.database import catalog
from ledger.errors import InvalidRequest

# The roles whose rights each `migrate` renews. It is no model, since a role belongs to one server:
# a backup does not carry this table, and a restore leaves it alone.
ROSTER = "counterfoil_database_role"

_WRITTEN_BY_MIGRATE = {"auth_permission", "django_content_type", "django_migrations"}
# What a trigger always refuses is not granted either. The names are from models/guards.py.
_REFUSED = {
    "append_only": {"UPDATE", "DELETE"},
    "never_removed": {"DELETE"},
    "unchanged": {"UPDATE"},
}
# Of those tables, the columns that an erasure may have to blank.
_ERASABLE = """
    SELECT tgrelid::regclass::text, array_agg(attname::text)
    FROM pg_trigger JOIN pg_attribute ON attrelid = tgrelid
    WHERE starts_with(tgname, 'pgtrigger_only_erased_') AND pg_table_is_visible(tgrelid)
        AND atttypid = ANY('{text, jsonb, bytea}'::regtype[])
    GROUP BY 1
"""
_GUARDS = """
    SELECT tgrelid::regclass::text, substring(tgname FROM '^pgtrigger_(.*)_[0-9a-f]+$')
    FROM pg_trigger WHERE starts_with(tgname, 'pgtrigger_')
"""
_FOREIGN_OWNER = """
    SELECT pg_get_userbyid(owner) FROM COALESCE(
        (SELECT relowner FROM pg_class WHERE oid = to_regclass('django_migrations')),
        (SELECT datdba FROM pg_database WHERE datname = current_database()
            AND NOT has_schema_privilege(current_schema(), 'CREATE'))
    ) owner
    WHERE NOT pg_has_role(owner, 'USAGE')
"""
# Each is asked of the role, and of every role that it can become, as `r`.
_POWERS = {
    "is a superuser": "r.rolsuper",
    "may create roles": "r.rolcreaterole",
    "may write the server's files, run its programs or write every table": (
        "r.rolname IN ('pg_write_server_files', 'pg_execute_server_program', 'pg_write_all_data')"
    ),
    "owns the database or something in it": """
        EXISTS (SELECT FROM pg_database WHERE datname = current_database() AND datdba = r.oid)
        OR EXISTS (SELECT FROM pg_namespace WHERE nspowner = r.oid)
        OR EXISTS (SELECT FROM pg_class WHERE relowner = r.oid)
        OR EXISTS (SELECT FROM pg_proc WHERE proowner = r.oid)
    """,
    "may set session_replication_role": (
        "has_parameter_privilege(r.oid, 'session_replication_role', 'SET, ALTER SYSTEM')"
    ),
    "has session_replication_role set for it": """
        EXISTS (
            SELECT FROM pg_db_role_setting, unnest(setconfig) setting
            WHERE setrole = r.oid AND starts_with(setting, 'session_replication_role=')
        )
    """,
}
# These may have come from PUBLIC, so they are asked once that has been revoked.
_RIGHTS = {
    "may create schemas or temporary tables": (
        "has_database_privilege(r.oid, current_database(), 'CREATE, TEMPORARY')"
    ),
    "may create objects in the schema": "has_schema_privilege(r.oid, current_schema(), 'CREATE')",
    "may truncate tables or add triggers": """
        EXISTS (
            SELECT FROM pg_class
            WHERE relnamespace = to_regnamespace(quote_ident(current_schema())) AND relkind = 'r'
                AND has_table_privilege(r.oid, oid, 'TRUNCATE, TRIGGER')
        )
    """,
}


def foreign_owner(session: Connection[Any]) -> str | None:
    """The tables' owner, or the database's before there are any, if the session is neither."""
    row = session.execute(_FOREIGN_OWNER).fetchone()
    return row[0] if row else None


def grant(session: Connection[Any], role: str) -> None:
    """Give the role what the web process and the worker need, or refuse one that could do more."""
    with session.transaction():
        oid = _find(session, role)
        _refuse_any(session, role, _POWERS)
        session.execute(f"CREATE TABLE IF NOT EXISTS {ROSTER} (role regrole PRIMARY KEY)")
        session.execute(f"INSERT INTO {ROSTER} VALUES (%s::oid) ON CONFLICT DO NOTHING", [oid])
        _run(session, "REVOKE CREATE, TEMPORARY ON DATABASE {database} FROM PUBLIC", role)
        _run(session, "REVOKE CREATE ON SCHEMA {schema} FROM PUBLIC", role)
        _take_all(session, role)
        _give(session, role)
        _refuse_any(session, role, _RIGHTS)


def revoke(session: Connection[Any], role: str) -> None:
    with session.transaction():
        oid = _find(session, role)
        if role not in _roster(session):
            raise InvalidRequest(f"The role {role} was not given access by grant_access.")
        session.execute(f"DELETE FROM {ROSTER} WHERE role = %s::oid", [oid])
        _take_all(session, role)


def renew(session: Connection[Any]) -> None:
    """Fit each role's rights to the tables as they now are."""
    with session.transaction():
        for role in _roster(session):
            _give(session, role)


def _find(session: Connection[Any], role: str) -> int:
    if owner := foreign_owner(session):
        raise InvalidRequest(f"Run this with the DATABASE_URL of the tables' owner, {owner}.")
    row = session.execute("SELECT oid FROM pg_roles WHERE rolname::text = %s", [role]).fetchone()
    if row is None:
        raise InvalidRequest(f"There is no role {role!r}. Make it first, with CREATE ROLE … LOGIN.")
    return int(row[0])


def _roster(session: Connection[Any]) -> list[str]:
    if ROSTER not in catalog.all_tables(session):
        return []
    rows = session.execute(f"SELECT rolname FROM {ROSTER} JOIN pg_roles ON oid = role")
    return [name for (name,) in rows]


def _refuse_any(session: Connection[Any], role: str, powers: dict[str, str]) -> None:
    for power, condition in powers.items():
        holders = session.execute(
            f"SELECT rolname FROM pg_roles r WHERE pg_has_role(%s, r.oid, 'MEMBER')"
            f" AND ({condition}) ORDER BY rolname <> %s",
            [role, role],
        )
        if row := holders.fetchone():
            through = "" if row[0] == role else f" is a member of {row[0]}, which"
            raise InvalidRequest(
                f"The role {role}{through} {power}, so it cannot be restricted. Nothing was "
                "changed. Take that away, or use a new role."
            )


def _take_all(session: Connection[Any], role: str) -> None:
    _run(session, "REVOKE ALL ON DATABASE {database} FROM {role}", role)
    _run(session, "REVOKE ALL ON SCHEMA {schema} FROM {role}", role)
    for kind, names in _objects(session).items():
        _run(session, f"REVOKE ALL ON {kind} {{names}} FROM {{role}}", role, names=names)


def _give(session: Connection[Any], role: str) -> None:
    _run(session, "GRANT CONNECT ON DATABASE {database} TO {role}", role)
    _run(session, "GRANT USAGE ON SCHEMA {schema} TO {role}", role)
    objects = _objects(session)
    _run(session, "REVOKE ALL ON TABLE {names} FROM {role}", role, names=objects["TABLE"])
    _run(session, "GRANT USAGE, SELECT ON SEQUENCE {names} TO {role}", role, objects["SEQUENCE"])
    _run(session, "GRANT EXECUTE ON FUNCTION {names} TO {role}", role, objects["FUNCTION"])
    for rights, tables in _tables_by_rights(session).items():
        _run(session, f"GRANT {rights} ON {{names}} TO {{role}}", role, catalog.listed(tables))
    for table, columns in session.execute(_ERASABLE).fetchall():
        _run(
            session,
            f"GRANT UPDATE ({{names}}) ON {table} TO {{role}}",
            role,
            catalog.listed(columns),
        )


def _tables(session: Connection[Any]) -> list[str]:
    return [*catalog.model_tables(session, apps), "django_migrations"]


def _objects(session: Connection[Any]) -> dict[str, sql.Composed]:
    tables = _tables(session)
    return {
        "TABLE": catalog.listed([*tables, ROSTER]),
        "SEQUENCE": catalog.listed(catalog.sequences(session, tables)),
        "FUNCTION": sql.SQL(", ").join(catalog.functions(session)),
    }


def _tables_by_rights(session: Connection[Any]) -> dict[str, list[str]]:
    guards = session.execute(_GUARDS).fetchall()
    grouped: dict[str, list[str]] = {}
    for table in _tables(session):
        writes = set() if table in _WRITTEN_BY_MIGRATE else {"INSERT", "UPDATE", "DELETE"}
        writes.difference_update(*(_REFUSED.get(name, ()) for on, name in guards if on == table))
        grouped.setdefault(", ".join(["SELECT", *sorted(writes)]), []).append(table)
    return grouped


def _run(
    session: Connection[Any], statement: str, role: str, names: sql.Composed | None = None
) -> None:
    ((database, schema),) = session.execute("SELECT current_database(), current_schema()")
    session.execute(
        sql.SQL(statement).format(
            database=sql.Identifier(database),
            schema=sql.Identifier(schema),
            role=sql.Identifier(role),
            names=names,
        )
    )
