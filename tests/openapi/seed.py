"""Books in which every route has something to work on, named as in the description's examples."""

from collections import defaultdict
from datetime import timedelta

from ledger import clock
from ledger.models import Account, StatementLine
from ledger.models.tenants import Right
from ledger.reconciliation.importing import Instructions, import_statement
from ledger.schedules.occurrences import post_due
from ledger.webhooks import endpoints
from tests.api import movement, ok
from tests.books import Books, new_key
from tests.ledger.webhooks.receiver import receiving
from tests.ledger.webhooks.sending import drain, subscribe
from tests.wallets.api.app import App
from wallets.funds.records import record_day
from wallets.models import Receipt

PLENTY = 10**12
WALLETS = ["alice-main", "bob-main", "shop", "exchange"]
ASSETS = ["USD", "USD", "USD", "EUR", "TOKENS"]  # mostly the same, so that requests agree
ACCOUNTS = ["bank", "alice", "bob"]
CODES = {
    **dict.fromkeys(["wallet", "from_wallet", "to_wallet", "exchange_wallet"], WALLETS),
    **dict.fromkeys(["asset", "from_asset", "to_asset", "token_asset", "payout_asset"], ASSETS),
    **dict.fromkeys(["in", "exclude"], ASSETS),
    **dict.fromkeys(["account", "counter_account", "parent", "to_account"], ACCOUNTS),
    "owner": ["alice", "bob", "shop"],
    "by": ["order"],
    "book": ["main", "main", "system:program:loyalty"],
    "program": ["loyalty"],
}
PREFIXES = {
    "entry": "ent",
    "funds_record": "fnd",
    "lot": "lot",
    "line": "stl",
    "match": "mat",
    "monitor": "mon",
    "movement": "mov",
    "occurrence": "occ",
    "original": "txn",
    "quote": "quo",
    "receipt": "rcp",
    "reporting_rate": "rrt",
    "reservation": "rsv",
    "rule": "rul",
    "schedule": "sch",
    "statement": "stm",
    "transaction": "txn",
}


class Seeded(App):
    def __init__(self):
        super().__init__(Books.open().tenant, rights=Right.values)
        self.ids = defaultdict(list)
        self.asset("EUR", 2)
        self.asset("TOKENS", 2)
        self.rate("USD", "EUR", "0.9", reciprocal=True)
        self.rate("TOKENS", "USD", "0.15")
        reporting = {"from_asset": "EUR", "to_asset": "USD", "rate": "1.1", "day": "2025-03-03"}
        self.remember(ok(self.post("/reporting-rates", reporting)))
        ok(self.post("/owners", {"code": "shop", "type": "merchant"}))
        for wallet in WALLETS:
            self.wallet(wallet, wallet.removesuffix("-main"))
            self.credit(wallet, PLENTY)
        self.credit("exchange", PLENTY, asset="EUR")
        self.credit("alice-main", 500, lot={"withdrawable": False, "categories": ["food"]})
        program = {"code": "loyalty", "token_asset": "TOKENS", "payout_asset": "USD"}
        ok(self.post("/reward-programs", program | {"daily_cap": PLENTY}))
        ok(self.post("/movements", movement("bank", "alice", PLENTY, effective_at="2025-03-03")))
        ok(self.post("/accounts", {"code": "empty", "type": "liability", "asset": "USD"}))
        roomy = {"code": "roomy", "tier": "gold", "asset": "USD", "kind": "balance"}
        ok(self.post("/limits", roomy | {"max": PLENTY**2}))
        ok(self.patch("/owners/alice", {"tier": "gold"}))
        self.remember(ok(self.post("/monitors", {"account": "alice", "above": PLENTY})))
        self.remember(ok(self.get("/wallets/alice-main/lots")))
        rule = {"code": "unknown", "account": "bank", "action": "post", "contains": "Unknown"}
        self.remember(ok(self.post("/bank-rules", rule | {"to_account": "alice"})))
        rule = {"code": "gifts", "account": "bank", "action": "wallets", "contains": "Gift"}
        ok(self.post("/bank-rules", rule))
        self.ids["rcp"].append(self._receipt())
        ok(self.patch("/accounts/bank", {"customer_funds": True}))
        record, _ = record_day(self.tenant, self.tenant.today() - timedelta(days=1), actor="test")
        self.remember({"id": record.public_id})
        self.remember(self.quote())

    def quote(self):
        pair = {"asset": "USD", "to_asset": "EUR", "exchange_wallet": "exchange"}
        return ok(self.post("/quotes", pair | {"amount": "100", "expires_in": 3600}))

    def remember(self, value):
        """Keep the ids in an answer, for later requests to name."""
        if isinstance(value, dict):
            if isinstance(found := value.get("id"), str):
                self.ids[found.partition("_")[0]].append(found)
            value = [each for name, each in value.items() if name != "metadata"]
        if isinstance(value, list):
            for each in value:
                self.remember(each)

    def known(self, name):
        """What a field or parameter of this name can refer to."""
        return CODES.get(name) or self.ids[PREFIXES.get(name)]

    def target(self, route):
        """The path's parameters, naming objects that are ready for what the route does."""
        parts = route.removeprefix("/v1/").split("/")
        if parts[0].startswith("webhook"):
            return self._webhook(parts)
        if ready := self._make_ready(parts[0], parts[-1]):
            return {parts[1].strip("{}"): ready}
        found = {}
        for index, part in enumerate(parts):
            if part.startswith("{"):
                name, collection = part.strip("{}"), "/".join(parts[:index]).format(**found)
                found[name] = (self.known(name) or [self._newest(f"/{collection}")])[0]
        return found

    def _make_ready(self, collection, action):
        match action:
            case "credit" | "send-back" if collection == "unallocated":
                return self._receipt()
            case "reverse" if collection == "transactions":
                return ok(self.then(ok(self.withdraw("alice-main", 10**6)), "settle"))["id"]
            case "reverse" | "reverse-later":
                return ok(self.post("/movements", movement("bank", "alice", 10**6)))["id"]
            case "pack":
                return ok(self.post("/books/main/close", {"through": "2020-12-31"}))["id"]
            case "settle" | "fail":
                return ok(self.withdraw("alice-main", 10**6))["id"]
            case "refund" | "chargeback":
                return ok(self.pay("alice-main", "shop", 10**6))["id"]
            case "commit" | "adjust" | "release":
                return ok(self.reserve("alice-main", 10**6))["id"]
            case "withdraw":
                return self._statement_line().statement.public_id
            case "undo":
                return ok(self.post("/matches", self.fresh_body("/v1/matches")))["id"]
            case "{program}":  # A change of its cap must not stop the awards of the other.
                terms = {"token_asset": "TOKENS", "payout_asset": "USD", "daily_cap": 1}
                return ok(self.post("/reward-programs", {"code": f"p{new_key()}", **terms}))["code"]
            case "erase":
                return ok(self.post("/owners", {"code": f"o{new_key()}", "name": "Gone"}))["code"]
            case "write-off":
                return self._wallet_in_debt()
            case "retry" | "skip":
                return self._refused_occurrence()
            case "convert" | "cash-outs":
                ok(
                    self.post(
                        "/reward-programs/loyalty/awards", {"owner": "alice", "amount": 10**6}
                    )
                )
                if action == "cash-outs":
                    ok(self.post("/reward-programs/loyalty/convert"))
        return None

    def fresh_body(self, route):
        """For a route whose body no example can give."""
        if route == "/v1/statements":
            return {"account": "bank", "file": self._bank_file(), "commit": "true"}
        if route != "/v1/matches":
            return {}
        line = self._statement_line().public_id
        entry, _ = ok(self.post("/movements", movement("bank", "alice", 101)))["entries"]
        return {"lines": [line], "entries": [entry["id"]], "difference_account": "alice"}

    def _receipt(self):
        line = self._statement_line("Gift", "8.88")
        return Receipt.objects.get(line=line).public_id

    def _bank_file(self, word="", amount="7.77"):
        today = self.tenant.today()
        return f"Date,Description,Amount\n{today},{word}{new_key()},{amount}\n".encode()

    def _statement_line(self, *terms):
        bank, how = Account.find(self.tenant, "bank"), Instructions(account="bank")
        import_statement(bank, self._bank_file(*terms), how, name="bank.csv", actor="test")
        return StatementLine.objects.filter(account=bank).latest("id")

    def _webhook(self, parts):
        """A new one with a delivery, in place of any others. No worker runs on these books."""
        for endpoint in endpoints.in_use(self.tenant):
            endpoints.remove(endpoint)
        with receiving() as receiver:
            endpoint = subscribe(self.tenant, receiver)
            ok(self.post("/movements", movement("bank", "alice", 1)))
            drain(endpoint)
        found = {"webhook": endpoint.public_id, "delivery": self._newest("/webhook-deliveries")}
        return {name: found[name] for name in found if f"{{{name}}}" in parts}

    def _newest(self, collection):
        return ok(self.get(collection, limit=1))["data"][0]["id"]

    def _wallet_in_debt(self):
        code = self.wallet(f"debtor-{len(self.walk('/wallets'))}")["code"]
        payment = ok(self.pay("alice-main", code, 10**6))
        ok(self.debit(code, 10**6))
        ok(self.then(payment, "chargeback"))
        return code

    def _refused_occurrence(self):
        """Refused for want of funds, which are then no longer needed."""
        today = self.tenant.today()
        ok(self.patch("/accounts/empty", {"min_balance": "0"}))
        days = {"frequency": "daily", "starts_on": str(today), "ends_on": str(today)}
        schedule = ok(self.post("/schedules", movement("empty", "bob", 1, **days)))
        post_due(self.tenant, through=today)
        ok(self.patch("/accounts/empty", {"min_balance": None}))
        return self.walk("/occurrences", schedule=schedule["id"])[0]["id"]


def near_today(random):
    moment = clock.now() + timedelta(hours=random.randint(-24 * 40, 24 * 10))
    return moment.date().isoformat(), moment.isoformat()
