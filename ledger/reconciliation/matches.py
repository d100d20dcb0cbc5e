"""Making and undoing matches."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import timedelta
from hashlib import sha256
from uuid import UUID

from django.db import transaction
from django.db.models import Q

from ledger import clock
from ledger.database import advisory_locks, sql
from ledger.errors import InvalidRequest, Refusal, Unbalanced
from ledger.ids import new_id
from ledger.models import Account, Entry, Match, MatchItem, StatementLine
from ledger.reconciliation.matching import REFERENCE_DAYS, Item, Proposal, propose
from ledger.reconciliation.standing import EVER, Standing, items_by_id, open_items, standing

AUTOMATIC = "automatic"
LOOK_BACK = timedelta(days=3 * REFERENCE_DAYS)  # a cheque goes stale after six months
_MATCHES = sql.Rows(
    "made", "id uuid, last_day date, brought_forward numeric, digest text, reason text"
)
_INSERT_MATCHES = f"""
    INSERT INTO ledger_match (
        tenant_id, account_id, made_by, made_at, id, last_day, brought_forward, digest, reason
    ) SELECT %(tenant)s, %(account)s, %(actor)s, %(now)s, made.* FROM {_MATCHES}
"""
_ITEMS = sql.Rows("item", "match_id uuid, line_id uuid, entry_id uuid")
_INSERT_ITEMS = f"INSERT INTO ledger_matchitem (match_id, line_id, entry_id) SELECT * FROM {_ITEMS}"


class AlreadyMatched(Refusal):
    code, status = "already_matched", 409


@contextmanager
def reconciling(account: Account) -> Iterator[None]:
    """One change at a time to an account's lines and matches. Postings never wait for this."""
    with transaction.atomic():
        lock = f"SELECT pg_advisory_xact_lock({advisory_locks.RECONCILING})"
        sql.run(lock, {"account": account.id})
        yield


def candidates(account: Account, now: Standing) -> list[Item]:
    """What can be matched. Older entries join in only while the opening balances differ."""
    if now.start is None:
        return []
    return open_items(account, now.start - LOOK_BACK * bool(now.brought_forward or now.assumed))


def proposals(account: Account, now: Standing, items: Sequence[Item]) -> list[Proposal]:
    undone = Match.objects.filter(account=account).exclude(undone_at=None)
    refused = set(undone.values_list("digest", flat=True))

    def doubted(proposal: Proposal) -> Proposal:
        if refused and _digest(proposal.items) in refused:
            doubt = "This match was undone before."
        elif now.start and any(item.day < now.start for item in proposal.items):
            doubt = "The entry is older than the first statement."
        else:
            return proposal
        return replace(proposal, reason=f"{proposal.reason} {doubt}", certain=False)

    return [doubted(each) for each in propose(items) if any(_is_due(x, now) for x in each.items)]


def _is_due(item: Item, now: Standing) -> bool:
    return now.start is not None and item.day >= now.start


def match_certain(account: Account) -> int:
    """Make the matches that have no rival, and say how many."""
    with reconciling(account):
        now = standing(account, EVER)
        certain = [x for x in proposals(account, now, candidates(account, now)) if x.certain]
        _write(account, certain, AUTOMATIC)
    return len(certain)


def match(account: Account, groups: Sequence[tuple[Sequence[UUID], str]], *, actor: str) -> None:
    """Match each group of lines and entries, for its reason. All of them, or none."""
    with reconciling(account):
        items = _unmatched(account, [key for ids, _ in groups for key in ids])
        chosen = [Proposal(tuple(items[key] for key in ids), why, True) for ids, why in groups]
        for each in chosen:
            if net := _net(each.items):
                raise Unbalanced(
                    f"The lines and the entries differ by {account.asset.describe(abs(net))}. "
                    "If the bank kept a fee, post that first and match it with them."
                )
        _write(account, chosen, actor)


def match_posted(line: StatementLine, movements: Sequence[UUID], reason: str, actor: str) -> None:
    """Match a line with what was just posted for it. A replay finds that done."""
    posted = Entry.objects.filter(movement__in=movements, account=line.account)
    ids = list(posted.values_list("id", flat=True))
    if not MatchItem.objects.filter(line=line, match__items__entry__in=ids).exists():
        match(line.account, [([line.id, *ids], reason)], actor=actor)


def set_against_opening(account: Account, ids: Sequence[UUID], *, actor: str) -> None:
    """Clear items that only one side's opening balance holds, such as an opening journal."""
    with reconciling(account):
        items, now = tuple(_unmatched(account, ids).values()), standing(account, EVER)
        if not all(_is_due(item, now) for item in items):
            raise InvalidRequest("Entries from before the first statement are already counted.")
        if abs(now.brought_forward + _net(items)) >= abs(now.brought_forward):
            raise Unbalanced(
                "This would not lessen the difference between the opening balances, which is "
                f"{account.asset.describe(now.brought_forward)}."
            )
        _write(account, [Proposal(items, "Set against the opening balances.", True)], actor)


def unmatch(made: Match, *, actor: str) -> None:
    with reconciling(made.account):
        made.items.all().delete()
        standing_still = Match.objects.filter(id=made.id, undone_at=None)
        standing_still.update(undone_at=clock.now(), undone_by=actor)


def _unmatched(account: Account, ids: Sequence[UUID]) -> dict[UUID, Item]:
    items = {item.id: item for item in items_by_id(account, ids)}
    if not ids or len(items) != len(ids):
        raise InvalidRequest(f"Choose lines and entries of {account}, each once.")
    if MatchItem.objects.filter(Q(line__in=ids) | Q(entry__in=ids)).exists():
        raise AlreadyMatched("One of these is already matched. Nothing was changed.")
    return items


def _net(items: Sequence[Item]) -> int:
    return sum(-item.amount if item.is_line else item.amount for item in items)


def _digest(items: Sequence[Item]) -> str:
    return sha256(b"".join(sorted(item.id.bytes for item in items))).hexdigest()[:32]


def _write(account: Account, chosen: Sequence[Proposal], actor: str) -> None:
    shared = {
        "tenant": account.tenant_id,
        "account": account.id,
        "actor": actor,
        "now": clock.now(),
    }
    for start in range(0, len(chosen), 2000):
        some = {new_id(): each for each in chosen[start : start + 2000]}
        matches = (
            (key, max(item.day for item in x.items), _net(x.items), _digest(x.items), x.reason)
            for key, x in some.items()
        )
        sql.run(_INSERT_MATCHES, shared | _MATCHES.params(matches))
        items = (
            (key, item.id, None) if item.is_line else (key, None, item.id)
            for key, each in some.items()
            for item in each.items
        )
        sql.run(_INSERT_ITEMS, _ITEMS.params(items))
