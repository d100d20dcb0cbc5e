"""Rows that point at something that is gone, or that is another tenant's."""

from ledger.verification.comparison import Comparison
from ledger.verification.scope import during


def gone(table: str, column: str) -> str:
    """A fault's condition: `column` names no row of the tenant in `table`."""
    owner = f"SELECT tenant_id FROM {table} target WHERE target.id = checked.{column}"
    return f"{column} IS NOT NULL AND ({owner}) IS DISTINCT FROM %(tenant)s"


def linked(subject: str, table: str, time: str = "", /, **links: tuple[str, str]) -> Comparison:
    """`links` gives, for each foreign key, the table and the id prefix of its target.

    With the column of a `time`, it keeps to the window.
    """
    faults = {
        f"its {name} {{{name}_id:{prefix}}} is gone or another tenant's": gone(to, f"{name}_id")
        for name, (to, prefix) in links.items()
    }
    rows = (
        f"SELECT * FROM {table} WHERE tenant_id = %(tenant)s AND {during(time) if time else 'true'}"
    )
    return Comparison(subject=subject, rows=rows, faults=faults)


_ACCOUNT, _BOOK = ("ledger_account", "acc"), ("ledger_book", "bok")
_STATEMENT = "ledger_statement", "stm"

PARENTS = Comparison(
    subject="account {code}",
    rows="""
        SELECT a.code, p.code AS parent,
            (a.book_id, a.asset_id, a.type) = (p.book_id, p.asset_id, p.type) AS alike
        FROM ledger_account a,
            LATERAL (SELECT * FROM ledger_account WHERE id = a.parent_id OFFSET 0) p
        WHERE a.tenant_id = %(tenant)s
    """,
    faults={"differs from its parent {parent} in book, asset or type": "NOT alike"},
)

CHECKS = (
    linked(
        "account {code}",
        "ledger_account",
        book=_BOOK,
        asset=("ledger_asset", "ast"),
        parent=_ACCOUNT,
    ),
    linked("a balance", "ledger_balance", account=_ACCOUNT),
    linked("a child total on {day}", "ledger_childtotal", parent=_ACCOUNT),
    linked("closed period {id:per}", "ledger_closedperiod", book=_BOOK),
    linked("a seal", "ledger_seal", period=("ledger_closedperiod", "per")),
    linked("occurrence {id:occ}", "ledger_occurrence", schedule=("ledger_schedule", "sch")),
    linked("bank statement {id:stm}", "ledger_statement", account=_ACCOUNT),
    linked("statement line {id:stl}", "ledger_statementline", statement=_STATEMENT),
    linked("match {id:mat}", "ledger_match", account=_ACCOUNT),
    PARENTS,
)
