"""Clients that send each request until it is answered, and note what they were told."""

import json
import random
import time
from collections import Counter
from http.client import HTTPConnection, HTTPException
from uuid import uuid4

from django.core.files.uploadedfile import SimpleUploadedFile
from django.test.client import BOUNDARY, MULTIPART_CONTENT, encode_multipart

from ledger import clock
from tests.api import movement

ACCOUNTS = [f"a{number}" for number in range(20)]
WALLETS = [f"w{number}" for number in range(50)]
FUNDING = "system:funding:USD"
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
        if body is None:
            request = "GET", f"/v1{path}", None
        elif "file" in body:
            headers["Content-Type"] = MULTIPART_CONTENT
            request = "POST", f"/v1{path}", encode_multipart(BOUNDARY, body)
        else:
            request = "POST", f"/v1{path}", json.dumps(body)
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
        limit = {"tier": "basic", "asset": "USD", "kind": "sent", "period": "day", "max": "90000"}
        self.send("/limits", {"code": "daily", **limit})
        for code in WALLETS[:5]:
            self.send("/owners", {"code": code, "tier": "basic"})
        for code in (*WALLETS, "shop"):
            self.send("/wallets", {"code": code, "owner": code})
        self.send("/monitors", {"wallet": WALLETS[-1], "asset": "USD", "below": "1000"})
        self.send("/assets", {"code": "EUR", "scale": 2})
        self.send("/rates", {"from_asset": "USD", "to_asset": "EUR", "rate": "0.8"})
        self.send("/owners", {"code": "fx", "type": "operator"})
        self.send("/wallets", {"code": "fx", "owner": "fx"})
        return self.send("/wallets/fx/credit", {"asset": "EUR", "amount": str(10**12)})["id"]


class Client(Caller):
    def __init__(self, site, seed):
        super().__init__(site)
        self.random = random.Random(seed)
        self.movements = []  # ids of those posted directly
        self.transactions = {}  # the last status of each
        self.balances = Counter()  # credits less debits, by account
        self.bank = f"bank{seed}"  # whose statements it imports
        self.send("/accounts", {"code": self.bank, "type": "asset", "asset": "USD"})
        self.send("/bank-rules", {"code": self.bank, "account": self.bank, "action": "wallets"})

    def step(self):
        often = [self.move] * 4 + [self.credit, self.transfer, self.pay] * 2
        seldom = [self.batch, self.withdraw, self.reserve, self.deposit, self.exchange]
        self.random.choice([*often, *seldom, self.wallet_batch, self.bank_line])()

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
            self.balances[FUNDING] -= int(made["amount"])
            if self.random.random() < 0.1:
                self.charge_back(made)

    def charge_back(self, credit):
        """The dispute is won, so that no wallet stays in debt."""
        lost = self.operate(f"/transactions/{credit['id']}/chargeback", {"reason": "Disputed"})
        assert self.operate(f"/transactions/{lost['id']}/reverse", {"reason": "Won"})

    def deposit(self):
        if pending := self.operate("/deposits", self.money(to_wallet=self.wallet())):
            if self.random.random() < 0.2:
                self.operate(f"/transactions/{pending['id']}/fail", {"error_code": "recalled"})
            elif self.operate(f"/transactions/{pending['id']}/settle", {"amount": "500"}):
                self.balances[FUNDING] -= 500

    def exchange(self):
        quote = self.send("/quotes", self.money(to_asset="EUR", exchange_wallet="fx"))
        wallet = self.wallet()
        self.operate(
            "/transfers", {"quote": quote["id"], "from_wallet": wallet, "to_wallet": wallet}
        )

    def wallet_batch(self):
        sender, receiver = self.random.sample(WALLETS, 2)
        steps = [
            self.money(type="credit", wallet=sender),
            self.money(type="transfer", from_wallet=sender, to_wallet=receiver),
        ]
        operations = [{"idempotency_key": uuid4().hex, **each} for each in steps]
        body = {"atomic": self.random.random() < 0.5, "operations": operations}
        for result in (self.operate("/transactions/batch", body) or {}).get("results", []):
            if made := result.get("transaction"):
                self.transactions[made["id"]] = made["status"]
                self.balances[FUNDING] -= int(made["amount"]) * (made["type"] == "credit")
            elif refused := result["error"].get("transaction"):
                self.transactions[refused] = "failed"

    def bank_line(self):
        """A rule credits the wallet that the line names, once however often the file is sent."""
        reference = self.send(f"/wallets/{self.wallet()}")["payment_reference"]
        line = f"{clock.now().date()},{reference},7.00,{uuid4().hex}"
        file = f"Date,Description,Amount,Transaction ID\n{line}\n".encode()
        body = {"account": self.bank, "commit": "true", "file": SimpleUploadedFile("a.csv", file)}
        assert self.operate("/statements", body)
        self.balances[self.bank] -= 700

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
                returned = f"/transactions/{pending['id']}/reverse"
                if self.random.random() < 0.7 or not self.operate(returned, {"reason": "Returned"}):
                    self.balances[FUNDING] += int(pending["amount"])

    def reserve(self):
        if made := self.operate("/reservations", self.money(wallet=self.wallet(), expires_in=2)):
            self.transactions[made["transaction"]] = "succeeded"
            part = {"to_wallet": "shop", "amount": "5", "final": False}
            for step, body in self.random.sample(
                [("commit", part), ("adjust", {"amount": "9"})], 1
            ):
                if stepped := self.operate(f"/reservations/{made['id']}/{step}", body):
                    self.transactions[stepped["last_transaction"]] = "succeeded"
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
