from tests.api import ok

KINDS = {"limit": "limit", "monitor": "monitor"}
TEXT = {"tier"}
PLAIN = {"kind", "crossed", "removed"}


def _monitors(app, target):
    return [{"wallet": "shop", "asset": "USD", "above": "5"}]


BODIES = {"monitors": _monitors}


def add_rows(firm):
    tier = firm.named("tier")
    terms = {"tier": tier, "asset": firm.usd, "kind": "sent", "period": "day", "max": "1000000"}
    ok(firm.post("/limits", {"code": firm.named("limit"), **terms}), 201)
    ok(firm.patch(f"/owners/{firm.ann}", {"tier": tier}))
    ok(firm.post("/monitors", {"wallet": firm.ann, "asset": firm.usd, "below": "1000000"}), 201)
    firm.credit(firm.ann, 1)
