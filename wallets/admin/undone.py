"""What was already taken back of a transaction, for whoever asks for more, or approves it."""

from collections.abc import Iterator

from django.db.models import Model

from ledger.approvals.background import Note, Undone, when
from ledger.links import page_url
from wallets.admin.actions.base import described
from wallets.models import Transaction


def follow_ups(row: Model) -> Iterator[Note]:
    if not isinstance(row, Transaction):
        return
    for each in row.follow_ups.filter(refused=False).select_related("asset").order_by("id"):
        made = f"By {each.actor.partition(' in req_')[0]}, {when(each.created_at, row.tenant)}"
        yield Note(described(each), " · ".join(filter(None, [made, each.reason])), page_url(each))


UNDONE: list[Undone] = [follow_ups]
