"""Routes that show the members of a reward program."""

from functools import cached_property

from django.db.models import QuerySet
from django.http import HttpResponse
from rest_framework.request import Request

from ledger.api import fields
from ledger.api.schema import operation
from ledger.api.serializers import Many, StrictSerializer
from ledger.api.views import ApiView, ListView
from wallets.api.programs import program_in_path
from wallets.models import Member, Owner, Program
from wallets.rewards.standing import MOST_DAYS, RECENT_DAYS, Standing, standing, standings


class MemberSerializer(StrictSerializer):
    program = fields.Code(example="loyalty")
    owner = fields.Code(example="alice")
    balances = fields.NamedAmounts("By account name.", example={"TOKENS_INVENTORY": "300"})
    earned_today = fields.Amount("Tokens, on the tenant's day.", example="300")
    cap_left = fields.Amount("Tokens that can still be earned today.", example="200")
    payout_earned = fields.Amount("In the payout asset, ever.", example="45")


class DailyPayoutSerializer(StrictSerializer):
    day = fields.Day("The day of conversion.")
    amount = fields.Amount("In the payout asset.", example="45")


class MemberDetailSerializer(MemberSerializer):
    payout_by_day = Many(child=DailyPayoutSerializer(), help_text="Newest first.")


class MemberQuery(StrictSerializer):
    days = fields.Count(0, MOST_DAYS, "How many days with earnings to show.", default=RECENT_DAYS)


MEMBER_DETAIL = MemberDetailSerializer()


class Members(ListView):
    """In the order in which they joined."""

    serializer = MemberSerializer()

    @cached_property
    def program(self) -> Program:
        return program_in_path(self)

    def rows(self) -> QuerySet[Member]:
        return self.program.members.prefetch_related("owner")

    def records(self, rows: list[Member]) -> list[Standing]:
        return standings(self.program, [member.owner for member in rows])


class MemberDetail(ApiView):
    query_serializer = MemberQuery()

    @operation("get_member", MEMBER_DETAIL)
    def get(self, request: Request, program: str, owner: str) -> HttpResponse:
        """An owner who has earned nothing has zeros."""
        found = standing(program_in_path(self), Owner.find(self.tenant, owner), **self.query)
        return self.answer(MEMBER_DETAIL, found)
