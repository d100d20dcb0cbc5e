"""Ending a request. Each function holds the request's row, so only one of them takes effect."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta

from django.contrib.auth.models import User
from django.db import transaction

from ledger import clock, validation
from ledger.approvals import rule
from ledger.approvals.actions import Done
from ledger.approvals.preview import Preview
from ledger.approvals.running import carry_out, rehearse
from ledger.approvals.submission import answer, log
from ledger.audit.recording import actor_of
from ledger.errors import Busy, Refusal
from ledger.models import ApprovalRequest, RequestStatus, Verb
from ledger.models.approvals import OPEN
from ledger.posting.locks import locking

COLLECT_WITHIN = timedelta(days=7)


class NotYours(Refusal):
    code, status = "forbidden", 403


class AlreadyDecided(Refusal):
    code, status = "already_decided", 409


class PreviewChanged(Refusal):
    code, status = "preview_changed", 409


class Lapsed(Refusal):
    code = "lapsed"


def approve(request: ApprovalRequest, user: User, *, seen: str) -> None:
    """Carry the request out, if it does just what the preview with the digest `seen` showed.

    One that the books refuse ends as refused. One that gives a secret waits for `collect`, so that
    the secret is never stored and never reaches the approver.
    """
    with _held(request, RequestStatus.PENDING):
        _require_second(request, user)
        request.approver, request.approved_at = user, clock.now()
        later = Preview.read(request.requested_preview).gives_secret
        try:
            with transaction.atomic():
                preview, done = (rehearse(request), None) if later else carry_out(request)
                if preview.digest != seen:
                    raise PreviewChanged(
                        "Nothing was done, because what would happen has changed since it was "
                        "shown to you. Check it again."
                    )
        except (PreviewChanged, Busy):
            request.approver = request.approved_at = None
            raise
        except Refusal as refusal:
            _refuse(request, user, refusal)
            return
        request.approved_preview = preview.stored()
        log(request, user, Verb.APPROVED, facts=preview.facts, address=done and done.url)
        if done:
            _end(request, user, RequestStatus.DONE, address=done.url)
        else:
            request.status = RequestStatus.READY


def collect(request: ApprovalRequest, user: User) -> Done | None:
    """Carry out an approved request and give its secret, once. None if it is refused."""
    with _held(request, RequestStatus.READY):
        _require_requester(request, user)
        assert request.approver
        assert request.approved_at
        try:
            with transaction.atomic():
                if clock.now() > request.approved_at + COLLECT_WITHIN:
                    raise Lapsed(f"It was not collected within {COLLECT_WITHIN.days} days.")
                preview, done = carry_out(request)
                if preview.digest != Preview.read(request.approved_preview).digest:
                    raise Lapsed("What would happen has changed since it was approved.")
        except Busy:
            raise
        except Refusal as refusal:
            _refuse(request, user, refusal)
            return None
        log(request, user, Verb.ACTED, approver=actor_of(request.approver), facts=preview.facts)
        _end(request, user, RequestStatus.DONE, address=done.url)
    return done


def check_decidable(request: ApprovalRequest, user: User, *statuses: RequestStatus) -> None:
    """Raise what deciding would, for a page to say beforehand. Deciding checks again."""
    _require_status(request, statuses)
    _require_second(request, user)


def reject(request: ApprovalRequest, user: User, *, reason: str) -> None:
    validation.check_text(reason.strip(), "reason", validation.MAX_DESCRIPTION, required=True)
    with _held(request, *OPEN):
        _require_second(request, user)
        log(request, user, Verb.REJECTED, facts=[("Reason", reason)])
        _end(request, user, RequestStatus.REJECTED, reason=reason)


def withdraw(request: ApprovalRequest, user: User) -> None:
    with _held(request, *OPEN):
        _require_requester(request, user)
        log(request, user, Verb.WITHDRAWN)
        _end(request, user, RequestStatus.WITHDRAWN)


def dismiss(request: ApprovalRequest, user: User) -> None:
    _require_requester(request, user)
    answer(request, user, Verb.DISMISSED)


@contextmanager
def _held(request: ApprovalRequest, *statuses: RequestStatus) -> Iterator[None]:
    """Read the request afresh under its lock, and save it afterwards."""
    with locking():
        request.refresh_from_db(from_queryset=ApprovalRequest.objects.select_for_update())
        _require_status(request, statuses)
        yield
        request.save()


def _require_status(request: ApprovalRequest, statuses: tuple[RequestStatus, ...]) -> None:
    if request.status == RequestStatus.PENDING and request.status not in statuses:
        raise NotYours("This request has not been approved yet.")
    if request.status not in statuses:
        state = "approved" if request.status in ("ready", "done") else request.status
        raise AlreadyDecided(f"This request was already {state}; nothing more was done.")


def _require_second(request: ApprovalRequest, user: User) -> None:
    if user == request.requester:
        raise NotYours("Nobody decides on their own request. You can withdraw it.")
    if not rule.may_decide(request, user):
        raise NotYours("This needs the role approver.")


def _require_requester(request: ApprovalRequest, user: User) -> None:
    if user != request.requester:
        raise NotYours(f"Only {request.requester}, who asked for this, can do that.")


def _refuse(request: ApprovalRequest, user: User, refusal: Refusal) -> None:
    log(request, user, Verb.REFUSED, facts=[("Reason", refusal.detail)])
    _end(request, user, RequestStatus.REFUSED, reason=refusal.detail)


def _end(
    request: ApprovalRequest, user: User, status: RequestStatus, reason: str = "", address: str = ""
) -> None:
    request.status, request.reason, request.result_address = status, reason, address
    request.ended_by, request.ended_at = user, clock.now()
