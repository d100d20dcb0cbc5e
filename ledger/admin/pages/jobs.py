"""How the recurring jobs last went, and whether a worker is there to run them."""

from datetime import datetime, timedelta

from django.contrib import admin
from django.db.models import Max
from django.http import HttpRequest, HttpResponse
from django.views.decorators.http import require_safe
from procrastinate.contrib.django.models import ProcrastinateJob, ProcrastinateWorker

from ledger import clock
from ledger.admin.site import staff_site
from ledger.admin.tenancy import current_tenant
from ledger.jobs import all_jobs
from ledger.models import JobRun

SILENT_AFTER = timedelta(minutes=1)  # a worker reports every ten seconds
LATE_AFTER = timedelta(minutes=3)  # it looks for due jobs every minute

# The queue's own pages show every tenant's jobs, and cancel them with no word in the audit log.
admin.site.unregister(ProcrastinateJob)


def last_heartbeat() -> datetime | None:
    last: datetime | None = ProcrastinateWorker.objects.aggregate(last=Max("last_heartbeat"))[
        "last"
    ]
    return last


def is_working(heard_at: datetime | None) -> bool:
    return heard_at is not None and clock.now() - heard_at < SILENT_AFTER


@staff_site.route("jobs", "jobs/")
@require_safe
def jobs(request: HttpRequest) -> HttpResponse:
    runs = {run.name: run for run in JobRun.objects.filter(tenant=current_tenant(request))}
    heard_at = last_heartbeat()
    context = {
        "title": "Jobs",
        "jobs": [(job, runs.get(name)) for name, job in all_jobs().items()],
        "heard_at": heard_at,
        "working": is_working(heard_at),
        "late_before": clock.now() - LATE_AFTER,
    }
    return staff_site.page(request, "counterfoil/jobs.html", context)
