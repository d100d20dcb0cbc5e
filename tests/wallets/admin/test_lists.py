from datetime import timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from ledger import clock
from ledger.access.keys import create_key
from ledger.admin.site import staff_site
from ledger.closing.close import close_book
from ledger.links import list_url, page_url
from ledger.models import Account, Asset, Book, Entry
from ledger.rates.setting import RateDraft, set_rates
from ledger.schedules.occurrences import post_due
from tests.ledger.admin.test_actions import deposit, journal
from tests.staff import act, staff_client, staff_user, text_of
from tests.wallets.holders import Holders
from wallets.models import Member, Program, Transaction
from wallets.operations.credit import credit
from wallets.operations.refund import charge_back
from wallets.operations.withdrawal import withdraw
from wallets.rates import set_rate
from wallets.rewards.award import award
from wallets.rewards.programs import create_program


def add_one_of_everything(h, client, n):
    tenant, wallet, payee = h.tenant, h.open(f"w{n}"), h.open(f"p{n}")
    h.credit(wallet, 100)
    h.credit(wallet, 5, expires_at=clock.now() + timedelta(days=1))
    paid = h.pay(wallet, payee, 10)
    h.reserve(wallet, 10)
    h.do(withdraw, from_wallet=payee, asset=h.usd, amount=10)
    h.do(charge_back, transaction=paid, reason="Fraud")
    points = h.books.asset(f"PTS{n}", 0)
    set_rate(from_asset=points, to_asset=h.usd, rate="0.1", actor="test")
    create_program(
        tenant=tenant, code=f"club{n}", token_asset=points, payout_asset=h.usd, daily_cap=9
    )
    club = Program.find(tenant, "club0")
    h.do(award, program=club, owner=wallet.owner, amount=5)
    h.books.account(f"a{n}")
    create_key(tenant=tenant, name=f"k{n}", can_write=False)
    staff_user(tenant, "viewer")
    dues = journal((f"a{n}", "1", ""), ("bob", "", "1")) | {"description": "Dues"}
    act(client, "create-schedule", frequency="once", starts_on=tenant.today(), **dues)
    post_due(tenant)
    through = tenant.today() - timedelta(days=20 - n)
    close_book(book=Book.find(tenant, "main"), through=through, actor="test")
    second = staff_user(tenant, "approver")
    act(client, "post-journal", **deposit())
    second.is_active = False
    second.save()


def test_no_list_makes_more_queries_for_more_rows():
    h = Holders()
    staff, superuser = staff_client(h.tenant), staff_client(h.tenant, superuser=True)

    def queries(model):
        # Members are read program by program.
        address = list_url(model, **{"program": "club0"} if model is Member else {})
        with CaptureQueriesContext(connection) as made:
            assert superuser.get(address).status_code == 200
        return len(made)

    add_one_of_everything(h, staff, 0)
    superuser.get(list_url(Book))  # A first visit is logged.
    few = {model: queries(model) for model in staff_site._registry}
    for n in (1, 2):
        add_one_of_everything(h, staff, n)
    assert {model: queries(model) for model in few} == few


def test_transactions_are_narrowed_to_an_asset_or_to_whoever_made_or_ended_them():
    h = Holders()
    client = staff_client(h.tenant)
    dollars = h.credit(h.ann, 100)
    euros = h.do(credit, wallet=h.ann, asset=h.books.asset("EUR", 2), amount=5)
    pending = h.do(withdraw, from_wallet=h.ann, asset=h.usd, amount=10)
    act(client, "settle", pending.public_id)

    def listed(**filters):
        return list(client.get(list_url(Transaction, **filters)).context["cl"].result_list)

    assert listed(asset="EUR") == listed(asset="EUR", wallet="ann") == [euros]
    assert listed(actor=client.user.username) == [pending]
    assert listed(actor="test", asset="USD") == [pending, dollars]


@pytest.fixture(scope="module")
def busy():
    h = Holders()
    h.staff = staff_client(h.tenant)
    for n in range(3):
        add_one_of_everything(h, h.staff, n)
    return h


def shown(client, address, **query):
    return list(client.get(address, query).context["cl"].result_list)


@pytest.mark.parametrize(
    "name",
    [
        "wallet",
        "owner",
        "line",
        "lot",
        "reservation",
        "rate",
        "program",
        "member",
        "withdrawals",
        "debts",
    ],
)
def test_a_list_sorts_both_ways_and_exports_its_rows(busy, name):
    address = f"/admin/wallets/{name}/"
    cl = busy.staff.get(address).context["cl"]
    assert len(cl.result_list) >= 3

    for place, column in enumerate(cl.table.columns):
        if column.sort_url:
            rising = shown(busy.staff, address, o=place)
            assert rising == shown(busy.staff, address, o=f"-{place}")[::-1]
            assert set(rising) == set(cl.result_list)
    file = busy.staff.get(address, {"format": "csv"}).getvalue()
    assert len(file.splitlines()) == 1 + len(cl.result_list)
    assert busy.staff.get(address, {"format": "xlsx"}).getvalue().startswith(b"PK")


def test_a_list_keeps_its_own_condition_under_a_wallet(busy, monkeypatch):
    (pending,) = shown(busy.staff, "/admin/wallets/withdrawals/", wallet="p1")
    assert (pending.status, pending.from_wallet.code) == ("pending", "p1")

    payments = Transaction.objects.filter(tenant=busy.tenant, type="payment")
    monkeypatch.setattr(staff_site.get_model_admin(Transaction), "get_queryset", lambda _: payments)
    cl = busy.staff.get(list_url(Transaction, wallet="p1")).context["cl"]
    assert [row.type for row in cl.queryset] == ["payment"]


def test_a_search_without_an_index_says_how_far_it_read(busy, monkeypatch):
    monkeypatch.setattr("wallets.admin.pages.lines.WINDOW", 2)
    monkeypatch.setattr("wallets.admin.pages.holders.NAME_WINDOW", 1)

    lines = busy.staff.get("/admin/wallets/line/", {"asset": "USD", "from": "2001-01-01"})
    assert "The latest 2 lines" in lines.text
    wallets = busy.staff.get("/admin/wallets/wallet/", {"q": "w"})
    assert "Beyond the newest 1," in wallets.text
    assert [row.code for row in wallets.context["cl"].result_list] == ["w0", "w1", "w2"]


def test_system_accounts_go_by_name_and_by_asset_where_assets_are_mixed():
    h = Holders()
    h.books.asset("EUR", 2)
    euro, staff = Asset.find(h.tenant, "EUR"), staff_client(h.tenant)
    h.do(credit, wallet=h.ann, asset=euro, amount=10_00)
    h.credit(h.ann, 5_00)
    set_rates(h.tenant, [RateDraft(h.tenant.today(), euro, h.usd, "1.2")], actor="test")
    for address in (page_url(euro), list_url(Entry), list_url(Account, q="funding")):
        shown = text_of(staff.get(address))
        assert "Wallet funding" in shown
        assert "system:" not in shown
    sheet = text_of(staff.get("/reports/balance-sheet/?in=USD"))
    assert "Wallet funding EUR 12.00" in sheet
    assert "Wallet funding 5.00" in sheet
