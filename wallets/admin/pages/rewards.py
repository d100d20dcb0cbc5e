"""Reward programs and their members."""

from typing import Any

from django.contrib import admin
from django.db.models import Exists, OuterRef, QuerySet
from django.http import HttpRequest

from ledger.admin.action_view import buttons
from ledger.admin.base import first_rows
from ledger.admin.forms import CodeChoice
from ledger.admin.old_lists import Listing, TenantAdmin
from ledger.approvals.forms import TenantForm
from ledger.database.paging import Source
from ledger.links import PageLink, list_link, list_url, page_url
from ledger.models import DailyBalance
from wallets.admin.actions.rates import SetRate, rate_or_none
from wallets.admin.actions.rewards import Award, AwardMember, CashOut, ConvertNow, CreateProgram
from wallets.forms import HolderField
from wallets.models import MEMBER_ACCOUNTS, Member, Owner, Program, Rate, Transaction
from wallets.rewards.conversion import unconverted
from wallets.rewards.standing import Standing, standing, standings


@admin.register(Program)
class ProgramAdmin(TenantAdmin):
    newest_first = False
    list_select_related = ["token_asset", "payout_asset"]
    table_template = "wallets/tables/programs.html"
    detail_template = "wallets/program.html"
    list_buttons = [CreateProgram]
    detail_buttons = [Award, ConvertNow]

    def listing(self, rows: QuerySet[Program], filters: TenantForm) -> Listing:
        return Listing([Source(rows, ["code", "id"])])

    def present(self, request: HttpRequest, rows: list[Program]) -> list[Any]:
        rates = Rate.objects.filter(
            from_asset=OuterRef("token_asset"), to_asset=OuterRef("payout_asset")
        )
        rated = set(Program.objects.filter(Exists(rates), id__any=[row.id for row in rows]))
        return [(program, program in rated) for program in rows]

    def detail(self, request: HttpRequest, row: Program) -> dict[str, Any]:
        rate = rate_or_none(row.token_asset, row.payout_asset)
        return {
            "rate": rate,
            # With no rate nothing has ever converted, so a member with tokens is soon found.
            "waiting": not rate and unconverted(row).exists(),
            "rate_buttons": buttons(request, [SetRate]),
            "members": first_rows(request, Member, 10, program=row.code),
            "conversions": first_rows(request, Transaction, 5, program=row.code, type="conversion"),
            "all_members": list_url(Member, program=row.code),
            "all_conversions": list_url(Transaction, program=row.code, type="conversion"),
        }


class MemberFilters(TenantForm):
    program = CodeChoice(Program)
    owner = HolderField(Owner, required=False)


def _figures(found: Standing) -> dict[str, Any]:
    held = {
        field: found.balances.get(found.program.account_name(field), 0) for field in MEMBER_ACCOUNTS
    }
    return {"standing": found, "held": held}


@admin.register(Member)
class MemberAdmin(TenantAdmin):
    filter_form = MemberFilters
    list_select_related = ["owner", "program__token_asset", "program__payout_asset"]
    table_template = "wallets/tables/members.html"
    detail_template = "wallets/member.html"
    detail_buttons = [AwardMember, CashOut]

    def listing(self, rows: QuerySet[Member], filters: MemberFilters) -> Listing:
        if chosen := filters.chosen("program", "owner"):
            return Listing([Source(rows.filter(**chosen), ["id"])])
        programs = Program.objects.filter(tenant=filters.tenant)
        return Listing([Source(rows.filter(program=program), ["id"]) for program in programs])

    def present(self, request: HttpRequest, rows: list[Member]) -> list[Any]:
        found = {
            each.member: each
            for program in {row.program for row in rows}
            for each in standings(program, [row.owner for row in rows if row.program == program])
        }
        return [_figures(found[row]) for row in rows]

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
            "history": first_rows(
                request, Transaction, 10, owner=owner.public_id, program=program.code
            ),
        }
