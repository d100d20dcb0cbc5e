"""Numbering events that nobody has read, so that a first reader finds no backlog."""

from ledger.events import feed
from ledger.jobs import Job
from ledger.models import Tenant


def number_events(tenant: Tenant) -> str:
    return f"The feed has {feed.head(tenant):,} events."


JOBS = [Job("events", "Number new events", every="minute", work=number_events)]
