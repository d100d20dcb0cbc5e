"""Making programs, their members, and the accounts of both."""

from collections.abc import Sequence
from datetime import date, datetime

from django.db import transaction

from ledger import chart, validation
from ledger.errors import InvalidRequest
from ledger.models import Account, Asset, Book, Tenant
from ledger.posting.locks import locking
from wallets.accounts import managed_child, system_accounts, system_code
from wallets.models import MEMBER_ACCOUNTS, Member, Owner, Program

FIRST_ACCOUNTS = [field for field in MEMBER_ACCOUNTS if field != "payout_cashed_out"]


def create_program(
    *,
    tenant: Tenant,
    code: str,
    token_asset: Asset,
    payout_asset: Asset,
    daily_cap: int,
    name: str = "",
) -> Program:
    """The program's book holds one parent for each of a member's accounts."""
    validation.check_amount(daily_cap, "daily_cap")
    if token_asset == payout_asset:
        raise InvalidRequest.at("payout_asset", "must differ from token_asset.")
    system_accounts(payout_asset)
    with chart.creating("reward program", code, name):
        book_code = system_code("program", code)  # which no caller's book can have
        program = Program.objects.create(
            tenant=tenant,
            code=code,
            name=name,
            book=Book.objects.create(tenant=tenant, code=book_code, name=name or code),
            token_asset=token_asset,
            payout_asset=payout_asset,
            daily_cap=daily_cap,
        )
        chart.insert_accounts(
            [
                Account(
                    tenant=tenant,
                    book=program.book,
                    asset=program.asset_of(field),
                    type=account_type,
                    code=_code(program, field),
                    name=program.account_name(field),
                    managed=True,
                )
                for field, account_type in MEMBER_ACCOUNTS.items()
            ]
        )
    return program


def change_cap(program: Program, *, daily_cap: int, starts_on: date | None = None) -> Program:
    """From that day on, today by default. It replaces any change that was to come from then."""
    validation.check_amount(daily_cap, "daily_cap")
    today = program.tenant.today()
    starts_on = starts_on or today
    if isinstance(starts_on, datetime) or starts_on < today:
        raise InvalidRequest.at("starts_on", f"must be a day, and not before {today}.")
    change = {"starts_on": starts_on.isoformat(), "daily_cap": str(daily_cap)}
    with locking():
        stored = Program.objects.select_for_update(no_key=True).get(id=program.id).cap_changes
        earlier = [each for each in stored if each["starts_on"] < change["starts_on"]]
        program.cap_changes = [*earlier, change]
        program.save(update_fields=["cap_changes"])
    return program


def parent_accounts(program: Program) -> dict[str, Account]:
    """By the member's field. Each folds that account of all members."""
    fields = {_code(program, field): field for field in MEMBER_ACCOUNTS}
    accounts = Account.objects.filter(tenant=program.tenant_id, code__in=fields)
    return {fields[account.code]: account for account in accounts}


def enrol(program: Program, owners: Sequence[Owner]) -> list[Member]:
    """Each owner's membership, made with its five accounts if it is new."""
    existing = program.members.filter(owner__any=[owner.id for owner in owners])
    members = {member.owner_id: member for member in existing}
    if new := {owner.id: owner for owner in owners if owner.id not in members}:
        parents = parent_accounts(program)
        with transaction.atomic():
            rows = Owner.objects.filter(id__any=new).order_by("id")
            list(rows.select_for_update(no_key=True).values_list("id"))
            members = {member.owner_id: member for member in existing.all()}
            accounts: list[Account] = []
            made = []
            for owner in (owner for owner in new.values() if owner.id not in members):
                own = {f: _account(program, owner, f, parents[f]) for f in FIRST_ACCOUNTS}
                accounts += own.values()
                made.append(
                    Member(tenant_id=program.tenant_id, program=program, owner=owner, **own)
                )
            chart.insert_accounts(accounts)
            members |= {member.owner_id: member for member in Member.objects.bulk_create(made)}
    return [members[owner.id] for owner in owners]


def open_cash_out_account(program: Program, member: Member) -> Account:
    """The sixth account, which a member gets on first cashing out."""
    account: Account | None = member.payout_cashed_out
    if account:
        return account
    with transaction.atomic():
        Owner.objects.select_for_update(no_key=True).get(id=member.owner_id)
        member.refresh_from_db()
        if member.payout_cashed_out_id:
            return Account.objects.get(id=member.payout_cashed_out_id)
        field = "payout_cashed_out"
        account = _account(program, member.owner, field, parent_accounts(program)[field])
        chart.insert_accounts([account])
        Member.objects.filter(id=member.id).update(payout_cashed_out=account)
    return account


def _code(program: Program, field: str, *owner: Owner) -> str:
    return system_code("program", program, program.account_name(field), *owner)


def _account(program: Program, owner: Owner, field: str, parent: Account) -> Account:
    name = f"{owner}, {program.account_name(field)}"[: validation.MAX_NAME]
    return managed_child(parent, _code(program, field, owner), name)
