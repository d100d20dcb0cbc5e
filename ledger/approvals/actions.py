"""What staff do to money and controls.

An action needs no request. Its name, its subject's id and its raw form data, which is a flat
dictionary of text, can be stored as a request and carried out once a second person approves. So no
form may ask for a secret, and `perform` must write nothing but the database: it always runs in a
transaction, which is rolled back if it was a rehearsal. Slow work goes in `afterwards`.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, TypeVar

from django import forms
from django.db.models import Model
from django.urls import NoReverseMatch, reverse
from django.utils import timezone

from ledger import ids
from ledger.access import support
from ledger.access.tenants import find_row
from ledger.approvals.forms import TenantForm
from ledger.approvals.preview import Preview
from ledger.closing.checklist import Item
from ledger.errors import InvalidRequest, NotFound
from ledger.links import PageLink, list_link, page_url, row_ref
from ledger.models import Role, Tenant
from ledger.posting import claims
from ledger.posting.locks import locking

Subject = TypeVar("Subject")
Values = dict[str, Any]

_registry: dict[str, type["Action[Any]"]] = {}


@dataclass(frozen=True)
class Done:
    message: str
    url: str
    secret: str = ""  # shown once, in the answer itself, and kept nowhere


class Action(Generic[Subject]):
    """Subclass, give it a unique `name`, and it is served at `/admin/do/NAME/[SUBJECT/]`."""

    name: ClassVar[str]
    title: ClassVar[str]
    model: ClassVar[type[Model]]  # whose pages it belongs to
    has_subject: ClassVar[bool] = False  # acts on one row of `model`
    role: ClassVar[Role] = Role.PREPARER
    superusers_only: ClassVar[bool] = False
    one_person: ClassVar[bool] = False  # needs no second person; see also `one_person_may`
    form_class: ClassVar[type[TenantForm]] = TenantForm
    confirm: ClassVar[bool] = False  # show `summary` and ask again
    explanation: ClassVar[str] = ""
    button: ClassVar[str] = ""  # the title, unless given
    template: ClassVar[str] = "counterfoil/action.html"

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if "name" in vars(cls) and _registry.setdefault(cls.name, cls) is not cls:
            raise TypeError(f"Two actions are named {cls.name!r}.")

    def __init__(self, tenant: Tenant, subject: Subject) -> None:
        self.tenant = tenant
        self.subject = subject

    @classmethod
    def open_to(cls, role: Role) -> bool:
        if role == Role.SUPPORT:
            return support.is_open("admin:action", cls.name)
        return role.covers(cls.role)

    def perform(self, values: Values, *, actor: str, key: str) -> Done:
        """Call one domain function. A repeat with the same key must change nothing."""
        raise NotImplementedError

    def afterwards(self) -> None:
        """Work that follows the commit and must hold no lock, such as sealing a period."""

    def one_person_may(self, values: Values) -> bool:
        """Whether one person may do this alone: it moves no money and loosens no control."""
        return self.one_person

    def preview(self, form: TenantForm) -> Preview | None:
        """What the approver sees, where a rehearsal would be too large. It raises any refusal."""
        return None

    def initial(self) -> Values:
        return {}

    def prefill(self, query: Mapping[str, str]) -> dict[str, str] | None:
        """Form data to start from, where the address names something to copy."""
        return None

    def checklist(self, data: Mapping[str, str]) -> Sequence[Item]:
        """What its approver should go through, as things now stand."""
        return []

    def obstacle(self) -> str:
        """Why there is no point in offering this now. The domain function has the last word."""
        return ""

    def summary(self, form: TenantForm) -> list[tuple[str, str]]:
        """What a valid form will do. An approval lapses if this changes, so it has no balances."""
        return [(str(field.label), _as_shown(field)) for field in form if field.data]

    def facts(self, form: TenantForm) -> list[tuple[str, str]]:
        """The summary as it is stored, for the approver and the audit log."""
        return [(str(label), str(text)) for label, text in self.summary(form)]

    @property
    def heading(self) -> str:
        """Names the action where its page is not there to name the subject."""
        if not isinstance(self.subject, Model):
            return self.title
        return f"{self.title}: {self.subject._meta.verbose_name} {self.subject}"

    def trail(self) -> list[PageLink]:
        """The pages that lead here. Cancelling returns to the last."""
        links = [list_link(self.model)]
        if isinstance(self.subject, Model):
            with suppress(NoReverseMatch):  # not every kind of row has a page of its own
                links.append(PageLink(str(self.subject), page_url(self.subject)))
        return links

    @property
    def subject_id(self) -> str:
        return row_ref(self.subject) if isinstance(self.subject, Model) else ""

    @property
    def url(self) -> str:
        return reverse("admin:action", args=list(filter(None, [self.name, self.subject_id])))

    def form(self, data: Mapping[str, str] | None = None) -> TenantForm:
        """The form, blank or already checked against `data`."""
        form = self.form_class(
            data, tenant=self.tenant, subject=self.subject, initial=self.initial()
        )
        with timezone.override(self.tenant.zone):
            form.full_clean()
        return form

    def valid_form(self, data: Mapping[str, str]) -> TenantForm:
        form = self.form(data)
        if not form.is_valid():
            problems = [
                f"{form[field].label}: {error}" if field in form.fields else str(error)
                for field, errors in form.errors.items()
                for error in errors
            ]
            raise InvalidRequest(" ".join(problems))
        return form


def _as_shown(field: forms.BoundField) -> str:
    if isinstance(field.field, forms.BooleanField):
        return "Yes"
    if type(field.field) is forms.ChoiceField:
        return str(dict(field.field.widget.choices).get(field.data, field.data))
    return str(field.data)


class ControlAction(Action[Subject]):
    """An action whose domain function takes no idempotency key, so the key is claimed here."""

    def change(self, values: Values, actor: str) -> Done:
        raise NotImplementedError

    def perform(self, values: Values, *, actor: str, key: str) -> Done:
        asked = {name: str(value) for name, value in values.items()}
        digest = claims.fingerprint(self.url, values=asked)
        with locking():
            if claims.claim_one(self.tenant.id, claims.Claim(key, digest, ids.NO_RESULT)):
                return Done("This was already done; nothing was repeated.", self.trail()[-1].url)
            return self.change(values, actor)


def load(name: str, tenant: Tenant, subject_id: str = "") -> Action[Any]:
    kind = _registry.get(name)
    if kind is None or kind.has_subject != bool(subject_id):
        raise NotFound("There is no such action.")
    return kind(tenant, find_row(kind.model, tenant, subject_id) if subject_id else None)


def registered() -> dict[str, type[Action[Any]]]:
    return dict(_registry)
