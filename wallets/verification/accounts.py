"""The accounts that Counterfoil makes itself, against the purses, programs and members they serve.

The audit log does not have their making, so everything about them is worked out again here.
"""

from ledger.verification import Comparison, Figure
from wallets.accounts import SYSTEM_ACCOUNTS
from wallets.models import BUCKETS, MEMBER_ACCOUNTS


def _code(table: str, key: str) -> str:
    """A row's code, as `system_code` writes it into an account's."""
    return f"(SELECT replace(code, ':', '~') FROM {table} WHERE id = {key})"


_MAIN = "(SELECT id FROM ledger_book WHERE tenant_id = %(tenant)s AND code = 'main')"
_OPERATORS = ", ".join(
    f"('{name}', '{kind}', {managed})" for name, (kind, _, managed) in SYSTEM_ACCOUNTS.items()
)
_BUCKETS = ", ".join(
    f"('{b}', p.{b}_id, " + ("'asset', 'debts')" if b == "debt" else "'liability', 'wallets')")
    for b in BUCKETS
)
_PARTS = ", ".join(
    f"('{field}', '{kind}', g.{field.partition('_')[0]}_asset_id, "
    f"'{field.partition('_')[2].upper()}')"
    for field, kind in MEMBER_ACCOUNTS.items()
)
_MEMBERS = " ".join(f"WHEN '{field}' THEN m.{field}_id" for field in MEMBER_ACCOUNTS)

# Each has its code, id (if a row names it), book, asset, type, parent's code, managed and floor.
_EXPECTED = f"""
    WITH programs AS MATERIALIZED (
        SELECT g.id, g.book_id, part.*, concat(
            'system:program:', replace(g.code, ':', '~'), ':',
            {_code("ledger_asset", "part.asset")}, '_', part.name
        ) AS code
        FROM wallets_program g, LATERAL (VALUES {_PARTS}) part (field, type, asset, name)
        WHERE g.tenant_id = %(tenant)s
    )
    SELECT concat_ws(':', 'system', name, {_code("ledger_asset", "asset")}), NULL::uuid,
        {_MAIN}, asset, type, NULL::text, managed, NULL::int
    FROM (
        SELECT asset_id FROM wallets_purse WHERE tenant_id = %(tenant)s
        UNION SELECT payout_asset_id FROM wallets_program WHERE tenant_id = %(tenant)s
    ) used (asset), (VALUES {_OPERATORS}) operators (name, type, managed)
    UNION ALL
    SELECT concat('system:unallocated:', {_code("ledger_asset", "a.asset_id")}), NULL, {_MAIN},
        asset_id, 'liability', NULL, false, NULL
    FROM ledger_account a WHERE tenant_id = %(tenant)s AND starts_with(code, 'system:unallocated:')
    UNION ALL
    SELECT concat_ws(':', 'system:wallet', wallet, asset, bucket), account, {_MAIN}, p.asset_id,
        type, concat_ws(':', 'system', parent, asset), true, 0
    FROM (
        SELECT *, {_code("wallets_wallet", "wallet_id")} AS wallet,
            {_code("ledger_asset", "asset_id")} AS asset
        FROM wallets_purse WHERE tenant_id = %(tenant)s OFFSET 0
    ) p, LATERAL (VALUES {_BUCKETS}) buckets (bucket, account, type, parent)
    UNION ALL
    SELECT code, NULL, book_id, asset, type, NULL, true, 0 FROM programs
    UNION ALL
    SELECT concat(g.code, ':', {_code("wallets_owner", "m.owner_id")}), account, book_id, asset,
        type, g.code, true, 0
    FROM programs g, LATERAL (
        SELECT owner_id, CASE g.field {_MEMBERS} END AS account
        FROM wallets_member m WHERE program_id = g.id AND tenant_id = %(tenant)s OFFSET 0
    ) m
    WHERE account IS NOT NULL
"""


def _figure(name: str, stored: str, expected: str, prefix: str = "") -> Figure:
    return Figure(name, stored, f"CASE WHEN paired THEN {expected} ELSE {stored} END", prefix)


SYSTEM = Comparison(
    subject="account {code}",
    rows=f"""
        SELECT *, id IS NOT NULL AND its_type IS NOT NULL AS paired FROM (
            SELECT code, id, book_id, asset_id, type, status, managed, min_balance,
                (SELECT code FROM ledger_account WHERE id = a.parent_id) AS parent
            FROM ledger_account a WHERE tenant_id = %(tenant)s AND starts_with(code, 'system:')
        ) stored FULL JOIN ({_EXPECTED}) expected (
            code, its_id, its_book, its_asset, its_type, its_parent, its_managed, its_floor
        ) USING (code)
    """,
    figures=[
        _figure("id", "id", "COALESCE(its_id, id)", "acc"),
        _figure("book", "book_id", "its_book", "bok"),
        _figure("asset", "asset_id", "its_asset", "ast"),
        _figure("type", "type", "its_type"),
        _figure("parent", "parent", "its_parent"),
        _figure("status", "status", "'active'"),
        _figure("managed flag", "managed", "its_managed"),
        _figure("floor", "min_balance", "its_floor"),
    ],
    faults={
        "is missing": "id IS NULL",
        "belongs to no purse, program or member": (
            "its_type IS NULL AND code ~ '^system:(wallet|program):'"
        ),
    },
)

CHECKS = (SYSTEM,)
