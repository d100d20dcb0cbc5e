import re

import pytest

from ledger.approvals import rule
from ledger.approvals.preview import Preview
from ledger.links import list_url
from ledger.models import Account, ApprovalRequest, AuditEvent, Movement
from tests.books import Books
from tests.ledger.admin.test_actions import journal
from tests.staff import act, staff_client, text_of

LIST = list_url(ApprovalRequest)


@pytest.fixture
def ann(tenant):
    return staff_client(tenant, "preparer")


@pytest.fixture
def boss(tenant):
    return staff_client(tenant, "approver")


def ask(client, tenant, amount, payer="bank", payee="alice"):
    act(client, "post-journal", **journal((payer, amount, ""), (payee, "", amount)))
    return rule.waiting(tenant).last()


def tick(client, verb, *requests, address=LIST):
    chosen = {"_selected_action": [each.pk for each in requests]}
    return client.post(address, {"action": f"{verb}_selected", "index": 0, **chosen})


def confirm(client, page, address=LIST, **typed):
    """Send the page's own hidden fields, as a browser would."""
    sent = {}
    for name, value in re.findall(r'<input type="hidden" name="(\S+)" value="(\S*)">', page.text):
        sent.setdefault(name, []).append(value)
    return client.post(address, sent | typed)


def outcomes(page):
    return [each.badge.text for each in page.context["outcomes"]]


def statuses(*requests):
    return [ApprovalRequest.objects.get(pk=each.pk).status for each in requests]


def test_each_is_shown_then_posted_once_and_logged(books, ann, boss):
    requests = [ask(ann, books.tenant, amount) for amount in ("12.5", "3")]
    shown = tick(boss, "approve", *requests)
    assert "bank 12.50 USD alice 12.50 USD" in text_of(shown)
    assert "bank 3.00 USD alice 3.00 USD" in text_of(shown)
    assert books.balance("alice") == 0

    assert outcomes(confirm(boss, shown)) == ["Approved", "Approved"]
    assert text_of(confirm(boss, shown)).count("was already approved") == 2
    assert books.balance("alice") == 1550
    assert set(Movement.objects.filter(tenant=books.tenant).values_list("actor", flat=True)) == {
        f"user:{ann.user}, approved by user:{boss.user} in {each.public_id}" for each in requests
    }
    for each in requests:
        logged = AuditEvent.objects.filter(request=each).order_by("id")
        assert [event.verb for event in logged] == ["requested", "approved"]


@pytest.mark.parametrize(("verb", "status"), [("approve", "done"), ("reject", "rejected")])
def test_ones_own_is_named_and_left(books, ann, boss, verb, status):
    own, other = ask(boss, books.tenant, "1"), ask(ann, books.tenant, "2")
    shown = tick(boss, verb, own, other)
    assert "Nobody decides on their own request" in text_of(shown)
    forced = {f"seen-{own.public_id}": Preview.read(own.requested_preview).digest}
    result = confirm(boss, shown, reason="No", **forced)
    assert "Nobody decides on their own request" in text_of(result)
    assert statuses(own, other) == ["pending", status]


@pytest.mark.parametrize(("verb", "status"), [("approve", "done"), ("reject", "rejected")])
@pytest.mark.parametrize("role", ["viewer", "preparer", "approver", "administrator", "stranger"])
def test_who_may_decide(books, ann, boss, verb, status, role):
    request = ask(ann, books.tenant, "1")
    shown = tick(boss, verb, request)
    if role == "stranger":
        client = staff_client(Books.open().tenant)
    else:
        client = staff_client(books.tenant, role)
    result = confirm(client, shown, reason="No")
    assert result.status_code == {"viewer": 403, "stranger": 404}.get(role, 200)
    assert statuses(request) == [status if role in ("approver", "administrator") else "pending"]
    assert ("This needs the role approver" in text_of(result)) == (role == "preparer")


def test_a_preparer_seconds_the_only_approver(books, ann, boss):
    request = ask(boss, books.tenant, "1")
    assert outcomes(confirm(ann, tick(ann, "approve", request))) == ["Approved"]


def test_only_what_was_seen_is_approved(books, ann, boss):
    books.account("carol")
    changed, same = ask(ann, books.tenant, "1", payee="carol"), ask(ann, books.tenant, "2")
    shown = tick(boss, "approve", changed, same)
    Account.objects.filter(tenant=books.tenant, code="carol").update(name="Someone else")
    result = confirm(boss, shown)
    assert outcomes(result) == ["Left as it was", "Approved"]
    assert "has changed since it was shown" in text_of(result)
    assert (books.balance("carol"), books.balance("alice")) == (0, 200)
    assert "This is not what" in text_of(tick(boss, "approve", changed))


def test_one_that_the_books_refuse_does_not_stop_the_rest(books, ann, boss):
    books.move("bank", "alice", 500)
    requests = [ask(ann, books.tenant, amount, "alice", "bob") for amount in ("4", "3", "1")]
    result = confirm(boss, tick(boss, "approve", *requests))
    assert outcomes(result) == ["Approved", "Refused", "Approved"]
    assert books.balance("bob") == 500


def test_one_shown_as_impossible_is_left_even_if_it_becomes_possible(books, ann, boss):
    books.move("bank", "alice", 500)
    short, fine = ask(ann, books.tenant, "5", "alice", "bob"), ask(ann, books.tenant, "1")
    books.move("alice", "bank", 1)
    shown = tick(boss, "approve", short, fine)
    books.move("bank", "alice", 1)
    assert outcomes(confirm(boss, shown)) == ["Left as it was", "Approved"]
    assert statuses(short) == ["pending"]


def test_one_withdrawn_meanwhile_is_named_whatever_the_filter(books, ann, boss):
    request, waiting = ask(ann, books.tenant, "1"), list_url(ApprovalRequest, status="pending")
    shown = tick(boss, "approve", request, address=waiting)
    ann.post(f"/admin/decide/{request.public_id}/withdraw/")
    assert "was already withdrawn" in text_of(confirm(boss, shown, waiting))


def test_rejecting_needs_one_reason_for_all(books, ann, boss):
    requests = [ask(ann, books.tenant, amount) for amount in ("1", "2")]
    again = confirm(boss, tick(boss, "reject", *requests), reason=" ")
    assert "This field is required" in text_of(again)
    assert statuses(*requests) == ["pending", "pending"]
    assert outcomes(confirm(boss, again, reason="No invoice")) == ["Rejected", "Rejected"]
    ended = ApprovalRequest.objects.filter(tenant=books.tenant, status="rejected")
    assert [each.reason for each in ended] == ["No invoice"] * 2
    assert AuditEvent.objects.filter(request__in=requests, verb="rejected").count() == 2
