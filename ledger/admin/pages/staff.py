"""The people of a tenant and their roles."""

from typing import Any, NamedTuple

from django import forms
from django.contrib import admin
from django.contrib.auth.forms import UsernameField
from django.contrib.auth.validators import UnicodeUsernameValidator
from django.db.models import Q, QuerySet
from django.http import HttpRequest
from django.urls import reverse

from ledger.access import lockout, two_factor
from ledger.admin import memberships
from ledger.admin.action_view import buttons
from ledger.admin.forms import any_of, search_field
from ledger.admin.old_lists import Listing, TenantAdmin
from ledger.approvals.actions import ControlAction, Done, Subject, Values
from ledger.approvals.forms import TenantForm
from ledger.database.paging import Source
from ledger.links import PageLink, list_url
from ledger.models import Membership, Role


class RoleForm(TenantForm):
    role = forms.ChoiceField(
        choices=Role.choices,
        help_text="Viewers read. Preparers also post and change the chart. Approvers also approve "
        "what others ask for. Administrators also manage staff and API keys.",
    )


class LoginForm(RoleForm):
    field_order = ["username", "name", "email"]

    username = UsernameField(max_length=150, validators=[UnicodeUsernameValidator()])


class PersonForm(LoginForm):
    name = forms.CharField(label="Full name", required=False, max_length=150)
    email = forms.EmailField(required=False, max_length=254)


class StaffAction(ControlAction[Subject]):
    model = Membership
    role = Role.ADMINISTRATOR


class AddPerson(StaffAction[None]):
    name = "add-person"
    title = "Add a person"
    explanation = (
        "This makes a login, and shows its first password once for you to pass on. "
        "They replace it when they sign in."
    )
    form_class = PersonForm

    def change(self, values: Values, actor: str) -> Done:
        password = memberships.add_person(tenant=self.tenant, **values)
        return Done(f"The first password of {values['username']}", list_url(Membership), password)


class AddLogin(StaffAction[None]):
    name = "add-login"
    title = "Add an existing login"
    explanation = "For someone who already works in another tenant."
    superusers_only = True
    form_class = LoginForm

    def change(self, values: Values, actor: str) -> Done:
        memberships.add_login(tenant=self.tenant, **values)
        return Done(f"Added {values['username']}.", list_url(Membership))


class MemberAction(StaffAction[Membership]):
    has_subject = True

    def done(self, message: str, actor: str) -> Done:
        # Whoever changes their own place, alone, may no longer see the staff list.
        own = actor == f"user:{self.subject.user.get_username()}"
        return Done(message, reverse("admin:index") if own else list_url(Membership))


class SetRole(MemberAction):
    name = "set-role"
    title = "Change role"
    form_class = RoleForm

    def initial(self) -> Values:
        return {"role": self.subject.role}

    def change(self, values: Values, actor: str) -> Done:
        memberships.set_role(self.subject, values["role"])
        return self.done(f"The role of {self.subject} is now {values['role']}.", actor)


class RemoveMember(MemberAction):
    name = "remove-member"
    title = "Remove"
    explanation = "They lose access to this tenant at once. What they posted keeps their name."

    def change(self, values: Values, actor: str) -> Done:
        memberships.remove_member(self.subject)
        return self.done(f"Removed {self.subject} from {self.tenant}.", actor)


class ResetPassword(MemberAction):
    name = "reset-password"
    title = "Reset password"
    explanation = (
        "This signs them out, and shows a new password once for you to pass on. "
        "They replace it when they sign in."
    )

    def change(self, values: Values, actor: str) -> Done:
        password = memberships.reset_password(self.subject)
        return Done(f"The new password of {self.subject}", list_url(Membership), password)


class ResetTwoFactor(MemberAction):
    name = "reset-two-factor"
    title = "Reset two-factor"
    explanation = (
        "For a lost device. This signs them out and forgets their app and recovery codes, so "
        "their password alone lets them in to set up another. Be sure that it is they who ask."
    )

    def change(self, values: Values, actor: str) -> Done:
        memberships.reset_two_factor(self.subject, actor=actor)
        return self.done(f"{self.subject} can now set up a new device.", actor)


class UnlockLogin(MemberAction):
    name = "unlock-login"
    title = "Unlock"
    explanation = "This ends their lock-out now. If someone else was guessing, they can go on too."

    def change(self, values: Values, actor: str) -> Done:
        memberships.unlock(self.subject, actor=actor)
        return Done(f"{self.subject} can sign in again.", list_url(Membership))


class TwoFactorSwitch(StaffAction[None]):
    on: bool

    def obstacle(self) -> str:
        already = self.tenant.requires_two_factor == self.on
        return "Two-factor codes are already set that way." if already else ""

    def change(self, values: Values, actor: str) -> Done:
        two_factor.require(self.tenant, on=self.on)
        state = "required" if self.on else "optional"
        return Done(f"Two-factor codes are now {state}.", list_url(Membership))


class RequireTwoFactor(TwoFactorSwitch):
    name = "require-two-factor"
    title = "Require two-factor codes"
    explanation = (
        "Everyone without them, you and superusers too, must set them up before opening another "
        "page of this tenant. API keys are not affected."
    )
    one_person = on = True


class MakeTwoFactorOptional(TwoFactorSwitch):
    name = "make-two-factor-optional"
    title = "Make two-factor codes optional"
    explanation = "A password alone would then open this tenant, for those who have no codes."
    on = False


class StaffRow(NamedTuple):
    member: Membership
    enrolled: bool
    locked: bool
    buttons: list[PageLink]


class StaffFilters(TenantForm):
    q = search_field("Username or email")
    role = any_of(Role.choices)


@admin.register(Membership)
class StaffAdmin(TenantAdmin):
    role = Role.ADMINISTRATOR
    filter_form = StaffFilters
    newest_first = False
    list_select_related = ["user"]
    list_template = "counterfoil/staff.html"
    table_template = "counterfoil/tables/staff.html"
    list_buttons = [AddPerson, AddLogin]

    def listing(self, rows: QuerySet[Membership], filters: StaffFilters) -> Listing:
        text = filters.values["q"]
        named = Q(user__username__icontains=text) | Q(user__email__icontains=text)
        return Listing(
            [Source(rows.filter(named, **filters.chosen("role")), ["user__username", "id"])]
        )

    def present(self, request: HttpRequest, rows: list[Membership]) -> list[Any]:
        with_codes = two_factor.enrolled_among([member.user for member in rows])
        locked_out = lockout.locked_among([member.user.username for member in rows])

        def row(member: Membership) -> StaffRow:
            enrolled, locked = member.user_id in with_codes, member.user.username in locked_out
            offered = {
                UnlockLogin: locked,
                SetRole: True,
                ResetPassword: True,
                ResetTwoFactor: enrolled,
                RemoveMember: True,
            }
            kinds = [kind for kind, applies in offered.items() if applies]
            return StaffRow(member, enrolled, locked, buttons(request, kinds, member))

        return [row(member) for member in rows]

    def beside_list(self, request: HttpRequest) -> dict[str, Any]:
        return {"switches": buttons(request, [RequireTwoFactor, MakeTwoFactorOptional])}
