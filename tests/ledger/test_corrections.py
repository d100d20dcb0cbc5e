"""Decimals, types, parents and time zones can be corrected until something depends on them."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, date, datetime
from time import sleep

import pytest
from django.db import IntegrityError, connection, connections, transaction

from ledger import chart
from ledger.access.tenants import set_timezone
from ledger.admin.pages.journal import PostJournal
from ledger.approvals.submission import submit
from ledger.closing.close import close_book
from ledger.errors import AccountNotEmpty, ChartChanged, InUse, Refusal
from ledger.models import Account, Asset, AuditEvent, Book, Movement, Tenant
from ledger.schedules.plans import create_schedule
from ledger.schedules.recurrence import Recurrence
from ledger.verification import verify
from tests.api import Api, ok, refused
from tests.books import draft, new_key
from tests.staff import act, staff_client, staff_user
from tests.wallets.holders import Holders
from wallets.operations.credit import credit

JOURNAL = {
    "lines-TOTAL_FORMS": "2",
    "lines-INITIAL_FORMS": "0",
    "lines-0-account": "bank",
    "lines-0-debit": "7",
    "lines-1-account": "alice",
    "lines-1-credit": "7",
}
CORRECTIONS = {
    "scale": lambda books: chart.update_asset(Asset.find(books.tenant, "USD"), scale=0),
    "type": lambda books: chart.update_account(books.find("bank"), type="expense"),
    "parent": lambda books: chart.update_account(books.find("alice"), parent="bob"),
    "timezone": lambda books: set_timezone(books.tenant, "Asia/Tokyo"),
}


def test_the_api_corrects_what_is_unused_and_the_log_has_it(books, api):
    assert ok(api.patch("/assets/usd", {"scale": 3}))["scale"] == 3
    moved = ok(api.patch("/accounts/alice", {"type": "asset", "parent": "bank"}))
    assert (moved["type"], moved["parent"]) == ("asset", "bank")
    assert ok(api.patch("/accounts/alice", {"parent": None}))["parent"] is None
    logged = AuditEvent.objects.get(tenant=books.tenant, verb="changed", kind="ledger.asset")
    assert (logged.before["scale"], logged.after["scale"]) == (2, 3)
    assert logged.actor == api.key.actor
    assert list(verify(books.tenant)) == []


def test_an_entry_fixes_them_and_the_refusal_names_a_way_out(books, api):
    books.account("child", parent="bob")
    books.move("bank", "child", 5)
    for path, body, remedy in [
        ("/assets/USD", {"scale": 3}, "under another code"),
        ("/accounts/child", {"type": "income"}, "Open another account"),
        ("/accounts/child", {"parent": "alice"}, "Open another account"),
        ("/accounts/bob", {"parent": "alice"}, "an account under it"),
    ]:
        problem = refused(api.patch(path, body), 422, "in_use")
        assert remedy in problem["detail"]
        assert problem["field"] in body
    ok(api.patch("/assets/USD", {"scale": 2, "name": "Dollar"}))
    ok(api.patch("/accounts/child", {"type": "liability", "parent": "bob"}))


def test_a_correction_must_fit_the_chart(books, api):
    books.account("child", parent="bob")
    assert (
        "children"
        in refused(api.patch("/accounts/bob", {"type": "income"}), 422, "in_use")["detail"]
    )
    for code, body in [
        ("bob", {"parent": "child"}),
        ("bob", {"parent": "bob"}),
        ("bob", {"parent": "bank"}),
        ("child", {"type": "income"}),
    ]:
        refused(api.patch(f"/accounts/{code}", body), 400, "invalid_request")
    parent = "alice"
    for level in range(2, chart.MAX_DEPTH):
        parent = books.account(f"level{level}", parent=parent).code
    refused(api.patch("/accounts/bob", {"parent": parent}), 400, "invalid_request")
    ok(api.patch("/accounts/child", {"parent": parent}))
    refused(api.patch("/assets/USD", {"scale": 19}), 400, "invalid_request")


def test_postgresql_refuses_a_loop_and_a_misfit(books):
    child = books.account("child", parent="bob")
    for change in ({"parent": child}, {"parent": books.find("bank")}, {"type": "income"}):
        with pytest.raises(IntegrityError):
            Account.objects.filter(id=child.parent_id).update(**change)


def _floor(s):
    s.books.account("loan", min_balance=-5)


def _schedule(s):
    days = Recurrence(frequency="once", starts_on=date(2999, 1, 1))
    create_schedule(s.tenant, draft("bank", "alice", 5), days, actor="test")


def _request(s):
    staff_user(s.tenant)
    act(staff_client(s.tenant), "post-journal", **JOURNAL)


def _refused(s):
    with pytest.raises(Refusal):
        s.pay(s.ann, s.shop, 5)


def _cap(s):
    s.books.asset("EUR", 2)
    program = {"code": "p", "token_asset": "USD", "payout_asset": "EUR", "daily_cap": "5"}
    ok(Api(s.tenant).post("/reward-programs", program))


def _rule(s):
    rule = {"code": "r", "account": "bank", "action": "post", "to_account": "bob"}
    ok(Api(s.tenant).post("/bank-rules", rule | {"max_amount": "500"}))


@pytest.mark.parametrize("store", [_floor, _schedule, _request, _refused, _cap, _rule])
def test_any_stored_amount_fixes_the_decimals_of_its_own_asset(store):
    s = Holders()
    store(s)
    with pytest.raises(InUse, match=store.__name__[1:]):
        chart.update_asset(s.usd, scale=3)
    assert chart.update_asset(s.books.asset("US", 2), scale=3).scale == 3


def test_a_closed_period_fixes_the_zone_and_its_seal_survives_other_corrections(books):
    close_book(book=Book.find(books.tenant, "main"), through=date(2024, 1, 31), actor="test")
    with pytest.raises(InUse, match="closed period"):
        CORRECTIONS["timezone"](books)
    for name in ("scale", "type", "parent"):
        CORRECTIONS[name](books)
    assert list(verify(books.tenant)) == []


OTHER_PROCESS = """
import sys, django
django.setup()
from ledger.errors import InsufficientFunds
from ledger.models import Tenant
from tests.books import Books
from datetime import date
all_books = [Books(Tenant.objects.get(id=each)) for each in sys.argv[1:]]
for books in all_books:
    try:
        books.move("alice", "bank", 5)
    except InsufficientFunds:
        print("remembered", flush=True)
    input()
    books.move("bank", "alice", 5, effective_at=date(2025, 3, 2))
"""


def test_another_process_notices_each_correction(books, database_env):
    cases = {name: type(books).open() for name in CORRECTIONS}
    command = [sys.executable, "-c", OTHER_PROCESS, *(str(b.tenant.id) for b in cases.values())]
    env = {"DJANGO_SETTINGS_MODULE": "config.settings", **database_env}
    with subprocess.Popen(command, env=env, stdin=-1, stdout=-1, text=True) as other:
        for name, each in cases.items():
            assert other.stdout.readline() == "remembered\n"
            CORRECTIONS[name](each)
            print(file=other.stdin, flush=True)
    assert other.returncode == 0
    for each in cases.values():
        assert each.balance("alice") == 5
        assert list(verify(Tenant.objects.get(id=each.tenant.id))) == []
    posted = Movement.objects.get(tenant=cases["timezone"].tenant)
    assert posted.effective_at == datetime(2025, 3, 1, 15, tzinfo=UTC)


def overtaken(first, second):
    """What `second` gives, when it has had to wait for `first` to commit."""

    def run():
        try:
            return second()
        except Refusal as refusal:
            return refusal
        finally:
            connections.close_all()

    with ThreadPoolExecutor(1) as pool, transaction.atomic(), connection.cursor() as cursor:
        first()
        later = pool.submit(run)
        waits = "SELECT FROM pg_locks WHERE pg_backend_pid() = ANY(pg_blocking_pids(pid))"
        while not later.done() and not (cursor.execute(waits), cursor.rowcount)[1]:
            sleep(0.01)
        assert not later.done()
    return later.result()


@pytest.mark.parametrize("name", CORRECTIONS)
def test_a_correction_that_races_a_first_entry_comes_wholly_before_or_is_refused(books, name):
    late = overtaken(lambda: books.move("bank", "alice", 5), lambda: CORRECTIONS[name](books))
    assert isinstance(late, InUse)

    books = type(books).open()
    overtaken(lambda: CORRECTIONS[name](books), lambda: books.move("bank", "alice", 5))
    assert books.balance("alice") == 5
    assert list(verify(books.tenant)) == []


def test_an_amount_typed_before_the_correction_is_not_posted_in_other_units(books):
    action = PostJournal(books.tenant, None)
    form = action.valid_form(JOURNAL)
    CORRECTIONS["scale"](books)
    user = staff_user(books.tenant)
    with pytest.raises(ChartChanged):
        submit(action, form, user=user, key=new_key())
    submit(action, action.valid_form(JOURNAL), user=user, key=new_key())
    assert books.balance("alice") == 7


def test_an_exchange_uses_the_corrected_decimals():
    s = Holders()
    api, gold = Api(s.tenant), s.books.asset("GOLD", 0)
    ok(api.post("/rates", {"from_asset": "USD", "to_asset": "GOLD", "rate": "2"}))
    chart.update_asset(s.usd, scale=0)
    s.credit(s.ann, 100)
    s.do(credit, wallet=s.shop, asset=gold, amount=1000)
    asked = {"from_wallet": "ann", "to_wallet": "savings", "exchange_wallet": "shop"}
    asked |= {"asset": "USD", "to_asset": "GOLD", "amount": "100"}
    assert ok(api.post("/transfers", asked))["to_amount"] == "200"


def test_a_parent_is_not_closed_while_an_account_under_it_holds_money(books):
    books.account("child", parent="bob")
    books.account("grandchild", parent="child")
    books.move("bank", "grandchild", 5)
    with pytest.raises(AccountNotEmpty, match=r"grandchild, which is under bob, holds 0\.05 USD"):
        chart.update_account(books.find("bob"), status="closed")
    books.move("grandchild", "bank", 5)
    assert chart.update_account(books.find("bob"), status="closed").status == "closed"
