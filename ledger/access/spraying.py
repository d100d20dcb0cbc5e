"""Slowing one password that is tried on many usernames, from whatever addresses."""

from datetime import timedelta

from ledger import clock
from ledger.access.browsers import mark
from ledger.database import advisory_locks, sql
from ledger.models import WrongPassword

MOST_USERNAMES = 10
WITHIN = timedelta(minutes=15)

_ONE_AT_A_TIME = f"SELECT pg_advisory_xact_lock({advisory_locks.SIGN_IN}, hashtext(%(mark)s))"
_FORGET = """
    DELETE FROM ledger_wrongpassword WHERE id IN (
        SELECT id FROM ledger_wrongpassword WHERE at <= %(before)s FOR UPDATE SKIP LOCKED)
"""


def is_sprayed(password: str) -> bool:
    """Other tries of this password then wait until the transaction ends."""
    sql.run(_ONE_AT_A_TIME, {"mark": f" {_mark(password)}"})
    recent = WrongPassword.objects.filter(
        password_mark=_mark(password), at__gt=clock.now() - WITHIN
    )
    return recent.values("username_mark").distinct().count() >= MOST_USERNAMES


def note_failure(username: str, password: str) -> None:
    sql.run(_FORGET, {"before": clock.now() - WITHIN})
    WrongPassword.objects.create(
        password_mark=_mark(password), username_mark=mark("username", username)
    )


def _mark(password: str) -> str:
    # A wrong password may be nearly a right one, so only 20 bits are kept, which many others share.
    return mark("password", password, 5)
