"""The one way from a member of staff's form to the books: at once, or as a request."""

from collections.abc import Mapping
from typing import Any

from django.contrib.auth.models import User
from django.db import IntegrityError, transaction

from ledger import validation
from ledger.approvals import rule
from ledger.approvals.actions import Action, Done, load
from ledger.approvals.background import concerns_of
from ledger.approvals.forms import TenantForm
from ledger.approvals.running import rehearse
from ledger.approvals.turned_down import unanswered
from ledger.audit.recording import acting_as, actor_of, record
from ledger.corrections import hold_as_read
from ledger.errors import IdempotencyConflict, InvalidRequest, Refusal
from ledger.links import page_url
from ledger.models import ApprovalRequest, AuditEvent, Tenant, Verb


def submit(
    action: Action[Any],
    form: TenantForm,
    *,
    user: User,
    key: str,
    again: ApprovalRequest | None = None,
) -> Done | ApprovalRequest:
    """Act on a valid form, which may mend `again`. The caller answers for the person's role."""
    outcome = _submit(action, form, user, key, again)
    if again:
        address = outcome.url if isinstance(outcome, Done) else page_url(outcome)
        answer(again, user, Verb.SENT_AGAIN, address=address)
    return outcome


def submit_later(
    name: str, tenant: Tenant, subject_id: str, *, actor: str, key: str, **data: str
) -> None:
    """A further action that follows from one which this member of staff has sent."""
    action = load(name, tenant, subject_id)
    user = User.objects.get(username=actor.removeprefix("user:"))
    submit(action, action.valid_form(data), user=user, key=key)


def answer(request: ApprovalRequest, user: User, verb: Verb, **details: Any) -> None:
    """Take a request that was turned down off its asker's Home."""
    if unanswered(request.tenant, user).filter(id=request.id).exists():
        log(request, user, verb, **details)


def _submit(
    action: Action[Any], form: TenantForm, user: User, key: str, again: ApprovalRequest | None
) -> Done | ApprovalRequest:
    request = ApprovalRequest(
        tenant=action.tenant,
        action=action.name,
        subject_id=action.subject_id,
        data=dict(form.data),
        key=key,
        concerns=concerns_of(action.subject, [again, *form.values.values()]),
        title=action.heading,
        requester=user,
    )
    if earlier := _made_before(request):
        return earlier
    if action.one_person_may(form.values) or not rule.applies_to(user, action.tenant):
        return _perform(action, form, actor_of(user), key)
    if AuditEvent.objects.filter(tenant=action.tenant, key=key).exists():
        raise IdempotencyConflict("This form took effect before four eyes applied.")
    return _ask(request, form)


def log(request: ApprovalRequest, user: User, verb: Verb, **details: Any) -> None:
    record(
        request.tenant_id,
        actor_of(user),
        verb,
        request=request,
        kind=request._meta.label_lower,
        subject_id=str(request.id),
        subject=request.title,
        **details,
    )


def _perform(action: Action[Any], form: TenantForm, actor: str, key: str) -> Done:
    facts = action.facts(form)
    with transaction.atomic(), acting_as(actor):
        hold_as_read(action.tenant, form.scales)
        try:
            done = action.perform(form.values, actor=actor, key=key)
        except Refusal as refusal:
            refused = refusal  # Raised after the commit: wallets keep a refused transaction.
        else:
            record(
                action.tenant.id,
                actor,
                Verb.ACTED,
                kind=action.model._meta.label_lower,
                subject_id=action.subject_id,
                subject=action.heading,
                facts=facts,
                address=done.url,
                key=key,
            )
            transaction.on_commit(action.afterwards)
            return done
    raise refused


def _ask(request: ApprovalRequest, form: TenantForm) -> ApprovalRequest:
    _check_storable(request.data)
    preview = rehearse(request)
    request.requested_preview = preview.stored()
    try:
        with transaction.atomic():
            hold_as_read(request.tenant, form.scales)
            request.save(force_insert=True)
            log(request, request.requester, Verb.REQUESTED, facts=preview.facts)
    except IntegrityError:
        if earlier := _made_before(request):
            return earlier
        raise
    return request


def _made_before(request: ApprovalRequest) -> ApprovalRequest | None:
    earlier = ApprovalRequest.objects.filter(tenant=request.tenant, key=request.key).first()
    parts = ("action", "subject_id", "data", "requester_id")
    if earlier and any(getattr(earlier, part) != getattr(request, part) for part in parts):
        raise IdempotencyConflict("This form was already sent for approval with other values.")
    return earlier


def _check_storable(data: Mapping[str, str]) -> None:
    if not all(map(validation.storable, [*data, *data.values()])):
        raise InvalidRequest("The form holds characters that cannot be stored.")
