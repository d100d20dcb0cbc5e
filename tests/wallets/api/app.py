"""Short ways to drive wallets through the API. Amounts are minor units, of USD by default."""

from tests.api import Api, ok, refused

BUCKETS = ("available", "reserved", "in_transit", "debt")


class App(Api):
    @classmethod
    def open(cls, books):
        app = cls(books.tenant)
        ok(app.post("/owners", {"code": "shop", "type": "merchant"}), 201)
        for code in ("a", "b", "shop"):
            app.wallet(code)
        return app

    def asset(self, code, scale):
        ok(self.post("/assets", {"code": code, "scale": scale}), 201)

    def wallet(self, code, owner=None, **more):
        return ok(self.post("/wallets", {"code": code, "owner": owner or code, **more}), 201)

    def rate(self, from_asset, to_asset, rate, **more):
        body = {"from_asset": from_asset, "to_asset": to_asset, "rate": rate, **more}
        return ok(self.post("/rates", body), 201)

    def money(self, path, amount, **fields):
        options = {"key": fields.pop("key")} if "key" in fields else {}
        return self.post(path, {"asset": "USD", "amount": str(amount), **fields}, **options)

    def credit(self, wallet, amount, **fields):
        return ok(self.money(f"/wallets/{wallet}/credit", amount, **fields), 201)

    def debit(self, wallet, amount, **fields):
        return self.money(f"/wallets/{wallet}/debit", amount, **fields)

    def transfer(self, sender, receiver, amount, **fields):
        return self.money("/transfers", amount, from_wallet=sender, to_wallet=receiver, **fields)

    def pay(self, payer, payee, amount, **fields):
        return self.money("/payments", amount, from_wallet=payer, to_wallet=payee, **fields)

    def withdraw(self, wallet, amount, **fields):
        return self.money("/withdrawals", amount, from_wallet=wallet, **fields)

    def deposit(self, wallet, amount, **fields):
        return self.money("/deposits", amount, to_wallet=wallet, **fields)

    def reserve(self, wallet, amount, **fields):
        return self.money("/reservations", amount, wallet=wallet, **fields)

    def then(self, made, action, **body):
        """Act on a transaction or a reservation."""
        options = {"key": body.pop("key")} if "key" in body else {}
        if action in ("refund", "chargeback", "reverse"):
            body.setdefault("reason", "Disputed")
        collection = "reservations" if made["id"].startswith("rsv_") else "transactions"
        return self.post(f"/{collection}/{made['id']}/{action}", body, **options)

    def holds(self, wallet, asset="USD"):
        """The wallet's balances that are not zero."""
        balances = ok(self.get(f"/wallets/{wallet}"))["balances"]
        found = [each for each in balances if each["asset"] == asset]
        return {name: int(each[name]) for each in found for name in BUCKETS if each[name] != "0"}

    def available(self, *wallets, asset="USD"):
        return [self.holds(wallet, asset).get("available", 0) for wallet in wallets]

    def balance(self, account):
        return int(ok(self.get(f"/accounts/{account}/balance"))["balance_with_children"])

    def ledger(self, wallet, **filters):
        return self.walk(f"/wallets/{wallet}/ledger", filters, order="asc")

    def lines(self, wallet):
        return [
            (line["entry_type"], int(line["balance_before"]), int(line["balance_after"]))
            for line in self.ledger(wallet)
        ]

    def summary(self, wallet, **period):
        found = ok(self.get(f"/wallets/{wallet}/summary", period, asset="USD"))
        return int(found["total_credits"]), int(found["total_debits"]), found["transaction_count"]

    def journal(self, transaction):
        """The entries of each of the transaction's movements."""
        movements = [ok(self.get(f"/movements/{each}")) for each in transaction["movements"]]
        return [
            [(e["direction"], e["account"], int(e["amount"])) for e in movement["entries"]]
            for movement in movements
        ]

    def failed(self, response, code):
        """The problem of a refusal that was kept as a failed transaction which moved nothing."""
        problem = refused(response, 422, code)
        kept = ok(self.get(f"/transactions/{problem['transaction']}"))
        assert (kept["status"], kept["error_code"]) == ("failed", code)
        assert (kept["movements"], kept["entries"]) == ([], [])
        assert kept["error_description"] == problem["detail"]
        assert kept["error_data"].items() <= problem.items()
        return problem


def funds(wallet, asset="USD", bucket="available"):
    return f"system:wallet:{wallet}:{asset}:{bucket}"


def pick(values, *names):
    return tuple(values[name] for name in names)
