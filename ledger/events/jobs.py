"""Numbering events that nobody has read, so that a first reader finds no backlog."""

from ledger.events import feed
from ledger.jobs import job
from ledger.models import Tenant


@job("events", "Number new events", every="minute")
def number_events(tenant: Tenant) -> str:
    return f"The feed has {feed.head(tenant):,} events."
