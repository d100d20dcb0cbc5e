"""One of our actions for each ticked row of a list, as an ordinary Django admin action."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple
from uuid import UUID, uuid4, uuid5

from django.contrib import admin
from django.contrib.admin.helpers import ACTION_CHECKBOX_NAME
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse

from ledger.admin import tenancy
from ledger.admin.action_view import approval_needed, require_right, sent_key
from ledger.admin.base import TenantAdmin
from ledger.admin.lists.cells import Badge
from ledger.admin.site import staff_site
from ledger.approvals.actions import Action, Done
from ledger.approvals.submission import submit
from ledger.errors import Refusal
from ledger.links import PageLink, page_url

DONE, ASKED, REFUSED = (
    Badge("Done", "good"),
    Badge("Sent for approval", "warn"),
    Badge("Refused", "bad"),
)


class RowOutcome(NamedTuple):
    heading: str
    url: str
    badge: Badge
    detail: str = ""
    about: str = ""


def for_each(kind: type[Action[Any]], *optional: str) -> Callable[..., HttpResponse]:
    """For `actions`. It asks once for the form's required fields, and for these `optional` ones.

    Each row is submitted by itself, so one that is refused does not hold up the rest.
    """
    fields = kind.form_class.base_fields
    if not kind.has_subject or not set(optional) <= fields.keys():
        raise TypeError(f"{kind.__name__} must act on a row, and have the fields {optional}.")
    asked = [name for name, field in fields.items() if field.required or name in optional]

    @admin.action(description=kind.title)
    def run(pages: TenantAdmin, request: HttpRequest, ticked: QuerySet[Any]) -> HttpResponse:
        require_right(request, kind)
        tenant = tenancy.current_tenant(request)
        rows = pages.rows_of(request, list(ticked.values_list("pk", flat=True)))
        context = {
            "title": kind.title,
            "trail": [PageLink(pages.title, request.get_full_path())],
            "gone": len(set(request.POST.getlist(ACTION_CHECKBOX_NAME))) - len(rows),
            **_step(request, [kind(tenant, row) for row in rows], asked),
        }
        return staff_site.page(request, "counterfoil/bulk.html", context)

    run.__name__ = kind.name
    return run


def _step(
    request: HttpRequest, actions: Sequence[Action[Any]], asked: Sequence[str]
) -> dict[str, Any]:
    form, key = None, uuid4().hex
    if actions and request.POST.get("_step") == "confirmed":
        data = {name: str(request.POST[name]) for name in asked if name in request.POST}
        form = actions[0].form(data)
        key = sent_key(request, form)
        if form.is_valid():
            return {"outcomes": [_submit(request, action, data, key) for action in actions]}
    obstacles = [(action, action.obstacle()) for action in actions]
    ready = [action for action, obstacle in obstacles if not obstacle]
    context: dict[str, Any] = {"barred": [each for each in obstacles if each[1]], "ready": ready}
    if ready:
        form = form or ready[0].form()
        context |= {"action": ready[0], "approval": approval_needed(request, ready[0], None)}
        context |= {"key": key, "form": form, "fields": [form[name] for name in asked]}
    return context


def _submit(
    request: HttpRequest, action: Action[Any], data: Mapping[str, str], key: str
) -> RowOutcome:
    own_key = f"staff:{uuid5(UUID(key), action.url).hex}"
    try:
        form = action.valid_form(data)
        outcome = submit(action, form, user=tenancy.current_user(request), key=own_key)
    except Refusal as refusal:
        return RowOutcome(action.heading, action.trail()[-1].url, REFUSED, refusal.detail)
    if isinstance(outcome, Done):
        return RowOutcome(action.heading, outcome.url, DONE, outcome.message)
    return RowOutcome(action.heading, page_url(outcome), ASKED)
