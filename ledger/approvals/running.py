"""Running a request's action, for real or in a transaction that is rolled back."""

from django.db import transaction
from django.utils import timezone

from ledger import clock
from ledger.approvals import actions, rule
from ledger.approvals.actions import Done
from ledger.approvals.preview import Preview, changes_by, journals_by
from ledger.audit.recording import acting_as, actor_of
from ledger.errors import Refusal
from ledger.models import ApprovalRequest
from ledger.posting.locks import locking


class RequesterUnfit(Refusal):
    code = "requester_unfit"


def rehearse(request: ApprovalRequest) -> Preview:
    """What would happen now, or the refusal. Nothing is kept."""
    with locking():
        preview, _ = _run(request, for_real=False)
        transaction.set_rollback(True)
    return preview


def carry_out(request: ApprovalRequest) -> tuple[Preview, Done]:
    """What happened. The caller rolls it back if that is not what was approved."""
    preview, done = _run(request, for_real=True)
    assert done is not None
    return preview, done


def _run(request: ApprovalRequest, *, for_real: bool) -> tuple[Preview, Done | None]:
    tenant, requester = request.tenant, request.requester
    action = actions.load(request.action, tenant, request.subject_id)
    role = rule.role_of(requester, tenant)
    if not (role and action.open_to(role)) or action.superusers_only > requester.is_superuser:
        raise RequesterUnfit(f"{requester}, who asked for this, no longer has the role for it.")

    asker = actor_of(requester)
    approver = actor_of(request.approver) if request.approver else None
    # The request's id also tells this run's movements from any others of the same two people.
    actor = f"{asker}, approved by {approver or 'nobody'} in {request.public_id}"
    with timezone.override(tenant.zone), acting_as(asker, approver=approver, request=request.id):
        form = action.valid_form(request.data)
        own = action.preview(form)
        if own and not for_real:
            return own, None
        facts, since = [] if own else action.facts(form), clock.now()
        done = action.perform(form.values, actor=actor, key=f"approval:{request.public_id}")
        transaction.on_commit(action.afterwards)
        return own or Preview(
            facts,
            journals_by(tenant, actor, since),
            changes_by(tenant, request.id, since),
            gives_secret=bool(done.secret),
        ), done
