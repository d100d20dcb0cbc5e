"""One run: a seed decides the tenant's zone, the clock and every request."""

from collections import Counter
from datetime import UTC, datetime
from random import Random
from zoneinfo import ZoneInfo

from ledger import clock
from ledger.models import JobRun
from ledger.verification import verify
from tests.groups import COMMITS, queued
from tests.model import laws
from tests.model.comparison import Comparison, agree
from tests.model.dice import Dice
from tests.model.product import Product
from tests.model.rules.journal import DAY
from tests.model.rules.model import Model

STEPS = 200
# Each starts a day or two before the clocks change.
STARTS = [
    ("Europe/Berlin", datetime(2025, 3, 28, 9, tzinfo=UTC)),  # 23 hours, then a month end
    ("America/Havana", datetime(2025, 10, 31, 9, tzinfo=UTC)),  # two midnights
    ("America/Santiago", datetime(2025, 9, 5, 9, tzinfo=UTC)),  # no midnight
    ("Australia/Lord_Howe", datetime(2025, 4, 4, 9, tzinfo=UTC)),  # 24 and a half hours
]


class Run:
    product_class = Product

    def __init__(self, seed):
        self.seed, self.random = seed, Random(seed)
        zone, self.start = STARTS[seed % len(STARTS)]
        self.model = Model(ZoneInfo(zone), self.start)
        self.dice = Dice(self.random, self.model)
        self.step, self.requests = 0, []
        self.outcomes = Counter()  # by operation and "done", "replayed" or the refusal
        self.groups = Counter()  # commits that several requests shared, by kind

    def play(self):
        try:
            self._play()
        except Exception as error:
            error.add_note(
                f"Seed {self.seed}, step {self.step}, at {self.model.now}: {self.requests}\n"
                f"Replay it with: make model SEEDS={self.seed}"
            )
            raise
        return self

    def _play(self):
        with clock.stopped_at(self.start):
            self.product = self.product_class(self.model.zone)
            self.compare = Comparison(self.model, self.product)
            for request in self.dice.opening():
                self._send(request)
        for self.step in range(1, STEPS + 1):
            self.model.wait(self.dice.later())
            with clock.stopped_at(self.model.now):
                (act,) = self.random.choices([self._alone, self._together, self._look], [15, 3, 2])
                act()
        self.requests = "the final comparison"
        with clock.stopped_at(self.model.now):
            self._compare_all()
            laws.check_exchanges(self.product)
        self.requests = "the law of credits that were taken back"
        laws.check_taking_back(self.product, self.random, self.model.now)
        with clock.stopped_at(self.model.now + DAY):
            assert list(verify(self.product.tenant)) == []
        failing = JobRun.objects.filter(tenant=self.product.tenant, failing=True)
        assert [run.error for run in failing if "no rate" not in run.error] == []

    def _compare_all(self):
        self.compare.everything()

    def _alone(self):
        self._send(self.dice.request())

    def _send(self, request):
        self.requests = [request]
        self._check(request, self.product.sending(request)())

    def _together(self):
        kind = self.random.choice(["movements", "wallets", "wallets"])
        self.requests = self.dice.group(kind)
        calls = [self.product.sending(request) for request in self.requests]
        answers, groups = queued(COMMITS[kind], self.product.tenant, calls)
        order = [index for group in groups for index in group]
        assert sorted(order) == list(range(len(calls))), (groups, answers)
        for index in order:
            self._check(self.requests[index], answers[index])
        self.groups[kind] += sum(len(group) > 1 for group in groups)

    def _check(self, request, got):
        laws.check_answer(self.model, request, got)
        expected = self.model.answer(request)
        agree(expected, got, (request, got))
        outcome = expected["refusal"] or ("replayed" if expected["replayed"] else "done")
        self.outcomes[request.operation, outcome] += 1
        if outcome == "done":
            self.dice.done.add(request.operation)

    def _look(self):
        """Seldom, since a read books what has expired, and writes must meet that unbooked too."""
        model, compare, pick = self.model, self.compare, self.random.choice
        self.requests = "a comparison"
        code = pick(self.dice.accounts())
        moments = [pick([None, self.dice.moment()]) for _ in range(2)]
        purse = pick([purse for purse in model.purses.values() if purse.lines])
        first = model.day() - pick([0, 1, 2]) * DAY
        compare.balance(code, *moments)
        compare.summary(purse, first, first + pick([0, 1]) * DAY)
        pick([compare.feed, lambda: compare.wallet(purse.wallet), lambda: compare.days(code)])()
