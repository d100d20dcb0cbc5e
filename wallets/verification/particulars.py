"""Who and what a transaction names, against its hashed movements and its lines."""

from ledger.verification import Comparison, Figure, Part, dated, keyed, whole
from wallets.verification.windows import TRANSACTIONS


def _movement(index: str) -> str:
    return f"(SELECT * FROM ledger_movement WHERE id = t.movement_ids[{index}] OFFSET 0)"


# A conversion's movements have descriptions of their own.
WORDING = Comparison(
    subject="transaction {id:txn}",
    rows=f"""
        SELECT t.*, opening.description AS posted_description, opening.actor AS posted_by,
            opening.reference AS posted_reference, opening.effective_at AS began,
            ending.actor AS ended_by, ending.effective_at AS ended
        FROM {TRANSACTIONS} t, LATERAL {_movement("1")} opening,
            LATERAL {_movement("cardinality(t.movement_ids)")} ending
    """,
    figures=[
        Figure(
            "description",
            "description",
            """CASE WHEN type = 'conversion' OR description = ''
                AND lower(replace(posted_description, '-', '_'))
                    = CASE type WHEN 'adjust' THEN 'adjustment' ELSE type END
                THEN description ELSE posted_description END""",
        ),
        Figure("reference", "reference", "posted_reference"),
        Figure("made by", "actor", "CASE type WHEN 'deposit' THEN actor ELSE posted_by END"),
        Figure("made at", "created_at", "CASE type WHEN 'deposit' THEN created_at ELSE began END"),
        Figure("completed at", "completed_at", "CASE WHEN status <> 'pending' THEN ended END"),
        Figure(
            "completed by",
            "completed_by",
            "CASE WHEN type IN ('withdrawal', 'deposit') AND status <> 'pending' THEN ended_by END",
        ),
    ],
    faults={
        "is marked as refused, but has a movement": "refused",
        "is {status} with the error code {error_code}": (
            "(error_code IS NOT NULL) <> (status = 'failed')"
        ),
    },
)

_UNDOES = "type IN ('refund', 'chargeback')"

_WITH_FEES = """(
    'credit', 'deposit', 'debit', 'transfer', 'exchange', 'payment', 'withdrawal', 'commit',
    'refund', 'reversal'
)"""

LINKS = Comparison(
    subject="transaction {id:txn}",
    rows=f"""
        SELECT t.*, COALESCE((
                SELECT bank.id FROM ledger_account via JOIN ledger_account bank
                    USING (tenant_id, book_id, asset_id)
                WHERE via.id = o.counter_account_id AND starts_with(via.code, 'system:unallocated:')
                    AND NOT bank.managed
                    AND bank.code
                        = COALESCE(o.completion -> 'metadata', o.metadata) ->> 'bank_account'
            ), o.counter_account_id) AS originals_counter,
            (t.from_wallet_id, t.to_wallet_id, t.exchange_wallet_id, t.asset_id, t.to_asset_id)
                IS NOT DISTINCT FROM
                (o.to_wallet_id, o.from_wallet_id, o.exchange_wallet_id, o.asset_id, o.to_asset_id)
                AND t.rate IS NOT DISTINCT FROM o.rate AS mirrors,
            o.status = 'succeeded'
                AND o.type IN ('withdrawal', 'chargeback', 'write_off', 'award', 'conversion')
                AND (t.amount, t.to_amount, t.program_id, t.owner_id, t.splits) IS NOT DISTINCT FROM
                    (o.amount, o.to_amount, o.program_id, o.owner_id, o.splits)
                AND (t.fee, t.fee_on_top) = (o.fee, o.fee_on_top) AS reverses,
            t.fee = 0 OR (t.fee_on_top, t.fee_account_id)
                IS NOT DISTINCT FROM (o.fee_on_top, o.fee_account_id) AS same_fee,
            CASE t.type WHEN 'reversal' THEN o.type ELSE t.type END AS kind,
            (o.type, o.program_id, o.reference) = (t.type, t.program_id, t.reference) AS same_run,
            (
                SELECT t.id IN (made_by_id, ended_by_id) OR t.id = ANY(step_ids)
                FROM wallets_reservation
                WHERE id = t.reservation_id AND tenant_id = t.tenant_id
            ) AS in_reservation,
            t.counter_account_id IN (
                SELECT account_id FROM unnest(t.movement_ids) movement,
                    LATERAL (SELECT * FROM ledger_entry WHERE movement_id = movement OFFSET 0) e
                WHERE NOT (SELECT managed FROM ledger_account WHERE id = account_id)
            ) AS counter_moved,
            (
                SELECT (
                    SELECT account_id FROM ledger_entry
                    WHERE movement_id = t.movement_ids[1] AND position = 1 LIMIT 1
                ) = CASE t.type WHEN 'cash_out' THEN payout_cashed_out_id
                    ELSE token_inventory_id END
                FROM wallets_member WHERE owner_id = t.owner_id AND program_id = t.program_id
            ) AS member_moved,
            (
                SELECT (token_asset_id, payout_asset_id) = (t.asset_id, t.to_asset_id)
                    AND book_id = COALESCE(
                        (SELECT book_id FROM ledger_movement WHERE id = t.movement_ids[1]), book_id
                    )
                FROM wallets_program WHERE id = t.program_id
            ) AS program_moved
        FROM {TRANSACTIONS} t LEFT JOIN LATERAL (
            SELECT * FROM wallets_transaction WHERE id = t.original_id OFFSET 0
        ) o ON true
        WHERE NOT t.refused
    """,
    faults={
        "does not fit its original {original_id:txn}": f"""CASE
            WHEN {_UNDOES} THEN NOT (mirrors AND same_fee)
            WHEN type = 'reversal' THEN (mirrors AND reverses AND same_fee) IS NOT TRUE
            ELSE original_id IS NOT NULL AND (type = 'conversion' AND same_run) IS NOT TRUE END""",
        "does not fit its reservation {reservation_id:rsv}": """
            (reservation_id IS NOT NULL OR type IN ('reserve', 'commit', 'adjust', 'release'))
            AND in_reservation IS NOT TRUE""",
        "does not fit its counter account {counter_account_id:acc}": f"""CASE
            WHEN {_UNDOES} THEN counter_account_id IS DISTINCT FROM originals_counter
            WHEN type = 'reversal' THEN (counter_account_id IS NOT NULL)
                <> (originals_counter IS NOT NULL OR kind = 'write_off')
            WHEN type IN ('credit', 'debit')
                OR type = 'commit' AND to_wallet_id IS NULL AND splits = '[]'
                OR type IN ('withdrawal', 'deposit') AND status = 'succeeded'
                THEN counter_moved IS NOT TRUE
            ELSE counter_account_id IS NOT NULL END""",
        "does not fit its program {program_id:prg} and member {owner_id:own}": """CASE
            WHEN kind IN ('award', 'cash_out') THEN member_moved IS NOT TRUE
            WHEN kind = 'conversion' THEN program_moved IS NOT TRUE OR owner_id IS NOT NULL
            ELSE num_nonnulls(program_id, owner_id) > 0 END""",
        "has only some of an exchange's wallet, asset, amount and rate": """
            num_nonnulls(to_asset_id, to_amount, rate)
            <> CASE WHEN exchange_wallet_id IS NOT NULL OR kind = 'conversion' THEN 3 ELSE 0 END""",
        "returns a fee that it was not asked to": "type = 'refund' AND fee <> 0 AND terms IS NULL",
        "is from a wallet to itself": "from_wallet_id = to_wallet_id AND to_asset_id IS NULL",
        "is an expiry of no wallet": "type = 'expiry' AND from_wallet_id IS NULL",
        "has a fee, or terms, that its type does not take": f"""
            (fee <> 0 OR fee_account_id IS NOT NULL) AND type NOT IN {_WITH_FEES}
            OR fee_on_top AND fee = 0 OR terms IS NOT NULL AND type NOT IN ('deposit', 'refund')
            OR (expected_amount IS NOT NULL) <> (type = 'deposit')""",
    },
)

_OUTGOING = """entry_type NOT IN (
    'credit', 'transfer_in', 'write_off', 'repay', 'expire', 'restore', 'reinstate'
)"""
_INCOMING = "entry_type IN ('credit', 'transfer_in', 'write_off')"

# The payees of a split are no transaction's `to_wallet`, nor `from_wallet` when they pay back.
LINES = Comparison(
    subject="line {id:lin} of transaction {transaction_id:txn}",
    rows=f"""
        SELECT l.*, t.exchange_wallet_id, t.from_wallet_id, t.to_wallet_id, t.type,
            t.counter_account_id IS NOT NULL OR t.type = 'cash_out' AS with_outside,
            l.asset_id IN (t.asset_id, t.to_asset_id) AS in_asset,
            CASE WHEN l.entry_type = 'commit' THEN t.to_wallet_id
                WHEN l.entry_type NOT IN ('transfer_in', 'transfer_out') THEN NULL
                WHEN t.exchange_wallet_id <> l.wallet_id THEN t.exchange_wallet_id
                ELSE COALESCE(
                    CASE WHEN {_INCOMING} THEN t.from_wallet_id ELSE t.to_wallet_id END,
                    CASE WHEN jsonb_array_length(t.splits) < 2 THEN (
                        SELECT wallet_id FROM wallets_line
                        WHERE transaction_id = t.id AND wallet_id <> l.wallet_id LIMIT 1
                    ) END
                )
            END AS other_side
        FROM {TRANSACTIONS} t,
            LATERAL (SELECT * FROM wallets_line WHERE transaction_id = t.id OFFSET 0) l
    """,
    figures=[Figure("related wallet", "related_wallet_id", "other_side", "wal")],
    faults={
        "is a {entry_type}, which does not fit the other side of the transaction": """
            CASE WHEN with_outside THEN entry_type IN ('transfer_in', 'transfer_out')
                ELSE entry_type IN ('credit', 'debit') END""",
        "belongs to another tenant": "tenant_id <> %(tenant)s",
        "is not in the transaction's asset": "in_asset IS NOT TRUE",
        "is not of the wallet that the transaction names": f"""(
            {_OUTGOING} AND (wallet_id IN (from_wallet_id, exchange_wallet_id)
                OR from_wallet_id IS NULL AND entry_type = 'transfer_out' AND {_UNDOES}
            ) IS NOT TRUE
            OR {_INCOMING} AND (wallet_id IN (to_wallet_id, exchange_wallet_id)
                OR to_wallet_id IS NULL AND type IN ('payment', 'commit', 'reversal')
            ) IS NOT TRUE)""",
    },
)

# A refund is shared among the payees by these amounts.
SPLITS = Comparison(
    subject="transaction {id:txn}",
    rows=f"""
        SELECT t.id, t.amount, t.fee, shares.* FROM {TRANSACTIONS} t, LATERAL (
            SELECT sum(gross) AS gross, sum(cut) AS cut,
                bool_or(
                    gross - cut * (NOT t.fee_on_top)::int IS DISTINCT FROM COALESCE(moved, 0)
                ) AS astray
            FROM (
                SELECT split ->> 'to_wallet' AS code, (split ->> 'amount')::numeric AS gross,
                    COALESCE((split ->> 'fee')::numeric, 0) AS cut
                FROM jsonb_array_elements(t.splits) split
            ) listed LEFT JOIN (
                SELECT (SELECT code FROM wallets_wallet WHERE id = wallet_id), sum(amount) AS moved
                FROM wallets_line WHERE transaction_id = t.id AND entry_type
                    = CASE WHEN t.{_UNDOES} THEN 'transfer_out' ELSE 'transfer_in' END
                GROUP BY 1
            ) lines USING (code)
        ) shares
        WHERE NOT t.refused
            AND (t.splits <> '[]' OR t.type = 'payment' AND t.to_wallet_id IS NULL)
    """,
    figures=[Figure("amount in splits", "gross", "amount"), Figure("fee in splits", "cut", "fee")],
    faults={"a split differs from its wallet's line": "astray"},
)

# Staff and API keys must give a key; Counterfoil's own work needs none. A wallet's initial
# balance shares the wallet's key, and the later batches of a conversion share the first one's.
KEYS = keyed(
    "transaction {id:txn}",
    "wallets_transaction",
    fewest="""
        (completed_by ~ '^(key|user):' IS TRUE)::int + (
            actor ~ '^(key|user):' AND NOT (type = 'conversion' AND original_id IS NOT NULL)
            AND NOT (type = 'credit' AND COALESCE(
                (SELECT min(sequence) FROM wallets_line WHERE transaction_id = r.id) = 1, false
            ))
        )::int
    """,
    most="(type <> 'expiry')::int + (completed_by IS NOT NULL)::int",
)

CHECKS = (*dated(WORDING, LINKS, LINES, SPLITS), *whole(Part.KEYS, KEYS))
