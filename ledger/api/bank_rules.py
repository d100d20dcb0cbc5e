"""Routes for the rules that post a bank's lines."""

from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponse
from rest_framework.request import Request

from ledger import errors
from ledger.api import fields
from ledger.api.schema import operation
from ledger.api.serializers import StrictSerializer
from ledger.api.views import ApiView, ListView
from ledger.filters.reconciliation import BankRuleFilters
from ledger.models import Account, BankRule, Tenant
from ledger.models.bank_rules import Flow
from ledger.reconciliation.rules import create_rule, update_rule

_ANY: dict[str, Any] = {"required": False, "allow_null": True}
_ACTION = (
    "`post`: against `to_account`. `wallets`: settle the pending deposit or withdrawal that the "
    "line names, or else credit the wallet whose payment reference it holds, or else leave money "
    "that came in as unallocated."
)


class BankRuleChangesSerializer(StrictSerializer):
    name = fields.Text(required=False)
    direction = fields.Enum(Flow.values, "Only money in, or only money out.", **_ANY)
    contains = fields.Text("In the description or the reference, in any case.", **_ANY)
    max_amount = fields.Amount("The largest line that it takes, in or out.", **_ANY)
    to_account = fields.Text("What `post` posts against.", **_ANY)
    active = fields.Boolean("False stops it. It keeps its place in the order.", required=False)
    before = fields.Text("The account's rule that it runs just before. Null is last.", **_ANY)


class NewBankRuleSerializer(BankRuleChangesSerializer):
    code = fields.Text()
    account = fields.Text("Whose statements it reads.")
    action = fields.Text(_ACTION)


class BankRuleSerializer(StrictSerializer):
    id = fields.Id("rul")
    code = fields.Text(example="charges")
    name = fields.Text(example="Bank charges")
    account = fields.Code(example="bank")
    action = fields.Text(_ACTION, example="post")
    direction = fields.Enum(Flow.values, allow_null=True)
    contains = fields.Text(example="account fee", allow_null=True)
    max_amount = fields.Amount(allow_null=True)
    to_account = fields.Code(example="bank-charges", allow_null=True)
    active = fields.Boolean()
    position = fields.Integer("Among its account's rules. The lowest runs first.", example=1)
    created_at = fields.Instant()


NEW_RULE, CHANGES, RULE = NewBankRuleSerializer(), BankRuleChangesSerializer(), BankRuleSerializer()


def _with_rows(tenant: Tenant, given: dict[str, Any]) -> dict[str, Any]:
    kinds: dict[str, Any] = {"account": Account, "to_account": Account, "before": BankRule}
    return given | {
        name: kind.find(tenant, given[name], field=name)
        for name, kind in kinds.items()
        if given.get(name) is not None
    }


class BankRules(ListView):
    """With `order=asc`, an account's are in the order in which they run."""

    serializer = RULE
    filterset_class = BankRuleFilters

    def rows(self) -> QuerySet[BankRule]:
        return BankRule.objects.filter(tenant=self.tenant).select_related("account", "to_account")

    @operation(
        "create_bank_rule",
        RULE,
        201,
        request=NEW_RULE,
        example={
            "code": "standing-order",
            "account": "bank",
            "action": "post",
            "contains": "Standing order",
            "to_account": "alice",
        },
        refusals=[errors.NotFound, errors.AlreadyExists],
    )
    def post(self, request: Request) -> HttpResponse:
        """Add a rule, by default as the last. Rules run on import, on what matching left open.

        To run it on stored lines, send their file again.
        """
        given = _with_rows(self.tenant, self.parse(NEW_RULE))
        return self.answer(RULE, create_rule(**given), 201)


class BankRuleDetail(ApiView):
    @operation("get_bank_rule", RULE)
    def get(self, request: Request, rule: str) -> HttpResponse:
        return self.answer(RULE, BankRule.find(self.tenant, rule))

    @operation("update_bank_rule", RULE, request=CHANGES, example={"max_amount": "5000"})
    def patch(self, request: Request, rule: str) -> HttpResponse:
        """Change the fields that are sent, and no others. Null lifts a condition."""
        found = BankRule.find(self.tenant, rule)
        changes = _with_rows(self.tenant, self.parse(CHANGES))
        return self.answer(RULE, update_rule(found, **changes))
