"""The people of a tenant and their roles."""

from typing import Any

from django import forms
from django.contrib import admin
from django.contrib.auth.forms import UsernameField
from django.contrib.auth.validators import UnicodeUsernameValidator
from django.http import HttpRequest
from django.urls import reverse
from django.utils.html import format_html

from ledger.access import lockout, two_factor
from ledger.admin import memberships
from ledger.admin.action_view import buttons
from ledger.admin.base import TenantAdmin
from ledger.admin.lists.cells import Badge, Cell, column
from ledger.approvals.actions import ControlAction, Done, Subject, Values
from ledger.approvals.forms import TenantForm
from ledger.filters.staff import StaffFilters
from ledger.links import list_url
from ledger.models import Membership, Role


class RoleForm(TenantForm):
    role = forms.ChoiceField(
        choices=Role.choices,
        initial=Role.VIEWER,
        help_text="Support see customers, ask for refunds and freeze, but see none of the books. "
        "Viewers read everything. Preparers also post and change the chart. Approvers also approve "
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


@admin.register(Membership)
class StaffAdmin(TenantAdmin):
    role = Role.ADMINISTRATOR
    list_display = ["person", "email", "two_factor_codes", "held_role"]
    filterset_class = StaffFilters
    list_filter = ["role"]
    search_fields = ["user__username", "user__email"]
    search_help_text = "Username or email"
    ordering = ["user__username"]
    sortable_by = ["person", "email", "held_role"]
    list_select_related = ["user"]
    change_list_template = "counterfoil/staff.html"
    list_buttons = [AddPerson, AddLogin]

    @column("Person", ordering="user__username")
    def person(self, row: Any) -> Cell:
        return Cell(
            format_html('<span class="cf-strong">{}</span>', row.user.username),
            beside=[
                None if row.user.is_active else Badge("Disabled", "warn"),
                Badge("Locked out", "bad") if row.locked else None,
            ],
            notes=[row.user.get_full_name()],
        )

    @column("Email", ordering="user__email", optional=True)
    def email(self, row: Membership) -> str:
        return row.user.email

    @column("Two-factor", optional=True)
    def two_factor_codes(self, row: Any) -> Badge | str:
        return Badge("On", "good") if row.enrolled else "Not set up"

    @column("Role", ordering="role")
    def held_role(self, row: Any) -> Cell:
        return Cell(row.get_role_display(), buttons=row.buttons)

    def prepare(self, request: HttpRequest, rows: list[Any]) -> None:
        with_codes = two_factor.enrolled_among([member.user for member in rows])
        locked_out = lockout.locked_among([member.user.username for member in rows])
        for row in rows:
            row.enrolled, row.locked = row.user_id in with_codes, row.user.username in locked_out
            offered = {
                UnlockLogin: row.locked,
                SetRole: True,
                ResetPassword: True,
                ResetTwoFactor: row.enrolled,
                RemoveMember: True,
            }
            row.buttons = buttons(request, [kind for kind in offered if offered[kind]], row)

    def beside_list(self, request: HttpRequest) -> dict[str, Any]:
        return {"switches": buttons(request, [RequireTwoFactor, MakeTwoFactorOptional])}
