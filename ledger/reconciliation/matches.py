"""Making and undoing matches."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import timedelta
from hashlib import sha256
from uuid import UUID

from django.db import transaction
from django.db.models import Q, QuerySet

from ledger import clock
from ledger.database import advisory_locks, sql
from ledger.errors import InvalidRequest, Refusal, Unbalanced
from ledger.ids import new_id, parse_id
from ledger.models import Account, Entry, Match, MatchItem, StatementLine
from ledger.reading.records import PostedMovement
from ledger.reconciliation import shortlist
from ledger.reconciliation.items import EVER, items_by_id, open_items
from ledger.reconciliation.matching import REFERENCE_DAYS, Flag, Item, Proposal, propose
from ledger.reconciliation.standing import Standing, standing

AUTOMATIC = "automatic"
LOOK_BACK = timedelta(days=3 * REFERENCE_DAYS)  # a cheque goes stale after six months
_MATCHES = sql.Rows(
    "made",
    "id uuid, last_day date, brought_forward numeric, digest text, reason text, "
    "posted_from uuid, posted text",
)
_INSERT_MATCHES = f"""
    INSERT INTO ledger_match (
        tenant_id, account_id, made_by, made_at, id, last_day, brought_forward, digest, reason,
        posted_from_id, posted
    ) SELECT %(tenant)s, %(account)s, %(actor)s, %(now)s, id, last_day, brought_forward, digest,
        reason, posted_from, posted::uuid[]
    FROM {_MATCHES}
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


def tidy_afterwards(account: Account) -> None:
    """Renew its shortlist after the commit, when no posting waits. The old one is still right."""

    def renew() -> None:
        with reconciling(account):
            shortlist.renew(account)

    transaction.on_commit(renew, robust=True)


def candidates(account: Account, now: Standing) -> list[Item]:
    """What can be matched. Older entries join in only while the opening balances differ."""
    if now.start is None:
        return open_items(account, None)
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
    return item.flag is Flag.STRANDED or (now.start is not None and item.day >= now.start)


def match_certain(account: Account) -> int:
    """Make the matches that have no rival, and say how many."""
    with reconciling(account):
        now = standing(account, EVER)
        certain = [x for x in proposals(account, now, candidates(account, now)) if x.certain]
        _write(account, certain, AUTOMATIC)
    return len(certain)


def match(account: Account, groups: Sequence[tuple[Sequence[UUID], str]], *, actor: str) -> None:
    """Match each group of lines and entries, for its reason. All of them, or none."""
    _match(account, [(ids, reason, ()) for ids, reason in groups], actor)


def match_posted(
    line: StatementLine,
    movements: Sequence[UUID],
    reason: str,
    actor: str,
    *,
    also: Sequence[UUID] = (),
) -> None:
    """Match a line, and `also` other items, with what was just posted. A replay finds that done.

    The match remembers those entries, which `withdrawing.posted_before` relies on.
    """
    posted = Entry.objects.filter(movement__in=movements, account=line.account)
    ids = tuple(posted.values_list("id", flat=True))
    if not MatchItem.objects.filter(line=line, match__items__entry__in=ids).exists():
        _match(line.account, [([line.id, *also, *ids], reason, ids)], actor)


def match_each_posted(
    account: Account,
    posted: Sequence[tuple[StatementLine, PostedMovement]],
    reason: str,
    actor: str,
) -> None:
    """Under `reconciling`, match open lines with the movements that were just posted from them.

    Other postings wait meanwhile, so nothing is read back. PostgreSQL checks each match.
    """
    chosen, code, zone = [], account.code, account.tenant.zone
    for line, movement in posted:
        (key,) = (parse_id("ent", each.id) for each in movement.entries if each.account == code)
        assert key
        entry = Item(key, False, movement.effective_at.astimezone(zone).date(), line.amount)
        items = Item(line.id, True, line.day, line.amount), entry
        chosen.append(Proposal(items, reason, True, (key,)))
    _write(account, chosen, actor)


def match_of(ids: Sequence[UUID]) -> Match | None:
    """The match of just these items, apart from what it posted."""
    held = MatchItem.objects.filter(Q(line=ids[0]) | Q(entry=ids[0])).values("match")
    made = Match.objects.filter(id__in=held).first()
    if made is None:
        return None
    keys = {line or entry for line, entry in made.items.values_list("line", "entry")}
    return made if sorted(ids) in (sorted(keys), sorted(keys - {*(made.posted or ())})) else None


def _match(
    account: Account, groups: Sequence[tuple[Sequence[UUID], str, tuple[UUID, ...]]], actor: str
) -> None:
    with reconciling(account):
        items = _unmatched(account, [key for ids, *_ in groups for key in ids])
        chosen = [
            Proposal(tuple(items[key] for key in ids), reason, True, posted)
            for ids, reason, posted in groups
        ]
        for each in chosen:
            if net := net_of(each.items):
                raise Unbalanced(
                    f"The lines and the entries differ by {account.asset.describe(abs(net))}. "
                    "To match them all the same, choose an account for the difference."
                )
        _write(account, chosen, actor)


def set_against_opening(account: Account, ids: Sequence[UUID], *, actor: str) -> None:
    """Clear items that only one side's opening balance holds, such as an opening journal."""
    with reconciling(account):
        items, now = tuple(_unmatched(account, ids).values()), standing(account, EVER)
        if not all(_is_due(item, now) for item in items):
            raise InvalidRequest("Entries from before the first statement are already counted.")
        if abs(now.brought_forward + net_of(items)) >= abs(now.brought_forward):
            raise Unbalanced(
                "This would not lessen the difference between the opening balances, which is "
                f"{account.asset.describe(now.brought_forward)}."
            )
        _write(account, [Proposal(items, "Set against the opening balances.", True)], actor)


def unmatch(made: Match, *, actor: str) -> None:
    """It is not made again automatically."""
    with reconciling(made.account):
        undo(made.account, Match.objects.filter(id=made.id), actor=actor)


def undo(account: Account, matches: QuerySet[Match], *, actor: str) -> None:
    """Under `reconciling`."""
    keys = list(matches.filter(undone_at=None).values_list("id", flat=True))
    items = MatchItem.objects.filter(match__id__any=keys)
    freed = list(items.values_list("line", "entry"))
    shortlist.add(account, (x for x, _ in freed if x), (x for _, x in freed if x))
    items.delete()
    Match.objects.filter(id__any=keys).update(undone_at=clock.now(), undone_by=actor)


def chosen_items(account: Account, ids: Sequence[UUID]) -> dict[UUID, Item]:
    items = {item.id: item for item in items_by_id(account, ids)}
    if not ids or len(items) != len(ids):
        raise InvalidRequest(
            f"Choose lines and entries of {account}, each once, and none of a withdrawn statement."
        )
    return items


def _unmatched(account: Account, ids: Sequence[UUID]) -> dict[UUID, Item]:
    items = chosen_items(account, ids)
    if MatchItem.objects.filter(Q(line__in=ids) | Q(entry__in=ids)).exists():
        raise AlreadyMatched("One of these is already matched: undo that match first.")
    return items


def net_of(items: Sequence[Item]) -> int:
    """Entries less lines."""
    return sum(-item.amount if item.is_line else item.amount for item in items)


def _digest(items: Sequence[Item]) -> str:
    return sha256(b"".join(sorted(item.id.bytes for item in items))).hexdigest()[:32]


def _posted(proposal: Proposal) -> tuple[UUID | None, str | None]:
    if not proposal.posted:
        return None, None
    line = next(item for item in proposal.items if item.is_line)
    return line.id, sql.id_array(proposal.posted)


def _write(account: Account, chosen: Sequence[Proposal], actor: str) -> None:
    shared = {
        "tenant": account.tenant_id,
        "account": account.id,
        "actor": actor,
        "now": clock.now(),
    }
    shortlist.add_older(account, [item for each in chosen for item in each.items])
    for start in range(0, len(chosen), 2000):
        some = {new_id(): each for each in chosen[start : start + 2000]}
        matches = (
            (
                key,
                max(item.day for item in x.items),
                net_of(x.items),
                _digest(x.items),
                x.reason,
                *_posted(x),
            )
            for key, x in some.items()
        )
        sql.run(_INSERT_MATCHES, shared | _MATCHES.params(matches))
        items = (
            (key, item.id, None) if item.is_line else (key, None, item.id)
            for key, each in some.items()
            for item in each.items
        )
        sql.run(_INSERT_ITEMS, _ITEMS.params(items))
