"""Each purse's lines, against the line before, the lots they name and the ledger's entries."""

from ledger import ids
from ledger.verification import Comparison, Figure, Part, dated, during, whole
from wallets.models import BUCKETS, FLOWS
from wallets.verification.funds import PURSE
from wallets.verification.windows import PURSES, OfLines

_LOT_BUCKETS = BUCKETS[:3]
_SOURCES = " ".join(f"WHEN '{kind}' THEN '{old}'" for kind, (old, _) in FLOWS.items() if old)
_TARGETS = " ".join(f"WHEN '{kind}' THEN '{new}'" for kind, (_, new) in FLOWS.items() if new)

# The lines of the purse `p` in the window. A null source or target is the world outside the wallet.
_LINES = f"""(
    SELECT *, CASE entry_type {_SOURCES} END AS source, CASE entry_type {_TARGETS} END AS target,
        (
            SELECT COALESCE(sum((part ->> 'amount')::numeric), 0)
            FROM jsonb_array_elements(lots) part
        ) AS in_lots
    FROM wallets_line WHERE purse_id = p.id AND {during("effective_at")} OFFSET 0
) line"""


def _change(bucket: str, amount: str = "in_lots") -> str:
    """What a line adds to one of its purse's balances. What no lot bears becomes debt."""
    if bucket == "debt":
        return (
            "CASE WHEN target = 'debt' THEN -amount WHEN source IS NULL THEN 0 "
            "WHEN source = 'debt' THEN amount ELSE amount - in_lots END"
        )
    return f"CASE '{bucket}' WHEN target THEN {amount} WHEN source THEN -{amount} ELSE 0 END"


_CARRIED = (
    "sequence",
    "balance_after",
    "debt_after",
    "total_credits",
    "total_debits",
    "transaction_count",
)
_LAST = ", ".join(
    f"COALESCE(lag({name}) OVER chain, before.{name}, 0) AS last_{name}" for name in _CARRIED
)
_OUTSIDE = ", ".join(f"'{kind}'" for kind, ends in FLOWS.items() if None in ends)

CHAIN = Comparison(
    subject="line {id:lin} of wallet {wallet}",
    rows=f"""
        SELECT {PURSE}, l.*,
            (l.tenant_id, l.wallet_id, l.asset_id) = (p.tenant_id, p.wallet_id, p.asset_id) AS own,
            m.origin_id, m.effective_at AS movement_effective_at
        FROM {PURSES} p LEFT JOIN LATERAL (
            SELECT * FROM wallets_line WHERE purse_id = p.id AND effective_at < %(since)s
            ORDER BY effective_at DESC, number DESC LIMIT 1
        ) before ON %(since)s::timestamptz IS NOT NULL, LATERAL (
            SELECT *, {_LAST},
                (source IS NULL OR target IS NULL) AND 1 = row_number() OVER (
                    PARTITION BY transaction_id, source IS NULL OR target IS NULL ORDER BY number
                ) AND NOT EXISTS (
                    SELECT FROM wallets_line
                    WHERE transaction_id = line.transaction_id AND purse_id = p.id
                        AND effective_at < %(since)s AND entry_type IN ({_OUTSIDE}) OFFSET 0
                ) AS counts
            FROM {_LINES} WINDOW chain AS (ORDER BY effective_at, number)
        ) l
        LEFT JOIN LATERAL (
            SELECT * FROM ledger_movement WHERE id = l.movement_id OFFSET 0
        ) m ON true
    """,
    figures=[
        Figure("sequence", "sequence", "last_sequence + 1"),
        Figure("balance before", "balance_before", "last_balance_after"),
        Figure("balance after", "balance_after", f"last_balance_after + {_change('available')}"),
        Figure("debt after", "debt_after", f"last_debt_after + {_change('debt')}"),
        Figure(
            "total credits",
            "total_credits",
            "last_total_credits + CASE WHEN source IS NULL THEN amount ELSE 0 END",
        ),
        Figure(
            "total debits",
            "total_debits",
            "last_total_debits + CASE WHEN target IS NULL THEN amount ELSE 0 END",
        ),
        Figure("transaction count", "transaction_count", "last_transaction_count + counts::int"),
        Figure(
            "direction",
            "direction",
            "CASE WHEN source IS NULL OR target = 'available' THEN 'credit' ELSE 'debit' END",
        ),
        Figure("transaction", "transaction_id", "origin_id", "txn"),
        Figure("effective time", "effective_at", "movement_effective_at"),
    ],
    faults={
        "differs from its purse in tenant, wallet or asset": "NOT own",
        "its lots add up to {in_lots}, not {amount}": (
            "in_lots <> amount AND entry_type NOT IN ('debit', 'transfer_out', 'write_off')"
        ),
    },
)

_ACCOUNTS = ", ".join(f"('{bucket}', p.{bucket}_id)" for bucket in BUCKETS)
_CHANGES = ", ".join(f"('{bucket}', {_change(bucket)})" for bucket in BUCKETS)

ENTRIES = Comparison(
    subject="wallet {wallet} in movement {movement_id:mov}",
    rows=f"""
        SELECT {PURSE}, moved.* FROM {PURSES} p, LATERAL (
            SELECT movement_id, bucket, sum(by_lines) AS by_lines, sum(by_entries) AS by_entries
            FROM (
                SELECT movement_id, bucket, change AS by_lines, 0 AS by_entries
                FROM {_LINES}, LATERAL (VALUES {_CHANGES}) changes (bucket, change)
                WHERE change <> 0
                UNION ALL
                SELECT movement_id, bucket, 0, balance_after - balance_before
                FROM (VALUES {_ACCOUNTS}) accounts (bucket, account), LATERAL (
                    SELECT * FROM ledger_entry
                    WHERE account_id = account AND {during("effective_at")} OFFSET 0
                ) e
            ) both_sides GROUP BY 1, 2
        ) moved
    """,
    faults={
        "its lines change {bucket} by {by_lines}, its entries by {by_entries}": (
            "by_lines <> by_entries"
        )
    },
)

# Each lot's part in each line of the purse `p`.
_PARTS = f"""
    {_LINES}, LATERAL (
        SELECT part ->> 'lot' AS lot, (part ->> 'amount')::numeric AS moved,
            (part ->> 'balance_after')::numeric AS lot_after
        FROM jsonb_array_elements(lots) part
    ) parts
"""
# Lines name lots by their public ids: 26 digits of five bits each.
_PUBLIC_ID = f"""'lot_' || (
    SELECT string_agg(
        substr('{ids.ALPHABET}', substring(bits FROM 5 * n + 1 FOR 5)::int + 1, 1), '' ORDER BY n
    )
    FROM (SELECT B'00' || ('x' || encode(uuid_send(id), 'hex'))::bit(128) OFFSET 0) b (bits),
        generate_series(0, 25) n
)"""
_MOVED = ", ".join(f"sum({_change(b, 'moved')}) AS moved_{b}" for b in _LOT_BUCKETS)

LOTS = Comparison(
    subject="lot {lot} of wallet {wallet}",
    rows=f"""
        SELECT {PURSE}, lots.* FROM wallets_purse p, LATERAL (
            SELECT * FROM (
                SELECT {_PUBLIC_ID} AS lot, * FROM wallets_lot WHERE purse_id = p.id OFFSET 0
            ) stored FULL JOIN (
                SELECT lot, {_MOVED}, (min(ARRAY[number, moved]))[2] AS first_moved
                FROM {_PARTS} GROUP BY 1
            ) recomputed USING (lot)
        ) lots
        WHERE p.tenant_id = %(tenant)s
    """,
    figures=[
        *(Figure(b.replace("_", " "), b, f"COALESCE(moved_{b}, 0)") for b in _LOT_BUCKETS),
        Figure("amount", "amount", "CASE WHEN NOT standing THEN first_moved END"),
        Figure("live flag", "live", "standing OR available > 0"),
    ],
    faults={"is named by the wallet's lines, but is not one of its lots": "id IS NULL"},
)

LOT_BALANCES = Comparison(
    subject="line {id:lin} of wallet {wallet}",
    rows=f"""
        SELECT {PURSE}, l.* FROM wallets_purse p, LATERAL (
            SELECT id, lot, lot_after, {_change("available", "moved")}
                + COALESCE(lag(lot_after) OVER (PARTITION BY lot ORDER BY number), 0) AS expected
            FROM {_PARTS}
        ) l
        WHERE p.tenant_id = %(tenant)s
    """,
    faults={
        "leaves {lot} at {lot_after}, not {expected}": "lot_after IS DISTINCT FROM expected",
    },
)

LOT_TERMS = Comparison(
    subject="lot {id:lot} of wallet {wallet}",
    rows=f"""
        SELECT {PURSE}, l.*, t.completed_at AS credited_at, COALESCE((
            -- A lot from before other expense accounts counted as promotions has no flag.
            SELECT starts_with(code, 'system:promotions:') OR l.promotional AND type = 'expense'
            FROM ledger_account WHERE id = t.counter_account_id
        ), false) AS granted, (
            SELECT lots -> 0 ->> 'lot' FROM wallets_line
            WHERE transaction_id = t.id AND entry_type = 'credit' LIMIT 1
        ) AS credited
        FROM wallets_purse p, LATERAL (
            SELECT *, CASE WHEN NOT standing THEN {_PUBLIC_ID} END AS lot
            FROM wallets_lot WHERE purse_id = p.id OFFSET 0
        ) l LEFT JOIN LATERAL (
            SELECT * FROM wallets_transaction
            WHERE id = l.transaction_id AND type IN ('credit', 'deposit') OFFSET 0
        ) t ON true
        WHERE p.tenant_id = %(tenant)s
    """,
    figures=[
        Figure("promotional flag", "promotional", "granted"),
        Figure("made at", "created_at", "COALESCE(credited_at, created_at)"),
    ],
    faults={
        "belongs to another tenant": "tenant_id <> %(tenant)s",
        "was not made by {transaction_id:txn}": (
            "CASE WHEN standing THEN transaction_id IS NOT NULL "
            "ELSE credited IS DISTINCT FROM lot END"
        ),
        "its terms do not fit its standing flag": (
            "standing <> (withdrawable AND expires_at IS NULL AND categories = '{}')"
        ),
        "is tied to categories, but withdrawable": "withdrawable AND categories <> '{}'",
    },
)

BORNE = Comparison(
    subject="wallet {wallet} in {asset}",
    rows=f"""
        SELECT {PURSE}, b.*, (
            SELECT amount FROM wallets_line
            WHERE transaction_id = b.taken_by::uuid AND purse_id = p.id AND sequence = b.at
                AND entry_type IN ('debit', 'transfer_out') LIMIT 1
        ) AS taken
        FROM wallets_purse p, LATERAL (
            SELECT part ->> 3 AS taken_by, (part ->> 4)::bigint AS at,
                sum((part ->> 2)::numeric) AS borne, bool_and(
                    ARRAY[part ->> 0, COALESCE(part ->> 1, part ->> 0)]
                    <@ ARRAY(SELECT id::text FROM wallets_lot WHERE purse_id = p.id)
                ) AS own_lots
            FROM jsonb_array_elements(
                CASE jsonb_typeof(p.borne) WHEN 'array' THEN p.borne ELSE '[[]]' END
            ) part GROUP BY 1, 2
        ) b
        WHERE p.tenant_id = %(tenant)s
    """,
    faults={
        "is to be made whole for {borne}, which does not fit its lines and lots": (
            "(own_lots AND borne BETWEEN 0 AND taken) IS NOT TRUE"
        )
    },
)

CHECKS = (
    *dated(OfLines(CHAIN), OfLines(ENTRIES)),
    *whole(Part.WALLETS, LOTS, LOT_BALANCES, LOT_TERMS, BORNE),
)
