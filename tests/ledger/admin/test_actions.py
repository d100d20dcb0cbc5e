from datetime import UTC, datetime

import pytest
from django.contrib.auth import authenticate
from django.http import HttpRequest

from ledger.access.keys import find_key
from ledger.admin import memberships
from ledger.approvals import actions
from ledger.errors import InvalidRequest, Refusal
from ledger.links import list_url, movement_url
from ledger.models import ApiKey, Membership, Movement
from ledger.posting.drafts import MovementDraft, credit, debit
from ledger.posting.post import post
from tests.books import Books, new_key, race
from tests.staff import ActionForm, act, staff_client, staff_user, text_of


def journal(*lines, **fields):
    fields |= {"lines-TOTAL_FORMS": str(len(lines)), "lines-INITIAL_FORMS": "0"}
    for index, line in enumerate(lines):
        for name, value in zip(("account", "debit", "credit"), line, strict=True):
            fields[f"lines-{index}-{name}"] = value
    return fields


def deposit(amount="10", **fields):
    return journal(("bank", amount, ""), ("alice", "", amount), **fields)


def test_a_journal_of_several_assets_is_posted_in_the_persons_name(books, staff):
    books.asset("JPY", 0)
    books.account("yen", "asset", "JPY")
    books.account("capital", "equity", "JPY")
    lines = [("bank", "1,200.5", ""), ("", "", ""), ("alice", "", "1200"), ("bob", "", ".50")]
    response = act(staff, "post-journal", **journal(*lines, ("yen", "7", ""), ("capital", "", "7")))
    movement = Movement.objects.get(tenant=books.tenant)
    assert response.url == movement_url(movement.public_id)
    assert movement.actor == f"user:{staff.user.username}"
    assert [books.balance(code) for code in ("bank", "alice", "bob", "yen")] == [
        120050,
        120000,
        50,
        7,
    ]
    refused = act(staff, "post-journal", **journal(("yen", "0.5", ""), ("capital", "", "0.5")))
    assert "JPY has no decimal places" in text_of(refused)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        (deposit("0.475"), "USD has 2 decimal places"),
        (deposit("0"), "more than zero"),
        (deposit("-5"), "more than zero"),
        (deposit("9" * 40), "at most 36 digits"),
        (deposit(reference="a\x00"), "Null characters"),
        (deposit(date="2999-01-01"), "future"),
        (deposit(time="10:00"), "Give the date"),
        (journal(("bank", "10", ""), ("alice", "", "9")), "10.00"),
        (journal(("alice", "10", ""), ("bob", "", "10")), "alice"),
        (journal(("bank", "10", "10"), ("bob", "", "10")), "Line 1: Enter either"),
        (journal(("bank", "10", ""), ("carol", "", "10")), "Line 2: There is no account 'carol'"),
        (journal(("bank", "10", ""), ("\x00", "", "10")), "Line 2: Null characters"),
        (journal(("bank", "10", "")), "A movement has 2 to 1,000 entries"),
        ({"lines-TOTAL_FORMS": "x"}, "Send the form's lines"),
    ],
)
def test_a_refused_journal_says_why_and_keeps_what_was_typed(tenant, staff, fields, message):
    response = act(staff, "post-journal", description="Typed with care", **fields)
    assert message in str(list(response.context["form"].errors.values()))
    assert 'value="Typed with care"' in response.text
    assert not Movement.objects.filter(tenant=tenant).exists()


def test_a_form_sent_twice_at_once_posts_once(books, staff):
    form = ActionForm(staff, "post-journal")
    first, second = race(*[lambda: form.send(**deposit())] * 2)
    assert first.url == second.url
    assert "already sent with other values" in text_of(form.send(**deposit("11")))
    assert books.balance("alice") == 1000


def test_a_stored_action_runs_later_with_no_request():
    books = Books.open("America/New_York")
    action = actions.load("post-journal", books.tenant)
    form = action.valid_form(deposit(date="2025-07-01", time="09:30"))
    for _ in range(2):
        action.perform(form.values, actor="user:ann", key="request-1")
    movement = Movement.objects.get(tenant=books.tenant)
    assert movement.effective_at == datetime(2025, 7, 1, 13, 30, tzinfo=UTC)
    skipped_hour = deposit(date="2025-03-09", time="02:30")
    with pytest.raises(InvalidRequest, match="may not exist"):
        action.valid_form(skipped_hour)


def test_a_reversal_is_confirmed_first_and_never_exceeds_the_original(books, staff):
    original = books.move("bank", "alice", 1000)
    form = ActionForm(staff, "reverse-movement", original.id)
    part = {"reason": "Overpaid", "extent": "part", "amount": "2.50"}
    assert "required" in text_of(form.send(extent="whole"))
    assert "Enter how much" in text_of(form.send(**{**part, "amount": " "}))
    assert "Credit bank 2.50 USD" in text_of(form.send(**part))
    assert books.balance("alice") == 1000
    assert form.send(**part, _step="confirmed").url == form.send(**part, _step="confirmed").url
    assert books.balance("alice") == 750

    too_much = act(staff, "reverse-movement", original.id, **{**part, "amount": "8"})
    assert "Only 7.50 USD is left" in text_of(too_much)
    act(staff, "reverse-movement", original.id, reason="The rest", extent="whole")
    assert books.balance("alice") == 0
    assert staff.get(movement_url(original.id)).context["buttons"] == []


def test_chosen_lines_of_a_longer_movement_are_reversed(books, staff):
    entries = [debit("bank", 300), credit("alice", 100), credit("bob", 200)]
    original = post(books.tenant, MovementDraft(entries=entries, idempotency_key="k"), actor="test")
    part = {"reason": "Not Bob's", "extent": "part", "amount_1": "1.5", "amount_3": "1.5"}
    act(staff, "reverse-movement", original.id, **part)
    assert [books.balance(code) for code in ("bank", "alice", "bob")] == [150, 100, 50]


def test_the_chart_is_made_and_changed_by_the_ledgers_rules(books, staff):
    act(staff, "create-asset", code="kwd", scale="3")
    act(staff, "create-book", code="gulf")
    fields = {"code": "till", "type": "asset", "asset": "KWD", "book": "gulf", "floor": "-1.5"}
    act(staff, "create-account", **fields)
    till = books.find("till")
    assert (till.min_balance, till.book.code, till.balance.balance) == (-1500, "gulf", 0)
    assert "exists already" in text_of(act(staff, "create-account", **fields))
    misfit = act(staff, "create-account", **{**fields, "code": "x", "parent": "bank"})
    assert "a child must too" in misfit.context["form"].errors["parent"][0]

    act(staff, "set-account-floor", "till", no_floor="on")
    act(staff, "rename-account", "till", name="Till")
    act(staff, "set-account-status", "till", status="frozen")
    till = books.find("till")
    assert (till.min_balance, till.name, till.status) == (None, "Till", "frozen")
    books.move("bank", "alice", 5)
    assert "holds 0.05 USD" in text_of(act(staff, "set-account-status", "alice", status="closed"))


def test_a_keys_secret_is_shown_once_and_works_until_revoked(tenant, staff):
    form = ActionForm(staff, "create-key")
    response = form.send(name="Shop", access="read")
    secret = response.context["done"].secret
    assert secret in response.text
    assert "no-store" in response["Cache-Control"]
    assert not find_key(secret).can_write
    assert form.send(name="Shop", access="read").status_code == 302
    assert secret not in f"{dict(staff.session)}{staff.get(list_url(ApiKey)).text}"
    act(staff, "revoke-key", ApiKey.objects.get(tenant=tenant).public_id)
    assert find_key(secret) is None


def test_an_administrator_adds_promotes_and_removes_a_person(tenant, staff):
    username = new_key()
    password = act(staff, "add-person", username=username, role="viewer").context["done"].secret
    member = authenticate(HttpRequest(), username=username, password=password).memberships.get()
    assert (member.tenant, member.role, member.user.is_superuser) == (tenant, "viewer", False)
    act(staff, "set-role", member.pk, role="approver")
    assert Membership.objects.get(pk=member.pk).role == "approver"
    act(staff, "remove-member", member.pk)
    assert [each.user for each in tenant.memberships.all()] == [staff.user]


def test_only_a_superuser_brings_in_another_tenants_person(tenant, staff):
    outsider = staff_user(Books.open().tenant)
    fields = {"username": outsider.username, "role": "viewer"}
    assert "username is taken" in text_of(act(staff, "add-person", **fields))
    assert outsider.memberships.count() == 1
    act(staff_client(tenant, superuser=True), "add-login", **fields)
    assert outsider.memberships.get(tenant=tenant).role == "viewer"


def test_a_tenant_keeps_one_administrator(tenant):
    both = [staff_user(tenant).memberships.get() for _ in range(2)]
    outcomes = race(
        lambda: memberships.set_role(both[0], "viewer"), lambda: memberships.remove_member(both[1])
    )
    assert sum(isinstance(outcome, Refusal) for outcome in outcomes) == 1
    assert tenant.memberships.filter(role="administrator").count() == 1
