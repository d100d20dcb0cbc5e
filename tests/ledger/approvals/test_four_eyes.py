import pytest
from django.contrib.auth.models import User
from django.db import IntegrityError
from django.test import Client

from ledger.access.keys import find_key
from ledger.approvals import rule
from ledger.links import list_url, page_url
from ledger.models import ApiKey, ApprovalRequest, AuditEvent, Movement
from tests.books import Books, new_key, race
from tests.ledger.admin.test_actions import deposit, journal
from tests.staff import ActionForm, act, staff_client, text_of


@pytest.fixture
def ann(tenant):
    return staff_client(tenant, "preparer")


@pytest.fixture
def boss(tenant):
    return staff_client(tenant)


def ask(client, tenant, *action, **fields):
    address = act(client, *action, **fields).url
    request = rule.waiting(tenant).last()
    assert address == page_url(request)
    return request


def decide(client, request, decision, **fields):
    return client.post(f"/admin/decide/{request.public_id}/{decision}/", fields, follow=True)


def seen(client, request):
    return client.get(page_url(request)).context["preview"].digest


def approve(client, request):
    return decide(client, request, "approve", seen=seen(client, request))


def test_a_journal_waits_and_posts_once_in_both_names(books, ann, boss):
    form = ActionForm(ann, "post-journal")
    race(*[lambda: form.send(**deposit("12.5"))] * 2)
    (request,) = rule.waiting(books.tenant)
    assert "bank 12.50 USD alice 12.50 USD" in text_of(boss.get(page_url(request)))
    assert approve(ann, request).status_code == 403
    assert approve(staff_client(books.tenant, "preparer"), request).status_code == 403
    assert decide(staff_client(Books.open().tenant), request, "approve").status_code == 404
    assert books.balance("alice") == 0

    digest = seen(boss, request)
    race(*[lambda: decide(boss, request, "approve", seen=digest)] * 3)
    assert books.balance("alice") == 1250
    actor = Movement.objects.get(tenant=books.tenant).actor
    assert actor.startswith(f"user:{ann.user}, approved by user:{boss.user}")
    logged = AuditEvent.objects.filter(request=request).order_by("id")
    assert [event.verb for event in logged] == ["requested", "approved"]
    for person in (ann, boss):
        assert len(boss.get(list_url(Movement, actor=str(person.user))).context["cl"].table) == 1


def test_funds_are_checked_when_asked_and_again_when_approved(books, ann, boss):
    payment = journal(("alice", "5", ""), ("bob", "", "5"))
    assert act(ann, "post-journal", **payment).context["form"].errors
    books.move("bank", "alice", 500)
    request = ask(ann, books.tenant, "post-journal", **payment)
    digest = seen(boss, request)
    books.move("alice", "bank", 1)
    assert "cannot be approved now" in text_of(boss.get(page_url(request)))
    assert "but refused" in text_of(decide(boss, request, "approve", seen=digest))
    assert books.balance("bob") == 0


def test_an_approval_of_what_has_since_changed_does_nothing(books, ann, boss):
    original = books.move("bank", "alice", 1000)
    request = ask(ann, books.tenant, "reverse-movement", original.id, reason="No", extent="whole")
    digest = seen(boss, request)
    books.reverse(original, amount=300)
    assert "has changed since it was" in text_of(decide(boss, request, "approve", seen=digest))
    assert books.balance("alice") == 700
    approve(boss, request)
    assert books.balance("alice") == 0


def test_a_request_is_rejected_or_withdrawn_for_good_and_never_edited(books, ann, boss):
    first, second = (ask(ann, books.tenant, "post-journal", **deposit()) for _ in range(2))
    with pytest.raises(IntegrityError, match="never change"):
        rule.waiting(books.tenant).update(data={})
    decide(boss, first, "reject", reason=" ")
    assert decide(boss, second, "withdraw").status_code == 403
    assert rule.waiting(books.tenant).count() == 2
    assert "No invoice" in text_of(decide(boss, first, "reject", reason="No invoice"))
    decide(ann, second, "withdraw")
    assert "already withdrawn" in text_of(approve(boss, second))
    with pytest.raises(IntegrityError, match="never changes"):
        ApprovalRequest.objects.filter(pk=first.pk).update(status="pending")
    assert books.balance("alice") == 0


def test_the_only_approver_is_seconded_by_a_preparer_and_alone_sees_the_secret(tenant, ann, boss):
    request = ask(boss, tenant, "create-key", name="Shop", access="write")
    approve(ann, request)
    assert decide(ann, request, "collect").status_code == 403
    assert not ApiKey.objects.filter(tenant=tenant).exists()
    assert find_key(decide(boss, request, "collect").context["done"].secret).can_write
    assert "already approved" in text_of(decide(boss, request, "collect"))
    assert ApiKey.objects.filter(tenant=tenant).count() == 1


def test_tightening_is_done_alone_and_loosening_is_not(books, ann, boss):
    act(ann, "set-account-status", "alice", status="frozen")
    ask(ann, books.tenant, "set-account-status", "alice", status="active")
    assert books.find("alice").status == "frozen"
    account = {"code": "x", "type": "asset", "asset": "USD", "book": "main"}
    ask(ann, books.tenant, "create-account", **account, floor="-1")
    approve(ann, ask(boss, books.tenant, "turn-four-eyes-off"))
    act(ann, "post-journal", **journal(("bank", "1", ""), ("bob", "", "1")))
    assert books.balance("bob") == 100


def test_a_request_dies_with_its_requesters_role(tenant, ann, boss):
    request = ask(ann, tenant, "post-journal", **deposit())
    User.objects.filter(pk=ann.user.pk).update(is_active=False)
    assert "no longer has the role" in text_of(approve(boss, request))
    assert not rule.in_force(tenant)


def test_a_new_colleague_counts_once_signed_in_and_first_replaces_the_password(tenant, boss):
    name, new = new_key(), Client()
    given = act(boss, "add-person", username=name, role="approver").context["done"].secret
    assert not rule.in_force(tenant)
    new.post("/admin/login/", {"username": name, "password": given})
    assert rule.in_force(tenant)
    for chosen, status in [(given, 302), ("quiet-sunny-work-7", 200)]:
        fields = {"old_password": given, "new_password1": chosen, "new_password2": chosen}
        new.post("/admin/password_change/", fields)
        assert new.get("/admin/").status_code == status


def test_a_superuser_cannot_take_over_a_colleagues_login_by_disabling_it_first(tenant, ann, boss):
    root, page = staff_client(tenant, superuser=True), f"/admin/auth/user/{boss.user.pk}"
    root.post(f"{page}/change/", {"is_staff": "on", "is_superuser": "on"})

    boss.user.refresh_from_db()
    assert (boss.user.is_active, boss.user.is_superuser) == (False, False)
    assert root.get(f"{page}/password/").status_code == 403
