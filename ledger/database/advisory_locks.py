"""The key of every advisory lock, so that no two kinds of work share one by accident.

Never change a key: during an upgrade, an old process and a new one must still exclude each other.
PostgreSQL keeps keys of two integers apart from keys of one.
"""

from uuid import UUID

# The first of two integers, as SQL. Beside each, what the second stands for.
TOTALS_SLOT = "1"  # a slot
EVENT_NUMBERING = "2"  # a tenant
IMPORTING = "7"  # a tenant
SIGN_IN = "hashtext('sign-in')"  # a username

# Keys of one integer.
SET_UP = 0x436F756E74657266  # "Counterf"
RECONCILING = "hashtextextended('reconciling ' || %(account)s::uuid, 0)"  # as SQL


def of_book(book_id: UUID) -> int:
    return book_id.int % 2**63


def of_chart(tenant_id: UUID) -> int:
    """A tenant's decimals, account types and parents, and time zone."""
    return tenant_id.int % 2**63


def of_chart_in_sql(tenant_id: str) -> str:
    """The same key, of the tenant whose id this SQL gives."""
    last_bits = f"('x' || right(replace({tenant_id}::text, '-', ''), 16))::bit(64)::bigint"
    return f"{last_bits} & {2**63 - 1}"
