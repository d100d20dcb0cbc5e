"""Requests that were rejected or refused stay with their asker, until mended or dismissed."""

from django.contrib.auth.models import User
from django.db.models import Exists, OuterRef, QuerySet

from ledger.models import ApprovalRequest, AuditEvent, RequestStatus, Tenant, Verb

TURNED_DOWN = (RequestStatus.REJECTED, RequestStatus.REFUSED)


def unanswered(tenant: Tenant, user: User) -> QuerySet[ApprovalRequest]:
    """Newest first. A decided request never changes, so the audit log says what came of it."""
    answers = AuditEvent.objects.filter(
        tenant=tenant, request=OuterRef("pk"), verb__in=[Verb.SENT_AGAIN, Verb.DISMISSED]
    )
    own = ApprovalRequest.objects.filter(tenant=tenant, requester=user, status__in=TURNED_DOWN)
    return own.filter(~Exists(answers)).select_related("ended_by").order_by("-id")
