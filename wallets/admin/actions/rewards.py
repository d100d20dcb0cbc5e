"""Running reward programs."""

from math import floor
from typing import Any, ClassVar

from django import forms
from django.utils import dateformat

from ledger.admin.forms import AmountField, DayField
from ledger.approvals.actions import ControlAction, Done, Values
from ledger.approvals.forms import TenantForm
from ledger.approvals.preview import DAY
from ledger.links import PageLink, list_link, page_url
from ledger.models import Asset
from ledger.money import format_amount
from wallets.admin.actions.base import Lines, MoneyForm, Transacting, given, named
from wallets.admin.actions.holders import CodedForm
from wallets.admin.actions.rates import rate_or_none
from wallets.engine.plan import Intent
from wallets.forms import HolderField, asset_field, label_field
from wallets.models import Member, Owner, Program, Transaction, Wallet
from wallets.rates import current_rate
from wallets.rewards.award import award
from wallets.rewards.cash_out import cash_out
from wallets.rewards.conversion import convert, unconverted
from wallets.rewards.programs import change_cap, create_program

MOST_WHILE_WAITING = 2000  # members whose conversion fits well within one web request


class ProgramForm(CodedForm):
    code = forms.CharField(help_text="Also the code of its book. It never changes.")
    token_asset = asset_field(help_text="What members earn.")
    payout_asset = asset_field(help_text="What their tokens convert to.")
    daily_cap = AmountField(help_text="The most tokens that one member can earn in a day.")

    def clean(self) -> None:
        if tokens := self.values.get("token_asset"):
            self.values["daily_cap"] = self.minor_units("daily_cap", tokens.code, tokens.scale)


class CreateProgram(ControlAction[None]):
    name = "create-program"
    title = "New program"
    button = "Create program"
    explanation = "Members earn tokens, which convert every hour to an asset they can cash out."
    model = Program
    form_class = ProgramForm
    confirm = True
    template = "wallets/action.html"

    def summary(self, form: TenantForm) -> Lines:
        values = form.values
        cap = values["token_asset"].describe(values["daily_cap"])
        return [
            ("Create the program and its book", values["code"]),
            ("Each member earns", f"At most {cap} a day"),
            ("Tokens convert to", values["payout_asset"].code),
        ]

    def change(self, values: Values, actor: str) -> Done:
        program = create_program(tenant=self.tenant, **values)
        return Done(f"Created the program {program}.", page_url(program))


def _program(subject: Program | Member) -> Program:
    return subject.program if isinstance(subject, Member) else subject


class RewardAction(Transacting[Any]):
    """Acts on a program or on one of its members."""

    model: ClassVar[type[Program | Member]] = Program

    @property
    def program(self) -> Program:
        return _program(self.subject)

    def about(self) -> str:
        program = self.program.name or self.program.code
        member = isinstance(self.subject, Member)
        return f"{named(self.subject.owner)} in {program}" if member else program

    def trail(self) -> list[PageLink]:
        links = [list_link(Program), PageLink(self.program.code, page_url(self.program))]
        if isinstance(self.subject, Member):
            links.append(PageLink(self.subject.owner.code, page_url(self.subject)))
        return links


class AwardForm(MoneyForm):
    field_order = ["owner"]

    owner = HolderField(Owner, help_text="They become a member with their first award.")
    description = label_field(empty_value="")
    reference = label_field()

    def money_asset(self) -> Asset:
        return _program(self.subject).token_asset


class Award(RewardAction):
    name = "award"
    title = "Award tokens"
    done = "Awarded."
    form_class = AwardForm

    def effects(self, values: Values) -> Lines:
        amount = self.program.token_asset.describe(values["amount"])
        return [(f"Award to {named(values['owner'])}", amount)]

    def transact(self, values: Values, intent: Intent) -> Transaction:
        owner, amount = values["owner"], values["amount"]
        return award(program=self.program, owner=owner, amount=amount, intent=intent)


class AwardMember(Award):
    name = "award-member"
    model = Member

    def initial(self) -> Values:
        return {"owner": self.subject.owner.code}


class ConversionForm(TenantForm):
    def clean(self) -> None:
        holdings = unconverted(self.subject).values_list(
            "token_inventory__balance__balance", flat=True
        )
        self.values["waiting"] = list(holdings[: MOST_WHILE_WAITING + 1])
        if len(self.values["waiting"]) > MOST_WHILE_WAITING:
            raise forms.ValidationError(
                f"More than {MOST_WHILE_WAITING:,} members have tokens, too many to convert while "
                "you wait. The worker converts them within the hour, and the command "
                "`counterfoil convert_rewards` does so at once."
            )


class ConvertNow(RewardAction):
    name = "convert-rewards"
    title = "Convert now"
    explanation = "Convert every member's tokens without waiting for the hour."
    done = "Converted."
    form_class = ConversionForm
    one_person = True  # the worker does the same every hour

    def obstacle(self) -> str:
        tokens, payout = self.program.token_asset, self.program.payout_asset
        return (
            "" if rate_or_none(tokens, payout) else f"Set a rate from {tokens} to {payout} first."
        )

    def effects(self, values: Values) -> Lines:
        tokens, payout = self.program.token_asset, self.program.payout_asset
        rate, waiting = current_rate(tokens, payout), values["waiting"]
        worth = payout.describe(floor(sum(waiting) * rate.per_minor_unit))
        return [
            ("Tokens waiting now", tokens.describe(sum(waiting))),
            ("Members who hold them", f"{len(waiting):,}"),
            ("Rate now", f"1 {tokens} = {rate.rate} {payout}"),
            ("Worth", f"{worth}; each member's part rounds down and the rest is carried"),
        ]

    def transact(self, values: Values, intent: Intent) -> Transaction:
        return convert(program=self.program, intent=intent).first


class CashOutForm(MoneyForm):
    wallet = HolderField(Wallet, help_text="One of the member's own.")

    def money_asset(self) -> Asset:
        return _program(self.subject).payout_asset


class CashOut(RewardAction):
    name = "cash-out"
    title = "Cash out"
    explanation = "Pay what this member has earned into one of their wallets."
    done = "Cashed out."
    model = Member
    form_class = CashOutForm

    @property
    def held(self) -> int:
        held: int = self.subject.payout_inventory.balance.balance
        return held

    def obstacle(self) -> str:
        return "" if self.held else f"{self.subject.owner} has nothing to cash out."

    def initial(self) -> Values:
        return {
            "amount": format_amount(self.held, self.program.payout_asset.scale),
            "wallet": self.subject.owner.wallets.order_by("id").first(),
        }

    def effects(self, values: Values) -> Lines:
        asset, amount = self.program.payout_asset, values["amount"]
        return [
            (f"Take from the rewards of {named(self.subject.owner)}", asset.describe(amount)),
            given(values["wallet"], asset, amount),
        ]

    def transact(self, values: Values, intent: Intent) -> Transaction:
        return cash_out(program=self.program, owner=self.subject.owner, intent=intent, **values)


class CapForm(TenantForm):
    daily_cap = AmountField(help_text="The most tokens that one member can earn in a day.")
    starts_on = DayField(label="From", help_text="Empty means at once.")

    def clean(self) -> None:
        tokens = self.subject.token_asset
        self.values["daily_cap"] = self.minor_units("daily_cap", tokens.code, tokens.scale)


class ChangeCap(ControlAction[Program]):
    name, model = "change-cap", Program
    title = "Change the cap"
    explanation = "This replaces any change that was to come on that day or later."
    has_subject = True
    form_class = CapForm
    confirm = True

    def summary(self, form: TenantForm) -> Lines:
        describe, day = self.subject.token_asset.describe, form.values["starts_on"]
        return [
            ("Each member earns", f"At most {describe(form.values['daily_cap'])} a day"),
            ("In place of", describe(self.subject.cap_on(day or self.tenant.today()))),
            ("From", dateformat.format(day, DAY) if day else "At once"),
        ]

    def change(self, values: Values, actor: str) -> Done:
        return Done("Changed the cap.", page_url(change_cap(self.subject, **values)))
