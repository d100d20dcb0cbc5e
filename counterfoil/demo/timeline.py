"""Playing the sample books' stories, day by day, up to the present moment."""

from datetime import date, datetime, time, timedelta
from random import Random

from django.db import transaction

from counterfoil.demo.accounts import open_accounts
from counterfoil.demo.bank_statement import import_sample_statement
from counterfoil.demo.business import Business
from counterfoil.demo.customer_funds import CustomerFunds
from counterfoil.demo.earlier_months import ReportingRates, post_summaries
from counterfoil.demo.former_customer import FormerCustomer
from counterfoil.demo.month_end import MonthEnd
from counterfoil.demo.morning import Processor
from counterfoil.demo.story import Story
from counterfoil.demo.wallet_app import WalletApp
from ledger import chart, clock
from ledger.access.tenants import create_tenant, find_tenant
from ledger.errors import AlreadyExists
from ledger.models import MAIN_BOOK, Book, Tenant
from ledger.reading.periods import months_before

STORIES: list[type[Story]] = [Business, WalletApp, MonthEnd, ReportingRates, FormerCustomer]


def load(slug: str) -> Tenant:
    """The tenant with its books. One transaction writes both, so there is never half a demo."""
    now = clock.now()
    first_day = (now.date() - timedelta(days=105)).replace(day=1)
    founded = months_before(now.date().replace(day=1), 13)
    with transaction.atomic(), clock.stopped_at(datetime.combine(founded, time.min, now.tzinfo)):
        try:
            tenant = create_tenant(slug=slug, name="Harbour Payments")
        except AlreadyExists:
            return find_tenant(slug)
        chart.update_book(Book.find(tenant, MAIN_BOOK), year_starts="01-01")
        open_accounts(tenant)
        post_summaries(tenant, founded, first_day)
        funds, cards = CustomerFunds(tenant, now.date()), Processor(tenant, now.date())
        with clock.stopped_at(datetime.combine(first_day, time.min, now.tzinfo)):
            _play(tenant, first_day, now, funds, cards)
        with clock.stopped_at(now):
            import_sample_statement(tenant)
            cards.import_report()
            funds.record()
    return tenant


def _play(
    tenant: Tenant, first_day: date, until: datetime, *recent: CustomerFunds | Processor
) -> None:
    # Each story has its own seed, so that adding one leaves the figures of the others alone.
    stories = [story(tenant, first_day, Random(story.__name__)) for story in STORIES]
    for offset in range((until.date() - first_day).days + 1):
        day = first_day + timedelta(days=offset)
        events = [event for story in stories for event in story.events(day)]
        events += [event for story in recent for event in story.events(day)]
        for event in sorted(events, key=lambda event: event.at):
            instant = datetime.combine(day, event.at, tenant.zone)
            if instant <= until:
                with clock.stopped_at(instant):
                    event.happen()
