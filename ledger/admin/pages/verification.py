"""What verify has found, and asking for it to run now."""

from datetime import datetime
from typing import Any

from django.contrib import admin, messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.template.defaultfilters import pluralize
from django.utils.text import capfirst
from django.views.decorators.http import require_POST

from ledger import clock
from ledger.access import mail
from ledger.admin import tenancy
from ledger.admin.base import TenantAdmin
from ledger.admin.lists.cells import Badge, as_html, column
from ledger.admin.site import staff_site
from ledger.links import list_url
from ledger.models import JobRun, Role, Verification
from ledger.verification.jobs import NIGHTLY, verify_soon
from ledger.verification.results import latest
from ledger.verification.turns import NIGHTS_A_TURN, is_in_turns, turns_of


@staff_site.route("verify_now", "verify-now/")
@require_POST
def verify_now(request: HttpRequest) -> HttpResponse:
    tenancy.require_role(request, Role.PREPARER)
    verify_soon(tenancy.current_tenant(request), tenancy.current_actor(request))
    messages.success(request, "The worker starts within a minute. Reload to see what it finds.")
    return redirect(list_url(Verification))


@admin.register(Verification)
class VerificationAdmin(TenantAdmin):
    list_display = ["as_of", "run_by", "checked", "email", "found"]
    ordering = ["-started_at"]
    sortable_by = ["as_of", "run_by", "found"]
    change_list_template = "counterfoil/verifications.html"
    detail_template = "counterfoil/verification.html"

    @column("Books as of", ordering="started_at")
    def as_of(self, row: Verification) -> datetime:
        return row.started_at

    @column("Run by", ordering="cause")
    def run_by(self, row: Verification) -> str:
        return row.get_cause_display()

    @column("Checked")
    def checked(self, row: Verification) -> str:
        if row.since is None:
            return "Everything"
        taken = sum(turn.taken for turn in turns_of(row))
        return "What was new" + (f", and {taken} part{pluralize(taken)} in turn" if taken else "")

    @column("Email", optional=True)
    def email(self, row: Verification) -> str:
        if not row.difference_count:
            return ""
        return "Sent" if row.mailed_at else "Partly sent" if row.mailed_to else "Not sent"

    @column("Found", ordering="difference_count")
    def found(self, row: Verification) -> Badge:
        return Badge(capfirst(row.finding), "bad" if row.difference_count else "good")

    def beside_list(self, request: HttpRequest) -> dict[str, Any]:
        tenant = tenancy.current_tenant(request)
        job, last = JobRun.objects.filter(tenant=tenant, name=NIGHTLY).first(), latest(tenant)
        return {
            "latest": last,
            "badge": last and as_html(self.found(last)),
            "turns": turns_of(last) if last and is_in_turns(last) else [],
            "nights": NIGHTS_A_TURN,
            "job": job,
            "due": job is None or job.next_at <= clock.now(),
            "may_ask": tenancy.is_preparer(request),
            "mail_obstacle": mail.obstacle(tenant),
            "recipients": mail.recipients(tenant),
        }

    def detail(self, request: HttpRequest, row: Verification) -> dict[str, Any]:
        return {
            "title": "Result",
            "badge": as_html(self.found(row)),
            "turns": [turn for turn in turns_of(row) if turn.taken],
            "mail_obstacle": mail.obstacle(row.tenant),
        }
