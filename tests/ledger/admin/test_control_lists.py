"""Each list of the controls sorts by every column that says so, and exports what it shows."""

import re
from datetime import timedelta

import pytest
from django.contrib import admin
from django.utils.html import strip_tags

from ledger import models
from ledger.links import list_url
from ledger.schedules.plans import create_schedule
from ledger.schedules.recurrence import Recurrence
from tests.books import draft
from tests.staff import act, staff_client, text_of

LISTED = [
    *(models.ApprovalRequest, models.Schedule, models.Occurrence, models.Membership),
    *(models.ApiKey, models.WebhookEndpoint, models.WebhookDelivery, models.Statement),
    *(models.StatementLine, models.Match, models.FileRun, models.ClosedPeriod),
    models.Verification,
]


def csv_of(client, model, **filters):
    response = client.get(list_url(model, format="csv", **filters))
    assert response.status_code == 200
    return b"".join(response).decode()


@pytest.mark.parametrize("model", LISTED)
def test_each_sortable_column_sorts_and_exports(staff, model):
    pages = admin.site.get_model_admin(model)
    for name in pages.sortable_by:
        place = pages.list_display.index(name) + bool(pages.actions)
        for minus, way in [("", "ascending"), ("-", "descending")]:
            table = staff.get(list_url(model, o=f"{minus}{place}")).context["cl"].table
            assert {c.name: c.sorted for c in table.columns if c.sorted} == {name: way}
    heads = csv_of(staff, model).splitlines()[0].split(",")
    assert len(heads) >= len(pages.list_display)


def test_schedules_sort_by_their_next_day_and_export_their_amounts(books, staff):
    for amount, days in [(250, 2), (100, 9), (375, 5)]:
        starts = books.tenant.today() + timedelta(days)
        when = Recurrence(frequency="monthly", starts_on=starts)
        made = create_schedule(books.tenant, draft("bank", "alice", amount), when, actor="test")
    text = csv_of(staff, models.Schedule, o="1")
    assert text.index(",2.50,") < text.index(",3.75,") < text.index(",1.00,")
    assert made.key_secret not in text


def test_a_file_of_keys_has_no_key_and_needs_the_lists_role(tenant, staff):
    secret = act(staff, "create-key", name="Shop", access="read").context["done"].secret
    text = csv_of(staff, models.ApiKey)
    assert "Shop" in text
    assert secret not in text
    approver = staff_client(tenant, "approver")
    for model in (models.ApiKey, models.Membership, models.WebhookEndpoint, models.WebhookDelivery):
        assert approver.get(list_url(model, format="csv")).status_code == 403


def test_a_list_is_headed_by_its_title_and_claims_no_count(staff):
    page = staff.get(list_url(models.Membership))
    assert "1 result" not in text_of(page)
    heading = re.search("<h1.*?</h1>", page.text, re.DOTALL)[0]
    assert strip_tags(heading).split() == ["Staff"]
