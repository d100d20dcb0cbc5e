"""The requests, audit events, results of `verify` and events that speak of someone's rows."""

import json
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any
from uuid import UUID

from ledger import ids
from ledger.database import sql
from ledger.models import ApprovalRequest, AuditEvent, Tenant, Verb, Verification

_ID = re.compile(rf"{ids.SHAPE.pattern}|[0-9a-f]{{8}}(?:-?[0-9a-f]{{4}}){{4}}[0-9a-f]{{8}}")
_OF_ROWS = (Verb.CREATED, Verb.CHANGED, Verb.REMOVED)
# No index leads from a subject to its events, which would cost every posting for a rare erasure.
_EVENTS = """
    SELECT number, states IS NOT NULL, last_position - size + place
    FROM ledger_eventgroup, unnest(subjects) WITH ORDINALITY list (subject, place)
    WHERE tenant_id = %(tenant)s AND subject IN (SELECT unnest(%(keys)s::uuid[]))
"""
_ATTEMPTS = """
    SELECT a.id FROM ledger_webhookdelivery d JOIN ledger_webhookattempt a ON a.delivery_id = d.id
    WHERE d.tenant_id = %(tenant)s AND d.position IN (SELECT unnest(%(positions)s::bigint[]))
"""


@dataclass(frozen=True, kw_only=True)
class Signs:
    """By what a record of staff's work is known to be about someone."""

    keys: set[UUID]  # of their rows
    accounts: set[str]  # the codes of their accounts, which a preview's journals name
    # Work on a bank's account or statement is theirs only where it quotes one of their texts.
    banks: set[UUID]
    texts: set[str]
    erasures: set[UUID]  # What led to an earlier erasure stays, as its record does.

    def fit(self, names: object, facts: object) -> bool:
        named = set(_keys_in(json.dumps(names)))
        if not named.isdisjoint(self.erasures):
            return False
        if not named.isdisjoint(self.keys):
            return True
        said = [] if named.isdisjoint(self.banks) else list(_strings(facts))
        return any(text in each for each in said for text in self.texts)


def _keys_in(text: str) -> Iterator[UUID | None]:
    for found in _ID.finditer(text):
        yield ids.parse_id(found[1], found[0]) if found[1] else UUID(found[0])


def _strings(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for each in value.values() if isinstance(value, dict) else value:
            yield from _strings(each)


def requests(tenant: Tenant, signs: Signs) -> Iterator[ApprovalRequest]:
    for each in ApprovalRequest.objects.filter(tenant=tenant).iterator():
        names = [each.subject_id, each.concerns, each.data, each.result_address]
        previews = [each.requested_preview, each.approved_preview or {}]
        posts = _strings([preview.get("journals") for preview in previews])
        if signs.fit(names, previews) or not signs.accounts.isdisjoint(posts):
            yield each


def staff_events(tenant: Tenant, signs: Signs, of_requests: Collection[UUID]) -> list[int]:
    events = AuditEvent.objects.filter(tenant=tenant)
    acted = events.filter(verb=Verb.ACTED).values_list("id", "subject_id", "address", "facts")
    asked = events.filter(request__any=of_requests).exclude(verb__in=_OF_ROWS)
    return [
        *(key for key, *names, facts in acted.iterator() if signs.fit(names, facts)),
        *asked.values_list("id", flat=True),
    ]


def verifications(tenant: Tenant, signs: Signs) -> list[UUID]:
    failed = Verification.objects.filter(tenant=tenant, difference_count__gt=0)
    return [each.id for each in failed.iterator() if signs.fit(each.differences, None)]


def events(tenant: Tenant, subjects: Collection[UUID]) -> tuple[set[int], list[int]]:
    """The groups that keep a state of these, and the attempts to deliver their events."""
    found = sql.run(_EVENTS, {"tenant": tenant.id, "keys": sql.id_array(subjects)})
    positions = [position for _, _, position in found if position]
    attempts = sql.run(_ATTEMPTS, {"tenant": tenant.id, "positions": positions})
    return {number for number, kept, _ in found if kept}, [key for (key,) in attempts]
