"""Draws requests that are often possible, and often only just impossible."""

from collections import Counter
from datetime import timedelta
from itertools import count

from tests.model.rules.journal import DAY
from tests.model.rules.model import INTENTS, KEYED, Request

TICK = timedelta(microseconds=1)
ASSETS = ("USD", "JPY")
DAILY_CAP = 20
JOBS = ("schedules", "conversions", "expiries", "seals", "verify")
WEIGHTS = {
    **{"create_account": 2, "update_account": 5, "post": 12, "post_batch": 5, "reverse": 9},
    **{"create_schedule": 3, "stop_schedule": 1, "retry_occurrence": 3, "skip_occurrence": 1},
    **{"close_period": 1, "work": 7, "open_wallet": 2, "update_wallet": 2, "update_owner": 2},
    **{"set_rate": 3, "credit": 14, "debit": 5, "transfer": 4, "exchange": 9, "payment": 9},
    **{"withdrawal": 6, "external": 1, "settle": 5, "fail": 2, "refund": 7, "chargeback": 6},
    **{"write_off": 2, "reserve": 8, "commit": 6, "release": 2, "adjust": 4},
    **{"deposit": 4, "create_quote": 3},
    **{"award": 5, "conversion": 3, "cash_out": 3, "reversal": 7},
}
# A conversion lists its members before it queues, so its place in a group says too little.
GROUPED = {"movements": ["post"], "wallets": [name for name in INTENTS if name != "conversion"]}

ACCOUNTS = [
    ("bank", "asset", "USD", {"min_balance": None}),
    ("cash", "asset", "USD", {}),
    ("alice", "liability", "USD", {}),
    ("child", "liability", "USD", {"parent": "alice", "min_balance": -20}),
    ("grandchild", "liability", "USD", {"parent": "child"}),
    ("marketing", "expense", "USD", {}),
    ("yen", "asset", "JPY", {"min_balance": None}),
    ("sales", "income", "JPY", {}),
    ("vault", "asset", "ETH", {"book": "branch"}),
    ("capital", "equity", "ETH", {"book": "branch"}),
]
OWNERS = {"ann": "ann", "savings": "ann", "ben": "ben", "shop": "shop", "till": "shop"}
OWNERS |= {"cafe": "cafe", "fx": "fx"}
UNUSABLE = ["nobody", "system:wallet:ann:USD:available"]


def given(**fields):
    return {name: value for name, value in fields.items() if value is not None}


class Dice:
    """Each public method that is named for an operation gives its fields, or None to draw again."""

    def __init__(self, random, model):
        self.random, self.model, self.pick = random, model, random.choice
        self.numbers, self.sent = count(1), []
        self.done = set()  # operations that have succeeded; the others are drawn more often
        self.focus = None  # a wallet that the requests of one group compete for

    def opening(self):
        """The requests that every run starts with."""
        for code, scale in {"USD": 2, "JPY": 0, "ETH": 18, "PTS": 1}.items():
            yield self._new("create_asset", {"code": code, "scale": scale})
        yield self._new("create_book", {"code": "branch"})
        for code, kind, asset, more in ACCOUNTS:
            yield self._new("create_account", {"code": code, "type": kind, "asset": asset, **more})
        for code in ("shop", "cafe"):
            yield self._new("create_owner", {"code": code, "type": "merchant"})
        for code, owner in OWNERS.items():
            start = {
                "asset": "JPY" if code == "fx" else "USD",
                "amount": 400 if code == "fx" else 30,
            }
            yield self._new("open_wallet", {"code": code, "owner": owner, "initial_balance": start})
        terms = {"token_asset": "PTS", "payout_asset": "USD", "daily_cap": DAILY_CAP}
        yield self._new("create_program", {"code": "club", **terms})
        if self._chance(0.7):
            rate = {"from_asset": "PTS", "to_asset": "USD", "rate": "0.137", "reciprocal": False}
            yield self._new("set_rate", rate)
        if self._chance(0.7):
            rate = {"from_asset": "USD", "to_asset": "JPY", "rate": "37.5", "reciprocal": True}
            yield self._new("set_rate", rate)
        # Alice has nothing yet, so there will be occurrences to retry and to skip.
        rent = [{"account": "alice", "direction": "debit", "amount": 2}]
        rent += [{"account": "bank", "direction": "credit", "amount": 2}]
        days = {"starts_on": self.model.day() - 3 * DAY, "ends_on": self.model.day() + 2 * DAY}
        yield self._new("create_schedule", {"entries": rent, "frequency": "daily", **days})

    def later(self):
        """When the next step happens: often at, or a tick before, a midnight or an expiry."""
        model = self.model
        edges = [model.start_of(model.day() + DAY), *model.expiries()[:1] * 2]
        gaps = [timedelta(minutes=minutes) for minutes in (0, 0, 0, 1, 14, 30, 150)]
        if self._chance(0.1):
            return self.pick(edges) - self.pick([TICK, 0 * TICK])
        return model.now + self._rarely([9 * DAY, 26 * DAY], self.pick(gaps), 0.002)

    def group(self, kind):
        self.focus = self._wallet()
        requests = [self.request(GROUPED[kind]) for _ in range(self.random.randint(2, 7))]
        self.focus = None
        return requests

    def request(self, operations=tuple(WEIGHTS)):
        """Mostly a new one; else an earlier one again, or its key with another request."""
        earlier = [each for each in self.sent if each.operation in operations]
        if earlier and self._chance(0.14):
            operation, fields, key = old = self.pick(earlier[-self.pick([2, len(earlier)]) :])
            if self._chance(0.6):
                return old
            if "amount" in fields and self._chance(0.5):
                return Request(operation, fields | {"amount": fields["amount"] + 1}, key)
            rivals = [name for name in operations if name in KEYED]
            return Request(*self._draw(rivals), self.pick([key, self.pick(self.sent).key]))
        return self._new(*self._draw(operations))

    def _draw(self, operations):
        weights = [WEIGHTS[name] + 8 * (name not in self.done) for name in operations]
        while True:
            (operation,) = self.random.choices(operations, weights)
            if (fields := getattr(self, operation)()) is not None:
                return operation, fields

    def _new(self, operation, fields):
        if operation not in KEYED:
            return Request(operation, fields)
        self.sent.append(request := Request(operation, fields, f"k{next(self.numbers)}"))
        return request

    def _chance(self, of):
        return self.random.random() < of

    def _rarely(self, rare, usual, chance=0.06):
        return self.pick(rare) if self._chance(chance) else usual

    def _some(self):
        return self.random.randint(1, 40)

    def _part(self):
        return self.pick([None, None, 1, self._some() // 3 + 1, self._some()])

    def _recent(self, names):
        return self.pick(list(names)[-4:] or [None])

    def moment(self):
        """A day or an instant: mostly past, now and then the very instant of a movement."""
        model = self.model
        day = model.day() - self.pick([-1, 0, 0, 1, 1, 2, 3]) * DAY
        instants = [model.start_of(day), model.start_of(day) - TICK]
        instants += [model.now - timedelta(hours=self.random.randint(-1, 50))]
        instants += [self.pick(model.movements).effective_at]
        return self.pick([day, self.pick(instants)])

    # The ledger

    def accounts(self, asset=None):
        # An expiry is booked late, so it may meet another floor or status than the model's did.
        accounts = [each for each in self.model.accounts.items() if each[0] != "marketing"]
        return [c for c, a in accounts if asset in (None, a.asset) and not c.startswith("system:")]

    def create_account(self):
        parent = self._rarely(["system:wallets:USD"], self.pick(self.accounts()))
        like = self.model.accounts[parent]
        code = self._rarely(["alice"], f"a{next(self.numbers)}", 0.3)
        kind = self._rarely(["expense"], like.type)
        place = {"parent": self.pick([parent, None]), "book": like.book}
        floor = {"min_balance": self.pick([0, None, -15, 10])}
        return given(code=code, type=kind, asset=like.asset, **place) | floor

    def update_account(self):
        stopped = [code for code in self.accounts() if self.model.accounts[code].status != "active"]
        if stopped and self._chance(0.8):
            return {"account": stopped[0], "status": "active"}
        code = self._rarely(["system:funding:USD"], self.pick(self.accounts()))
        floor = self.pick([0, None, -30, self.model.balance(code) + self.pick([-5, 5])])
        change = self.pick([{"status": "frozen"}, {"status": "closed"}, {"min_balance": floor}])
        return {"account": code, **change}

    def _entries(self, at=None):
        amounts = Counter()
        for asset in self.pick([["USD"]] * 5 + [["JPY"], ["ETH"], ["USD"] * 2, ["USD", "JPY"]]):
            codes = self.accounts(asset) + ["system:funding:USD"] * (asset == "USD")
            debited, credited = self.pick([codes[0], self.pick(codes)]), self.pick(codes)
            room = self.model.balance(debited, at) - (self.model.accounts[debited].min_balance or 0)
            some = self._some() * (10**20 + 1 if asset == "ETH" else 1)
            amount = max(1, self.pick([some, some, room, room + 1]))
            amounts[debited, "debit"] += amount
            credited = self._rarely([*UNUSABLE, "vault", "yen"], credited, 0.04)
            amounts[credited, "credit"] += amount + self._chance(0.02)
        return [{"account": a, "direction": d, "amount": n} for (a, d), n in amounts.items()]

    def post(self):
        at = self.pick([None, self.moment()])
        entries = self._entries(at)
        if self._chance(0.2) and not (entry := self.pick(entries))["account"].startswith("system:"):
            entry["expected_version"] = len(self.model.entries(entry["account"])) + self._chance(
                0.3
            )
        return given(entries=entries, effective_at=at)

    def post_batch(self):
        requests = [self.request(["post"]) for _ in range(self.random.randint(1, 4))]
        movements = [{"idempotency_key": key, **fields} for _, fields, key in requests]
        return {"atomic": self._chance(0.5), "movements": movements}

    def reverse(self):
        name = self._recent(self.model.named if self._chance(0.2) else self.model.left)
        if name is None:
            return None
        sides = list(self.model.left.get(name, {}))
        part = {"amount": self._part()}
        if sides and self._chance(0.3):
            amount, named = self._some() // 3 + 1, self.pick([sides[:2], sides, sides[-2:]])
            part = {"entries": [{"account": a, "direction": d, "amount": amount} for a, d in named]}
        own_day = self.model.day(self.model.named[name].effective_at)
        at = self.pick([None, None, own_day, self.moment()])
        instead = self.post() if self._chance(0.35) else None
        return given(movement=name, effective_at=at, replacement=instead, **part)

    def create_schedule(self):
        frequency = self.pick(["once", "daily", "daily", "weekly", "monthly"])
        first = self.model.day() + self.pick([-3, -1, 0, 0, 1, 2]) * DAY
        month_end = frequency == "monthly" and self._chance(0.5)
        if month_end:
            first = first.replace(day=1) - DAY
        last = first + self.random.randint(0, 4 if frequency == "daily" else 70) * DAY
        days = {"starts_on": first, "ends_on": last, "month_end": month_end}
        return {"entries": self._entries(), "frequency": frequency, **days}

    def stop_schedule(self):
        return given(schedule=self._recent(self.model.schedules)) or None

    def skip_occurrence(self):
        occurrences = self.model.occurrences
        refused = [name for name, (status, _) in occurrences.items() if status == "refused"]
        return given(occurrence=self._recent(self.pick([refused, refused, occurrences]))) or None

    def retry_occurrence(self):
        day = self.pick([None, self.model.day(), self.model.day() + self.pick([-1, 1]) * DAY])
        fields = self.skip_occurrence()
        return fields and fields | given(effective_on=day)

    def close_period(self):
        book = self.pick(["main", "main", "main", "branch", "system:program:club"])
        return {"book": book, "through": self.model.day() - self.pick([0, 1, 1, 2, 3]) * DAY}

    def work(self):
        return {"job": self.random.choices(JOBS, [10, 6, 6, 1, 1])[0]}

    # Wallets

    def _wallet(self):
        if self.focus and self._chance(0.6):
            return self.focus
        return self.pick([*self.model.wallets, "ann", "ann", "ben"])

    def _money(self, wallet):
        asset, some = self.pick([*ASSETS, "USD", "USD", "USD"]), self._some()
        held = self.model.purse(wallet, asset).holds("available")
        return {"asset": asset, "amount": self.pick([some] * 4 + [1, 2, held or 1, held + 1])}

    def _counter(self, asset):
        codes = [c for c in self.accounts(asset) if self.model.accounts[c].type != "expense"]
        usual = self.pick([None, None, self.pick(codes)])
        return self._rarely([*UNUSABLE, "vault"], usual, 0.04)

    def _category(self):
        return self.pick([None, "food", "food", "toys"])

    def _transaction(self, *types):
        """Mostly one of these types that was not refused; now and then any."""
        named = [each for each in self.model.transactions if each.name]
        if not self._chance(0.08):
            named = [each for each in named if each.type in types and each.states[0] != "failed"]
        return self.pick(named[-self.pick([2, 4, 20]) :] or [None])

    def _status(self, field, holders):
        stopped = [code for code, holder in holders.items() if holder.status != "active"]
        if stopped and self._chance(0.9):
            return {field: stopped[0], "status": "active"}
        code = self.pick([self.pick(list(holders)), list(holders)[-1]])
        return {field: code, "status": self.pick(["frozen", "closed"])}

    def update_wallet(self):
        return self._status("wallet", self.model.wallets)

    def update_owner(self):
        if self._chance(0.3):
            owner = self.pick(["cafe", "ben"])
            return {"owner": owner, "type": self.pick(["customer", "merchant"])}
        return self._status("owner", self.model.owners)

    def open_wallet(self):
        code = f"w{next(self.numbers)}"
        start = given(asset="USD", amount=self._some(), counter_account=self._counter("USD"))
        return given(
            code=self._rarely(["ann"], code, 0.3),
            owner=self.pick([code, self.pick(list(self.model.owners))]),
            initial_balance=self.pick([None, start]),
        )

    def set_rate(self):
        pairs = [("USD", "JPY", "150"), ("USD", "JPY", "37.5"), ("JPY", "USD", "0.0109")]
        pairs += [("PTS", "USD", "0.137"), ("PTS", "USD", "0.015")]
        fields = dict(zip(("from_asset", "to_asset", "rate"), self.pick(pairs), strict=True))
        return fields | {"reciprocal": self._chance(0.7)}

    def _fee(self, asset):
        return given(
            percent=self.pick(["0", "2.5", "10", "30"]),
            fixed=self.pick([None, None, 1]),
            min=self.pick([None, None, 2]),
            max=self.pick([None, None, 3]),
            borne_by=self.pick([None, "sender"]),
            account=self._counter(asset) if self._chance(0.5) else None,
        )

    def _perhaps_fee(self, fields):
        return fields | ({"fee": self._fee(fields["asset"])} if self._chance(0.4) else {})

    def credit(self):
        model, asset = self.model, self.pick([*ASSETS, "USD", "USD", "USD"])
        soon = model.now + timedelta(minutes=self.pick([0, 15, 15, 30, 30, 150, 600, 600, 3000]))
        lot = given(
            expires_at=self.pick([None, soon, soon, model.day()]),
            withdrawable=self._chance(0.5),
            categories=self.pick([None, None, ("food",)]),
        )
        fields = given(
            wallet=self._wallet(),
            asset=asset,
            amount=self._some() * 2,
            counter_account=self._rarely(["marketing"], self._counter(asset), 0.15),
            lot=self.pick([None, lot, lot]),
        )
        return self._perhaps_fee(fields)

    def deposit(self):
        fields = self.credit()
        return given(
            **fields | {"to_wallet": fields["wallet"], "wallet": None, "counter_account": None}
        )

    def debit(self):
        money = self._money(wallet := self._wallet())
        return self._perhaps_fee(money) | given(
            wallet=wallet,
            counter_account=self._counter(money["asset"]),
            category=self._category(),
            lot_order=self.pick(["expiring", "oldest", "newest"]),
            lot=self._rarely([self.model.purse(wallet, money["asset"]).lots[-1].name], None, 0.25),
        )

    def withdrawal(self):
        return self._perhaps_fee({"from_wallet": (wallet := self._wallet()), **self._money(wallet)})

    def transfer(self):
        return self.withdrawal() | {"to_wallet": self.pick(list(self.model.wallets))}

    def external(self):
        return given(
            **self.transfer()
            | self.pick([{}, {"from_wallet": None}, {"to_wallet": None}])
            | {"fee": None}
        )

    def exchange(self):
        fields = self.transfer() | {"exchange_wallet": "fx"}
        to_asset = ASSETS[fields["asset"] == "USD"]
        rate = self.model.rates.get((fields["asset"], to_asset), 1)
        fair = max(1, round(fields["amount"] * rate) + self.pick([0, 0, 1, 3]))
        amounts = self.pick([{}, {"to_amount": fair}, {"amount": None, "to_amount": self._some()}])
        fields |= amounts | {"to_asset": to_asset}
        if self.model.quotes and self._chance(0.5):
            quotes = self.model.quotes
            live = [code for code, quote in quotes.items() if quote.expires_at > self.model.now]
            name = self._recent(self.pick([live, live, live, quotes])) or self._recent(quotes)
            wallets = {side: fields[side] for side in ("from_wallet", "to_wallet")}
            fee = self._fee(self.model.quotes[name].terms["asset"])
            fields = wallets | {"quote": name, "fee": self.pick([None, fee])}
        if fields.get("fee") and not fields.get("amount"):
            fields["fee"] |= {"borne_by": "sender"}
        return given(**fields | ({"fee": None} if fields["from_wallet"] == "fx" else {}))

    def create_quote(self):
        asset, to_asset = self.pick([ASSETS] * 4 + [ASSETS[::-1]])
        return {
            "name": f"q{next(self.numbers)}",
            **{"asset": asset, "to_asset": to_asset, "exchange_wallet": "fx"},
            self.pick(["amount", "to_amount"]): self._some() // 4 + 3,
            "spread_percent": self.pick(["0", "1", "12.5"]),
            "expires_in": self.pick([60, 180_000, 900_000]),
        }

    def _payees(self):
        anyone = [self.pick(list(self.model.wallets))]
        payees = self.pick([["shop"], ["cafe"], anyone, ["shop", "cafe"], ["cafe", "fx", "ben"]])
        splits = [{"to_wallet": w, "share": self.pick(["1", "1", "2", "0.7"])} for w in payees]
        return {"splits": splits} if payees[1:] else {"to_wallet": payees[0]}

    def payment(self):
        fields = self.withdrawal() | self._payees()
        return fields | given(category=self._category(), fee=self._fee(fields["asset"]))

    def _awaited(self):
        pending = [each for each in self.model.transactions if each.states == ["pending"]]
        any_one = self._transaction("withdrawal", "deposit", "external")
        return self._rarely([any_one], self._recent(pending), 0.2)

    def fail(self):
        pending = self._awaited()
        return pending and {"transaction": pending.name}

    def settle(self):
        if not (pending := self._awaited()):
            return None
        expected = pending.facts.get("deposit")
        purse, *_ = pending.held or expected or [None]
        counter, amount = purse and self._counter(purse.asset), expected and self._part()
        return given(transaction=pending.name, counter_account=counter, amount=amount)

    def reserve(self):
        seconds = self.pick([None, 1800, 9000, 36_000, 180_000])
        terms = given(category=self._category(), expires_in=seconds)
        return {"wallet": (wallet := self._wallet()), **self._money(wallet), **terms}

    def release(self):
        reservations = self.model.reservations
        pending = [name for name, each in reservations.items() if each.states == ["pending"]]
        return given(reservation=self._recent(self._rarely([reservations], pending, 0.1))) or None

    def commit(self):
        if not (fields := self.release()):
            return None
        asset = self.model.reservations[fields["reservation"]].purse.asset
        payee = {"to_wallet": self.pick(["shop", self._wallet()])}
        to = self.pick([payee, self._payees(), {"counter_account": self._counter(asset)}])
        more = {"fee": self.pick([None, self._fee(asset)]), "final": self.pick([None, False])}
        return fields | given(amount=self._part(), **to, **more)

    def adjust(self):
        amount, seconds = self._some(), self.pick([600, 9000, 180_000])
        change = self.pick([(amount, None), (amount, None), (amount, seconds), (None, seconds)])
        return (fields := self.release()) and fields | given(amount=change[0], expires_in=change[1])

    def refund(self):
        fields = self._undoing()
        return fields and fields | given(refund_fee=self.pick([None, True]))

    def _undoing(self):
        types = [["payment"], ["credit", "deposit"], ["exchange"], ["commit", "debit", "transfer"]]
        original = self._transaction(*self.pick(types))
        if not original or (self.focus and original.states == ["pending"]):
            return None  # A refund reads its original before it queues, and so before a settlement.
        payees = list(original.legs[0].payees) if original.legs else []
        only = self.pick([None, self.pick(payees)]) if payees[1:] else None
        return given(transaction=original.name, amount=self._part(), from_wallet=only)

    def chargeback(self):
        """Often of what its payee no longer has, so that there are debts."""
        model = self.model
        short = [
            each.name
            for each in model.transactions
            for leg in each.legs
            for payee, owed in leg.payees.items()
            if each.name and payee and owed > model.purse(payee, leg.asset).holds("available")
        ]
        return {"transaction": self.pick(short)} if short and self._chance(0.6) else self._undoing()

    def reversal(self):
        types = [["chargeback"], ["chargeback"], ["withdrawal"], ["write_off"], ["award"]]
        if not (original := self._transaction(*self.pick([*types, ["conversion"]]))):
            return None
        asset = original.counter and self.model.accounts[original.counter].asset
        named = asset and original.type in ("withdrawal", "chargeback") and self._chance(0.3)
        counter = self._counter(asset) if named else None
        return given(transaction=original.name, counter_account=counter)

    def write_off(self):
        debts = [key for key, purse in self.model.purses.items() if purse.debt]
        wallet, asset = self.pick(debts or [(self._wallet(), "USD")])
        return given(wallet=wallet, asset=asset, amount=self._part())

    def award(self):
        owner = self.pick(["ann", "ann", "ben"])
        left = DAILY_CAP - self.model.programs["club"].awarded[owner, self.model.day()]
        amount = self.pick([self._some() // 3 + 1] * 2 + [left or 1, left + 1])
        return {"program": "club", "owner": owner, "amount": amount}

    def conversion(self):
        return {"program": "club"}

    def cash_out(self):
        wallet = self.pick(["ann", "savings", "ben"])
        amount = self.pick([None, 1, self._part()])
        return given(program="club", owner=OWNERS[wallet], wallet=wallet, amount=amount)
