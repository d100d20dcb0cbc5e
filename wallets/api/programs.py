"""Routes for reward programs and their operations."""

from django.db.models import QuerySet
from django.http import HttpResponse
from rest_framework.request import Request

from ledger.api import fields
from ledger.api.schema import operation
from ledger.api.serializers import Many, StrictSerializer
from ledger.api.views import ApiView, ListView
from ledger.errors import AlreadyExists, InsufficientFunds, NoRate, NotFound
from wallets.api.intents import RECEIVING, IntentSerializer, call_of, wallet_operation
from wallets.api.transactions import TRANSACTION, TransactionSerializer, performed
from wallets.api.values import Ref
from wallets.calls import writes
from wallets.errors import DailyCapExceeded
from wallets.models import Program

_NAMED = ("token_asset", "payout_asset", "book", "tenant")


class NewRewardProgramSerializer(StrictSerializer):
    code = fields.Text()
    token_asset = Ref()
    payout_asset = Ref()
    daily_cap = fields.Amount("The most tokens a member earns in a day, in minor units.")
    name = fields.Text(required=False)


class NewCapSerializer(StrictSerializer):
    daily_cap = fields.Amount(example="800")
    starts_on = fields.Day("Today by default, or a later day.", required=False)


class CapChangeSerializer(StrictSerializer):
    starts_on = fields.Day()
    daily_cap = fields.Amount(example="800")


class RewardProgramSerializer(StrictSerializer):
    id = fields.Id("prg")
    code = fields.Text(example="loyalty")
    name = fields.Text(example="Loyalty")
    book = fields.Code("Made for it.", example="system:program:loyalty")
    token_asset = fields.Code(example="TOKENS")
    payout_asset = fields.Code(example="USD")
    daily_cap = fields.Amount("Today's.", example="500", source="cap_today")
    cap_changes = Many(child=CapChangeSerializer(), source="later_caps")
    created_at = fields.Instant()


class AwardSerializer(IntentSerializer):
    owner = Ref()
    amount = fields.Amount("Of the token asset.")


class NewConversionSerializer(IntentSerializer):
    pass


class ConversionSerializer(TransactionSerializer):
    """The transaction of the run's first batch of members, and the totals of all its batches."""

    total_tokens = fields.Amount(example="300")
    total_payout = fields.Amount(example="45")


class CashOutSerializer(IntentSerializer):
    owner = Ref()
    wallet = Ref("One of the owner's.")
    amount = fields.Amount("Of the payout asset; all there is, by default.", required=False)


NEW_PROGRAM, PROGRAM = NewRewardProgramSerializer(), RewardProgramSerializer()
NEW_CAP = NewCapSerializer()
AWARD, CONVERSION, CASH_OUT = AwardSerializer(), NewConversionSerializer(), CashOutSerializer()


def program_in_path(view: ApiView) -> Program:
    return writes.find_program(view.tenant, view.kwargs["program"])


class Programs(ListView):
    serializer = PROGRAM

    def rows(self) -> QuerySet[Program]:
        return Program.objects.filter(tenant=self.tenant).select_related(*_NAMED)

    @operation(
        "create_reward_program",
        PROGRAM,
        201,
        request=NEW_PROGRAM,
        example={
            "code": "loyalty",
            "token_asset": "TOKENS",
            "payout_asset": "USD",
            "daily_cap": "500",
        },
        refusals=[AlreadyExists, NotFound],
    )
    def post(self, request: Request) -> HttpResponse:
        """Start a program, with a book of its own."""
        return self.answer(PROGRAM, writes.create_reward_program(call_of(self, NEW_PROGRAM)), 201)


class ProgramDetail(ApiView):
    @operation("get_reward_program", PROGRAM)
    def get(self, request: Request, program: str) -> HttpResponse:
        return self.answer(PROGRAM, program_in_path(self))

    @operation("update_reward_program", PROGRAM, request=NEW_CAP, example={"daily_cap": "800"})
    def patch(self, request: Request, program: str) -> HttpResponse:
        """Change the cap from a day on. This replaces any change that was to come from then."""
        return self.answer(PROGRAM, writes.update_reward_program(call_of(self, NEW_CAP), program))


class Awards(ApiView):
    @wallet_operation(
        "create_award",
        AWARD,
        TRANSACTION,
        {"owner": "alice", "amount": "300"},
        [DailyCapExceeded, *RECEIVING],
    )
    def post(self, request: Request, program: str) -> HttpResponse:
        """Award tokens to an owner, who thereby becomes a member."""
        return performed(writes.award(call_of(self, AWARD), program))


class Conversions(ApiView):
    @wallet_operation(
        "convert_tokens", CONVERSION, ConversionSerializer(), {"reference": "run-17"}, [NoRate]
    )
    def post(self, request: Request, program: str) -> HttpResponse:
        """Convert every member's tokens now, at the current rate."""
        run = writes.convert(call_of(self, CONVERSION), program)
        return performed(run.first, total_tokens=str(run.tokens), total_payout=str(run.payout))


class CashOuts(ApiView):
    @wallet_operation(
        "create_cash_out",
        CASH_OUT,
        TRANSACTION,
        {"owner": "alice", "wallet": "alice-main"},
        [InsufficientFunds, *RECEIVING],
    )
    def post(self, request: Request, program: str) -> HttpResponse:
        """Pay what a member has earned into one of their wallets."""
        return performed(writes.cash_out(call_of(self, CASH_OUT), program))
