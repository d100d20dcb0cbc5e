"""The other tenant's ids and codes, in each reference of a JSON body."""

from copy import deepcopy
from functools import partial, reduce
from operator import getitem

from tests.api import movement, ok
from tests.books import new_key
from tests.isolation import areas
from tests.isolation.routes import KINDS, description
from tests.isolation.stored import uuids_of
from tests.isolation.walk import took_effect
from tests.openapi.seed import Seeded

# Free text and numbers. Any other string of a body must be a known kind of reference.
TEXT = {
    *("code", "name", "description", "reason", "reference", "external_reference", "client_id"),
    *("idempotency_key", "network", "category", "categories", "error_code", "error_description"),
    *("rate", "percent", "share"),
    *areas.names("TEXT"),
}
USD = {"asset": "USD", "amount": "10"}
SENT = {"from_wallet": "alice-main", **USD}
BANK = {"counter_account": "bank"}
FEE = {"fee": {"fixed": "1", "account": "bob"}}
SPLIT = {"splits": [{"to_wallet": "shop", "share": "1"}]}


def references(schema, place=()):
    """The place of each reference in a body, with 0 for the items of a list."""
    if "$ref" in schema:
        schema = description()["components"]["schemas"][schema["$ref"].rpartition("/")[2]]
    for each in [*schema.get("allOf", []), *schema.get("oneOf", []), *schema.get("anyOf", [])]:
        yield from references(each, place)
    for name, each in schema.get("properties", {}).items():
        yield from references(each, (*place, name))
    if "items" in schema:
        yield from references(schema["items"], (*place, 0))
    if "string" in schema.get("type", "") and not schema.keys() & {"enum", "format", "pattern"}:
        name = next(part for part in reversed(place) if part != 0)
        if name not in TEXT:
            assert name in KINDS, f"Say whether {name} is text or a reference."
            yield place


def more_bodies(app, path, target):
    """For the references that the description's examples leave out."""
    if taught := areas.table("BODIES").get(path.removeprefix("/v1/")):
        return taught(app, target)
    match path.removeprefix("/v1/"):
        case "accounts":
            return [{"code": "", "type": "asset", "asset": "USD", "book": "main", "parent": "bank"}]
        case "books/{book}/close":
            return [{"through": "2025-03-31"}]
        case "external-transactions":
            return [{"network": "sepa", "external_reference": "", "to_wallet": "shop", **USD}]
        case "movements/{movement}/reverse":
            entries = ok(app.get(f"/movements/{target['movement']}"))["entries"]
            by_id = [{"entry": each["id"], "amount": "1"} for each in entries]
            by_account = [{"account": each["account"], "amount": "1"} for each in entries]
            return [
                {"reason": "Part", "entries": by_id},
                {"reason": "Part", "entries": by_account},
                {"reason": "Wrong", "replacement": movement("bank", "bob", 1)},
            ]
        case "payments":
            return [SENT | SPLIT | FEE]
        case "deposits":
            return [{"to_wallet": "shop", **USD, **FEE}]
        case "withdrawals":
            return [SENT | FEE]
        case "reservations/{reservation}/commit":
            return [BANK, SPLIT | FEE]
        case "transactions/{transaction}/settle":
            return [BANK]
        case "transactions/{transaction}/reverse":
            return [{"reason": "Sent back", **BANK}]
        case "transactions/{transaction}/refund" | "transactions/{transaction}/chargeback":
            return [{"reason": "Late", "from_wallet": "shop"}]
        case "transfers":
            across = {"to_wallet": "shop", "to_asset": "EUR", "exchange_wallet": "exchange"}
            quoted = {"from_wallet": "alice-main", "to_wallet": "shop", "quote": app.quote()["id"]}
            return [SENT | across | FEE, quoted]
        case "wallets":
            return [{"code": "", "owner": "alice", "initial_balance": USD | BANK}]
        case "wallets/{wallet}/credit":
            return [USD | BANK | FEE]
        case "wallets/{wallet}/debit":
            lots = app.walk("/wallets/alice-main/lots")
            lot = next(each for each in lots if each["categories"])
            return [{**USD, **BANK, **FEE, "lot": lot["id"], "category": "food"}]
    return []


def bodies(app, path, content, target):
    """Ours in place of the examples where those are dated."""
    more = more_bodies(app, path, target)
    if path.endswith(("/close", "/schedules", "/retry")):
        return more
    return [*(each["value"] for each in content.get("examples", {}).values()), *more] or [{}]


def holds(body, place):
    try:
        return bool(reduce(getitem, place, body))
    except (KeyError, IndexError):
        return False


def with_fresh_names(body):
    body = deepcopy(body)
    for each in [body, *body.get("movements", []), *body.get("operations", [])]:
        for name in each.keys() & {"code", "external_reference", "idempotency_key"}:
            each[name] = f"N{new_key()[:9]}".upper()
    return body


def walk_body(walk, app, method, path, target, body, places):
    def ask(place=(), ref=None, **given):
        sent = deepcopy(body)
        if place:
            reduce(getitem, place[:-1], sent)[place[-1]] = ref
        return walk.send(app, method, path.format(**target | given), data=sent)

    for name in target:
        twins = walk.theirs.twins(KINDS[name])
        walk.check_alike(lambda ref, n=name: ask(**{n: ref}), twins, path, name, refused=True)
    for place in places:
        twins = list(walk.theirs.twins(KINDS[place[-1] or place[-2]]))
        if (path, place) == ("/v1/wallets", ("owner",)):
            del twins[1]  # An unknown code makes a new customer: see below.
        walk.check_alike(partial(ask, place), twins, path, place, refused=True)
    own = ask()
    walk.expect(took_effect(own), method, path, body, "fails with our own:", own.text[:300])
    walk.check_clean(own, method, path)


def test_a_foreign_reference_is_refused_as_an_unknown_one(walk, theirs):
    app = Seeded()
    for path, operations in description()["paths"].items():
        for method in sorted(operations.keys() - {"get"}):
            content = operations[method].get("requestBody", {}).get("content", {})
            if "multipart/form-data" in content:  # The route's own tests send a foreign account.
                continue
            content = content.get("application/json", {})
            left = set(references(content.get("schema", {})))
            target, index = app.target(path), 0
            while index < len(offered := bodies(app, path, content, target)):
                body = with_fresh_names(offered[index])
                places = {place for place in left if holds(body, place)}
                if places or not index:
                    walk_body(walk, app, method.upper(), path, target, body, places)
                    left, target = left - places, app.target(path) if left - places else target
                index += 1
            walk.expect(not left, path, "needs a body with", left)
            if method == "patch" and "status" in body:
                ok(app.patch(path.format(**target).removeprefix("/v1"), {"status": "active"}))
    assert not walk.faults, "\n".join(walk.faults[:20])
    assert not uuids_of(app.tenant) & theirs.uuids


def test_a_foreign_owners_code_makes_a_customer_of_ones_own(walk, theirs, api):
    ok(api.post("/wallets", {"code": "w", "owner": theirs.ann}), 201)
    assert ok(api.get(f"/owners/{theirs.ann}"))["name"] == ""
    assert not uuids_of(api.tenant) & theirs.uuids
