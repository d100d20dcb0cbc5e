"""Awarding tokens, up to a daily cap."""

from collections import Counter
from collections.abc import Sequence
from datetime import date
from uuid import UUID
from zoneinfo import ZoneInfo

from ledger import clock
from ledger.models import DailyBalance, Status
from ledger.validation import check_amount
from wallets.engine.operation import Operation
from wallets.engine.plan import Intent, Plan
from wallets.engine.runner import run
from wallets.errors import DailyCapExceeded, WalletNotActive
from wallets.models import Member, Owner, Program, Transaction, TransactionType
from wallets.rewards.programs import enrol


def award(*, program: Program, owner: Owner, amount: int, intent: Intent) -> Transaction:
    """Debit the member's token inventory, credit their tokens earned."""
    check_amount(amount)
    (member,) = enrol(program, [owner])
    return run(award_plan(program, member, amount, intent))


def award_plan(program: Program, member: Member, amount: int, intent: Intent) -> Plan:
    tokens = program.token_asset

    def steps(op: Operation) -> None:
        owner = Owner.objects.get(id=member.owner_id)
        if owner.status != Status.ACTIVE:
            raise WalletNotActive(
                f"The owner {owner} is {owner.status}.", owner_status=owner.status
            )
        earned = earned_on([member], op.batch.today, op.batch.zone)[member.id]
        if earned + amount > (cap := program.cap_on(op.batch.today)):
            raise DailyCapExceeded(
                f"{owner} has earned {tokens.describe(earned)} today, and "
                f"{tokens.describe(amount)} more would pass the cap of "
                f"{tokens.describe(cap)}.",
                requested=str(amount),
                earned_today=str(earned),
                daily_cap=str(cap),
                remaining=str(max(cap - earned, 0)),
            )
        op.debit(op.account(member.token_inventory_id), amount)
        op.credit(op.account(member.token_earned_id), amount)

    return Plan(
        intent=intent,
        type=TransactionType.AWARD,
        steps=steps,
        fields={"program": program, "owner_id": member.owner_id, "asset": tokens, "amount": amount},
        accounts=[member.token_inventory_id, member.token_earned_id],
        subject=member.id,
    )


def earned_on(members: Sequence[Member], day: date, zone: ZoneInfo) -> Counter[UUID]:
    """The day's awards that were not reversed, by member."""
    by_account, earned = {each.token_earned_id: each for each in members}, Counter[UUID]()
    for row in DailyBalance.objects.filter(account__any=by_account, day=day):
        member = by_account[row.account_id]
        earned[member.id] = row.credits
        if row.debits:
            opens = clock.day_start(day, zone)
            reversals = Transaction.objects.filter(
                owner=member.owner_id,
                program=member.program_id,
                type=TransactionType.REVERSAL,
                refused=False,
                created_at__gte=opens,
                original__created_at__gte=opens,
            )
            earned[member.id] -= sum(each.amount or 0 for each in reversals)
    return earned
