"""Reward programs and their members."""

from collections.abc import Sequence
from typing import Any

from django.contrib import admin
from django.db.models import Exists, OuterRef, QuerySet
from django.http import HttpRequest

from ledger.admin.action_view import buttons
from ledger.admin.base import TenantAdmin, first_rows, table_of
from ledger.admin.lists.cells import Badge, Cell, Money, column
from ledger.admin.lists.changelist import KeyedChangeList
from ledger.database.paging import Key, Source
from ledger.links import PageLink, list_link, list_url, page_url
from ledger.models import DailyBalance
from wallets.admin.actions.rates import SetRate, rate_or_none
from wallets.admin.actions.rewards import (
    Award,
    AwardMember,
    CashOut,
    ChangeCap,
    ConvertNow,
    CreateProgram,
)
from wallets.admin.pages.transactions import narrow_table
from wallets.filters.rewards import MemberFilters
from wallets.models import MEMBER_ACCOUNTS, Member, Program, Rate, Transaction
from wallets.rewards.conversion import unconverted
from wallets.rewards.standing import Standing, standing, standings


@admin.register(Program)
class ProgramAdmin(TenantAdmin):
    list_display = ["which", "converts", "cap"]
    search_fields = ["code", "name"]
    search_help_text = "A code or a name"
    ordering = ["code"]
    sortable_by = ["which", "converts"]
    list_select_related = ["token_asset", "payout_asset", "tenant"]
    detail_template = "wallets/program.html"
    list_buttons = [CreateProgram]
    detail_buttons = [Award, ConvertNow, ChangeCap]

    @column("Program", ordering="code")
    def which(self, row: Program) -> Cell:
        return Cell(row, notes=[row.name])

    @column("Converts", ordering="token_asset__code")
    def converts(self, row: Any) -> Cell:
        lacking = None if row.has_rate else Badge("Needs a rate", "bad")
        return Cell(f"{row.token_asset} to {row.payout_asset}", beside=[lacking])

    @column("Daily cap", money=True)
    def cap(self, row: Program) -> Money:
        return Money(row.cap_today, row.token_asset)

    def prepare(self, request: HttpRequest, rows: list[Any]) -> None:
        rates = Rate.objects.filter(
            from_asset=OuterRef("token_asset"), to_asset=OuterRef("payout_asset")
        )
        rated = set(Program.objects.filter(Exists(rates), id__any=[row.id for row in rows]))
        for row in rows:
            row.has_rate = row in rated

    def detail(self, request: HttpRequest, row: Program) -> dict[str, Any]:
        rate = rate_or_none(row.token_asset, row.payout_asset)
        members = first_rows(request, Member, 10, program=row.code)
        conversions = first_rows(request, Transaction, 5, program=row.code, type="conversion")
        return {
            "rate": rate,
            "coming_caps": [x for x in row.later_caps if x.starts_on > row.tenant.today()],
            # With no rate nothing has ever converted, so a member with tokens is soon found.
            "waiting": not rate and unconverted(row).exists(),
            "rate_buttons": buttons(request, [SetRate]),
            "members": table_of(request, Member, members),
            "conversions": table_of(request, Transaction, conversions),
            "all_members": list_url(Member, program=row.code),
            "all_conversions": list_url(Transaction, program=row.code, type="conversion"),
        }


def _figures(found: Standing) -> dict[str, Any]:
    held = {
        field: found.balances.get(found.program.account_name(field), 0) for field in MEMBER_ACCOUNTS
    }
    return {"standing": found, "held": held}


@admin.register(Member)
class MemberAdmin(TenantAdmin):
    list_display = ["who", "scheme", "today", "tokens", "to_cash_out", "earned"]
    filterset_class = MemberFilters
    list_filter = ["program", "owner"]
    list_select_related = ["owner", "program__token_asset", "program__payout_asset"]
    detail_template = "wallets/member.html"
    detail_buttons = [AwardMember, CashOut]

    @column("Member")
    def who(self, row: Member) -> Cell:
        return Cell(row.owner, notes=[row.owner.name])

    @column("Program", optional=True)
    def scheme(self, row: Member) -> Program:
        return row.program

    @column("Earned today", money=True, optional=True)
    def today(self, row: Any) -> Money:
        return Money(row.standing.earned_today, row.program.token_asset)

    @column("Unconverted", money=True, optional=True)
    def tokens(self, row: Any) -> Money:
        return Money(row.held["token_inventory"], row.program.token_asset)

    @column("To cash out", money=True)
    def to_cash_out(self, row: Any) -> Money:
        return Money(row.held["payout_inventory"], row.program.payout_asset)

    @column("Earned in total", money=True)
    def earned(self, row: Any) -> Money:
        return Money(row.standing.payout_earned, row.program.payout_asset)

    def sources(
        self, cl: KeyedChangeList, rows: QuerySet[Any], keys: Sequence[Key]
    ) -> list[Source]:
        if cl.filters.values["program"] or cl.filters.values["owner"]:
            return [Source(rows, keys)]
        programs = Program.objects.filter(tenant=cl.filters.tenant)
        return [Source(rows.filter(program=program), keys) for program in programs]

    def prepare(self, request: HttpRequest, rows: list[Member]) -> None:
        found = {
            each.member: each
            for program in {row.program for row in rows}
            for each in standings(program, [row.owner for row in rows if row.program == program])
        }
        for row in rows:
            vars(row).update(_figures(found[row]))

    def detail(self, request: HttpRequest, row: Member) -> dict[str, Any]:
        program, owner = row.program, row.owner
        figures = _figures(standing(program, owner))
        return {
            **figures,
            "title": owner.code,
            "trail": [list_link(Program), PageLink(program.code, page_url(program))],
            "accounts": [
                (program.account_name(field), key, figures["held"][field], program.asset_of(field))
                for field in MEMBER_ACCOUNTS
                if (key := getattr(row, f"{field}_id"))
            ],
            "all_days": list_url(DailyBalance, account=row.payout_earned.code),
            "all_history": list_url(Transaction, owner=owner.code, program=program.code),
            "history": narrow_table(request, 10, owner=owner.public_id, program=program.code),
        }
