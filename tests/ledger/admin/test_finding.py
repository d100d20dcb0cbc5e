"""Finding by amount, metadata, part of a reference and words.

Most tests run twice: with the matches looked up, and as if they were too many for that.
"""

from types import SimpleNamespace

import pytest
from django.db import connection, transaction

from ledger.admin.lists import search
from ledger.admin.pages import movements
from ledger.database import searching
from ledger.filters.amounts import typed_amounts
from ledger.models import Account, Entry, Movement
from ledger.posting.drafts import MovementDraft, credit, debit
from ledger.posting.post import post
from tests.api import Api, ok, refused
from tests.books import Books
from tests.staff import staff_client, text_of


@pytest.fixture(params=["rare", "common"])
def either_way(request, monkeypatch):
    monkeypatch.setattr(movements, "TEXT_WINDOW", 1)
    if request.param == "common":
        monkeypatch.setattr(searching, "FEW", 0)


def fill(books):
    books.asset("JPY", 0)
    books.account("yen", "asset", "JPY", min_balance=None, metadata={"bank": "Mizuho"})
    books.account("kenji", asset="JPY", name="Kenji Ōno")
    order = {"order": "371", "paid": True}
    made = {"order": books.move("bank", "alice", 5670, reference="Ord-00371", metadata=order)}
    made["undone"] = books.reverse(made["order"], amount=1)
    made["yen"] = books.move("yen", "kenji", 5670, reference="Überweisung-9", metadata={"order": 7})
    entries = [
        debit("bank", 125075, description="Standing desks", client_id="line-abc"),
        credit("alice", 125000, metadata={"order": "371"}),
        credit("bob", 75),
    ]
    text = {"description": "Invoice 2026/114 from Müller & Söhne", "metadata": {"order": "9"}}
    draft = MovementDraft(entries=entries, idempotency_key="k", **text)
    made["split"] = post(books.tenant, draft, actor="test")
    books.move("bank", "bob", 3)
    return {movement.id: name for name, movement in made.items()}


@pytest.fixture(scope="module")
def shop():
    fill(Books.open())  # another tenant, with the same texts and amounts
    books = Books.open()
    return SimpleNamespace(
        names=fill(books),
        tenant=books.tenant,
        api=Api(books.tenant),
        staff=staff_client(books.tenant, "viewer"),
    )


def listed(shop, model, query):
    response = shop.staff.get(f"/admin/ledger/{model}/", query)
    assert not response.context["cl"].filters.errors
    return response.context["cl"].result_list


@pytest.mark.parametrize(
    ("typed", "minor"),
    [
        *((text, {5670}) for text in ("56.70", "56,7", "$56.70", "-56.70", "(56.70)", "usd 56.70")),
        *((text, {125075}) for text in ("1,250.75", "1.250,75", "1 250,75 USD", "1'250.75")),
        ("1,250", {125, 1250, 125000}),
        ("¥1,250", {1250}),
        (".5", {50}),
        *(
            (text, set())
            for text in ("00371", "ord-371", "56.70 EUR", "56.701 USD.", ".", "9" * 99)
        ),
    ],
)
def test_an_amount_is_read_as_people_type_it(shop, typed, minor):
    assert set(typed_amounts(shop.tenant, typed)) == minor


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("56.70", {"order"}),
        ("5,670", {"yen"}),
        ("0.75", {"split"}),
        ("ord-00371", {"order", "undone"}),
        ("0371", {"order", "undone"}),
        ("überw", {"yen"}),
        ("söhne MÜLL", {"split"}),
        ("2026/114", {"split"}),
        ("desk", {"split"}),
        ("ōno", {"yen"}),
        ("invoice desks", set()),
        ("100%_ ' & ! \\", set()),
    ],
)
def test_the_search_finds_movements_and_their_entries(shop, either_way, text, names):
    assert {shop.names[m.public_id] for m in listed(shop, "movement", {"q": text})} == names
    assert {shop.names[e.movement.public_id] for e in listed(shop, "entry", {"q": text})} == names


def test_the_search_box_offers_movements(shop):
    said = text_of(shop.staff.get("/admin/search/", {"s": "1,250.75"}))
    assert "Invoice 2026/114 from Müller & Söhne" in said


def test_too_many_references_are_searched_by_their_start_and_the_list_says_so(shop, monkeypatch):
    monkeypatch.setattr(search, "MOST_REFERENCES", 0)
    assert len(listed(shop, "movement", {"q": "Ord-003"})) == 2
    assert "by their start" in text_of(shop.staff.get("/admin/ledger/movement/?q=0371"))


@pytest.mark.parametrize(
    ("query", "names", "amounts"),
    [
        ({"metadata[order]": "371"}, ["order", "undone", "split"], [5670, 5670, 1, 1, 125000]),
        ({"metadata[order]": "9"}, ["split"], [125075, 75]),
        ({"metadata[order]": "7"}, ["yen"], [5670, 5670]),
        (
            {"metadata[order]": "371", "metadata[paid]": "true"},
            ["order", "undone"],
            [5670, 5670, 1, 1],
        ),
        ({"metadata[order]": "37"}, [], []),
        ({"metadata[0]": "1.2.3"}, [], []),
        ({"amount": str(5670 + searching.AMOUNT_MODULUS)}, [], []),
        ({"amount": "5670"}, ["order", "yen"], [5670] * 4),
        ({"amount": "125000", "metadata[order]": "371"}, ["split"], [125000]),
    ],
)
def test_programs_filter_by_metadata_and_amount(shop, either_way, query, names, amounts):
    query = query | {"order": "asc"}
    assert [shop.names[m["id"]] for m in ok(shop.api.get("/movements", query))["data"]] == names
    assert [int(e["amount"]) for e in ok(shop.api.get("/entries", query))["data"]] == amounts


def test_staff_filter_by_metadata_and_amount(shop, either_way):
    for query in ({"metadata": "order=371; paid=true"}, {"metadata[paid]": "true"}):
        assert [e.amount for e in listed(shop, "entry", query | {"amount": "56.70"})] == [5670] * 2
    assert [a.code for a in listed(shop, "account", {"metadata": "bank=Mizuho"})] == ["yen"]
    said = text_of(shop.staff.get("/admin/ledger/movement/?amount=x&metadata=y"))
    assert "Enter an amount" in said
    assert "must be written as" in said


@pytest.mark.parametrize(
    "query",
    [
        {"metadata": "a"},
        {"metadata[]": "a"},
        {"metadata[a]": ""},
        {"metadata[\0]": "a"},
        {f"metadata[{key}]": "1" for key in "abcdef"},
        {"amount": "56.70"},
    ],
)
def test_a_filter_that_will_not_do_is_refused(shop, query):
    refused(shop.api.get("/movements", query), 400, "invalid_request")


@pytest.mark.parametrize("model", [Movement, Entry, Account])
def test_the_conditions_fit_their_indexes(shop, model):
    rows, name = model.objects.all(), model._meta.model_name
    with transaction.atomic(), connection.cursor() as cursor:
        cursor.execute("SET LOCAL enable_seqscan = off")
        assert f"{name}_by_metadata" in searching.with_metadata(rows, "a", "1").explain()
        if model is not Account:
            assert f"{name}_by_words" in searching.with_words(rows, "description", "abc").explain()
