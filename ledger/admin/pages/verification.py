"""What verify has found, and asking for it to run now."""

from typing import Any

from django.contrib import admin, messages
from django.db import transaction
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_POST

from ledger import clock
from ledger.admin import tenancy
from ledger.admin.old_lists import PAGE_SIZE, Listing, TenantAdmin
from ledger.admin.site import staff_site
from ledger.approvals.forms import TenantForm
from ledger.audit.recording import record
from ledger.database.paging import Source
from ledger.links import list_url
from ledger.models import JobRun, Role, Verb, Verification
from ledger.verification import alerts
from ledger.verification.jobs import NIGHTLY, verify_soon
from ledger.verification.results import latest


@staff_site.route("verify_now", "verify-now/")
@require_POST
def verify_now(request: HttpRequest) -> HttpResponse:
    tenancy.require_role(request, Role.PREPARER)
    tenant, actor = tenancy.current_tenant(request), tenancy.current_actor(request)
    with transaction.atomic():
        verify_soon(tenant)
        record(
            tenant.id,
            actor,
            Verb.ACTED,
            kind=Verification._meta.label_lower,
            subject="Verify now",
            address=list_url(Verification),
        )
    messages.success(request, "The worker starts within a minute. Reload to see what it finds.")
    return redirect(list_url(Verification))


@admin.register(Verification)
class VerificationAdmin(TenantAdmin):
    list_template = "counterfoil/verifications.html"
    table_template = "counterfoil/tables/verifications.html"
    detail_template = "counterfoil/verification.html"

    def listing(self, rows: QuerySet[Any], filters: TenantForm) -> Listing:
        return Listing([Source(rows, ["started_at", "id"])])

    def page(
        self, request: HttpRequest, form: TenantForm, cursor: str = "", size: int = PAGE_SIZE
    ) -> dict[str, Any]:
        tenant = form.tenant
        job = JobRun.objects.filter(tenant=tenant, name=NIGHTLY).first()
        return {
            **super().page(request, form, cursor, size),
            "latest": latest(tenant),
            "job": job,
            "due": job is None or job.next_at <= clock.now(),
            "may_ask": tenancy.is_preparer(request),
            "mail_obstacle": alerts.obstacle(tenant),
            "recipients": alerts.recipients(tenant),
        }

    def detail(self, request: HttpRequest, row: Verification) -> dict[str, Any]:
        return {"title": "Result", "mail_obstacle": alerts.obstacle(row.tenant)}
