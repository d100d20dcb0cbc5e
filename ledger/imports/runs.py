"""Work on an upload: at once if the file is small, and otherwise on the worker."""

import logging
from concurrent.futures import ThreadPoolExecutor

from django.db import connections, transaction
from procrastinate.contrib.django import app

from ledger.audit.recording import acting_as
from ledger.errors import Refusal
from ledger.files.problems import FileRefused
from ledger.imports import importing
from ledger.imports.work import Progress, Result, Work, no_progress
from ledger.models import FileRun, RunStatus, Upload
from ledger.reconciliation import importing as statements

LARGE_BYTES = 200_000
SHOWN_PROBLEMS = 1000

WORKS: dict[str, Work] = {**importing.WORKS, **statements.WORKS}

logger = logging.getLogger(__name__)


def start(
    upload: Upload, work: str, arguments: Result, *, actor: str, key: str | None = None
) -> FileRun:
    """A run that has ended, or one that the worker takes once this transaction commits."""
    fields = {"upload": upload, "file_name": upload.name, "work": work, "arguments": arguments}
    run = FileRun(tenant_id=upload.tenant_id, actor=actor, key=key, **fields)
    with transaction.atomic():
        FileRun.objects.bulk_create([run], ignore_conflicts=True)
        if key and (first := FileRun.objects.get(tenant=run.tenant_id, key=key)) != run:
            return first
        if upload.size > LARGE_BYTES:
            # One at a time for a tenant, so that files never take all of the worker's slots.
            app.configure_task("run_file", lock=f"files:{run.tenant_id}").defer(run=str(run.id))
        else:
            _carry_out(run, no_progress)
    return run


def run_on_worker(run_id: str) -> None:
    """Safe to repeat after a kill: the work commits with the run's end, or not at all."""
    run = FileRun.objects.get(id=run_id)
    if run.status != RunStatus.PENDING:
        return
    # Progress needs a connection of its own, or nobody would see it before the commit.
    with ThreadPoolExecutor(1) as aside:
        try:
            with acting_as(run.actor):
                _carry_out(run, lambda *reached: aside.submit(_show, run, *reached).result())
        except Exception as error:
            logger.exception("The work %s failed on %s", run.work, run.public_id)
            fault = f"A fault ({type(error).__name__}); the worker's log has the details."
            _end(run, RunStatus.REFUSED, refusal_result(FileRefused.because(fault)))


def _show(run: FileRun, stage: str, percent: int) -> None:
    try:
        FileRun.objects.filter(id=run.id).update(stage=stage, percent=percent)
    finally:
        connections.close_all()


def _carry_out(run: FileRun, progress: Progress) -> None:
    try:
        with transaction.atomic():
            _end(run, RunStatus.DONE, WORKS[run.work](run, progress))
    except Refusal as refusal:
        _end(run, RunStatus.REFUSED, refusal_result(refusal))


def _end(run: FileRun, status: RunStatus, result: Result) -> None:
    run.status, run.result = status, result
    run.save(update_fields=["status", "result"])


def refusal_result(refusal: Refusal) -> Result:
    """As `counterfoil/parts/file_problems.html` and `ChoicesForm` want it."""
    if not isinstance(refusal, FileRefused):
        refusal = FileRefused.because(refusal.detail)
    return {
        "detail": refusal.detail,
        "problems": [problem._asdict() for problem in refusal.problems[:SHOWN_PROBLEMS]],
        "problem_count": len(refusal.problems),
        "questions": [question._asdict() for question in refusal.questions],
        "headings": list(refusal.headings),
    }
