"""Laws that hold whatever the model's own rules say. Each is judged by the product's answers."""

from collections import Counter
from datetime import timedelta
from fractions import Fraction

from ledger import clock
from tests.api import ok
from tests.wallets.api.app import App

# All that may stop a chargeback, none of which is a floor or a status.
CHARGEBACK_REFUSALS = {"not_reversible", "exceeds_original", "amount_too_small"}
MINUTE = timedelta(minutes=1)


def check_answer(model, request, got):
    """A chargeback is never refused for a floor or a status. No exchange beats its rate."""
    operation, fields, _ = request
    if operation == "chargeback":
        assert got["refusal"] in {None, "idempotency_conflict", *CHARGEBACK_REFUSALS}, got
    if operation == "exchange" and not (got["refusal"] or got["replayed"] or "quote" in fields):
        worth = int(got["amount"]) * model.rates[fields["asset"], fields["to_asset"]]
        fixed_both = "amount" in fields and "to_amount" in fields
        assert int(got["to_amount"]) <= worth * (Fraction(101, 100) if fixed_both else 1), got


def check_exchanges(product):
    """After each refund, chargeback and reversal, a buyer keeps no more than it has paid for.

    With `check_answer`, no sequence of them at consistent rates leaves an owner richer.
    """
    rows = product.rows("/transactions", status="succeeded", order="asc")
    exchanges = {row["id"]: row for row in rows if row["type"] == "exchange"}
    of, paid, kept = {}, Counter(), Counter()
    for row in rows:
        if key := row["id"] if row["id"] in exchanges else of.get(row["original"]):
            of[row["id"]], sign = key, -1 if row["type"] in ("refund", "chargeback") else 1
            paid[key] += sign * int(row["amount"])
            kept[key] += sign * int(row["to_amount"])
            price = Fraction(int(exchanges[key]["amount"]), int(exchanges[key]["to_amount"]))
            assert 0 <= kept[key] * price <= paid[key], row


def check_taking_back(product, random, now):
    """A credit that was taken back leaves a wallet, in the end, as if it had never been made.

    Two wallets get the same credits, and one a credit more. That one holds, pays and withdraws
    while lots expire, and has the credit taken back. Then all that it sent comes back.
    """
    app = App(product.tenant)
    with clock.stopped_at(now):
        ok(app.post("/owners", {"code": "grocer", "type": "merchant"}), 201)
        app.wallet("grocer")
    for number in range(3):
        story = _Story(app, random, f"twin{number}", now + 100 * number * MINUTE)
        story.play()


class _Story:
    def __init__(self, app, random, name, now):
        self.app, self.random, self.now, self.start = app, random, now, now
        self.wallet, self.twin = name, f"{name}-without"
        self.away, self.told = [], []

    def play(self):
        app, random = self.app, self.random
        with clock.stopped_at(self.now):
            app.wallet(self.wallet), app.wallet(self.twin)
            credits = [self._terms() for _ in range(random.randint(1, 4))]
            extra = random.randrange(len(credits))
            for index, (amount, lot) in enumerate(credits):
                made = app.credit(self.wallet, amount, lot=lot)
                if index == extra:
                    self.credit, self.left = made, amount
                else:
                    app.credit(self.twin, amount, lot=lot)
        self.told.append((credits, extra))
        steps = [self._send] * 2 + random.sample([self._send, self._return, self._take] * 3, 6)
        for step in steps:
            self._at_a_later_time(step)
        while self.left or self.away:
            self._at_a_later_time(random.choice([self._return, self._take]))
        for moment in (self.now, self.start + 99 * MINUTE):
            with clock.stopped_at(max(moment, self.now)):
                assert self._state(self.wallet) == self._state(self.twin), self.told

    def _at_a_later_time(self, step):
        self.now += self.random.choice([0, 1, 4]) * MINUTE
        with clock.stopped_at(self.now):
            step()

    def _terms(self):
        pick = self.random.choice
        expires_at = (self.now + pick([3, 10, 20, 90]) * MINUTE).isoformat()
        lot = pick([{}, {}, {"withdrawable": False}, {"categories": ["food"]}])
        return pick([20, 30, 50]), (lot | pick([{}, {"expires_at": expires_at}])) or None

    def _send(self):
        app, amount = self.app, self.random.choice([10, 20, 30, 50])
        send, way_back = self.random.choice([
            (lambda: app.reserve(self.wallet, amount, category="food", expires_in=600), "release"),
            (lambda: app.pay(self.wallet, "grocer", amount, category="food"), "refund"),
            (lambda: app.withdraw(self.wallet, amount), "fail"),
        ])  # fmt: skip
        if (answer := send()).status_code == 201:
            self.away.append((answer.json(), way_back))
            self.told.append((self.now, "sent", amount, way_back))

    def _return(self):
        if self.away:
            made, way_back = self.away.pop(self.random.randrange(len(self.away)))
            body = {"error_code": "AC04"} if way_back == "fail" else {}
            answer = self.app.then(made, way_back, **body)
            assert answer.status_code == 201 or answer.json()["reservation_status"] == "expired"
            self.told.append((self.now, way_back, made["amount"]))

    def _take(self):
        if self.left:
            amount = self.random.choice([self.left, min(self.left, 15)])
            how = self.random.choice(["refund", "chargeback", "chargeback"])
            if self.app.then(self.credit, how, amount=str(amount)).status_code == 201:
                self.left -= amount
                self.told.append((self.now, how, amount))

    def _state(self, wallet):
        """Its balances, and what it has on each set of terms."""
        terms = Counter()
        for lot in self.app.walk(f"/wallets/{wallet}/lots"):
            terms[lot["expires_at"], lot["withdrawable"], *lot["categories"]] += int(
                lot["available"]
            )
        return self.app.holds(wallet), +terms
