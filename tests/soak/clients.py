"""Clients that send each request until it is answered, and note what they were told."""

import json
import random
import time
from collections import Counter
from http.client import HTTPConnection, HTTPException
from uuid import uuid4

from tests.api import movement

ACCOUNTS = [f"a{number}" for number in range(20)]
WALLETS = [f"w{number}" for number in range(50)]
PATIENCE = 180  # seconds for one request, through all its tries


class Caller:
    def __init__(self, site):
        self.site, self.counts = site, Counter()
        self.connection = HTTPConnection(site.address.ip, site.address.port, timeout=60)

    def send(self, path, body=None):
        """The first answer that is not a 503. Every try carries the same key."""
        headers = {
            "Authorization": f"Bearer {self.site.key}",
            "Content-Type": "application/json",
            "Idempotency-Key": uuid4().hex,
        }
        request = (
            ("GET", f"/v1{path}", None)
            if body is None
            else ("POST", f"/v1{path}", json.dumps(body))
        )
        deadline = time.monotonic() + PATIENCE
        while time.monotonic() < deadline:
            try:
                self.connection.request(*request, headers)
                response = self.connection.getresponse()
                text = response.read()
            except (OSError, HTTPException):
                self.connection.close()
            else:
                if response.status != 503:
                    assert response.status in (200, 201, 422), (path, response.status, text)
                    self.counts["replays"] += bool(response.getheader("Idempotent-Replayed"))
                    return json.loads(text)
            self.counts["retries"] += 1
            time.sleep(0.2)
        raise TimeoutError(f"{path} was not answered in {PATIENCE} seconds")

    def open_books(self):
        self.send("/assets", {"code": "USD", "scale": 2})
        self.send("/accounts", {"code": "bank", "type": "asset", "asset": "USD"})
        for code in ACCOUNTS:
            self.send("/accounts", {"code": code, "type": "liability", "asset": "USD"})
        self.send("/owners", {"code": "shop", "type": "merchant"})
        for code in (*WALLETS, "shop"):
            self.send("/wallets", {"code": code, "owner": code})


class Client(Caller):
    def __init__(self, site, seed):
        super().__init__(site)
        self.random = random.Random(seed)
        self.movements = []  # ids of those posted directly
        self.transactions = {}  # the last status of each
        self.balances = Counter()  # credits less debits, by account

    def step(self):
        kinds = [self.move] * 4 + [self.credit, self.transfer, self.pay] * 2
        self.random.choice([*kinds, self.batch, self.withdraw, self.reserve])()

    def operate(self, path, body):
        answer = self.send(path, body)
        self.counts["operations"] += 1
        if "code" in answer:
            self.counts["refusals"] += 1
            if "transaction" in answer:
                self.transactions[answer["transaction"]] = "failed"
            return None
        if answer.get("id", "").startswith("txn_"):
            self.transactions[answer["id"]] = answer["status"]
        return answer

    def note(self, posted):
        self.movements.append(posted["id"])
        for entry in posted["entries"]:
            sign = 1 if entry["direction"] == "credit" else -1
            self.balances[entry["account"]] += sign * int(entry["amount"])

    def draft(self):
        debited, credited = self.random.sample(ACCOUNTS, 2)
        deposit = self.random.random() < 0.05
        return movement("bank" if deposit else debited, credited, self.random.randint(1, 1000))

    def money(self, **fields):
        return {"asset": "USD", "amount": str(self.random.randint(10, 1000)), **fields}

    def wallet(self):
        return self.random.choice(WALLETS)

    def move(self):
        if posted := self.operate("/movements", self.draft()):
            self.note(posted)
            if self.random.random() < 0.1:
                reversal = self.operate(f"/movements/{posted['id']}/reverse", {"reason": "Wrong"})
                if reversal:
                    self.note(reversal)

    def batch(self):
        drafts = [{"idempotency_key": uuid4().hex, **self.draft()} for _ in range(5)]
        body = {"atomic": self.random.random() < 0.5, "movements": drafts}
        for result in (self.operate("/movements/batch", body) or {}).get("results", []):
            if result.get("movement"):
                self.note(result["movement"])

    def credit(self):
        if made := self.operate(f"/wallets/{self.wallet()}/credit", self.money()):
            self.balances["system:funding:USD"] -= int(made["amount"])

    def transfer(self):
        sender, receiver = self.random.sample(WALLETS, 2)
        self.operate("/transfers", self.money(from_wallet=sender, to_wallet=receiver))

    def pay(self):
        body = self.money(from_wallet=self.wallet(), to_wallet="shop", fee={"fixed": "3"})
        if paid := self.operate("/payments", body):
            self.balances["system:fees:USD"] += 3
            if self.random.random() < 0.5:
                self.operate(f"/transactions/{paid['id']}/refund", {"reason": "Returned"})

    def withdraw(self):
        if pending := self.operate("/withdrawals", self.money(from_wallet=self.wallet())):
            if self.random.random() < 0.5:
                self.operate(f"/transactions/{pending['id']}/fail", {"error_code": "bounced"})
            elif self.operate(f"/transactions/{pending['id']}/settle", {}):
                self.balances["system:funding:USD"] += int(pending["amount"])

    def reserve(self):
        if made := self.operate("/reservations", self.money(wallet=self.wallet(), expires_in=2)):
            self.transactions[made["transaction"]] = "succeeded"
            ending, body = self.random.choice(
                [("commit", {"to_wallet": "shop"}), ("release", {}), ("expire", None)]
            )
            path = f"/reservations/{made['id']}/{ending}"
            if body is not None and (ended := self.operate(path, body)):
                self.transactions[ended["ending_transaction"]] = "succeeded"


class Follower(Caller):
    """Follows the event feed all the while."""

    def __init__(self, site):
        super().__init__(site)
        self.cursor, self.events = "0", []

    def catch_up(self):
        more = True
        while more:
            page = self.send(f"/events?limit=1000&cursor={self.cursor}")
            self.events += [(each["id"], each["type"], each["data"]["id"]) for each in page["data"]]
            more, self.cursor = page["pagination"]["has_more"], page["pagination"]["next_cursor"]

    def step(self):
        self.catch_up()
        time.sleep(0.5)
