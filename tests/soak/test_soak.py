import os
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from itertools import cycle
from threading import Event

import pytest

from ledger.ids import show_id
from tests.counterfoil.conftest import eventually
from tests.ledger.webhooks.receiver import receiving
from tests.soak.clients import Caller, Client, Follower
from tests.soak.site import PARTS, site

OPERATIONS = int(os.environ.get("SOAK_OPERATIONS", 1500))
KILLS = int(os.environ.get("SOAK_KILLS", 3))
CLIENTS = 24
OF_MONEY = ("movement.", "transaction.", "reservation.")
SENT = ["transaction.pending", "reservation.expired"]  # to a webhook


@pytest.mark.slow
def test_what_was_acknowledged_is_there_exactly_once_after_kills():
    began = time.monotonic()
    with site() as running, receiving() as receiver:
        receiver.secret = running.add_webhook(receiver.url, SENT)
        funded = Caller(running).open_books()
        clients, follower = [Client(running, seed) for seed in range(CLIENTS)], Follower(running)
        clients[0].transactions[funded] = "succeeded"

        kills = work_through_kills(running, clients, follower)

        # The last reservations expire, so that nothing is booked while the books are compared.
        eventually(lambda: follower.catch_up() or not running.rows(PENDING))
        follower.catch_up()
        stored = Stored(running)
        assert sorted(key for each in clients for key in each.movements) == sorted(stored.direct)
        assert {k: v for each in clients for k, v in each.transactions.items()} == stored.asked_for
        for account in {account for each in clients for account in each.balances}:
            held = follower.send(f"/accounts/{account}/balance")
            told = sum(each.balances[account] for each in clients)
            assert int(held["credits"]) - int(held["debits"]) == told, account
        of_money = [event[1:] for event in follower.events if event[1].startswith(OF_MONEY)]
        assert sorted(of_money) == sorted(stored.events)
        imported = sum(-each.balances[each.bank] // 700 for each in clients)
        assert stored.from_lines + len(running.rows("SELECT FROM wallets_receipt")) == imported
        assert len({event[0] for event in follower.events}) == len(follower.events)
        sent = {key for key, kind, _ in follower.events if kind in SENT}
        eventually(lambda: {event["id"] for event in receiver.accepted} == sent, 300)
        verified = running.run("verify")

    counts = sum((each.counts for each in clients), Counter())
    print(f"\n{dict(counts)}, {len(follower.events)} events, kills {dict(kills)}")
    print(f"{len(sent)} sent to the webhook in {len(receiver.accepted)} requests")
    print(f"{verified.strip()} ({time.monotonic() - began:.0f} s)")


def work_through_kills(running, clients, follower):
    stop, kills = Event(), Counter()

    def work(client):
        while not stop.is_set():
            client.step()

    def reached(operations):
        running.require_alive()
        for future in futures:
            assert not future.done(), future.result()
        return sum(each.counts["operations"] for each in clients) >= operations

    with ThreadPoolExecutor(len(clients) + 1) as pool:
        futures = [pool.submit(work, each) for each in (*clients, follower)]
        try:
            for number, part in zip(range(1, KILLS + 1), cycle(PARTS)):
                eventually(lambda n=number: reached(OPERATIONS * n // (KILLS + 1)), 600)
                running.kill(part)
                running.start(part)
                kills[part] += 1
            eventually(lambda: reached(OPERATIONS), 600)
        finally:
            stop.set()
    for future in futures:
        future.result()
    return kills


PENDING = "SELECT FROM wallets_reservation WHERE status = 'pending' LIMIT 1"
HOLDS = "SELECT id, status, cardinality(step_ids) FROM wallets_reservation"
AT_BANKS = """
    SELECT movement_id FROM ledger_entry
    WHERE account_id IN (SELECT account_id FROM ledger_bankrule)
"""
TRANSACTIONS = """
    SELECT id, type, status, refused, metadata ? 'statement_line' FROM wallets_transaction
"""


class Stored:
    """What the tables hold, read with plain SQL."""

    def __init__(self, running):
        self.direct, self.asked_for, self.events = [], {}, []
        self.from_lines = 0  # credits that a bank rule made
        by_rules = {key for (key,) in running.rows(AT_BANKS)}
        for key, origin in running.rows("SELECT id, origin_id FROM ledger_movement"):
            self.events.append(("movement.posted", show_id("mov", key)))
            if origin is None and key not in by_rules:
                self.direct.append(show_id("mov", key))
        for key, kind, status, refused, from_line in running.rows(TRANSACTIONS):
            waited = kind in ("withdrawal", "deposit") and not refused
            states = ["pending", status] if waited else [status]
            self.events += [(f"transaction.{state}", show_id("txn", key)) for state in states]
            if from_line:
                self.from_lines += not refused
            elif kind != "expiry":
                self.asked_for[show_id("txn", key)] = status
        for key, status, steps in running.rows(HOLDS):
            states = ["pending", *["changed"] * steps, status]
            self.events += [(f"reservation.{state}", show_id("rsv", key)) for state in states]
