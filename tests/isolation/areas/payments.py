from tests.api import ok

KINDS = {"quote": "quote", "fee_account": "account"}
TEXT = {"spread_percent", "fee_borne_by"}


def add_rows(firm):
    pair = {"asset": firm.points, "to_asset": firm.usd, "exchange_wallet": firm.ann}
    ok(firm.post("/quotes", pair | {"amount": "1000"}), 201)
