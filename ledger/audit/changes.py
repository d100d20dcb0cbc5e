"""The rows in audit events as people read them: only what differs, by name and in major units."""

import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any, NamedTuple

from django.apps import apps
from django.db.models import DateTimeField, Field, Model
from django.utils import dateformat, timezone
from django.utils.text import capfirst

from ledger.models import Asset, AuditEvent
from ledger.models.fields import MoneyField

# The event itself says these. Who acts also differs between a rehearsal and the approved run.
_UNSHOWN = {"id", "tenant_id", "created_at", "actor", "stopped_by", "managed"}
_UNSHOWN |= {"withdrawn_by", "balances", "lines_digest", "overlapped_by"}  # of a bank statement
_UNSHOWN |= {"subject_id", "subject", "rows_digest"}  # of an erasure
_OF_THE_RUN = {"ended_by", "transaction_id", "movement_id"}  # as its instants are

Column = Field[Any, Any]
Related = dict[tuple[Any, str], Model]


class Change(NamedTuple):
    label: str
    before: str
    after: str


def model_of(event: AuditEvent) -> type[Model] | None:
    try:
        return apps.get_model(event.kind) if event.kind else None
    except LookupError:  # The log outlives tables.
        return None


def kind_name(event: AuditEvent) -> str:
    model = model_of(event)
    return str(model._meta.verbose_name) if model else event.kind


def changes_of(events: Sequence[AuditEvent], *, instants: bool = True) -> list[list[Change]]:
    """For each event, in one query for each kind of row that they point to."""
    wanted = defaultdict(set)
    for event in events:
        for field in _columns(event):
            for row in filter(None, [event.before, event.after]):
                if field.related_model and row.get(field.column) is not None:
                    wanted[field.related_model].add(row[field.column])
    related: Related = {
        (model, str(key)): row
        for model, keys in wanted.items()
        for key, row in model._default_manager.in_bulk(keys).items()
    }
    return [list(_changes(event, related, instants)) for event in events]


def _columns(event: AuditEvent) -> list[Column]:
    model = model_of(event)
    fields = model._meta.fields if model else []
    return [field for field in fields if field.column not in _UNSHOWN]


def _changes(event: AuditEvent, related: Related, instants: bool) -> Iterator[Change]:
    for field in _columns(event):
        before, after = (_text(field, row, related) for row in (event.before, event.after))
        of_the_run = isinstance(field, DateTimeField) or field.column in _OF_THE_RUN
        if before != after and (instants or not of_the_run):
            yield Change(str(capfirst(field.verbose_name)), before, after)


def _text(field: Column, row: dict[str, Any] | None, related: Related) -> str:
    if row is None or field.column not in row:
        return ""
    value = row[field.column]
    if isinstance(field, MoneyField):
        asset = related.get((Asset, str(row.get("asset_id") or row.get("token_asset_id"))))
        if value is None:
            return "None"
        return asset.describe(value) if isinstance(asset, Asset) else f"{value} minor units"
    if isinstance(value, bool):
        return "Yes" if value else "No"
    if value in (None, "", {}, []):
        return ""
    if field.related_model:
        return str(related.get((field.related_model, str(value)), value))
    if isinstance(field, DateTimeField):
        return dateformat.format(timezone.localtime(datetime.fromisoformat(value)), "j M Y, H:i")
    if isinstance(value, dict | list):
        return json.dumps(value, ensure_ascii=False, sort_keys=True)
    return str(dict(field.flatchoices).get(value, value))
