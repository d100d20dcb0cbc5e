"""What holds for every request: it is whole or nothing, and happens once for its key."""

import pickle
from datetime import timedelta
from typing import NamedTuple

from tests.model.rules.journal import Refused
from tests.model.rules.reversals import Reversals

# Each is kept as a transaction of this type, even if it is refused.
INTENTS = (
    *("credit", "debit", "transfer", "exchange", "payment", "withdrawal", "external", "settle"),
    *("fail", "reserve", "commit", "release", "refund", "chargeback", "write_off"),
    *("award", "conversion", "cash_out", "reversal", "deposit", "adjust"),
)
KEYED = ("post", "reverse", "create_schedule", "retry_occurrence", "open_wallet", *INTENTS)
CONFLICT = {"refusal": "idempotency_conflict", "replayed": False}


class Request(NamedTuple):
    operation: str
    fields: dict
    key: str | None = None


class Model(Reversals):
    def __init__(self, zone, now):
        super().__init__(zone, now)
        self.keys = {}  # the request and its answer
        self.next_run = {}  # of each of the worker's jobs

    def answer(self, request):
        """Its `refusal` or None, whether it is `replayed`, and other members of the answer."""
        operation, fields, key = request
        if key in self.keys:
            first, answer = self.keys[key]
            if operation in (
                "reserve",
                "commit",
                "adjust",
            ):  # They show the reservation as it is now.
                answer = {"refusal": answer["refusal"]}
            return answer | {"replayed": True} if first == request else CONFLICT

        self.key, answer = key, {"refusal": None, "replayed": False}
        # To go back to. Movements and answers never change, so they need no deep copy.
        history = {name: vars(self)[name].copy() for name in ("movements", "named", "keys")}
        rest = pickle.dumps({name: v for name, v in vars(self).items() if name not in history})
        try:
            answer |= self._perform(operation, fields, key) or {}
        except Refused as refusal:
            vars(self).update(pickle.loads(rest) | history)
            answer |= refusal.answer
        kept = operation in INTENTS and answer["refusal"] not in (None, "invalid_request")
        if kept:
            self._begin(operation, key, "failed")
        if key and (kept or not answer["refusal"]):
            self.keys[key] = request, answer
        return answer

    def _perform(self, operation, fields, key):
        if operation not in INTENTS:
            return getattr(self, operation)(**fields)
        self._begin(operation, key)
        count = len(self.movements)
        figures = getattr(self, operation)(**fields)
        self._finish()
        if key and self.movements[count:]:
            self.named[key] = self.movements[count]
            self.of_wallets.add(key)
        return figures

    def post_batch(self, atomic, movements):
        results, tried = [], {}
        for index, fields in enumerate(movements):
            fields = dict(fields)
            request = Request("post", fields, fields.pop("idempotency_key"))
            if request.key in tried and request.key not in self.keys:
                # A refused movement frees its key only once the batch has ended.
                first, answer = tried[request.key]
                answer = answer if first == request else CONFLICT
            else:
                tried[request.key] = request, (answer := self.answer(request))
            if atomic and answer["refusal"]:
                raise Refused(answer["refusal"], index=index)
            results.append(answer)
        return {"results": results, "replayed": all(each["replayed"] for each in results)}

    def work(self, job):
        """Only two jobs change what a caller can see. Expiries have happened already."""
        if self.now < self.next_run.get(job, self.now):
            return
        minute = self.now.replace(second=0, microsecond=0)
        if job == "schedules":
            self.next_run[job] = minute + timedelta(minutes=1)
            self._post_due(self.day())
        if job == "conversions":
            self.next_run[job] = minute + timedelta(
                minutes=60 - minute.astimezone(self.zone).minute
            )
            for code in filter(self.unconverted, sorted(self.programs)):
                terms = self.programs[code]
                if (terms.token_asset, terms.payout_asset) in self.rates:
                    self._perform("conversion", {"program": code}, None)
                else:
                    self.next_run[job] = min(self.next_run[job], self.now + timedelta(minutes=5))
