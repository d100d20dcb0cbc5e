from tests.api import ok

KINDS = {"limit": "limit", "monitor": "monitor"}
TEXT = {"tier"}
PLAIN = {"kind", "crossed", "removed"}


def _monitors(app, target):
    return [{"wallet": "shop", "asset": "USD", "above": "5"}]


def _batches(app, target):
    usd, sent = {"asset": "USD", "amount": "10"}, {"from_wallet": "alice-main"}
    swap = {"to_asset": "EUR", "exchange_wallet": "exchange"}
    quote = ok(app.post("/quotes", usd | swap))["id"]
    lot = next(each["id"] for each in app.walk("/wallets/alice-main/lots") if each["categories"])
    debit = {"wallet": "alice-main", "counter_account": "bank", "lot": lot, "category": "food"}
    split = {"splits": [{"to_wallet": "shop", "share": "1"}]}
    return [
        {"atomic": True, "operations": [{"idempotency_key": "", **usd, **each}]}
        for each in (
            {"type": "debit", **debit},
            {"type": "payment", **sent, **split, "fee": {"fixed": "1", "account": "bob"}},
            {"type": "transfer", **sent, "to_wallet": "shop", **swap},
            {"type": "transfer", **sent, "to_wallet": "shop", "quote": quote},
        )
    ]


BODIES = {"monitors": _monitors, "transactions/batch": _batches}


def add_rows(firm):
    tier = firm.named("tier")
    terms = {"tier": tier, "asset": firm.usd, "kind": "sent", "period": "day", "max": "1000000"}
    ok(firm.post("/limits", {"code": firm.named("limit"), **terms}), 201)
    ok(firm.patch(f"/owners/{firm.ann}", {"tier": tier}))
    ok(firm.post("/monitors", {"wallet": firm.ann, "asset": firm.usd, "below": "1000000"}), 201)
    firm.credit(firm.ann, 1)
