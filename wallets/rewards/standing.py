"""Where a member stands in a reward program, for the API and the admin alike."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from uuid import UUID

from ledger.database import sql
from ledger.models import Balance
from wallets.models import MEMBER_ACCOUNTS, Member, Owner, Program
from wallets.rewards.award import earned_on
from wallets.rewards.programs import FIRST_ACCOUNTS

RECENT_DAYS, MOST_DAYS = 31, 1000


@dataclass(frozen=True)
class DayEarned:
    day: date
    amount: int


@dataclass(frozen=True, kw_only=True)
class Standing:
    program: Program
    owner: Owner
    member: Member | None  # None until the owner is first awarded tokens
    balances: dict[str, int]  # by account name; the cashed-out account once it exists
    earned_today: int  # in tokens, as is the cap
    cap_left: int
    payout_earned: int
    payout_by_day: list[DayEarned]  # the latest days that earned any, newest first


def standing(program: Program, owner: Owner, *, days: int = RECENT_DAYS) -> Standing:
    """An owner who has earned nothing gets zeros."""
    return standings(program, [owner], days=days)[0]


def standings(program: Program, owners: Sequence[Owner], *, days: int = 0) -> list[Standing]:
    """Each owner's standing, in a fixed number of queries."""
    today = program.tenant.today()
    with sql.snapshot():
        members = list(program.members.filter(owner__any=[owner.id for owner in owners]))
        accounts = [key for member in members for key in _accounts(member).values()]
        held = dict(Balance.objects.filter(account__any=accounts).values_list("pk", "balance"))
        earned = earned_on(members, today, program.tenant.zone)
        by_day = _recent_days([member.payout_earned_id for member in members], days)

    def of(owner: Owner, member: Member | None) -> Standing:
        balances = dict.fromkeys(FIRST_ACCOUNTS, 0)
        if member:
            balances = {field: held[key] for field, key in _accounts(member).items()}
        tokens = earned[member.id] if member else 0
        return Standing(
            program=program,
            owner=owner,
            member=member,
            balances={program.account_name(field): n for field, n in balances.items()},
            earned_today=tokens,
            cap_left=max(program.cap_on(today) - tokens, 0),
            payout_earned=balances["payout_earned"],
            payout_by_day=by_day[member.payout_earned_id] if member else [],
        )

    by_owner = {member.owner_id: member for member in members}
    return [of(owner, by_owner.get(owner.id)) for owner in owners]


def _accounts(member: Member) -> dict[str, UUID]:
    return {field: key for field in MEMBER_ACCOUNTS if (key := getattr(member, f"{field}_id"))}


_RECENT_DAYS = """
    SELECT wanted, day, credits - debits FROM unnest(%(ids)s::uuid[]) wanted, LATERAL (
        SELECT * FROM ledger_dailybalance WHERE account_id = wanted ORDER BY day DESC LIMIT %(days)s
    ) recent ORDER BY day DESC
"""


def _recent_days(accounts: list[UUID], days: int) -> dict[UUID, list[DayEarned]]:
    found = defaultdict(list)
    if accounts and days:
        params = {"ids": sql.id_array(accounts), "days": days}
        for account, day, credits in sql.run(_RECENT_DAYS, params):
            found[account].append(DayEarned(day, int(credits)))
    return found
