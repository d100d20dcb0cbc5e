"""Each quote, against the rate that it was made from and the exchange that used it."""

from ledger.verification import Comparison, Part, dated, whole
from ledger.verification.events import announced
from wallets.verification.windows import TRANSACTIONS

# Compared as products, so that nothing is divided and rounded.
QUOTES = Comparison(
    subject="quote {id:quo}",
    rows="""
        SELECT q.id, (r.tenant_id, r.from_asset_id, r.to_asset_id)
                = (q.tenant_id, q.asset_id, q.to_asset_id)
                AND r.created_at <= q.created_at AS based,
            q.amount * (100 - q.spread) * 10::numeric ^ bought.scale
                * CASE WHEN r.inverted THEN 1 ELSE r.given::numeric END
            >= q.to_amount * 100 * 10::numeric ^ sold.scale
                * CASE WHEN r.inverted THEN r.given::numeric ELSE 1 END AS fair
        FROM (
            SELECT *, CASE WHEN spread_percent ~ '^[0-9]+([.][0-9]+)?$'
                THEN spread_percent::numeric END AS spread
            FROM wallets_quote WHERE tenant_id = %(tenant)s
        ) q
        LEFT JOIN LATERAL (
            SELECT * FROM wallets_rate WHERE id = q.base_id AND given ~ '^[0-9]+([.][0-9]+)?$'
            OFFSET 0
        ) r ON true
        LEFT JOIN ledger_asset sold ON sold.id = q.asset_id
        LEFT JOIN ledger_asset bought ON bought.id = q.to_asset_id
    """,
    faults={
        "was not made from a rate of its assets": "based IS NOT TRUE",
        "gives more than its rate less its spread": "based AND fair IS NOT TRUE",
    },
)

USES = Comparison(
    subject="transaction {id:txn}",
    rows=f"""
        SELECT t.id, t.quote_id, t.type = 'exchange' AND t.created_at < q.expires_at
            AND (t.tenant_id, t.exchange_wallet_id, t.asset_id, t.amount, t.to_asset_id,
                t.to_amount, t.rate)
            = (q.tenant_id, q.exchange_wallet_id, q.asset_id, q.amount, q.to_asset_id,
                q.to_amount, q.rate) AS fits
        FROM {TRANSACTIONS} t
        LEFT JOIN LATERAL (SELECT * FROM wallets_quote WHERE id = t.quote_id OFFSET 0) q ON true
        WHERE t.quote_id IS NOT NULL AND NOT t.refused
    """,
    faults={"does not fit its quote {quote_id:quo}": "fits IS NOT TRUE"},
)

CHECKS = (
    *whole(Part.WALLETS, QUOTES),
    *dated(USES),
    *whole(Part.EVENTS, announced("quote", "quo", "wallets_quote", "'created'")),
)
