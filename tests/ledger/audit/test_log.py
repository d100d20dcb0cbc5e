import pytest
from django.db import IntegrityError

from ledger.links import list_url
from ledger.models import AuditEvent
from tests.api import movement, ok
from tests.staff import ActionForm, staff_client, text_of


def test_a_change_by_key_is_logged_with_before_and_after_and_a_posting_is_not(tenant, api):
    events = AuditEvent.objects.filter(tenant=tenant, actor__startswith="key:")
    ok(api.post("/movements", movement("bank", "alice", 5)))
    ok(api.patch("/accounts/alice", {"min_balance": "-5000"}))
    (event,) = events
    viewer = staff_client(tenant, "viewer")
    page = viewer.get(list_url(AuditEvent, actor=event.actor))
    assert "Changed account alice Floor: 0.00 USD → -50.00 USD" in text_of(page)
    file = viewer.get(list_url(AuditEvent), {"actor": event.actor, "format": "csv"})
    assert b"Floor: 0.00 USD,Floor: -50.00 USD" in file.getvalue()
    with pytest.raises(IntegrityError, match="never changed"):
        events.update(actor="someone else")


def test_a_sign_in_and_an_action_sent_twice_are_each_logged_once(tenant):
    staff = staff_client(tenant)
    form = ActionForm(staff, "create-key")
    for _ in range(2):
        form.send(name="Shop", access="read")
    events = AuditEvent.objects.filter(tenant=tenant, actor=f"user:{staff.user}").order_by("id")
    assert [event.verb for event in events] == ["signed_in", "created", "acted"]
    assert "digest" not in events[1].after
