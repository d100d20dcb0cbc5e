"""Approving or rejecting the ticked requests: a page of what would happen, then one of what did.

Each is decided in its own transaction, oldest first, by the same function as on its own page.
"""

from dataclasses import dataclass
from typing import Any

from django import forms
from django.contrib import admin
from django.contrib.auth.models import User
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse

from ledger import validation
from ledger.admin import tenancy
from ledger.admin.lists.bulk import REFUSED, RowOutcome
from ledger.admin.lists.cells import Badge
from ledger.admin.site import staff_site
from ledger.approvals import background, decisions
from ledger.approvals.preview import Preview
from ledger.approvals.running import rehearse
from ledger.errors import NotFound, Refusal
from ledger.links import list_link, page_url
from ledger.models import ApprovalRequest, RequestStatus
from ledger.models.approvals import OPEN

LEFT = Badge("Left as it was", "warn")


@dataclass
class Ticked:
    row: ApprovalRequest
    outcome: RowOutcome | None = None  # none while it is still to be decided
    preview: Preview | None = None  # what approving it would do now

    def ends(self, badge: Badge, detail: str = "") -> None:
        self.outcome = RowOutcome(str(self.row), page_url(self.row), badge, detail, self.asked.gist)

    @property
    def asked(self) -> Preview:
        return Preview.read(self.row.requested_preview)

    @property
    def background(self) -> background.Background:
        return background.of_request(self.row, self.preview or self.asked)

    @property
    def field(self) -> str:
        """Carries the digest of what was shown, and is absent if the request was to be left."""
        return f"seen-{self.row.public_id}"


class ReasonForm(forms.Form):
    reason = forms.CharField(label="Reason for rejecting", max_length=validation.MAX_DESCRIPTION)


@admin.action(description="Approve")
def approve_selected(pages: Any, request: HttpRequest, rows: QuerySet[Any]) -> HttpResponse:
    user, confirmed = tenancy.current_user(request), "confirmed" in request.POST
    ticked = _ticked(rows)
    for each in ticked:
        try:
            decisions.check_decidable(each.row, user, RequestStatus.PENDING)
            if confirmed:
                _approve(each, user, request.POST.get(each.field))
            else:
                each.preview = rehearse(each.row)
        except Refusal as refusal:
            each.ends(LEFT, refusal.detail)
    return _page(request, "Approve", ticked, done=confirmed)


@admin.action(description="Reject")
def reject_selected(pages: Any, request: HttpRequest, rows: QuerySet[Any]) -> HttpResponse:
    user = tenancy.current_user(request)
    form = ReasonForm(request.POST if "confirmed" in request.POST else None)
    ticked = _ticked(rows)
    for each in ticked:
        try:
            decisions.check_decidable(each.row, user, *OPEN)
            if form.is_valid() and each.field not in request.POST:
                each.ends(LEFT, "It was not among those that you confirmed.")
            elif form.is_valid():
                decisions.reject(each.row, user, reason=form.cleaned_data["reason"])
                each.ends(Badge("Rejected", "bad"), each.row.reason)
        except Refusal as refusal:
            each.ends(LEFT, refusal.detail)
    return _page(request, "Reject", ticked, done=form.is_valid(), form=form)


def _ticked(rows: QuerySet[ApprovalRequest]) -> list[Ticked]:
    if ticked := [Ticked(row) for row in rows.select_related("requester").order_by("id")]:
        return ticked
    raise NotFound("None of the ticked requests is in the tenant where you are now.")


def _approve(each: Ticked, user: User, seen: str | None) -> None:
    row = each.row
    if not seen:
        each.ends(LEFT, "It could not be approved when it was shown to you.")
        return
    decisions.approve(row, user, seen=seen)
    if row.status == RequestStatus.REFUSED:
        each.ends(REFUSED, f"Nothing happened. {row.reason}")
        return
    later = f"It takes effect when {row.requester} collects its secret."
    each.ends(Badge("Approved", "good"), later if row.status == RequestStatus.READY else "")


def _page(
    request: HttpRequest, verb: str, ticked: list[Ticked], *, done: bool, form: Any = None
) -> HttpResponse:
    context = {
        "title": "What happened" if done else f"{verb} requests",
        "trail": [list_link(ApprovalRequest)],
        "verb": verb,
        "form": form,
        "ticked": ticked,
        "outcomes": [each.outcome for each in ticked if each.outcome],
        "to_decide": [each for each in ticked if not each.outcome],
    }
    return staff_site.page(request, "counterfoil/bulk_decision.html", context)
