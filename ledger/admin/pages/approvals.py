"""The work list of requests, the page on which one is decided, and the switch of four eyes."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any
from uuid import UUID

from django.contrib import admin, messages
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_POST

from ledger import ids
from ledger.access.tenants import find_row
from ledger.admin import tenancy
from ledger.admin.action_view import may_mend, mending_url, show_secret
from ledger.admin.base import TenantAdmin
from ledger.admin.lists.cells import Badge, Cell, as_html, column
from ledger.admin.lists.changelist import KeyedChangeList
from ledger.admin.overview import Concern, Draw, Panel, counted
from ledger.admin.pages.bulk_decisions import approve_selected, reject_selected
from ledger.admin.site import staff_site
from ledger.approvals import background, decisions, rule
from ledger.approvals.actions import ControlAction, Done, Values
from ledger.approvals.preview import Preview
from ledger.approvals.running import rehearse
from ledger.approvals.turned_down import unanswered
from ledger.database.paging import Key, Source
from ledger.errors import NotFound, Refusal
from ledger.filters.approvals import RequestFilters
from ledger.links import PageLink, list_link, list_url, page_url
from ledger.models import Account, ApprovalRequest, RequestStatus, Role, StatementLine, Tenant
from ledger.models.approvals import OPEN

BADGE_LIMIT = 99


def badge(request: HttpRequest) -> str:
    """For the sidebar: the requests that wait, and this person's own to collect."""
    to_collect = Q(status=RequestStatus.READY, requester=request.user.pk)
    found = ApprovalRequest.objects.filter(
        Q(status=RequestStatus.PENDING) | to_collect, tenant=tenancy.current_tenant(request)
    )
    number = len(found.values_list("id")[: BADGE_LIMIT + 1])
    return f"{BADGE_LIMIT}+" if number > BADGE_LIMIT else str(number or "")


class FourEyesSwitch(ControlAction[None]):
    model = ApprovalRequest
    role = Role.ADMINISTRATOR
    on: bool

    def obstacle(self) -> str:
        return "Four eyes is already set that way." if self.tenant.four_eyes == self.on else ""

    def change(self, values: Values, actor: str) -> Done:
        rule.switch(self.tenant, on=self.on)
        return Done(f"Four eyes is {'on' if self.on else 'off'}.", list_url(ApprovalRequest))


class FourEyesOff(FourEyesSwitch):
    name = "turn-four-eyes-off"
    title = "Stop requiring approval"
    explanation = "Anyone from a preparer up could then move money alone."
    on = False


class FourEyesOn(FourEyesSwitch):
    name = "turn-four-eyes-on"
    title = "Require approval"
    explanation = "Money moved by staff, and changes to the controls, will wait for a colleague."
    one_person = on = True


def _last_preview(request: ApprovalRequest) -> Preview:
    return Preview.read(request.approved_preview or request.requested_preview)


def _status_badge(request: ApprovalRequest) -> Badge:
    label = request.get_status_display()
    if request.status in OPEN:
        return Badge(label, "warn")
    if request.status == RequestStatus.WITHDRAWN:
        return Badge(label)
    return Badge(label, "good" if request.status == RequestStatus.DONE else "bad")


@admin.register(ApprovalRequest)
class RequestAdmin(TenantAdmin):
    list_display = ["request", "asked_by", "asked", "state"]
    list_export = ["public_id"]
    filterset_class = RequestFilters
    list_filter = ["status"]
    search_fields = ["title", "requester__username"]
    search_help_text = "Request, or who asked"
    ordering = ["-id"]
    sortable_by = ["request", "asked_by", "asked", "state"]
    actions = [approve_selected, reject_selected]
    list_select_related = ["requester", "approver", "ended_by"]
    empty_text = "Nothing is waiting for approval."
    change_list_template = "counterfoil/approvals.html"
    detail_template = "counterfoil/approval.html"
    list_buttons = [FourEyesOn, FourEyesOff]

    @column("Request", ordering="title")
    def request(self, row: ApprovalRequest) -> Cell:
        asked = [str(row.requester), row.requested_at]
        return Cell(row.title, notes=[_last_preview(row).gist], on_phone=asked, longest=160)

    @column("Asked by", ordering="requester__username", optional=True)
    def asked_by(self, row: ApprovalRequest) -> str:
        return str(row.requester)

    @column("Asked", ordering="id", optional=True)
    def asked(self, row: ApprovalRequest) -> datetime:
        return row.requested_at

    @column("Status", ordering="status")
    def state(self, row: ApprovalRequest) -> Cell:
        by = {"done": row.approver, "rejected": row.ended_by}.get(row.status)
        return Cell(_status_badge(row), notes=[by and f"by {by}"])

    def sources(
        self, cl: KeyedChangeList, rows: QuerySet[ApprovalRequest], keys: Sequence[Key]
    ) -> list[Source]:
        status = cl.filters.values["status"]
        if status == "all":
            return [Source(rows, keys)]
        return [Source(rows.filter(status=each), keys) for each in ([status] if status else OPEN)]

    def beside_list(self, request: HttpRequest) -> dict[str, Any]:
        return {"in_force": rule.in_force(tenancy.current_tenant(request))}

    def detail(self, request: HttpRequest, row: ApprovalRequest) -> dict[str, Any]:
        user, pending = tenancy.current_user(request), row.status == RequestStatus.PENDING
        decides = row.status in OPEN and rule.may_decide(row, user)
        context: dict[str, Any] = {
            "again_url": user == row.requester and may_mend(row) and mending_url(row),
            "badge": as_html(_status_badge(row)),
            "decides": decides,
            "own": row.status in OPEN and user == row.requester,
            "approvers": rule.approvers_of(row.tenant, row.requester) if pending else [],
            "collect_days": decisions.COLLECT_WITHIN.days,
        }
        now = _last_preview(row)
        if decides and pending:
            try:
                asked, now = now, rehearse(row)
            except Refusal as refusal:
                context["refusal"] = refusal.detail
            else:
                context["asked"] = asked if asked.digest != now.digest else None
        return context | {"preview": now, "background": background.of_request(row, now)}


def turned_down(request: HttpRequest, tenant: Tenant) -> Panel | None:
    own = unanswered(tenant, tenancy.current_user(request))
    rows = [(row, _last_preview(row).gist, mending_url(row)) for row in own[: background.SHOWN]]
    if not rows:
        return None
    title = counted(own, "request of yours was", "requests of yours were") + " turned down"
    concern = Concern(title, rows[0][0].reason, page_url(rows[0][0]))
    return Panel("counterfoil/home/turned_down.html", {"rows": rows}, -10, [concern])


def waiting_on_lines(account: Account, lines: Sequence[Any]) -> dict[UUID, PageLink]:
    refs = {ids.show_id(StatementLine.id_prefix, line.id): line.id for line in lines}
    return {refs[ref]: link for ref, link in background.asked_for(account.tenant, refs).items()}


PANELS: list[Draw] = [turned_down]
LINE_OFFERS = [waiting_on_lines]


@staff_site.route("decide", "decide/<str:ref>/<slug:decision>/")
@require_POST
def decide(request: HttpRequest, ref: str, decision: str) -> HttpResponse:
    row = find_row(ApprovalRequest, tenancy.current_tenant(request), ref)
    user = tenancy.current_user(request)
    try:
        if decision == "approve":
            decisions.approve(row, user, seen=request.POST.get("seen", ""))
        elif decision == "reject":
            decisions.reject(row, user, reason=request.POST.get("reason", ""))
        elif decision == "withdraw":
            decisions.withdraw(row, user)
        elif decision == "dismiss":
            decisions.dismiss(row, user)
            return redirect("admin:index")
        elif decision != "collect":
            raise NotFound("There is no such decision.")
        elif done := decisions.collect(row, user):
            return show_secret(request, row.title, [list_link(ApprovalRequest)], done)
    except (decisions.NotYours, NotFound):
        raise
    except Refusal as refusal:
        messages.warning(request, refusal.detail)
    return redirect(page_url(row))
