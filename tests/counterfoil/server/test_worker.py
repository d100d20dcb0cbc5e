"""A real worker, in a database of its own so that it finds no other test's tenants."""

import os
import subprocess
import sys
import textwrap
from urllib.parse import urlsplit

import psycopg
import pytest
from django.db import connection

from tests.books import new_key
from tests.counterfoil.conftest import COMMAND, ROOT, eventually
from wallets.rewards.conversion import MEMBERS_PER_BATCH

MEMBERS = MEMBERS_PER_BATCH + 20
AWARD_THREE_TOKENS_EACH = f"""
    from ledger import chart
    from ledger.access import tenants
    from wallets.engine.plan import Intent
    from wallets.engine.runner import run_all
    from wallets.models import Owner
    from wallets.rates import set_rate
    from wallets.rewards import award, programs

    tenant = tenants.create_tenant(slug="acme")
    tokens, usd = (chart.create_asset(tenant=tenant, code=c, scale=2) for c in ("TOKENS", "USD"))
    set_rate(from_asset=tokens, to_asset=usd, rate="0.15", actor="test")
    program = programs.create_program(
        tenant=tenant, code="p", token_asset=tokens, payout_asset=usd, daily_cap=500
    )
    owners = [Owner(tenant=tenant, code=f"m{{n}}") for n in range({MEMBERS})]
    Owner.objects.bulk_create(owners)
    intent = Intent(tenant=tenant, actor="test", key=None)
    members = programs.enrol(program, owners)
    run_all(tenant, [award.award_plan(program, member, 300, intent) for member in members])
"""
EARNED = """
    SELECT b.balance::int, b.version, count(*) FROM wallets_member m
    JOIN ledger_balance b ON b.account_id = m.payout_earned_id GROUP BY 1, 2 ORDER BY 1
"""
HOLD_LAST_MEMBER = """
    SELECT FROM ledger_balance WHERE account_id =
        (SELECT token_inventory_id FROM wallets_member ORDER BY id DESC LIMIT 1)
    FOR UPDATE
"""


@pytest.fixture
def url():
    name, parts = f"worker_{new_key()}", urlsplit(os.environ["DATABASE_URL"])
    with connection.cursor() as cursor:
        cursor.execute(f"CREATE DATABASE {name} TEMPLATE template0 ENCODING 'UTF8'")
        yield f"{parts.scheme}://{parts.netloc}/{name}?{parts.query}"
        cursor.execute(f"DROP DATABASE {name} WITH (FORCE)")


@pytest.fixture
def start_worker(url):
    workers = []

    def start():
        workers.append(
            subprocess.Popen([*COMMAND, "worker"], env=os.environ | {"DATABASE_URL": url})
        )
        return workers[-1]

    yield start
    for worker in workers:
        worker.kill()
        worker.wait()


def test_each_token_converts_once_though_the_worker_is_killed_half_way(url, start_worker):
    env = os.environ | {"DATABASE_URL": url}
    script = (
        "import django; django.setup()\n"
        "from django.core.management import call_command; call_command('migrate', verbosity=0)\n"
    ) + textwrap.dedent(AWARD_THREE_TOKENS_EACH)
    subprocess.run([sys.executable, "-c", script], env=env, cwd=ROOT, check=True)

    with psycopg.connect(url, autocommit=True) as books:
        with psycopg.connect(url) as obstacle:  # It lets the first batch through, not the second.
            obstacle.execute(HOLD_LAST_MEMBER)
            first = start_worker()
            eventually(lambda: len(books.execute(EARNED).fetchall()) == 2)
            first.kill()
            first.wait()
        assert books.execute(EARNED).fetchall() == [(0, 0, 20), (45, 1, MEMBERS_PER_BATCH)]

        # In place of waiting half a minute for its heartbeat to be missed.
        books.execute("UPDATE procrastinate_workers SET last_heartbeat = now() - interval '1 hour'")
        pair = [start_worker(), start_worker()]
        alive = "SELECT FROM procrastinate_workers WHERE last_heartbeat > now() - interval '1 min'"
        eventually(lambda: books.execute(alive).rowcount == 2)
        finished = (
            "SELECT FROM ledger_jobrun WHERE name = 'conversions' AND finished_at IS NOT NULL"
        )
        eventually(lambda: books.execute(finished).rowcount)

        assert books.execute(EARNED).fetchall() == [(45, 1, MEMBERS)]
    for worker in pair:
        worker.terminate()
    assert [worker.wait(60) for worker in pair] == [0, 0]
    assert subprocess.run([*COMMAND, "verify"], env=env).returncode == 0
