"""What purses and members hold, against the ledger's balances, which its own checks prove."""

from ledger.verification import Comparison, Figure, Part, dated, keyed, linked, whole
from wallets.verification import windows

PURSE = """
    (SELECT code FROM wallets_wallet WHERE id = p.wallet_id) AS wallet,
    (SELECT code FROM ledger_asset WHERE id = p.asset_id) AS asset
"""


def _balance(account: str) -> str:
    return f"(SELECT balance FROM ledger_balance WHERE account_id = {account})"


PURSES = Comparison(
    subject="wallet {wallet} in {asset}",
    rows=f"""
        SELECT {PURSE}, p.in_debt, p.owner_id, lots.*,
            (SELECT owner_id FROM wallets_wallet WHERE id = p.wallet_id) AS wallets_owner,
            {_balance("p.available_id")} AS available, {_balance("p.reserved_id")} AS reserved,
            {_balance("p.in_transit_id")} AS in_transit, {_balance("p.debt_id")} AS debt,
            (
                SELECT COALESCE(sum(amount - committed_amount), 0) FROM wallets_reservation
                WHERE purse_id = p.id AND status = 'pending'
            ) AS in_reservations
        FROM {windows.PURSES} p, LATERAL (
            SELECT COALESCE(sum(available), 0) AS lots_available,
                COALESCE(sum(reserved), 0) AS lots_reserved,
                COALESCE(sum(in_transit), 0) AS lots_in_transit,
                count(*) FILTER (WHERE standing) AS standing_lots
            FROM wallets_lot WHERE purse_id = p.id
        ) lots
    """,
    figures=[
        Figure("available in lots", "lots_available", "available"),
        Figure("reserved in lots", "lots_reserved", "reserved"),
        Figure("in transit in lots", "lots_in_transit", "in_transit"),
        Figure("pending reservations", "in_reservations", "reserved"),
        Figure("debt flag", "in_debt", "debt > 0"),
        Figure("owner", "owner_id", "wallets_owner", "own"),
    ],
    faults={"has {standing_lots} standing lots": "standing_lots <> 1"},
)

WITHDRAWALS = Comparison(
    subject="wallet {wallet} in {asset}",
    rows=f"""
        SELECT {PURSE}, p.* FROM ((
            SELECT wallet_id, asset_id, {_balance("in_transit_id")} AS in_transit
            FROM wallets_purse WHERE tenant_id = %(tenant)s
        ) purses FULL JOIN (
            SELECT from_wallet_id AS wallet_id, asset_id,
                sum(amount + fee * fee_on_top::int) AS pending
            FROM wallets_transaction
            WHERE tenant_id = %(tenant)s AND type = 'withdrawal' AND status = 'pending'
            GROUP BY 1, 2
        ) withdrawals USING (wallet_id, asset_id)) p
    """,
    figures=[Figure("pending withdrawals", "COALESCE(pending, 0)", "in_transit")],
)

CLOSED_ARE_EMPTY = Comparison(
    subject="wallet {wallet} in {asset}",
    rows=f"""
        SELECT {PURSE}, (
            SELECT sum(balance) FROM ledger_balance
            WHERE account_id = ANY(ARRAY[p.available_id, p.reserved_id, p.in_transit_id, p.debt_id])
        ) AS held
        FROM wallets_purse p
        WHERE p.tenant_id = %(tenant)s AND 'closed' IN (
            (SELECT status FROM wallets_wallet WHERE id = p.wallet_id),
            (SELECT status FROM wallets_owner WHERE id = p.owner_id)
        )
    """,
    faults={"is closed but not empty": "held <> 0"},
)

RESERVATIONS = Comparison(
    subject="reservation {id:rsv}",
    rows="""
        SELECT r.*, moved.*, made.category AS made_for, made.created_at AS made_at,
            ended.created_at AS ended, ended.id AS ender, (
                SELECT purse_id FROM wallets_line WHERE transaction_id = r.made_by_id LIMIT 1
            ) AS taken_from,
            CASE ended.type WHEN 'commit' THEN 'committed' WHEN 'release' THEN 'released'
                WHEN 'expiry' THEN 'expired' ELSE 'pending' END AS outcome
        FROM wallets_reservation r
        LEFT JOIN LATERAL (
            SELECT * FROM wallets_transaction
            WHERE id = r.made_by_id AND reservation_id = r.id AND type = 'reserve' OFFSET 0
        ) made ON true
        LEFT JOIN LATERAL (
            SELECT * FROM wallets_transaction
            WHERE id = r.ended_by_id AND reservation_id = r.id AND NOT refused OFFSET 0
        ) ended ON true
        LEFT JOIN LATERAL (
            SELECT COALESCE(sum(l.amount) FILTER (WHERE entry_type = 'commit'), 0) AS committed,
                sum(CASE WHEN entry_type = 'reserve' THEN l.amount
                    WHEN entry_type = 'release' AND step IS DISTINCT FROM r.ended_by_id
                    THEN -l.amount END) AS reserved
            FROM unnest(r.made_by_id || r.step_ids || r.ended_by_id) step,
                LATERAL (SELECT * FROM wallets_line WHERE transaction_id = step OFFSET 0) l
        ) moved ON true
        WHERE r.tenant_id = %(tenant)s
    """,
    figures=[
        Figure("amount", "amount", "reserved"),
        Figure("status", "status", "outcome"),
        Figure("committed amount", "committed_amount", "committed"),
        Figure("category", "category", "made_for"),
        Figure("made at", "created_at", "made_at"),
        Figure("ended at", "ended_at", "ended"),
        Figure("ended by", "ended_by_id", "ender", "txn"),
    ],
    faults={"is not of the purse that it took from": "purse_id IS DISTINCT FROM taken_from"},
)

# The amount of an adjustment is what its reservation held after it.
STEPS = Comparison(
    subject="reservation {id:rsv}",
    rows="""
        SELECT r.id, s.* FROM wallets_reservation r, LATERAL (
            SELECT step, place, t.type, t.amount, t.reservation_id = r.id AND NOT t.refused AS own,
                sum((
                    SELECT sum(CASE entry_type WHEN 'reserve' THEN amount ELSE -amount END)
                    FROM wallets_line
                    WHERE transaction_id = step AND entry_type IN ('reserve', 'commit', 'release')
                )) OVER (ORDER BY place) AS held
            FROM unnest(r.made_by_id || r.step_ids) WITH ORDINALITY steps (step, place)
            LEFT JOIN LATERAL (
                SELECT * FROM wallets_transaction WHERE id = step OFFSET 0
            ) t ON true
        ) s
        WHERE r.tenant_id = %(tenant)s AND r.step_ids <> '{}' AND place > 1
    """,
    faults={
        "lists {step:txn}, which neither adjusted nor committed it": (
            "(own AND type IN ('adjust', 'commit')) IS NOT TRUE"
        ),
        "held {held} after {step:txn}, not {amount}": "type = 'adjust' AND amount <> held",
    },
)

REWARDS_PAYABLE = Comparison(
    subject="rewards payable in {asset}",
    rows=f"""
        SELECT * FROM (
            SELECT s.code AS asset, {_balance("a.id")} AS payable
            FROM ledger_asset s, LATERAL (
                SELECT id FROM ledger_account
                WHERE tenant_id = s.tenant_id AND code = 'system:rewards-payable:'
                    || replace(s.code, ':', '~') COLLATE "C"
                OFFSET 0
            ) a
            WHERE s.tenant_id = %(tenant)s
        ) books FULL JOIN (
            SELECT (SELECT code FROM ledger_asset WHERE id = p.payout_asset_id) AS asset,
                sum(members.held) AS owed
            FROM wallets_program p, LATERAL (
                SELECT sum({_balance("payout_inventory_id")}) AS held
                FROM wallets_member WHERE program_id = p.id
            ) members
            WHERE p.tenant_id = %(tenant)s GROUP BY 1
        ) programs USING (asset)
    """,
    figures=[Figure("balance", "payable", "COALESCE(owed, 0)")],
)

REMAINDERS = Comparison(
    subject="member {id:mem}",
    rows="SELECT id, remainder FROM wallets_member WHERE tenant_id = %(tenant)s",
    faults={
        "its remainder {remainder} is not a fraction of one minor unit": """
            CASE WHEN remainder ~ '^[0-9]+/[0-9]+$'
            THEN split_part(remainder, '/', 1)::numeric >= split_part(remainder, '/', 2)::numeric
            ELSE remainder <> '0' END
        """
    },
)

_PURSE, _TRANSACTION = ("wallets_purse", "pur"), ("wallets_transaction", "txn")
_LINKS = linked(
    "line {id:lin}", "wallets_line", "effective_at", purse=_PURSE, transaction=_TRANSACTION
)

CHECKS = (
    *dated(windows.OfLines(PURSES), part=Part.WALLETS),
    *dated(windows.OfLines(_LINKS)),
    *whole(
        Part.WALLETS,
        WITHDRAWALS,
        CLOSED_ARE_EMPTY,
        RESERVATIONS,
        STEPS,
        REWARDS_PAYABLE,
        REMAINDERS,
        linked("lot {id:lot}", "wallets_lot", purse=_PURSE),
        linked("member {id:mem}", "wallets_member", program=("wallets_program", "prg")),
    ),
    *whole(Part.KEYS, keyed("wallet {id:wal}", "wallets_wallet", fewest="0")),
)
