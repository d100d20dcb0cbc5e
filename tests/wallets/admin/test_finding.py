"""Finding a payment by what a caller remembers of it."""

from types import SimpleNamespace

import pytest

from tests.api import Api, ok
from tests.books import Books
from tests.ledger.admin.test_finding import either_way  # noqa: F401 (a fixture)
from tests.staff import staff_client, text_of
from wallets.admin.pages import holders

pytestmark = pytest.mark.usefixtures("either_way")


def fill(api):
    for code, name in {"zoe": "Zoë Fernández", "shop": "Fern Grocers", "sam": "Sam Low"}.items():
        ok(api.post("/owners", {"code": code, "name": name, "metadata": {"crm": code}}))
        ok(api.post("/wallets", {"code": f"{code}-1", "owner": code, "metadata": {"plan": code}}))
    for code in ("zoe", "sam"):
        ok(api.post(f"/wallets/{code}-1/credit", {"asset": "USD", "amount": "9000"}))
    payment = {"from_wallet": "zoe-1", "to_wallet": "shop-1", "asset": "USD", "amount": "5670"}
    payment |= {
        "reference": "ORD-00371",
        "description": "Weekly basket",
        "metadata": {"order": 371},
    }
    return ok(api.post("/payments", payment))["id"]


@pytest.fixture(scope="module")
def app():
    fill(Api(Books.open().tenant))
    api = Api(Books.open().tenant)
    return SimpleNamespace(api=api, payment=fill(api), staff=staff_client(api.tenant, "viewer"))


def listed(app, model, **query):
    return app.staff.get(f"/admin/wallets/{model}/", query).context["cl"].result_list


@pytest.mark.parametrize("text", ["56.70", "ord-00371", "00371", "grocers", "shop-1", "BASK"])
def test_a_payment_is_found_in_the_lists_and_the_search_box(app, text):
    assert [each.public_id for each in listed(app, "transaction", q=text)] == [app.payment]
    assert {line.transaction.public_id for line in listed(app, "line", q=text)} == {app.payment}
    assert "Payment of 56.70 USD" in text_of(app.staff.get("/admin/search/", {"s": text}))


def test_a_name_finds_holders_of_any_age(app, monkeypatch):
    monkeypatch.setattr(holders, "NAME_WINDOW", 1)
    assert [each.code for each in listed(app, "owner", q="fern")] == ["shop", "zoe"]
    assert [each.code for each in listed(app, "wallet", q="ZOË fern")] == ["zoe-1"]


def test_programs_and_staff_filter_by_metadata_and_amount(app):
    def found(path, query, field):
        return [each[field] for each in ok(app.api.get(path, query))["data"]]

    for query in ({"metadata[order]": "371"}, {"amount": "5670", "wallet": "zoe-1"}):
        assert found("/transactions", query, "id") == [app.payment]
    assert found("/owners", {"metadata[crm]": "sam"}, "code") == ["sam"]
    assert found("/wallets", {"metadata[plan]": "sam"}, "code") == ["sam-1"]
    assert len(listed(app, "transaction", amount="90")) == 2
    assert [each.code for each in listed(app, "wallet", metadata="plan=zoe")] == ["zoe-1"]
