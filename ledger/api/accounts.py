"""Routes for accounts and their balances."""

from django.db.models import QuerySet
from django.http import HttpResponse
from rest_framework.request import Request

from ledger import chart, errors
from ledger.api import fields
from ledger.api.pagination import whole_list
from ledger.api.responses import json_response
from ledger.api.schema import operation, page_of
from ledger.api.serializers import StrictSerializer
from ledger.api.views import ApiView, ListView
from ledger.filters.accounts import AccountFilters
from ledger.models import IN_CHART, Account, AccountType, Status
from ledger.reading.balances import account_balance, balances_of

_FLOOR = "The lowest balance allowed, in minor units; null for no floor."
_MARK = (
    "Whether this asset account holds customers' money, or this liability is owed to them. "
    "It covers the accounts under it too."
)
_SHOWN = ("asset", "book", "parent")


class NewAccountSerializer(StrictSerializer):
    code = fields.Text()
    type = fields.Enum(AccountType.values)
    asset = fields.Text()
    name = fields.Text(required=False)
    book = fields.Text("By default the parent's, or else `main`.", required=False, allow_null=True)
    parent_ = fields.Text("Of the same book, type and asset.", required=False, allow_null=True)
    min_balance = fields.Amount(f'{_FLOOR} "0" by default.', required=False, allow_null=True)
    customer_funds = fields.Boolean(_MARK, required=False)
    metadata = fields.Metadata(required=False)


class AccountChangesSerializer(StrictSerializer):
    name = fields.Text(required=False)
    type = fields.Enum(AccountType.values, "Until it has an entry or a child.", required=False)
    parent_ = fields.Text(
        "Until it, or an account under it, has an entry.", required=False, allow_null=True
    )
    status = fields.Enum(Status.values, "Only an empty account can be closed.", required=False)
    min_balance = fields.Amount(_FLOOR, required=False, allow_null=True)
    customer_funds = fields.Boolean(_MARK, required=False)
    metadata = fields.Metadata("Replaces the metadata as a whole.", required=False)


class AccountSerializer(StrictSerializer):
    id = fields.Id("acc")
    code = fields.Text(example="customers:alice")
    name = fields.Text(example="Alice")
    type = fields.Enum(AccountType.values, example="liability")
    asset = fields.Code(example="USD")
    book = fields.Code(example="main")
    parent_ = fields.Code(example="customers", allow_null=True)
    status = fields.Enum(Status.values)
    min_balance = fields.Amount(_FLOOR, example="0", allow_null=True)
    managed = fields.Boolean("Moved only by its wallet or reward program.", example=False)
    customer_funds = fields.Boolean(_MARK, example=False)
    metadata = fields.Metadata()
    created_at = fields.Instant()


class BalanceQuery(StrictSerializer):
    at = fields.Moment("At the end of this day, or at this instant.", required=False)
    known_at = fields.Moment("Counting only what had been recorded by then.", required=False)


class BalancesQuery(BalanceQuery):
    account = fields.Text("Up to 1,000 codes or ids, with commas between.")


class AccountBalanceSerializer(StrictSerializer):
    account = fields.Text(example="customers:alice")
    asset = fields.Text(example="USD")
    balance = fields.Amount("Positive on the normal side of the account's type.")
    debits = fields.Amount(example="2500")
    credits = fields.Amount(example="12500")
    version = fields.Integer("How many entries had been recorded, whatever `at` is.", example=2)
    balance_with_children = fields.Amount()


NEW_ACCOUNT, CHANGES = NewAccountSerializer(), AccountChangesSerializer()
ACCOUNT, BALANCE = AccountSerializer(), AccountBalanceSerializer()


class Accounts(ListView):
    """Wallets' own accounts are left out, unless `parent` or `managed` is given."""

    serializer = ACCOUNT
    filterset_class = AccountFilters

    def rows(self) -> QuerySet[Account]:
        accounts = Account.objects.filter(tenant=self.tenant).prefetch_related(*_SHOWN)
        whole = {"parent", "managed"} & self.request.query_params.keys()
        return accounts if whole else accounts.filter(IN_CHART)

    @operation(
        "create_account",
        ACCOUNT,
        201,
        request=NEW_ACCOUNT,
        example={"code": "alice", "type": "liability", "asset": "USD", "name": "Alice"},
        refusals=[
            errors.NotFound,
            errors.AlreadyExists,
            errors.ManagedAccount,
            errors.AccountNotActive,
        ],
    )
    def post(self, request: Request) -> HttpResponse:
        """Open an account. Its code, asset and book can never change."""
        account = chart.create_account(tenant=self.tenant, **self.parse(NEW_ACCOUNT))
        return self.answer(ACCOUNT, account, 201)


class AccountDetail(ApiView):
    @operation("get_account", ACCOUNT)
    def get(self, request: Request, account: str) -> HttpResponse:
        return self.answer(ACCOUNT, Account.find(self.tenant, account, *_SHOWN))

    @operation(
        "update_account",
        ACCOUNT,
        request=CHANGES,
        example={"name": "Alice Ng", "min_balance": "-5000"},
        refusals=[
            errors.AccountNotEmpty,
            errors.ManagedAccount,
            errors.AccountNotActive,
            errors.InUse,
        ],
    )
    def patch(self, request: Request, account: str) -> HttpResponse:
        """Change the fields that are sent, and no others."""
        changed = chart.update_account(Account.find(self.tenant, account), **self.parse(CHANGES))
        return self.answer(ACCOUNT, changed)


class AccountBalance(ApiView):
    query_serializer = BalanceQuery()

    @operation("get_account_balance", BALANCE)
    def get(self, request: Request, account: str) -> HttpResponse:
        """The balance now, at an earlier time, or as it was known at an earlier time."""
        found = Account.find(self.tenant, account, "asset", "tenant")
        return self.answer(BALANCE, account_balance(found, **self.query))


class Balances(ApiView):
    query_serializer = BalancesQuery()

    @operation("list_balances", page_of(AccountBalanceSerializer), refusals=[errors.NotFound])
    def get(self, request: Request) -> HttpResponse:
        """In the order asked for, all as they stood at one instant."""
        refs = self.query.pop("account").split(",")
        found = balances_of(self.tenant, refs, **self.query)
        return json_response(whole_list(BALANCE.show_each(found)))
