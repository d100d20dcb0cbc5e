"""Closing the two ways in which a session that owns nothing could get around a trigger.

A migration that installs a trigger opens both again, so this runs after each `migrate`.
"""

from typing import Any

from psycopg import Connection, sql

# django-pgtrigger lets any session skip triggers with `SET pgtrigger.ignore`, through a function
# that it installs again with every trigger. Lifting one must take the tables' owner.
_NEVER_IGNORE = """
    CREATE OR REPLACE FUNCTION {}(trigger_name name) RETURNS boolean
    LANGUAGE sql IMMUTABLE AS 'SELECT false'
"""
# Triggers made by the first release call the one in `public`, wherever they are themselves.
_MAY_IGNORE = r"""
    SELECT format('%s.%I', pronamespace::regnamespace, proname) FROM pg_proc
    WHERE prosrc <> 'SELECT false' AND proname = '_pgtrigger_should_ignore' AND pronamespace IN (
        SELECT to_regnamespace(substring(prosrc FROM 'IF \(("[^"]+")\._pgtrigger_should_ignore'))
        FROM pg_proc WHERE pronamespace = to_regnamespace(quote_ident(current_schema()))
            AND starts_with(proname, 'pgtrigger_')
    )
"""
# A function finds its tables by the caller's search path, where temporary ones come first.
_UNPINNED = """
    SELECT oid::regprocedure::text, current_schema() FROM pg_proc
    WHERE pronamespace = to_regnamespace(quote_ident(current_schema()))
        AND starts_with(proname, 'pgtrigger_') AND proconfig IS NULL
"""


def secure(session: Connection[Any]) -> None:
    for (name,) in session.execute(_MAY_IGNORE).fetchall():
        session.execute(sql.SQL(_NEVER_IGNORE).format(sql.SQL(name)))
    for signature, schema in session.execute(_UNPINNED).fetchall():
        pin = sql.SQL("ALTER FUNCTION {} SET search_path = {}, pg_temp")
        session.execute(pin.format(sql.SQL(signature), sql.Identifier(schema)))


def are_secure(session: Connection[Any]) -> bool:
    """False after a `migrate` that was cut short."""
    return not (session.execute(_MAY_IGNORE).rowcount or session.execute(_UNPINNED).rowcount)
