"""Each transaction, against its movements, its lines, its parties and whatever it undoes."""

from ledger.verification import Comparison, Figure, Part, dated, whole
from wallets.verification.windows import TRANSACTIONS

MOVEMENTS = Comparison(
    subject="movement {id:mov}",
    rows="""
        SELECT id, listed_by, origin_id FROM (
            SELECT unnest(movement_ids) AS id, id AS listed_by
            FROM wallets_transaction WHERE tenant_id = %(tenant)s
        ) listed FULL JOIN (
            SELECT id, origin_id FROM ledger_movement
            WHERE tenant_id = %(tenant)s AND origin_id IS NOT NULL
        ) posted USING (id)
    """,
    figures=[Figure("transaction that lists it", "listed_by", "origin_id", "txn")],
)

MANAGED_ENTRIES = Comparison(
    subject="entry {id:ent} of account {code}",
    rows="""
        SELECT e.id, a.code, (SELECT origin_id FROM ledger_movement WHERE id = e.movement_id)
        FROM ledger_account a,
            LATERAL (SELECT * FROM ledger_entry WHERE account_id = a.id OFFSET 0) e
        WHERE a.tenant_id = %(tenant)s AND a.managed
    """,
    faults={"is on a managed account, but has no transaction": "origin_id IS NULL"},
)


def _sum(*entry_types: str, asset: str = "t.asset_id") -> str:
    listed = ", ".join(f"'{each}'" for each in entry_types)
    return (
        f"COALESCE(sum(amount) FILTER (WHERE entry_type IN ({listed}) AND asset_id = {asset}), 0)"
    )


_OUT, _IN = ("debit", "transfer_out", "commit"), ("credit", "transfer_in", "write_off")


def _unmanaged(direction: str) -> str:
    """What has expired of a credit is charged back to the account that gained it, with no line."""
    return f"""(
        SELECT COALESCE(sum(e.amount), 0) FROM ledger_entry e,
            LATERAL (SELECT managed FROM ledger_account WHERE id = e.account_id OFFSET 0) a
        WHERE e.movement_id = t.movement_ids[1] AND e.direction = '{direction}' AND NOT a.managed
    )"""


_REWARD = "(t.type IN ('award', 'conversion') OR t.type = 'reversal' AND t.program_id IS NOT NULL)"

# When the exchange wallet is itself the sender or the receiver, one asset has no lines.
AMOUNTS = Comparison(
    subject="transaction {id:txn}",
    rows=f"""
        SELECT t.id, t.type, t.status, t.amount, t.to_amount, t.fee, t.exchange_wallet_id, l.*,
            t.counter_account_id, t.fee_on_top::int * t.fee AS on_top,
            CASE
                WHEN t.type IN ('reserve', 'withdrawal') THEN set_aside
                WHEN t.type IN ('release', 'expiry') AND t.reservation_id IS NOT NULL THEN released
                WHEN t.type = 'expiry' THEN expired
                WHEN t.type IN ('external', 'adjust') THEN t.amount
                WHEN t.type = 'deposit' AND t.status <> 'succeeded'
                    THEN t.expected_amount + t.fee_on_top::int * t.fee
                WHEN t.type IN ('credit', 'deposit') THEN received + t.fee
                WHEN t.type = 'refund' AND t.to_wallet_id IS NULL THEN sent + t.fee
                WHEN t.type = 'chargeback' AND t.to_wallet_id IS NULL
                    THEN sent + {_unmanaged("debit")}
                WHEN t.type = 'reversal' AND t.from_wallet_id IS NULL
                    THEN received + {_unmanaged("credit")}
                WHEN t.exchange_wallet_id IN (t.from_wallet_id, t.to_wallet_id) AND sent = 0
                    THEN t.amount
                ELSE greatest(sent, received)
            END AS moved
        FROM {TRANSACTIONS} t, LATERAL (
            SELECT {_sum(*_OUT)} AS sent, {_sum(*_IN)} AS received,
                {_sum(*_IN, asset="t.to_asset_id")} AS exchanged,
                {_sum("reserve", "withdraw")} AS set_aside,
                {_sum("release")} AS released, {_sum("expire")} AS expired,
                {_sum("settle")} AS settled, {_sum("return")} AS returned
            FROM wallets_line WHERE transaction_id = t.id
        ) l
        WHERE NOT t.refused AND NOT {_REWARD}
    """,
    figures=[
        Figure("amount", "amount", "moved - on_top"),
        Figure("amount received", "to_amount", "COALESCE(NULLIF(exchanged, 0), to_amount)"),
        Figure(
            "fee",
            "fee",
            """CASE WHEN type IN ('withdrawal', 'deposit') OR counter_account_id IS NOT NULL
                    THEN fee
                WHEN type IN ('payment', 'transfer', 'exchange', 'commit') THEN sent - received
                WHEN type = 'refund' THEN received - sent ELSE 0 END""",
        ),
        Figure(
            "status",
            "status",
            """CASE WHEN type = 'external' THEN status WHEN returned > 0 THEN 'failed'
                WHEN type = 'deposit' AND received = 0
                    THEN CASE status WHEN 'failed' THEN status ELSE 'pending' END
                WHEN type = 'withdrawal' AND settled = 0 THEN 'pending' ELSE 'succeeded' END""",
        ),
    ],
)

# Tokens are credited to what is earned or converted, and a conversion accrues its payout in `main`.
REWARD_AMOUNTS = Comparison(
    subject="transaction {id:txn}",
    rows=f"""
        SELECT t.id, t.amount, t.to_amount, posted.* FROM {TRANSACTIONS} t, LATERAL (
            SELECT COALESCE(sum(e.amount) FILTER (WHERE a.asset_id = t.asset_id), 0) AS tokens,
                COALESCE(sum(e.amount) FILTER (WHERE a.type = 'liability'), 0) AS accrued
            FROM unnest(t.movement_ids) movement, LATERAL (
                SELECT * FROM ledger_entry
                WHERE movement_id = movement
                    AND direction = CASE t.type WHEN 'reversal' THEN 'debit' ELSE 'credit' END
                OFFSET 0
            ) e, LATERAL (SELECT * FROM ledger_account WHERE id = e.account_id OFFSET 0) a
        ) posted
        WHERE NOT t.refused AND {_REWARD}
    """,
    figures=[
        Figure("amount", "amount", "tokens"),
        Figure("payout", "COALESCE(to_amount, 0)", "accrued"),
    ],
)

# What a fee's account could not bear of money that had already moved went to funding.
FEES = Comparison(
    subject="transaction {id:txn}",
    rows=f"""
        SELECT t.id, t.type, t.fee, posted.* FROM {TRANSACTIONS} t, LATERAL (
            SELECT bool_or(e.amount = t.fee AND COALESCE(
                    e.account_id = t.fee_account_id, starts_with(a.code, 'system:fees:')
                )) AS earned,
                bool_or(e.amount <= t.fee AND starts_with(a.code, 'system:funding:')) AS funded
            FROM unnest(t.movement_ids) movement,
                LATERAL (SELECT * FROM ledger_entry WHERE movement_id = movement OFFSET 0) e,
                LATERAL (SELECT code FROM ledger_account WHERE id = e.account_id OFFSET 0) a
            WHERE (e.direction = 'debit') = (t.type IN ('refund', 'reversal'))
        ) posted
        WHERE t.fee <> 0 AND t.status = 'succeeded'
    """,
    faults={
        "its fee of {fee} is not in the fee's account": (
            "(earned OR funded AND type IN ('withdrawal', 'deposit', 'reversal')) IS NOT TRUE"
        )
    },
)

WITHIN_ORIGINALS = Comparison(
    subject="transaction {original_id:txn}",
    rows="""
        SELECT undone.*, o.amount, o.to_amount, o.fee, o.status FROM (
            SELECT original_id, sum(amount) AS total, sum(to_amount) AS to_total, sum(fee) AS fees
            FROM wallets_transaction t
            WHERE tenant_id = %(tenant)s AND type IN ('refund', 'chargeback') AND NOT refused
                AND NOT EXISTS (
                    SELECT FROM wallets_transaction
                    WHERE original_id = t.id AND type = 'reversal' AND NOT refused
                )
            GROUP BY 1
        ) undone LEFT JOIN LATERAL (
            SELECT * FROM wallets_transaction
            WHERE id = undone.original_id AND tenant_id = %(tenant)s OFFSET 0
        ) o ON true
    """,
    faults={
        "is refunded or charged back, but is gone or never succeeded": (
            "status IS DISTINCT FROM 'succeeded'"
        ),
        "undone by {total}, which is more than its {amount}": "total > amount",
        "undone by {to_total}, which is more than the {to_amount} received": "to_total > to_amount",
        "has had {fees} of its fee of {fee} returned": "fees > fee",
    },
)

# A split's payee is a party even if their part was nothing, or was refused.
PARTIES = Comparison(
    subject="transaction {transaction_id:txn}",
    rows="""
        SELECT (SELECT code FROM wallets_wallet WHERE id = pairs.wallet_id) AS wallet, pairs.*,
            t.created_at, t.refused OR t.splits <> '[]' AS may_have_others,
            t.status = 'succeeded' AND t.type NOT IN ('withdrawal', 'deposit', 'external')
                AS at_once
        FROM ((
            SELECT t.id AS transaction_id, wallet_id, true AS involved
            FROM wallets_transaction t, LATERAL (
                SELECT unnest(ARRAY[t.from_wallet_id, t.to_wallet_id, t.exchange_wallet_id])
                UNION SELECT wallet_id FROM wallets_line WHERE transaction_id = t.id
            ) named (wallet_id)
            WHERE t.tenant_id = %(tenant)s AND wallet_id IS NOT NULL
        ) expected FULL JOIN (
            SELECT transaction_id, wallet_id, p.created_at AS listed_at, at_once AS listed_at_once,
                p.tenant_id
            FROM wallets_wallet w,
                LATERAL (SELECT * FROM wallets_party WHERE wallet_id = w.id OFFSET 0) p
            WHERE w.tenant_id = %(tenant)s
        ) listed USING (transaction_id, wallet_id)) pairs
        LEFT JOIN LATERAL (
            SELECT * FROM wallets_transaction
            WHERE id = pairs.transaction_id AND tenant_id = %(tenant)s OFFSET 0
        ) t ON true
    """,
    faults={
        "is missing from the transactions of wallet {wallet}": "listed_at IS NULL",
        "is among the transactions of wallet {wallet}, which has no part in it": (
            "involved IS NULL AND may_have_others IS NOT TRUE"
        ),
        "is listed for wallet {wallet} under another tenant": "tenant_id <> %(tenant)s",
        "is listed for wallet {wallet} with the wrong time or outcome": (
            "listed_at <> created_at OR listed_at_once <> at_once"
        ),
    },
)

CHECKS = (
    *dated(AMOUNTS, REWARD_AMOUNTS, FEES),
    *whole(Part.WALLETS, MOVEMENTS, MANAGED_ENTRIES, WITHIN_ORIGINALS, PARTIES),
)
