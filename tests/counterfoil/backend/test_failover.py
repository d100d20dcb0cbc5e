"""The primary dies under load, and its synchronous standby is promoted."""

import json
import re
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import count
from threading import Event
from urllib.parse import quote

import psutil
import pytest
from websockets.exceptions import ConnectionClosed
from websockets.sync.client import connect

from counterfoil.postgres.layout import PORT
from tests.counterfoil.conftest import alive, eventually
from tests.counterfoil.remote import Remote, new_tenant
from tests.guide import DOCS
from tests.servers import postgres, replica_of

pytestmark = pytest.mark.slow

OPENING = 10**9


class Clients:
    """They do as the manual says: on a 503, send the same again; on a close, connect again."""

    def __init__(self, remote):
        self.remote, self.done = remote, Event()
        self.deposits, self.transfers = {}, {}  # the amount of each id that was acknowledged
        self.streamed, self.connections, self.unavailable = [], 0, 0
        self._amounts = count(1)

    def pay(self):
        while not self.done.is_set():
            amount = next(self._amounts)
            deposit = self._until_answered(self.remote.deposit, amount, f"deposit-{amount}")
            self.deposits[deposit["id"]] = amount
            body = {"from_wallet": "a", "to_wallet": "b", "asset": "USD", "amount": amount}
            sent = self._until_answered(self.remote.post, "/v1/transfers", body, f"sent-{amount}")
            self.transfers[sent["id"]] = amount

    def follow(self, stop):
        address, cursor = self.remote.url.replace("http", "ws") + "/v1/events/stream", "0"
        key = {"Authorization": f"Bearer {self.remote.secret}"}
        while not stop.wait(0.2):
            with (
                suppress(ConnectionClosed),
                connect(f"{address}?cursor={cursor}", additional_headers=key, proxy=None) as socket,
            ):
                self.connections += 1
                while not stop.is_set():
                    with suppress(TimeoutError):
                        if "id" in (message := json.loads(socket.recv(0.2))):
                            self.streamed.append(message)
                            cursor = message["cursor"]

    def _until_answered(self, send, *arguments):
        deadline = time.monotonic() + 120
        while (answer := send(*arguments)).status == 503 and time.monotonic() < deadline:
            self.unavailable += 1
            time.sleep(0.1)
        return answer.ok()


def feed(remote):
    events, at = [], {"next_cursor": "0", "has_more": True}
    while at["has_more"]:
        page = remote.get(f"/v1/events?cursor={at['next_cursor']}").ok()
        events, at = events + page["data"], page["pagination"]
    return events


def manuals_url(*servers):
    (url,) = re.findall("DATABASE_URL='(.*)'", (DOCS / "failover.md").read_text())
    hosts = [f"{quote(str(each.layout.socket_folder), safe='')}:{PORT}" for each in servers]
    return re.sub("(?<=@)[^/]+", ",".join(hosts), url)


def test_nothing_is_lost_or_doubled_and_nothing_restarts(installation):
    with postgres() as primary, replica_of(primary) as standby:
        primary.configure("synchronous_standby_names", "*")
        primary.configure("synchronous_commit", "off")  # which Counterfoil must not inherit
        eventually(lambda: primary.run("SELECT sync_state FROM pg_stat_replication") == [("sync",)])
        url = manuals_url(primary, standby)
        serving = installation.serve("--web-processes=2", DATABASE_URL=url)
        remote = Remote(serving, new_tenant(installation, url))
        remote.open_books()
        for code in "ab":
            opening = {"asset": "USD", "amount": OPENING}
            remote.post(
                "/v1/wallets", {"code": code, "owner": code, "initial_balance": opening}
            ).ok()
        eventually(lambda: primary.run("SELECT 1 FROM procrastinate_workers"))
        processes = psutil.Process(serving.process.pid).children(recursive=True)

        clients, stop_following = Clients(remote), Event()
        with ThreadPoolExecutor(9) as threads:
            try:
                follower = threads.submit(clients.follow, stop_following)
                payers = [threads.submit(clients.pay) for _ in range(8)]
                eventually(lambda: len(clients.transfers) > 100 and clients.streamed)
                primary.kill()
                eventually(lambda: clients.unavailable > 16)
                assert remote.get("/healthz").status == 503  # though the standby answers
                before = len(clients.transfers)

                assert standby.run("SELECT pg_promote()") == [(True,)]
                eventually(lambda: len(clients.transfers) > before + 100)
                clients.done.set()
                for payer in payers:
                    payer.result()

                # Only the worker would book this expiry, since nothing asks after the wallet.
                hold = {"wallet": "a", "asset": "USD", "amount": 5, "expires_in": 1}
                remote.post("/v1/reservations", hold).ok()
                expired = "SELECT 1 FROM wallets_reservation WHERE status = 'expired'"
                eventually(lambda: standby.run(expired), 180)
                events = feed(remote)
                eventually(lambda: len(clients.streamed) >= len(events) or follower.done())
            finally:
                clients.done.set()
                stop_following.set()
            follower.result()

        assert remote.get("/healthz").status == 200
        deposited, sent = sum(clients.deposits.values()), sum(clients.transfers.values())
        assert remote.get("/v1/accounts/alice/balance").ok()["balance"] == str(deposited)
        held = [remote.get(f"/v1/wallets/{code}").ok()["balances"][0]["available"] for code in "ab"]
        assert held == [str(OPENING - sent), str(OPENING + sent)]

        positions = [int(event["cursor"].partition("-")[0]) for event in events]
        assert positions == list(range(1, len(events) + 1))
        announced = Counter(event["data"].get("id") for event in events)
        assert {announced[each] for each in clients.deposits | clients.transfers} == {1}
        assert [e["cursor"] for e in clients.streamed[: len(events)]] == [
            e["cursor"] for e in events
        ]
        assert clients.connections > 1

        verified = installation.run("verify", DATABASE_URL=url)
        assert verified.returncode == 0, verified.stdout + verified.stderr
        assert alive(processes) == processes
        assert serving.stop() == 0
