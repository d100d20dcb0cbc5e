"""A movement that reverses itself on a later day."""

from datetime import date

from django.db import IntegrityError
from psycopg.errors import UniqueViolation

from ledger import validation
from ledger.errors import AlreadyExists, ExceedsOriginal, InvalidRequest
from ledger.models import Frequency, Movement, Schedule
from ledger.posting.drafts import EntryDraft, MovementDraft
from ledger.posting.locks import locking
from ledger.posting.reversal import amounts_left, check_reversible
from ledger.schedules.plans import create_schedule
from ledger.schedules.recurrence import Recurrence


def reverse_on(movement: Movement, day: date, *, idempotency_key: str, actor: str) -> Schedule:
    """On that day, whatever is left of the movement is reversed. Stop the schedule to cancel."""
    check_reversible(movement)
    if day <= movement.day:
        raise InvalidRequest.at("starts_on", f"must be after the movement's day, {movement.day}.")
    entries = list(movement.entries.select_related("account").order_by("position"))
    draft = MovementDraft(
        entries=[
            EntryDraft(e.account.code, "credit" if e.direction == "debit" else "debit", e.amount)
            for e in entries
        ],
        idempotency_key=idempotency_key,
        description=f"Reversal: {movement.description or movement}"[: validation.MAX_DESCRIPTION],
        reference=movement.reference,
    )
    once = Recurrence(frequency=Frequency.ONCE, starts_on=day)
    try:
        with locking():
            schedule = create_schedule(movement.tenant, draft, once, actor=actor, reverses=movement)
            if not (schedule.replayed or any(amounts_left(entries).values())):
                raise ExceedsOriginal("This movement is already reversed in full.", remaining="0")
    except IntegrityError as error:
        if not isinstance(error.__cause__, UniqueViolation):
            raise
        raise AlreadyExists(
            "This movement is set to reverse itself already. Stop that schedule first."
        ) from None
    return schedule
