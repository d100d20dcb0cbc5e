"""The worker forgets old deliveries, and replaced secrets that no longer sign."""

from datetime import timedelta

from ledger import clock
from ledger.database import sql
from ledger.jobs import Job
from ledger.models import DeliveryStatus, EndpointStatus, Tenant, WebhookEndpoint
from ledger.webhooks.signing import BOTH_SECRETS_FOR

KEPT_FOR = {DeliveryStatus.DELIVERED: timedelta(days=7), DeliveryStatus.FAILED: timedelta(days=30)}
AT_ONCE = 5000

_PRUNE = """
    WITH old AS (
        SELECT id FROM ledger_webhookdelivery
        WHERE {owner} = %(owner)s AND status = %(status)s AND attempted_at <= %(before)s
        ORDER BY attempted_at LIMIT %(limit)s FOR UPDATE SKIP LOCKED
    ), attempts AS (
        DELETE FROM ledger_webhookattempt WHERE delivery_id = ANY(ARRAY(SELECT id FROM old))
    )
    DELETE FROM ledger_webhookdelivery WHERE id = ANY(ARRAY(SELECT id FROM old)) RETURNING true
"""


def prune(tenant: Tenant) -> str:
    now, endpoints = clock.now(), WebhookEndpoint.objects.filter(tenant=tenant)
    replaced = endpoints.filter(secret_replaced_at__lte=now - BOTH_SECRETS_FOR)
    replaced.exclude(previous_secret="").update(previous_secret="")
    count = 0
    for status, age in KEPT_FOR.items():
        count += _delete("tenant_id", owner=tenant.id, status=status.value, before=now - age)
    for endpoint in endpoints.filter(status=EndpointStatus.REMOVED):
        count += _delete("endpoint_id", owner=endpoint.id, status="pending", before=now)
    return f"Pruned {count:,}." if count else "None was old enough."


def _delete(column: str, **which: object) -> int:
    count = 0
    while rows := sql.run(_PRUNE.format(owner=column), {**which, "limit": AT_ONCE}):
        count += len(rows)
    return count


JOBS = [Job("webhooks", "Prune webhook deliveries", every="hour", work=prune)]
