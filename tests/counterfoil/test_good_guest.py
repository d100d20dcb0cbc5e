"""`connect` in a program's own process, which it must leave as it found it."""

import os
import subprocess
import sys
import textwrap

import pytest

PRELUDE = """
import sys
import counterfoil
from counterfoil import MovementDraft, credit, debit

TENANT = sys.argv[1]

def post(ledger, key):
    entries = [debit("bank", 1), credit("alice", 1)]
    return ledger.post(MovementDraft(idempotency_key=str(key), entries=entries))
"""


@pytest.fixture
def run(books, tmp_path):
    def run(program, **env):
        (tmp_path / "program.py").write_text(PRELUDE + textwrap.dedent(program))
        inherited = {k: v for k, v in os.environ.items() if k != "DJANGO_SETTINGS_MODULE"}
        ran = subprocess.run(
            [sys.executable, "program.py", books.tenant.slug],
            cwd=tmp_path,
            env={k: v for k, v in (inherited | env).items() if v is not None},
            capture_output=True,
            text=True,
            timeout=120,
        )
        return ran.stdout + ran.stderr

    return run


def test_it_leaves_the_process_alone_and_loads_neither_the_admin_nor_the_api(run, tmp_path):
    (tmp_path / "config").mkdir()
    (tmp_path / "config" / "__init__.py").write_text("MINE = True")
    program = """
        import logging, os, signal, time
        logging.basicConfig(level=logging.ERROR)

        def state():
            loggers = [logging.root, logging.getLogger("django")]
            return (
                dict(os.environ), time.tzname, time.localtime(0),
                [(each.level, list(each.handlers), each.disabled) for each in loggers],
                [signal.getsignal(number) for number in signal.valid_signals()],
            )

        before = state()
        with counterfoil.connect(TENANT) as ledger:
            post(ledger, 1)
            ledger.open_wallet("w", owner="w")
            ledger.wallets()
            print(ledger.balance("alice").balance, state() == before)
        import config
        doors = ("ledger.admin", "ledger.api", "wallets.admin", "wallets.api", "unfold",
                 "rest_framework", "django.contrib.admin")
        print(config.MINE, [name for name in doors if name in sys.modules])
    """
    assert run(program, TZ="Asia/Tokyo") == "1 True\nTrue []\n"


def test_it_works_in_an_event_loop_and_in_more_threads_than_connections_and_after_a_fork(run):
    program = """
        import asyncio, multiprocessing, threading
        from concurrent.futures import ThreadPoolExecutor

        async def cell():
            with counterfoil.connect(TENANT) as ledger:
                post(ledger, "cell")
                print(ledger.balance("alice").balance)

        asyncio.run(cell())

        with counterfoil.connect(TENANT) as ledger:
            all_alive = threading.Barrier(6)

            def in_thread(number):
                post(ledger, f"thread-{number}")
                ledger.balance("alice")
                all_alive.wait(60)

            with ThreadPoolExecutor(6) as threads:
                list(threads.map(in_thread, range(6)))
            print(ledger.balance("alice").balance)

            def in_child(name):
                for number in range(10):
                    post(ledger, f"{name}-{number}")
                with counterfoil.connect(TENANT) as again:
                    post(again, name)

            fork = multiprocessing.get_context("fork")
            children = [fork.Process(target=in_child, args=[name]) for name in "ab"]
            for child in children:
                child.start()
            in_child("parent")
            for child in children:
                child.join()
            print(ledger.balance("alice").balance)
    """
    assert run(program, COUNTERFOIL_POOL_SIZE="2") == "1\n7\n40\n"


@pytest.mark.slow
def test_it_makes_and_migrates_the_embedded_database(run, tmp_path):
    program = """
        counterfoil.create_tenant("new")
        with counterfoil.connect("new") as ledger:
            print(ledger.create_asset("USD", scale=2)[:4])
    """
    assert run(program, DATABASE_URL=None, COUNTERFOIL_DATA_DIR=str(tmp_path / "data")) == "ast_\n"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("INSTALLED_APPS += ['shop.ledger']", "app label `ledger`, which shop.ledger has taken"),
        ("USE_TZ = False", "needs USE_TZ = True"),
        ("DATABASES['default']['ENGINE'] = 'django.db.backends.sqlite3'", "to be PostgreSQL"),
        ("INSTALLED_APPS = counterfoil.APPS", "needs django.contrib.auth"),
    ],
)
def test_a_project_that_cannot_host_it_is_told_why_at_start_up(run, tmp_path, change, message):
    (tmp_path / "shop" / "ledger").mkdir(parents=True)
    (tmp_path / "theirs.py").write_text(
        "import counterfoil\n"
        "DATABASES = {'default': {'ENGINE': 'django.db.backends.postgresql'}}\n"
        "INSTALLED_APPS = ['django.contrib.contenttypes', 'django.contrib.auth']\n"
        f"INSTALLED_APPS += counterfoil.APPS\n{change}"
    )
    said = run("import django; django.setup()", DJANGO_SETTINGS_MODULE="theirs")
    assert message in said.splitlines()[-1]


def test_a_project_that_has_not_installed_it_is_told_how(run):
    program = """
        import django.conf
        django.conf.settings.configure()
        with counterfoil.connect(TENANT):
            pass
    """
    assert "add `INSTALLED_APPS += counterfoil.APPS`" in run(program).splitlines()[-1]


def test_a_package_that_takes_one_of_our_names_is_named(run, tmp_path):
    (tmp_path / "ledger").mkdir()
    (tmp_path / "ledger" / "__init__.py").touch()
    assert f"`ledger`, which {tmp_path}/ledger/__init__.py has taken" in run("").splitlines()[-1]
