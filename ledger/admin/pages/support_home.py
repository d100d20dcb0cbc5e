"""Home for the support role, who follow their own requests here and never see Approvals."""

from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_POST

from ledger.access import support
from ledger.access.tenants import find_row
from ledger.admin import tenancy
from ledger.admin.site import staff_site
from ledger.approvals import actions, decisions
from ledger.approvals.preview import Preview
from ledger.models import ApprovalRequest, Role

SHOWN = 30


def support_home(request: HttpRequest) -> HttpResponse:
    rows = [
        (
            row,
            actions.load(row.action, row.tenant, row.subject_id).trail()[-1].url,
            support.without_accounts(Preview.read(row.requested_preview).facts),
        )
        for row in _own(request).select_related("tenant", "ended_by").order_by("-id")[:SHOWN]
    ]
    return staff_site.page(
        request, "counterfoil/home/support.html", {"title": "Home", "rows": rows}
    )


@staff_site.route("withdraw_own", "own-requests/<str:ref>/withdraw/")
@require_POST
def withdraw_own(request: HttpRequest, ref: str) -> HttpResponse:
    row = find_row(ApprovalRequest, tenancy.current_tenant(request), ref)
    if not _own(request).filter(id=row.id).exists():
        raise decisions.NotYours("That is not one of your requests.")
    decisions.withdraw(row, tenancy.current_user(request))
    messages.success(request, "Withdrawn.")
    return redirect("admin:index")


def _own(request: HttpRequest) -> QuerySet[ApprovalRequest]:
    """Not what they asked for in an earlier role."""
    names = [name for name, kind in actions.registered().items() if kind.open_to(Role.SUPPORT)]
    return ApprovalRequest.objects.filter(
        tenant=tenancy.current_tenant(request),
        requester=tenancy.current_user(request),
        action__in=names,
    )
