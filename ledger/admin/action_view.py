"""The one view through which every action is shown, confirmed and carried out."""

import re
from collections.abc import Iterable
from typing import Any
from uuid import uuid4

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.views.decorators.http import require_http_methods

from ledger.access import support
from ledger.admin import tenancy
from ledger.admin.site import staff_site
from ledger.approvals import actions, background, rule
from ledger.approvals.actions import Action, Done
from ledger.approvals.forms import TenantForm
from ledger.approvals.submission import submit
from ledger.approvals.turned_down import TURNED_DOWN
from ledger.errors import IdempotencyConflict, Refusal
from ledger.links import PageLink, page_url
from ledger.models import ApprovalRequest, RequestStatus

_KEY = re.compile("[0-9a-f]{32}")
_NOT_DATA = {"csrfmiddlewaretoken", "_key", "_tenant", "_step"}


def buttons(
    request: HttpRequest, kinds: Iterable[type[Action[Any]]], subject: Any = None
) -> list[PageLink]:
    """Links to those of the actions that this person can use now."""
    tenant, role = tenancy.required_seat(request)
    allowed = [
        kind(tenant, subject)
        for kind in kinds
        if kind.open_to(role) and (tenancy.is_superuser(request) or not kind.superusers_only)
    ]
    return [PageLink(action.title, action.url) for action in allowed if not action.obstacle()]


def waiting_for(request: HttpRequest, row: object) -> list[background.Note]:
    """The requests that wait on a row. The support role learns only that there are some."""
    notes = background.waiting_on(tenancy.current_tenant(request), row)
    if notes and tenancy.is_support(request):
        return [background.Note("You or a colleague asked for something here", "", "")]
    return notes


@staff_site.route("action", "do/<slug:name>/", "do/<slug:name>/<str:subject_id>/")
@require_http_methods(["GET", "HEAD", "POST"])
def action_view(request: HttpRequest, name: str, subject_id: str = "") -> HttpResponse:
    tenant = tenancy.current_tenant(request)
    action = actions.load(name, tenant, subject_id)
    require_right(request, type(action))
    again = _to_mend(request, action)
    if request.method != "POST":
        if obstacle := action.obstacle():
            messages.warning(request, obstacle)
            return redirect(action.trail()[-1].url)
        start = again.data if again else action.prefill(request.GET.dict())
        return _show(request, action, action.form(start), uuid4().hex)

    data = {name: str(request.POST[name]) for name in request.POST if name not in _NOT_DATA}
    problems = action.form_class.receive(request, data)
    form = action.form(data)
    for problem in problems:
        form.add_error(None, problem)
    key, step = sent_key(request, form), request.POST.get("_step")
    if not form.is_valid() or step == "edit":
        return _show(request, action, form, key)
    if action.confirm and step != "confirmed":
        return _show(request, action, form, key, confirming=data)

    try:
        outcome = submit(
            action, form, user=tenancy.current_user(request), key=f"staff:{key}", again=again
        )
    except IdempotencyConflict:
        form.add_error(
            None,
            "This form was already sent with other values, and those stand. "
            "Send it again only if you want this as well.",
        )
        return _show(request, action, form, uuid4().hex)
    except Refusal as refusal:
        if tenancy.is_support(request) and support.names_an_account(refusal.data):
            form.add_error(None, support.ACCOUNT_REFUSED)
        else:
            form.show_refusal(refusal)
        # A refused wallet operation is kept under its key, so another try needs a new one.
        return _show(request, action, form, uuid4().hex if "transaction" in refusal.data else key)
    if isinstance(outcome, Done):
        return _finish(request, action, outcome)
    messages.success(request, "Sent for approval.")
    return redirect("admin:index" if tenancy.is_support(request) else page_url(outcome))


def _to_mend(request: HttpRequest, action: Action[Any]) -> ApprovalRequest | None:
    """The ended request that the address names, to be edited and sent again."""
    if not (ref := request.GET.get("again")) or tenancy.is_support(request):
        return None
    ended = ApprovalRequest.find(action.tenant, ref)
    if (ended.action, ended.subject_id) != (action.name, action.subject_id) or not may_mend(ended):
        raise ApprovalRequest.not_found(ref)
    return ended


def may_mend(row: ApprovalRequest) -> bool:
    return row.status in (*TURNED_DOWN, RequestStatus.WITHDRAWN)


def mending_url(row: ApprovalRequest) -> str:
    address = reverse("admin:action", args=list(filter(None, [row.action, row.subject_id])))
    return f"{address}?again={row.public_id}"


def require_right(request: HttpRequest, kind: type[Action[Any]]) -> None:
    if not kind.open_to(tenancy.required_seat(request).role):
        tenancy.require_role(request, kind.role)
    if kind.superusers_only and not tenancy.is_superuser(request):
        raise PermissionDenied("Only a superuser can do this.")


def sent_key(request: HttpRequest, form: TenantForm) -> str:
    """The key that the form was shown with. Failing that, a new one, and an error on the form."""
    key, tenant = request.POST.get("_key", ""), form.tenant
    if request.POST.get("_tenant") == str(tenant.id) and _KEY.fullmatch(key):
        return key
    # Another tab may have switched tenants, and two tenants can have the same account codes.
    form.add_error(
        None,
        f"This form was not opened in {tenant}, where you are now. Check it and send it again.",
    )
    return uuid4().hex


def _show(
    request: HttpRequest,
    action: Action[Any],
    form: TenantForm,
    key: str,
    confirming: dict[str, str] | None = None,
) -> HttpResponse:
    context = {"title": action.title, "trail": action.trail(), "action": action, "key": key}
    context["approval"] = approval_needed(request, action, form if confirming is not None else None)
    context["background"] = known = background.of_action(action)
    if tenancy.is_support(request):
        known.waiting = waiting_for(request, action.subject)
    context["again"] = _to_mend(request, action)
    if confirming is None:
        return staff_site.page(request, action.template, {**context, "form": form})
    summary = action.summary(form)
    if tenancy.is_support(request):
        summary = support.without_accounts(summary)
    context |= {"sent": list(confirming.items()), "summary": summary}
    return staff_site.page(request, "counterfoil/confirm.html", context)


def approval_needed(request: HttpRequest, action: Action[Any], valid: TenantForm | None) -> str:
    """Whether sending this will make a request: "needed", "perhaps", or nothing."""
    alone = action.one_person_may(valid.values) if valid else action.one_person
    if alone or not rule.applies_to(tenancy.current_user(request), action.tenant):
        return ""
    return "needed" if valid or type(action).one_person_may is Action.one_person_may else "perhaps"


def show_secret(
    request: HttpRequest, title: str, trail: list[PageLink], done: Done
) -> HttpResponse:
    context = {"title": title, "trail": trail, "done": done}
    return staff_site.page(request, "counterfoil/secret.html", context)


def _finish(request: HttpRequest, action: Action[Any], done: Done) -> HttpResponse:
    if done.secret:
        return show_secret(request, action.title, action.trail(), done)
    messages.success(request, done.message)
    return redirect(done.url)
