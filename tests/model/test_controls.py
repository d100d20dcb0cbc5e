"""The model's runs again, under limits and monitors, with batches and a dry run of most requests.

Lots are read two at a time, so that the model also checks which of many an operation reads.
"""

from functools import partial

import pytest

from tests.model.comparison import agree
from tests.model.dice import Dice, given
from tests.model.product import Product, as_json
from tests.model.rules.controls import Controls
from tests.model.rules.journal import DAY
from tests.model.rules.model import KEYED, Request
from tests.model.run import Run
from tests.model.test_model import FIRST, LAST
from wallets.engine import purses

USUAL_SEED = 1
BATCHED = ["credit", "debit", "transfer", "exchange", "payment", "withdrawal", "deposit"]
LIMITS = [
    ("sent", "operation", 35),
    ("sent", "day", 90),
    ("received", "day", 110),
    ("received", "month", 400),
    ("withdrawn", "month", 60),
    ("balance", None, 160),
]
MONITORS = [
    {"wallet": "ann", "asset": "USD", "below": 20},
    {"wallet": "ben", "asset": "USD", "above": 25},
    {"wallet": "shop", "asset": "USD", "above": 40},
    {"account": "child", "below": 1},
]
PATHS = {
    "create_limit": "/limits",
    "update_limit": "/limits/{limit}",
    "update_tier": "/owners/{owner}",
    "create_monitor": "/monitors",
    "update_cap": "/reward-programs/{program}",
}


class ControlDice(Dice):
    def opening(self):
        yield from super().opening()
        for kind, period, most in LIMITS:
            terms = given(tier="basic", asset="USD", kind=kind, period=period, max=most)
            yield Request("create_limit", {"code": f"{kind}-{period}", **terms})
        yield Request("update_tier", {"owner": "ann", "tier": "basic"})
        yield from (Request("create_monitor", fields) for fields in MONITORS)

    def control(self):
        tier = {
            "owner": self.pick(["ann", "ben", "shop"]),
            "tier": self._rarely([None], "basic", 0.3),
        }
        change = self.pick([{"active": self._chance(0.7)}, {"max": self._some() * 5}])
        cap = {"daily_cap": self._some(), "starts_on": self.model.day() + self.pick([0, 1]) * DAY}
        steps = [self.request(BATCHED) for _ in range(self.random.randint(1, 3))]
        steps = [each for each in steps if each.operation in BATCHED]
        batch = Request("run_batch", {"atomic": self._chance(0.5), "operations": steps})
        return self.pick([
            Request("update_tier", tier),
            Request("update_limit", {"limit": self.pick(list(self.model.limits)), **change}),
            Request("update_cap", {"program": "club", **cap}),
            *[batch] * 4 * bool(steps),
        ])  # fmt: skip


class ControlledProduct(Product):
    def sending(self, request):
        if request.operation == "run_batch":
            return partial(self._batch, request)
        if path := PATHS.get(request.operation):
            body = {name: v for name, v in request.fields.items() if f"{{{name}}}" not in path}
            return partial(self._send, request, path.format(**request.fields), as_json(body))
        return super().sending(request)

    def tried(self, request):
        """The refusal of a dry run, or None."""
        _, path, body = self.sending(request).args
        response = self.api.post(f"{path}?dry_run=true", body, key=request.key)
        return None if response.status_code == 200 else response.json()["code"]

    def _batch(self, request):
        steps = request.fields["operations"]
        operations = [
            as_json({name: self._id(name, value) for name, value in fields.items()})
            | {"type": operation.replace("exchange", "transfer"), "idempotency_key": key}
            for operation, fields, key in steps
        ]
        body = request.fields | {"operations": operations}
        answer = self._send(request, "/transactions/batch", body)
        for step, result in zip(steps, answer.get("results", []), strict=False):
            result |= result.get("error") or result["transaction"]
            result["refusal"] = result.get("code")
            self._learn(step.key, result)
        return answer


class ControlledRun(Run):
    product_class = ControlledProduct

    def __init__(self, seed):
        super().__init__(seed)
        self.model = Controls(self.model.zone, self.start)
        self.dice = ControlDice(self.random, self.model)

    def _alone(self):
        request = self.dice.request() if self.step % 5 else self.dice.control()
        self.requests = [request]
        if request.operation not in KEYED:
            return self._send(request)
        foreseen = self.product.tried(request)
        got = self.product.sending(request)()
        assert foreseen == got["refusal"]
        return self._check(request, got)

    def _look(self):
        super()._look()
        self.compare_controls()

    def _compare_all(self):
        super()._compare_all()
        self.compare_controls()

    def compare_controls(self):
        model = self.model
        for owner in model.tiers:
            expected = [
                {"code": code, "used": model.used(owner, x.asset, x.period)[x.kind]}
                | ({"used": 0} if x.period == "operation" else {})
                for code, x in model.limits_of(owner).items()
            ]
            agree(expected, self.product.get(f"/owners/{owner}/limits")["data"], owner)
        events = self.product.get("/events", type="monitor.triggered", limit=1000)["data"]
        for monitor, row in zip(
            model.monitors, self.product.rows("/monitors", order="asc"), strict=True
        ):
            own = [int(e["data"]["balance"]) for e in events if e["data"]["id"] == row["id"]]
            assert (row["crossed"], own) == (monitor.crossed, monitor.announced), monitor


@pytest.fixture(autouse=True)
def few_lots_at_a_time(monkeypatch):
    monkeypatch.setattr(purses, "FIRST_READ", 2)


def test_the_usual_seed_follows_the_model_under_limits_and_monitors():
    run = ControlledRun(USUAL_SEED).play()

    assert {operation for operation, how in run.outcomes if how == "done"} >= {*PATHS, "run_batch"}
    assert sum(how == "limit_exceeded" for _, how in run.outcomes) >= 3
    assert sum(len(monitor.announced) for monitor in run.model.monitors) >= 3


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(int(FIRST), int(LAST or FIRST) + 1))
def test_any_seed_follows_the_model_under_limits_and_monitors(seed):
    ControlledRun(seed).play()
