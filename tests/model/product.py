"""Sends the model's requests to the real thing, through the HTTP API."""

from datetime import date
from functools import partial
from string import Formatter

from ledger import jobs
from ledger.access.tenants import create_tenant
from tests.api import Api, ok
from tests.books import new_key
from tests.model.rules.model import INTENTS

REASON = {"reason": "Agreed"}
# The path of each operation, and the words that it needs but the model ignores.
ROUTES = {
    "create_asset": ("/assets", {}),
    "create_book": ("/books", {}),
    "create_account": ("/accounts", {}),
    "update_account": ("/accounts/{account}", {}),
    "post": ("/movements", {}),
    "post_batch": ("/movements/batch", {}),
    "reverse": ("/movements/{movement}/reverse", REASON),
    "create_schedule": ("/schedules", {}),
    "stop_schedule": ("/schedules/{schedule}/stop", {}),
    "retry_occurrence": ("/occurrences/{occurrence}/retry", {}),
    "skip_occurrence": ("/occurrences/{occurrence}/skip", {}),
    "close_period": ("/books/{book}/close", {}),
    "create_owner": ("/owners", {}),
    "update_owner": ("/owners/{owner}", {}),
    "open_wallet": ("/wallets", {}),
    "update_wallet": ("/wallets/{wallet}", {}),
    "set_rate": ("/rates", {}),
    "credit": ("/wallets/{wallet}/credit", {}),
    "deposit": ("/deposits", {}),
    "debit": ("/wallets/{wallet}/debit", {}),
    "transfer": ("/transfers", {}),
    "exchange": ("/transfers", {}),
    "payment": ("/payments", {}),
    "withdrawal": ("/withdrawals", {}),
    "external": ("/external-transactions", {"network": "sepa", "external_reference": "E2E-1"}),
    "settle": ("/transactions/{transaction}/settle", {}),
    "fail": ("/transactions/{transaction}/fail", {"error_code": "AC04"}),
    "refund": ("/transactions/{transaction}/refund", REASON),
    "chargeback": ("/transactions/{transaction}/chargeback", REASON),
    "reversal": ("/transactions/{transaction}/reverse", REASON),
    "write_off": ("/wallets/{wallet}/write-off", REASON),
    "reserve": ("/reservations", {}),
    "commit": ("/reservations/{reservation}/commit", {}),
    "adjust": ("/reservations/{reservation}/adjust", {}),
    "create_quote": ("/quotes", {}),
    "release": ("/reservations/{reservation}/release", {}),
    "create_program": ("/reward-programs", {}),
    "award": ("/reward-programs/{program}/awards", {}),
    "conversion": ("/reward-programs/{program}/convert", {}),
    "cash_out": ("/reward-programs/{program}/cash-outs", {}),
}
KINDS = {"mov": "movement", "txn": "transaction", "rsv": "reservation", "sch": "schedule"}
KINDS["quo"] = "quote"


def as_json(value):
    if isinstance(value, dict):
        return {name: as_json(each) for name, each in value.items()}
    if isinstance(value, list | tuple):
        return [as_json(each) for each in value]
    return value.isoformat() if isinstance(value, date) else value


class Product:
    def __init__(self, zone):
        self.tenant = create_tenant(slug=f"t{new_key()}", timezone=zone.key)
        self.api = Api(self.tenant)
        self.ids = {}  # by kind and the model's name
        self.names = {}  # by id

    def get(self, path, **params):
        return ok(self.api.get(path, self._query(params)))

    def rows(self, path, **params):
        return self.api.walk(path, self._query(params), limit=1000)

    def _query(self, params):
        return {name.rstrip("_"): as_json(v) for name, v in params.items() if v is not None}

    def sending(self, request):
        """A call that sends the request and gives its answer, in the form of the model's."""
        if request.operation == "work":
            return partial(self._work, **request.fields)
        path, words = ROUTES[request.operation]
        fields = {name: self._id(name, value) for name, value in request.fields.items()}
        in_path = {name: fields.pop(name) for _, name, _, _ in Formatter().parse(path) if name}
        return partial(self._send, request, path.format(**in_path), as_json(fields | words))

    def _work(self, job):
        jobs.run_if_due(self.tenant, job)
        return {"refusal": None, "replayed": False}

    def _send(self, request, path, body):
        quote = body.pop("name") if request.operation == "create_quote" else None
        if request.operation.startswith("update_"):
            response = self.api.patch(path, body)
        else:
            response = self.api.post(path, body, key=request.key)
        answer = response.json()
        answer["refusal"] = answer["code"] if response.status_code >= 400 else None
        answer["replayed"] = response.get("Idempotent-Replayed") == "true"
        if quote and not answer["refusal"]:
            self._name(quote, answer["id"])
        if request.key and (request.operation in INTENTS or not answer["refusal"]):
            self._learn(request.key, answer)
        for sent, result in zip(body.get("movements", []), answer.get("results", []), strict=False):
            result |= result.get("movement", {}) | {"refusal": result.get("error", {}).get("code")}
            self._learn(sent["idempotency_key"], result)
        return answer

    def _learn(self, key, answer):
        """Remember the ids in an answer. A repeat must give the same ones."""
        made = [answer.get("id")]
        if answer["refusal"]:
            made = [answer.get("transaction")]
        elif "last_transaction" in answer:  # This request made a reservation, or acted on it.
            made_it = self.names.get(answer["id"], key) == key
            made = [*made, answer["transaction"]] if made_it else [answer["last_transaction"]]
        for each in filter(None, made):
            self._name(key, each)
        if answer.get("replacement"):
            self._name(f"{key}/replacement", answer["replacement"])

    def _name(self, name, id):
        if kind := KINDS.get(id[:3]):
            assert self.ids.setdefault((kind, name), id) == id, f"{name} has two {kind}s."
            self.names.setdefault(id, name)

    def _id(self, field, name):
        if field == "occurrence":
            rows = self.rows("/occurrences", schedule=self.ids["schedule", name[0]])
            return next(row["id"] for row in rows if row["day"] == name[1].isoformat())
        if field == "lot" and isinstance(name, str):
            credit = self.get(f"/transactions/{self.ids['transaction', name]}")
            return credit["entries"][0]["lots"][0]["lot"]
        if field == "movement" and (field, name) not in self.ids:
            return self.get(f"/transactions/{self.ids['transaction', name]}")["movements"][0]
        return self.ids[field, name] if field in KINDS.values() else name
