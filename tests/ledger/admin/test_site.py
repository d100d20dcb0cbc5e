from datetime import UTC, datetime

import pytest

from ledger.links import list_url, movement_url
from ledger.models import Account, Book, Entry, Membership, Movement, Tenant
from ledger.reading import due
from tests.books import Books, new_key
from tests.staff import ActionForm, staff_client, text_of


def test_someone_without_a_tenant_is_told_whom_to_ask():
    client = staff_client()
    response = client.get("/admin/")
    assert response.status_code == 403
    assert "do not belong to a tenant yet" in text_of(response)
    assert client.get("/admin/password_change/").status_code == 200


def test_a_superuser_with_no_tenant_is_led_to_create_the_first(monkeypatch):
    # Other tests' tenants share this database, so an empty one has to be pretended.
    monkeypatch.setattr(Tenant, "objects", Tenant.objects.none())
    response = staff_client(superuser=True).get("/admin/", follow=True)
    assert "Create your first tenant" in text_of(response)


def test_a_superuser_creates_a_tenant_and_works_in_it(tenant, staff):
    root, slug = staff_client(tenant, superuser=True), new_key()
    fields = {"name": "Acme", "slug": slug, "timezone": "Asia/Tokyo"}
    assert staff.post("/admin/tenants/new/", fields).status_code == 403
    assert root.post("/admin/tenants/new/", fields).status_code == 302
    assert root.get("/admin/").context["seat"] == (Tenant.objects.get(slug=slug), "administrator")
    assert Book.objects.get(tenant__slug=slug).code == "main"
    assert "already a tenant" in text_of(root.post("/admin/tenants/new/", fields))


def test_switching_changes_the_role_and_reaches_only_ones_own_tenants(tenant, staff):
    second, foreign = Books.open().tenant, Books.open().tenant
    Membership.objects.create(tenant=second, user=staff.user, role="viewer")
    assert set(staff.get("/admin/tenants/").context["tenants"]) == {tenant, second}
    assert staff.post("/admin/tenants/", {"tenant": foreign.slug}).status_code == 404
    staff.post("/admin/tenants/", {"tenant": second.slug})
    assert staff.get("/admin/").context["seat"] == (second, "viewer")
    Membership.objects.filter(tenant=second).delete()
    assert staff.get("/admin/").context["seat"] == (tenant, "administrator")


def test_a_form_opened_in_one_tenant_is_not_carried_out_in_another(staff):
    second = Books.open().tenant
    Membership.objects.create(tenant=second, user=staff.user, role="preparer")
    form = ActionForm(staff, "create-book")
    staff.post("/admin/tenants/", {"tenant": second.slug})
    assert "was not opened in" in text_of(form.send(code="side"))
    assert not Book.objects.filter(tenant=second, code="side").exists()


@pytest.mark.parametrize(
    ("role", "expected"),
    [
        ("viewer", [200, 403, 403, 403, 403, 403, 403, 403]),
        ("preparer", [200, 200, 200, 403, 403, 403, 403, 403]),
        ("administrator", [200, 200, 200, 200, 200, 200, 403, 403]),
    ],
)
def test_the_role_decides_what_is_open(tenant, role, expected):
    client = staff_client(tenant, role)
    pages = "ledger/movement do/post-journal do/set-account-floor/bank ledger/apikey"
    pages += " ledger/membership do/create-key do/add-login auth/user"
    assert [client.get(f"/admin/{page}/").status_code for page in pages.split()] == expected
    refused = [page for page, status in zip(pages.split(), expected, strict=True) if status == 403]
    assert {client.post(f"/admin/{p}/").status_code for p in refused if "do/" in p} == {403}


def test_not_even_a_superuser_can_edit_or_delete(books):
    root = staff_client(books.tenant, superuser=True)
    address = movement_url(books.move("bank", "alice", 5).id)
    assert root.post(address, {"description": "edited"}).status_code == 405
    for page in (
        f"{address}delete/",
        f"{list_url(Movement)}add/",
        f"{list_url(Account)}bob/delete/",
    ):
        assert root.post(page, {"post": "yes"}).status_code in (404, 405)
    assert root.post(f"/admin/auth/user/{root.user.pk}/delete/").status_code == 403
    assert root.get(f"/admin/auth/user/{root.user.pk}/change/").status_code == 200
    assert root.get("/admin/auth/user/?q=%00&is_active__exact=%00", follow=True).status_code == 200


def test_times_and_days_are_the_tenants():
    books = Books.open("Asia/Tokyo")
    books.move("bank", "alice", 5, effective_at=datetime(2025, 3, 1, 20, 30, tzinfo=UTC))
    client = staff_client(books.tenant)
    day = {"from": "2025-03-02", "to": "2025-03-02"}
    assert "2 Mar 2025, 05:30" in text_of(client.get(list_url(Entry), day))
    assert client.get(list_url(Entry), {"to": "2025-03-01"}).context["cl"].result_list == []


def test_what_is_due_is_booked_before_a_page_is_read(books, staff, monkeypatch):
    def book(tenant):
        return Books(tenant).move("bank", "bob", 7, description="Fell due")

    monkeypatch.setattr(due, "gathered", lambda kind: [due.DueWork(book, bool)])
    assert "Fell due" in text_of(staff.get(list_url(Movement)))
