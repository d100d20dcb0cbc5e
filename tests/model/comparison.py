"""Reads the product through the HTTP API, and compares what it says with the model."""

from collections import Counter, defaultdict
from datetime import date, datetime

from tests.model.rules.journal import DAY
from tests.model.rules.purses import BUCKETS, FLOWS, NEVER


def read_like(expected, got):
    """The JSON `got`, with the members and types of `expected`."""
    if isinstance(expected, dict) and isinstance(got, dict):
        return {name: read_like(each, got.get(name)) for name, each in expected.items()}
    if isinstance(expected, list) and isinstance(got, list):
        return [*map(read_like, expected, got), *got[len(expected) :]]
    if isinstance(got, str) and isinstance(expected, date):
        return type(expected).fromisoformat(got)
    return int(got) if isinstance(got, str) and type(expected) is int else got


def agree(expected, got, subject):
    assert read_like(expected, got) == expected, subject


def sides(entries):
    totals = Counter()
    for account, direction, amount, *_ in entries:
        totals[account, direction] += int(amount)
    return tuple(sorted(totals.items()))


class Comparison:
    def __init__(self, model, product):
        self.model, self.product = model, product
        self.events, self.cursor = [], None

    def everything(self):
        for code in dict.fromkeys([e.account for m in self.model.movements for e in m.entries]):
            self.days(code)
        for code in ("alice", "system:wallets:USD"):
            self.balance(code)
        for wallet in self.model.wallets:
            self.wallet(wallet)
        for program in self.model.programs:
            self.members(program)
        self.schedules()
        self.feed()
        stored = [row["id"] for row in self.product.rows("/movements")]
        assert sorted(stored) == sorted(e["data"]["id"] for e in self._events("movement"))

    def balance(self, code, at=None, known_at=None):
        """An expiry is recorded whenever the product gets to it, so `known_at` is not for those."""
        model = self.model
        debits, credits = model.totals(code, at, known_at)
        family = [model.balance(each, at, known_at) for each in model.family(code)]
        expected = {"debits": debits, "credits": credits, "balance": family[0]}
        expected |= {"balance_with_children": sum(family)}
        expected |= {"version": len(model.entries(code, known_at=known_at))}
        got = self.product.get(f"/accounts/{code}/balance", at=at, known_at=known_at)
        agree(expected, got, (code, at, known_at))

    def days(self, code):
        model, expected = self.model, []
        first = min(model.day(movement.effective_at) for movement in model.movements)
        net, before = model.accounts[code].net, (0, 0)
        for day in [first + n * DAY for n in range((model.day() - first).days + 1)]:
            after = model.totals(code, day)
            flows = {"debits": after[0] - before[0], "credits": after[1] - before[1]}
            expected.append({"day": day, "opening": net(*before), **flows, "closing": net(*after)})
            before = after
        agree(expected, self.product.rows(f"/accounts/{code}/daily-balances", from_=first), code)

    def wallet(self, code):
        purses = [p for p in self.model.purses.values() if p.wallet == code and p.lines]
        purses.sort(key=lambda purse: purse.asset)
        balances = [{"asset": p.asset} | {b: p.holds(b) for b in BUCKETS} for p in purses]
        expected = {"status": self.model.wallets[code].status, "balances": balances}
        agree(expected, self.product.get(f"/wallets/{code}"), code)
        for purse in purses:
            lines = [line._asdict() for line in purse.lines]
            for line in lines:
                del line["transaction"]
            got = self.product.rows(f"/wallets/{code}/ledger", asset=purse.asset, order="asc")
            agree(lines, got, (code, purse.asset))
            self.lots(purse)
            self.summary(purse)

    def lots(self, purse):
        listed = {True: [], False: []}
        for lot in purse.lots:
            expires_at = None if lot.expires_at == NEVER else lot.expires_at
            listed[lot.name is None or lot.holds["available"] > 0].append(
                {"transaction": self.product.ids.get(("transaction", lot.name))}
                | {"expires_at": expires_at, "withdrawable": not lot.restricted}
                | {bucket: lot.holds[bucket] for bucket in BUCKETS[:3]}
            )
        for live, expected in listed.items():
            query = {"asset": purse.asset, "live": str(live).lower(), "order": "asc"}
            agree(
                expected, self.product.rows(f"/wallets/{purse.wallet}/lots", **query), purse.wallet
            )

    def summary(self, purse, first=None, last=None):
        """From one day through another."""
        days = first or date.min, last or date.max
        lines = [x for x in purse.lines if days[0] <= self.model.day(x.effective_at) <= days[1]]
        entered = [line for line in lines if FLOWS[line.entry_type][0] is None]
        left = [line for line in lines if FLOWS[line.entry_type][1] is None]
        expected = {
            "total_credits": sum(line.amount for line in entered),
            "total_debits": sum(line.amount for line in left),
            "transaction_count": len({line.transaction for line in entered + left}),
        }
        path = f"/wallets/{purse.wallet}/summary"
        got = self.product.get(path, asset=purse.asset, from_=first, to=last)
        agree(expected, got, (path, purse.asset, first, last))

    def members(self, program):
        model, terms = self.model, self.model.programs[program]
        for owner in sorted({owner for owner, _ in terms.awarded}):
            assets = terms.token_asset, terms.payout_asset
            expected = {
                "earned_today": terms.awarded.get((owner, model.day()), 0),
                "balances": {f"{a}_INVENTORY": model.inventory(program, owner, a) for a in assets},
            }
            agree(expected, self.product.get(f"/reward-programs/{program}/members/{owner}"), owner)

    def schedules(self):
        expected = [
            {"status": plan.status, "next_on": min(plan.days, default=None)}
            for plan in self.model.schedules.values()
        ]
        agree(expected, self.product.rows("/schedules", order="asc"), "schedules")
        assert self.model.occurrences == {
            (self.product.names[row["schedule"]], date.fromisoformat(row["day"])): (
                row["status"],
                row["error_code"],
            )
            for row in self.product.rows("/occurrences")
        }

    def feed(self):
        """Read on from the last cursor. Each movement and change of state must be there once."""
        more = True
        while more:
            page = self.product.get("/events", cursor=self.cursor, limit=200)
            self.events += page["data"]
            self.cursor, more = page["pagination"]["next_cursor"], page["pagination"]["has_more"]

        movements = Counter()
        for event in self._events("movement"):
            data = event["data"]
            entries = [(e["account"], e["direction"], e["amount"]) for e in data["entries"]]
            movements[datetime.fromisoformat(data["effective_at"]), sides(entries)] += 1
        assert movements == Counter(
            (m.effective_at, sides(m.entries)) for m in self.model.movements
        )

        assert Counter(
            (name, data["type"], datetime.fromisoformat(data["created_at"]), *states)
            for name, data, states in self._histories("transaction")
        ) == Counter((t.name, t.type, t.created_at, *t.states) for t in self.model.transactions)

        assert {name: states for name, _, states in self._histories("reservation")} == {
            name: ["pending", *["changed"] * each.steps, *each.states[1:]]
            for name, each in self.model.reservations.items()
        }

    def _events(self, kind):
        return [event for event in self.events if event["type"].startswith(f"{kind}.")]

    def _histories(self, kind):
        """Each object's name in the model, its data, and the states that were announced."""
        states, latest = defaultdict(list), {}
        for event in self._events(kind):
            states[event["data"]["id"]].append(event["type"].partition(".")[2])
            latest[event["data"]["id"]] = event["data"]
        return [(self.product.names.get(id), latest[id], states[id]) for id in states]
