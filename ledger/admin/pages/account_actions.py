"""Opening and changing accounts."""

from django import forms

from ledger import chart, validation
from ledger.admin.forms import AccountField, AmountField, CodeChoice
from ledger.approvals.actions import ControlAction, Done, Values
from ledger.approvals.forms import TenantForm
from ledger.links import page_url
from ledger.models import MAIN_BOOK, Account, AccountType, Asset, Balance, Book, Status
from ledger.money import format_amount


class FloorForm(TenantForm):
    aliases = {"min_balance": "floor"}

    floor = AmountField(
        required=False,
        initial="0",
        help_text="The lowest balance allowed. Below zero is an overdraft.",
    )
    no_floor = forms.BooleanField(required=False, label="No floor: allow any balance")

    def clean(self) -> None:
        asset = self.subject.asset if self.subject else self.values.get("asset")
        if self.values["no_floor"]:
            self.values["min_balance"] = None
        elif self.values.get("floor") == "":
            self.add_error("floor", "Enter a floor, or tick No floor.")
        elif asset:
            floor = self.minor_units("floor", asset.code, asset.scale, signed=True)
            self.values["min_balance"] = floor


class NameForm(TenantForm):
    name = forms.CharField(required=False, max_length=validation.MAX_NAME)


class MarkForm(TenantForm):
    customer_funds = forms.BooleanField(
        required=False,
        label="Customers' money",
        help_text="An asset account that holds it, or a liability that is owed to them.",
    )


class AccountForm(NameForm, MarkForm, FloorForm):
    field_order = ["code", "name", "type", "asset", "book", "parent"]

    code = forms.CharField(help_text="Such as 1000 or bank:main. It never changes.")
    type = forms.ChoiceField(
        choices=[("", "Choose…"), *AccountType.choices],
        # A loss, a refund or a rebate takes these below zero.
        widget=forms.Select({"data-no-floor-for": "equity income expense"}),
    )
    asset = CodeChoice(Asset, required=True, empty_label="Choose…")
    book = CodeChoice(Book, required=True, empty_label=None, initial=MAIN_BOOK)
    parent = AccountField(required=False, help_text="Optional; of the same type, asset and book.")


class PlaceForm(TenantForm):
    type = forms.ChoiceField(choices=AccountType.choices)
    parent = AccountField(required=False, help_text="Optional; of the same type, asset and book.")


class StatusForm(TenantForm):
    status = forms.ChoiceField(choices=Status.choices)


def _with_floor(
    summary: list[tuple[str, str]], form: TenantForm, asset: Asset
) -> list[tuple[str, str]]:
    """In place of the two fields, of which one overrides the other."""
    typed, floor = (form["floor"].label, form["no_floor"].label), form.values["min_balance"]
    shown = "None: any balance is allowed" if floor is None else asset.describe(floor)
    return [*(fact for fact in summary if fact[0] not in typed), ("Floor", shown)]


class CreateAccount(ControlAction[None]):
    name = "create-account"
    title = "New account"
    button = "Create account"
    model = Account
    form_class = AccountForm

    def one_person_may(self, values: Values) -> bool:
        marked = values["customer_funds"] or (values["parent"] and values["parent"].marked_by)
        return not marked and values["min_balance"] is not None and values["min_balance"] >= 0

    def summary(self, form: TenantForm) -> list[tuple[str, str]]:
        return _with_floor(super().summary(form), form, form.values["asset"])

    def obstacle(self) -> str:
        if Asset.objects.filter(tenant=self.tenant).exists():
            return ""
        return "An account holds one asset, so add an asset such as USD first."

    def change(self, values: Values, actor: str) -> Done:
        account = chart.create_account(
            tenant=self.tenant,
            code=values["code"],
            name=values["name"],
            type=values["type"],
            asset=values["asset"].code,
            book=values["book"].code,
            parent=values["parent"] and values["parent"].code,
            min_balance=values["min_balance"],
            customer_funds=values["customer_funds"],
        )
        return Done(f"Created the account {account}.", page_url(account))


class AccountAction(ControlAction[Account]):
    model = Account
    has_subject = True
    button = "Save"


class RenameAccount(AccountAction):
    name = "rename-account"
    title = "Rename"
    form_class = NameForm
    one_person = True

    def initial(self) -> Values:
        return {"name": self.subject.name}

    def change(self, values: Values, actor: str) -> Done:
        account = chart.update_account(self.subject, name=values["name"])
        return Done(f"Renamed {account}.", page_url(account))


class CorrectAccount(AccountAction):
    name = "correct-account"
    title = "Correct type or parent"
    explanation = "They can be corrected until the account, or one under it, has an entry."
    form_class = PlaceForm

    def obstacle(self) -> str:
        account = self.subject
        if account.code.startswith(validation.SYSTEM_PREFIX):
            return "The type and parent of a system account are fixed."
        if Balance.objects.filter(account=account, version__gt=0).exists():
            return "This account has entries. Open another, and move the balance with a journal."
        return ""

    def initial(self) -> Values:
        return {"type": self.subject.type, "parent": self.subject.parent}

    def change(self, values: Values, actor: str) -> Done:
        parent = values["parent"] and values["parent"].code
        account = chart.update_account(self.subject, type=values["type"], parent=parent)
        return Done(f"Corrected {account}.", page_url(account))


class MarkAccount(AccountAction):
    name = "mark-customer-funds"
    title = "Customers' money"
    explanation = (
        "The customer funds report counts a marked account, and those under it. "
        "Daily records that were already made keep the accounts that they had."
    )
    form_class = MarkForm

    def obstacle(self) -> str:
        account = self.subject
        if account.managed or account.code.startswith(validation.SYSTEM_PREFIX):
            return "Wallets count without a mark. Mark the bank account that holds their money."
        if account.type not in (AccountType.ASSET, AccountType.LIABILITY):
            return "Only an asset or a liability account can be customers' money."
        return ""

    def initial(self) -> Values:
        return {"customer_funds": self.subject.customer_funds}

    def summary(self, form: TenantForm) -> list[tuple[str, str]]:
        return [("Customers' money", "Yes" if form.values["customer_funds"] else "No")]

    def change(self, values: Values, actor: str) -> Done:
        account = chart.update_account(self.subject, customer_funds=values["customer_funds"])
        state = "now" if account.customer_funds else "not"
        return Done(f"{account} is {state} marked as customers' money.", page_url(account))


class AccountControl(AccountAction):
    def obstacle(self) -> str:
        fixed = self.subject.code.startswith(validation.SYSTEM_PREFIX)
        return "The status and floor of a system account are fixed." if fixed else ""


class SetAccountStatus(AccountControl):
    name = "set-account-status"
    title = "Change status"
    explanation = "A frozen or closed account takes no postings. Only an empty one can be closed."
    form_class = StatusForm

    def one_person_may(self, values: Values) -> bool:
        return bool(values["status"] == Status.FROZEN and self.subject.status != Status.CLOSED)

    def initial(self) -> Values:
        return {"status": self.subject.status}

    def change(self, values: Values, actor: str) -> Done:
        account = chart.update_account(self.subject, status=values["status"])
        return Done(f"{account} is now {account.status}.", page_url(account))


class SetAccountFloor(AccountControl):
    name = "set-account-floor"
    title = "Change floor"
    form_class = FloorForm

    def summary(self, form: TenantForm) -> list[tuple[str, str]]:
        return _with_floor([], form, self.subject.asset)

    def initial(self) -> Values:
        floor = self.subject.min_balance
        if floor is None:
            return {"floor": "", "no_floor": True}
        return {"floor": format_amount(floor, self.subject.asset.scale)}

    def change(self, values: Values, actor: str) -> Done:
        floor = values["min_balance"]
        account = chart.update_account(self.subject, min_balance=floor)
        now = "no floor" if floor is None else f"a floor of {account.asset.describe(floor)}"
        return Done(f"{account} now has {now}.", page_url(account))
