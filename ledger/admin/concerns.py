"""What in the ledger needs someone's attention."""

from collections.abc import Iterator
from datetime import timedelta

from django.template.defaultfilters import pluralize
from django.urls import reverse
from django.utils.timesince import timesince

from ledger import clock
from ledger.admin.overview import Concern, Watch, counted
from ledger.admin.pages.jobs import is_working, last_heartbeat
from ledger.admin.pages.monitors import crossed_monitors
from ledger.admin.pages.reconciliation import unreconciled
from ledger.admin.pages.webhooks import webhooks
from ledger.jobs import all_jobs
from ledger.links import list_url, page_url
from ledger.models import (
    ApprovalRequest,
    JobRun,
    Occurrence,
    OccurrenceStatus,
    RequestStatus,
    Tenant,
    Verification,
)
from ledger.verification.results import latest

STALE_AFTER = timedelta(days=2)  # verify runs every night


def verification(tenant: Tenant) -> Iterator[Concern]:
    result = latest(tenant)
    if result and (count := result.difference_count):
        title = f"Verify found {count:,} difference{pluralize(count)}"
        detail = "Stored figures disagree with the entries."
        yield Concern(title, detail, page_url(result), fault=True)
    elif clock.now() - (result.started_at if result else tenant.created_at) > STALE_AFTER:
        title = "The books have not been verified lately"
        yield Concern(title, "The worker should do so every night.", list_url(Verification))


def jobs(tenant: Tenant) -> Iterator[Concern]:
    url = reverse("admin:jobs")
    if not is_working(last_heartbeat()):
        detail = "Schedules and nightly checks wait until one is started."
        yield Concern("No worker is running", detail, url, fault=True)
    known = all_jobs()
    for run in JobRun.objects.filter(tenant=tenant, failing=True, name__in=known).order_by("name"):
        yield Concern(f"A job is failing: {known[run.name].title}", run.error, url, fault=True)


def approvals(tenant: Tenant) -> Iterator[Concern]:
    waiting = ApprovalRequest.objects.filter(tenant=tenant, status=RequestStatus.PENDING)
    if oldest := waiting.order_by("id").first():
        title = counted(waiting, "request waits for approval", "requests wait for approval")
        detail = f"The oldest for {timesince(oldest.requested_at, clock.now(), depth=1)}."
        several = waiting.filter(id__gt=oldest.id).exists()
        yield Concern(title, detail, list_url(ApprovalRequest) if several else page_url(oldest))


def occurrences(tenant: Tenant) -> Iterator[Concern]:
    refused = Occurrence.objects.filter(tenant=tenant, status=OccurrenceStatus.REFUSED)
    if oldest := refused.order_by("day", "id").first():
        title = counted(refused, "scheduled movement", "scheduled movements") + " refused"
        url = list_url(Occurrence, status=OccurrenceStatus.REFUSED)
        yield Concern(title, oldest.error_description or "", url, fault=True)


CONCERNS: list[Watch] = [
    verification,
    jobs,
    crossed_monitors,
    approvals,
    occurrences,
    unreconciled,
    webhooks,
]
