"""Every way to change a table's rows, worked out from its model alone."""

import json
import re
from datetime import date, datetime, timedelta
from itertools import combinations
from typing import NamedTuple
from uuid import UUID, uuid4

from django.apps import apps
from django.db import connection, models

from ledger import ids
from ledger.models import Tenant
from tests.tampering.unvouched import UNVOUCHED

MODELS = {
    model._meta.db_table: model
    for app in ("ledger", "wallets")
    for model in apps.get_app_config(app).get_models(include_auto_created=True)
    if not model._meta.proxy
}
KINDS = ("alter", "delete", "insert", "swap")
# Columns that put rows in order. A table with none of them is in the order of its ids.
ORDERS = ("sequence", "position", "last_position", "through", "day", "created_at", "digest", "key")
# A difference may name one of these in place of the row that belongs to it.
OWNERS = {"account", "parent", "movement", "wallet", "from_wallet", "to_wallet", "purse"}
OWNERS |= {"transaction", "period", "statement", "match", "schedule", "program", "erasure"}


class Exemption(NamedTuple):
    table: str
    changes: list[str]  # none for the whole table
    condition: str

    @classmethod
    def read(cls, line):
        head, _, condition = line.partition(" WHERE ")
        table, _, changes = head.partition(":")
        return cls(table, changes.split(), condition or "true")


EXEMPTIONS = [Exemption.read(line) for lines in UNVOUCHED.values() for line in lines]
VOUCHED = sorted(MODELS.keys() - {each.table for each in EXEMPTIONS if not each.changes})


class Row(NamedTuple):
    place: str
    values: dict
    exempt: set[str]


class Change(NamedTuple):
    """Rows taken out and rows put in, which is all that any change comes to."""

    what: str
    old: list[Row]
    new: list[dict]


def run(statement, *params):
    with connection.cursor() as cursor:
        cursor.execute(statement, params or None)
        return cursor.fetchall() if cursor.description else None


class Tables(dict):
    """One tenant's rows, read when first needed."""

    def __init__(self, tenant, stranger):
        self.tenant, self.stranger = tenant, stranger

    def __missing__(self, model):
        self[model] = Table(model, self)
        return self[model]


class Table:
    def __init__(self, model, tables):
        self.model, self.tables, self.name = model, tables, model._meta.db_table
        self.fields = {field.column: field for field in model._meta.concrete_fields}
        self.key = [field.column for field in model._meta.pk_fields]
        exempt = "".join(
            f" || CASE WHEN {each.condition} THEN ARRAY{each.changes} END"
            for each in EXEMPTIONS
            if each.table == self.name and each.changes
        )
        rows = run(
            f"""SELECT ctid::text, to_jsonb(r)::text, ARRAY[]::text[] {exempt} FROM {self.name} r
            WHERE {self._ours()} ORDER BY {", ".join(self.key)}""",
            tables.tenant.id,
        )
        self.rows = [Row(place, json.loads(text), set(exempt)) for place, text, exempt in rows]

    def _ours(self):
        if self.model is Tenant or "tenant_id" in self.fields:
            return f"{'id' if self.model is Tenant else 'tenant_id'} = %s"
        link = next(f for f in self.fields.values() if f.is_relation and not f.null)
        owners = f"SELECT id FROM {link.related_model._meta.db_table} WHERE tenant_id = %s"
        return f"{link.column} IN ({owners})"

    def lift_guards(self):
        """Triggers, foreign keys and checks. Unique indexes stay, since verify reads by them."""
        run("SET LOCAL session_replication_role = replica")
        checks = "SELECT conname FROM pg_constraint WHERE conrelid = %s::regclass AND contype = 'c'"
        for (name,) in run(checks, self.name):
            run(f'ALTER TABLE {self.name} DROP CONSTRAINT "{name}"')

    def apply(self, change):
        places = [row.place for row in change.old]
        run(f"DELETE FROM {self.name} WHERE ctid = ANY(%s::tid[])", places)
        new = f"SELECT * FROM jsonb_populate_recordset(NULL::{self.name}, %s)"
        run(f"INSERT INTO {self.name} {new}", json.dumps(change.new))

    def samples(self, change):
        """Among the rows vouched for: one of each shape, and the first, middle and last."""
        rows = [row for row in self.rows if change not in row.exempt]
        ends = [rows[len(rows) // 2], rows[0], rows[-1]] if rows else []
        shapes = {self._shape(row.values): row for row in rows}
        return list({row.place: row for row in [*ends, *shapes.values()]}.values())

    def _shape(self, values):
        return tuple(
            value if self.fields[column].choices or isinstance(value, bool) else value in (None, [])
            for column, value in values.items()
        )

    def alterations(self, column):
        for row in self.samples(column):
            for value in self._others(column, row.values[column]):
                what = f"{column} from {row.values[column]!r} to {value!r}"
                yield Change(what, [row], [row.values | {column: value}])

    def deletions(self):
        return (Change("delete", [row], []) for row in self.samples("delete"))

    def insertions(self):
        """Copies that differ only where a unique index makes them."""
        for row in self.samples("insert"):
            unique = {c: row.values[c] for c in self._unique() if row.values[c] is not None}
            fresh = {column: self._fresh(column, value) for column, value in unique.items()}
            yield Change("insert", [], [row.values | fresh])

    def _unique(self):
        indexes = run(
            """SELECT attname FROM pg_index JOIN pg_attribute
                ON (attrelid, attnum) = (indrelid, indkey[indnkeyatts - 1])
            WHERE indrelid = %s::regclass AND indisunique""",
            self.name,
        )
        return {column for (column,) in indexes}

    def swaps(self):
        """For each order, its pairs of rows, nearest first. Not every pair can change places."""
        rows = [row for row in self.rows if "swap" not in row.exempt]
        pairs = sorted(combinations(range(len(rows)), 2), key=lambda pair: pair[1] - pair[0])
        pairs = [(rows[one], rows[other]) for one, other in pairs]
        orders = [column for column in ORDERS if any(self._swaps(column, pairs))]
        return [self._swaps(column, pairs) for column in orders or self.key if rows]

    def _swaps(self, column, pairs):
        for one, other in pairs if column in self.fields else ():
            differ = {c for c in self.fields if one.values[c] != other.values[c]}
            differ -= one.exempt | other.exempt
            if column in differ and len(differ) > 1:
                new = [
                    a.values | {column: b.values[column]} for a, b in ((one, other), (other, one))
                ]
                yield Change(f"swap {column}", [one, other], new)

    def _others(self, column, value):
        """Values to try in its place: a likely one, a new one, and none."""
        field, likely = self.fields[column], []
        if field.related_model is Tenant:
            return [str(self.tables.stranger.id)]
        if field.is_relation:
            likely = [row.values["id"] for row in self.tables[field.related_model].rows]
        elif field.choices:
            likely = [choice for choice, _ in field.choices]
        elif not value:
            likely = [row.values[column] for row in self.rows if row.values[column]]
        others = [each for each in likely if each != value][:1]
        if field.is_relation or not others:
            others.append(self._fresh(column, value))
        return others + [None] * (field.null and value is not None)

    def _fresh(self, column, value):
        field = self.fields[column]
        field = field.target_field if field.is_relation else field
        if isinstance(field, models.UUIDField):
            return str(uuid4())
        if isinstance(field, models.BooleanField):
            return not value
        if isinstance(field, models.DateTimeField):
            return str(datetime.fromisoformat(value or "2026-03-01T12:00Z") + timedelta(seconds=1))
        if isinstance(field, models.DateField):
            return str(date.fromisoformat(value or "2026-03-01") + timedelta(days=40))
        if isinstance(field, models.BinaryField):
            return f"{value[:-2]}{int(value[-2:], 16) ^ 1:02x}" if value[2:] else "\\x01"
        if value == [] and isinstance(getattr(field, "base_field", None), models.UUIDField):
            return [str(uuid4())]
        if isinstance(value, list):
            return value[1:] if value else ["x"]
        if isinstance(field, models.JSONField):
            return {**(value or {}), "x": "1"}
        if column == "metadata":  # Its index takes nothing but JSON.
            return f"{value or '{}'} "
        if isinstance(field, models.CharField | models.TextField):
            return f"{value or ''}x"
        return (value or 0) + (10_000 if column in self._unique() else 1)

    def names(self, values, depth=2):
        """What verify may call a row: its own names, and those of what it belongs to."""
        own = [values.get(column) for column in ("id", "first_id")]
        own += [*values.get("subjects", ()), *values.get("movement_ids", ())]
        if self.name == "ledger_movement":
            entries = self.tables[MODELS["ledger_entry"]].rows
            own += [e.values["id"] for e in entries if e.values["movement_id"] == values["id"]]
        if self.name == "ledger_eventgroup":  # A gap is named by the event after it.
            starts = {r.values["last_position"] - r.values["size"]: r.values for r in self.rows}
            own.append(starts.get(values["last_position"], {}).get("first_id"))
        found = {values[column] for column in ("code", "slug", "key") if column in values}
        if self.name in ("wallets_activetotal", "wallets_outcometotal"):
            found.add(values["day"])
        for column, field in self.fields.items():
            owned = field.name in OWNERS or (field.name, "through" in values) == ("book", True)
            if field.is_relation and owned and depth:
                own.append(values[column])
                table = self.tables[field.related_model]
                for row in table.rows:
                    if row.values["id"] == values[column]:
                        found |= table.names(row.values, depth - 1)
        own += [values.get("result_id")]
        return found | {ids.show_id("", UUID(each))[1:] for each in own if isinstance(each, str)}

    def is_named(self, change, differences):
        rows = [*(row.values for row in change.old), *change.new]
        names = {name for values in rows for name in self.names(values)}
        # A transaction's type and outcome, and all of one that moved nothing, are only tallied.
        for values in rows if self.name == "wallets_transaction" else ():
            if not values["movement_ids"] or change.what.startswith(("type ", "error_code ")):
                names.add(values["created_at"][:10])
        pattern = re.compile(rf"(?<![a-z0-9])({'|'.join(map(re.escape, names))})(?![\w-])")
        return any(pattern.search(f"{each.subject}: {each.problem}") for each in differences)
