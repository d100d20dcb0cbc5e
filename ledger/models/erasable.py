"""The one exception to the guards: a row that an erasure lists may lose its personal text."""

from copy import copy

import pgtrigger

from ledger.models import guards
from ledger.models.blanks import Blanks

BY_TABLE: dict[str, Blanks] = {}


def declare(table: str, blanks: Blanks, *triggers: pgtrigger.Trigger) -> list[pgtrigger.Trigger]:
    """These row triggers of the table, each letting an erasure through."""
    BY_TABLE[table] = blanks
    return [_unless_erased(each, table, blanks) for each in triggers]


def append_only(table: str, blanks: Blanks) -> list[pgtrigger.Trigger]:
    only_erased = pgtrigger.Trigger(
        name="only_erased",
        when=pgtrigger.Before,
        operation=pgtrigger.Update,
        func=guards.refuse(f"Rows of {table} are never changed, but by an erasure"),
    )
    removal = guards.append_only()
    removal.operation = pgtrigger.Delete | pgtrigger.Truncate
    return [removal, *declare(table, blanks, only_erased)]


def _unless_erased(trigger: pgtrigger.Trigger, table: str, blanks: Blanks) -> pgtrigger.Trigger:
    """An erasure's own row is written last, so a list without one is this transaction's."""
    key = "number" if table == "ledger_eventgroup" else "id"
    excused = copy(trigger)
    excused.func = f"""
        IF EXISTS (
            SELECT FROM ledger_erasedrow e
            WHERE kind = '{table}' AND row_id = OLD.{key}::text AND tenant_id = OLD.tenant_id
                AND NOT EXISTS (SELECT FROM ledger_erasure WHERE id = e.erasure_id)
        ) THEN
            DECLARE erased record := OLD;
            BEGIN
                SELECT {", ".join(blanks.values())}
                INTO {", ".join(f"erased.{column}" for column in blanks)} FROM (SELECT OLD.*) r;
                IF NEW IS NOT DISTINCT FROM erased THEN
                    RETURN NEW;
                END IF;
            END;
        END IF;
        {trigger.func}
    """
    return excused
