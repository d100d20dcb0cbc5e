"""Settling and failing several transactions at once."""

import re

import pytest

from ledger.admin.lists.bulk import for_each
from ledger.models import ApprovalRequest, AuditEvent, Verb
from tests.staff import act, staff_client, staff_user, text_of
from tests.wallets.holders import Holders
from wallets.admin.actions.follow_ups import Fail
from wallets.operations.withdrawal import withdraw

URL = "/admin/wallets/transaction/"


@pytest.fixture
def h():
    holders = Holders()
    holders.funding = holders.credit(holders.ann, 1000)
    return holders


@pytest.fixture
def pending(h):
    return [h.do(withdraw, from_wallet=h.ann, asset=h.usd, amount=n) for n in (100, 200)]


def tick(client, action, rows, url=URL):
    ticked = [row.pk for row in rows]
    return client.post(url, {"action": action, "index": 0, "_selected_action": ticked})


def confirm(client, page, url=URL, **fields):
    """Send the page's form, as a browser would."""
    form, data = page.text[page.text.index("data-once") :], {}
    for name, value in re.findall(r'type="hidden" name="(\w+)" value="([^"]*)"', form):
        data.setdefault(name, []).append(value)
    return client.post(url, {**data, "_step": "confirmed", **fields})


def statuses(rows):
    return [type(row).objects.get(pk=row.pk).status for row in rows]


def outcomes(page):
    return [each.badge.text for each in page.context["outcomes"]]


def test_each_row_is_settled_and_logged_once_however_often_the_form_is_sent(h, pending):
    staff = staff_client(h.tenant, "preparer")
    page = tick(staff, "settle", [*pending, h.funding])
    assert "Credit of 10.00 USD to ann This has already succeeded." in text_of(page)
    assert statuses(pending) == ["pending"] * 2

    assert outcomes(confirm(staff, page)) == ["Done"] * 2
    assert text_of(confirm(staff, page)).count("nothing was repeated") == 2
    assert statuses(pending) == ["succeeded"] * 2
    logged = AuditEvent.objects.filter(tenant=h.tenant, verb=Verb.ACTED)
    assert sorted(each.subject_id for each in logged) == [row.public_id for row in pending]


def test_a_refused_row_does_not_hold_up_the_others(h, pending):
    staff = staff_client(h.tenant)
    page = tick(staff, "fail", pending)
    act(staff, "settle", pending[1].public_id)

    assert outcomes(confirm(staff, page, error_code="closed", reason="Shut")) == ["Refused", "Done"]
    assert statuses(pending) == ["failed", "succeeded"]


@pytest.mark.parametrize("wrong", [{"reason": ""}, {"_key": "x"}, {"_tenant": "other"}])
def test_a_wrong_form_changes_nothing_and_can_be_corrected(h, pending, wrong):
    staff, fields = staff_client(h.tenant), {"error_code": "closed", "reason": "Shut"}
    again = confirm(staff, tick(staff, "fail", pending), **fields | wrong)

    assert again.context["form"].errors
    assert statuses(pending) == ["pending"] * 2
    assert outcomes(confirm(staff, again, **fields)) == ["Done"] * 2


def test_under_four_eyes_each_row_becomes_one_request(h, pending):
    staff = staff_client(h.tenant)
    staff_user(h.tenant, "approver")
    page = tick(staff, "settle", pending)

    assert [outcomes(confirm(staff, page)) for _ in range(2)] == [["Sent for approval"] * 2] * 2
    assert ApprovalRequest.objects.filter(tenant=h.tenant).count() == 2
    assert statuses(pending) == ["pending"] * 2


def test_it_takes_the_actions_role_in_the_rows_tenant(h, pending, monkeypatch):
    preparer, viewer = (staff_client(h.tenant, role) for role in ("preparer", "viewer"))
    page, fields = tick(preparer, "fail", pending), {"error_code": "closed", "reason": "Shut"}

    assert "With the ticked rows" not in viewer.get(URL).text
    assert confirm(viewer, page, **fields).status_code == 403
    stranger = confirm(staff_client(Holders().tenant), page, **fields)
    assert "2 of the ticked rows are no longer in this list" in stranger.text
    monkeypatch.setattr(Fail, "role", "administrator")
    assert confirm(preparer, page, **fields).status_code == 403
    assert statuses(pending) == ["pending"] * 2


def test_a_misspelt_field_fails_at_start_up():
    with pytest.raises(TypeError, match="raeson"):
        for_each(Fail, "raeson")
