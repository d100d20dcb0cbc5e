"""Posting each day of a schedule exactly once.

A movement commits with its occurrence and the schedule's next day, under the schedule's row lock.
That lock comes before those of posting.
"""

import json
from collections import Counter
from datetime import date

from ledger import clock, ids
from ledger.errors import Busy, NotRefused, Refusal
from ledger.models import Occurrence, OccurrenceStatus, Schedule, ScheduleStatus, Tenant
from ledger.posting import claims
from ledger.posting.drafts import EntryDraft, MovementDraft
from ledger.posting.locks import locking
from ledger.posting.post import Outcome, post_each
from ledger.posting.reversal import reverse
from ledger.schedules.recurrence import Recurrence


def post_due(tenant: Tenant, *, through: date | None = None) -> Counter[str]:
    """Try all that is due, oldest first, so that money arrives before it is spent.

    It waits for another worker rather than skip its schedule: a close relies on nothing being left.
    Gives the number of occurrences by status.
    """
    due = Schedule.objects.filter(tenant=tenant, next_on__lte=through or tenant.today())
    done: Counter[str] = Counter()
    while due.exists():
        with locking():
            schedule = due.select_for_update(no_key=True).order_by("next_on", "id").first()
            if schedule and (day := schedule.next_on):
                occurrence = Occurrence(tenant=tenant, schedule=schedule, day=day)
                _attempt(occurrence, day, f"schedule:{schedule.public_id}")
                schedule.next_on = Recurrence.of(schedule).after(day)
                if schedule.next_on is None:
                    schedule.status = ScheduleStatus.FINISHED
                schedule.save(update_fields=["next_on", "status"])
                done[occurrence.status] += 1
    return done


def retry(
    occurrence: Occurrence, *, effective_on: date | None = None, idempotency_key: str, actor: str
) -> Occurrence:
    """Post a refused occurrence, on its own day unless given another. A new refusal is kept."""
    claims.check_key(idempotency_key)
    digest = claims.fingerprint("retry", occurrence=occurrence.id, effective_on=effective_on)
    claim = claims.Claim(idempotency_key, digest, occurrence.id)
    with locking():
        known = claims.claim_one(occurrence.tenant_id, claim)
        occurrence = _lock(occurrence)
        if known:
            occurrence.replayed = True
            return occurrence
        _require_refused(occurrence)
        if refusal := _attempt(occurrence, effective_on or occurrence.day, actor):
            claims.release(occurrence.tenant_id, [idempotency_key])
    if refusal:
        if refusal.data.get("field") == "effective_at":
            refusal.data["field"] = "effective_on"
        raise refusal
    return occurrence


def skip(occurrence: Occurrence, *, actor: str) -> Occurrence:
    """Give up on a refused occurrence for good."""
    with locking():
        occurrence = _lock(occurrence)
        if occurrence.status != OccurrenceStatus.SKIPPED:
            _require_refused(occurrence)
            occurrence.status = OccurrenceStatus.SKIPPED
            occurrence.decided_at, occurrence.decided_by = clock.now(), actor
            occurrence.save()
    return occurrence


def entry_drafts(schedule: Schedule) -> list[EntryDraft]:
    return [EntryDraft(**e | {"amount": int(e["amount"])}) for e in schedule.entries]


def _lock(occurrence: Occurrence) -> Occurrence:
    return Occurrence.objects.select_for_update().get(id=occurrence.id)


def _require_refused(occurrence: Occurrence) -> None:
    if occurrence.status != OccurrenceStatus.REFUSED:
        raise NotRefused(
            f"This occurrence is already {occurrence.status}.", occurrence_status=occurrence.status
        )


def _post(occurrence: Occurrence, effective_on: date, actor: str) -> Outcome:
    schedule = occurrence.schedule
    key = f"schedule:{schedule.key_secret}:{occurrence.day}"
    if schedule.reverses_id:
        try:
            return reverse(
                occurrence.tenant,
                ids.show_id("mov", schedule.reverses_id),
                reason="It was set to reverse itself on this day.",
                effective_at=effective_on,
                idempotency_key=key,
                actor=actor,
            )
        except Busy:
            raise
        except Refusal as refusal:
            return refusal
    draft = MovementDraft(
        entries=entry_drafts(schedule),
        idempotency_key=key,
        description=schedule.description,
        reference=schedule.reference,
        effective_at=effective_on,
        metadata=json.loads(schedule.metadata),
    )
    return post_each(occurrence.tenant, [(draft, actor)])[0]


def _attempt(occurrence: Occurrence, effective_on: date, actor: str) -> Refusal | None:
    outcome = _post(occurrence, effective_on, actor)
    occurrence.decided_at, occurrence.decided_by = clock.now(), actor
    if isinstance(outcome, Refusal):
        undone = outcome.data.get("remaining") == "0"  # Someone has reversed it by hand.
        occurrence.status = OccurrenceStatus.SKIPPED if undone else OccurrenceStatus.REFUSED
        occurrence.error_code, occurrence.error_description = outcome.code, outcome.detail
    else:
        occurrence.status = OccurrenceStatus.POSTED
        occurrence.error_code = occurrence.error_description = None
        occurrence.movement_id = ids.parse_id("mov", outcome.id)
    occurrence.save()
    return outcome if isinstance(outcome, Refusal) else None
