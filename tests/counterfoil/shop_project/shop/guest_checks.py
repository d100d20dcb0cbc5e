"""Run by the project's own pytest."""

import json
import sys
from concurrent.futures import ThreadPoolExecutor
from io import StringIO
from threading import Barrier

import pytest
from django.core.management import call_command, get_commands
from django.db import connection, transaction

import counterfoil
from shop.books import open_books
from shop.checkout import checkout
from shop.models import Customer, Order

pytestmark = pytest.mark.django_db
committing = pytest.mark.django_db(transaction=True)


@pytest.fixture
def ledger():
    counterfoil.create_tenant("acme")
    open_books()
    with counterfoil.connect("acme") as ledger:
        yield ledger


def query(statement):
    with connection.cursor() as cursor:
        cursor.execute(statement)
        return cursor.description and cursor.fetchall()


def credit(ledger, wallet, key, amount=1):
    return ledger.credit_wallet(wallet, asset="USD", amount=amount, idempotency_key=key)


def test_a_refusal_leaves_the_transaction_usable(ledger):
    with pytest.raises(counterfoil.Refusal, match="already"):
        ledger.create_asset("USD", scale=2)
    with pytest.raises(counterfoil.Refusal) as refused:
        ledger.withdraw(from_wallet="ann", asset="USD", amount=10001, idempotency_key="w")

    checkout(100)

    assert ledger.transaction(refused.value.data["transaction"]).status == "failed"
    assert ledger.wallet("ann").balances[0].available == 9900


def test_a_call_leaves_the_transactions_settings_as_they_were(ledger):
    query("SET LOCAL lock_timeout = '3s'; SET LOCAL search_path = public; SET LOCAL jit = on")
    query("SET LOCAL enable_seqscan = on; SET LOCAL plan_cache_mode = auto")
    before = query("SELECT name, setting FROM pg_settings")

    checkout(100)
    ledger.balance("system:wallets:USD")
    with pytest.raises(counterfoil.Refusal):
        credit(ledger, "nobody", "k")

    assert query("SELECT name, setting FROM pg_settings") == before


def test_a_transaction_that_has_posted_commits_durably(ledger):
    for theirs, after in (("off", "on"), ("remote_apply", "remote_apply")):
        query(f"SET LOCAL synchronous_commit = {theirs}")
        credit(ledger, "ann", theirs)
        assert query("SHOW synchronous_commit") == [(after,)]


def test_the_project_keeps_its_users_admin_and_commands(ledger, client):
    boss = Customer.objects.create(email="boss@example.com", is_staff=True, is_superuser=True)
    client.force_login(boss)
    page = client.get("/admin/").content.decode()
    boss.delete()

    assert "Django administration" in page
    assert "ledger" not in page
    assert not {"unfold", "ledger.admin", "ledger.api", "rest_framework"} & set(sys.modules)
    assert "verify" not in get_commands()


def test_the_projects_migrations_and_dumps_pass_over_the_books(ledger):
    dump = StringIO()
    call_command("makemigrations", "--check", "--dry-run")
    call_command("dumpdata", stdout=dump)
    assert {row["model"].split(".")[0] for row in json.loads(dump.getvalue())} == {
        "auth",
        "contenttypes",
    }


@committing
def test_a_rollback_leaves_no_key_event_or_remembered_account(ledger):
    counts = """SELECT (SELECT count(*) FROM counterfoil_books.ledger_idempotencykey),
        (SELECT count(*) FROM counterfoil_books.ledger_eventgroup)"""
    before = query(counts)
    with transaction.atomic():
        ledger.open_wallet("new", owner="new")
        credit(ledger, "new", "k")
        assert query(counts) != before
        transaction.set_rollback(True)
    assert query(counts) == before

    ledger.open_wallet("new", owner="new")
    assert not credit(ledger, "new", "k", amount=7).replayed
    assert ledger.wallet("new").balances[0].available == 7


@committing
def test_outside_a_transaction_a_refusal_is_kept(ledger):
    for replayed in (False, True):
        with pytest.raises(counterfoil.Refusal) as refused:
            ledger.withdraw(from_wallet="ann", asset="USD", amount=10001, idempotency_key="w")
        assert refused.value.replayed == replayed


@committing
@pytest.mark.parametrize("level", ["REPEATABLE READ", "SERIALIZABLE"])
def test_a_stricter_isolation_level_is_refused(ledger, level):
    with transaction.atomic():
        query(f"SET TRANSACTION ISOLATION LEVEL {level}")
        with pytest.raises(counterfoil.SetupError, match=level):
            credit(ledger, "ann", "k")
        assert not Order.objects.exists()


@committing
def test_of_two_transactions_that_deadlock_one_is_busy_and_the_other_commits(ledger):
    for code in "ab":
        ledger.create_account(code, type="asset", asset="USD")
    credit(ledger, "shop", "first")
    both_hold_one = Barrier(2)

    def work(first, second, account):
        asked = {"asset": "USD", "amount": 1, "counter_account": account}
        try:
            with transaction.atomic():
                ledger.credit_wallet(first, idempotency_key=f"{account}1", **asked)
                both_hold_one.wait(30)
                ledger.credit_wallet(second, idempotency_key=f"{account}2", **asked)
        except counterfoil.Refusal as refusal:
            return refusal.code
        finally:
            connection.close()
        return "committed"

    with ThreadPoolExecutor(2) as threads:
        outcomes = sorted(threads.map(work, ["ann", "shop"], ["shop", "ann"], "ab"))

    assert outcomes == ["busy", "committed"]
    assert ledger.wallet("ann").balances[0].available == 10001


@committing
def test_flush_leaves_books_that_were_not_made_for_tests(ledger):
    ((mark,),) = query("SELECT obj_description('counterfoil_books'::regnamespace, 'pg_namespace')")
    query("COMMENT ON SCHEMA counterfoil_books IS NULL")
    call_command("flush", interactive=False)
    query(f"COMMENT ON SCHEMA counterfoil_books IS '{mark}'")

    assert ledger.wallet("ann").balances[0].available == 10000
