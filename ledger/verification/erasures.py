"""Each erasure lists the rows that it did, and those of the books have stayed erased."""

from collections.abc import Sequence

from django.db.models import Model

from ledger.models import Erasure, Movement, StatementLine, blanks
from ledger.models.erasable import BY_TABLE
from ledger.models.erasures import TEXT_LEFT, rows_digest
from ledger.verification.comparison import Comparison, Figure
from ledger.verification.links import linked
from ledger.verification.logged import as_logged
from ledger.verification.scope import Check, dated, during

LISTS = Comparison(
    subject="erasure {id:ers}",
    rows=f"""
        SELECT id, rows_digest, {rows_digest("e.id")} AS of_rows
        FROM ledger_erasure e WHERE tenant_id = %(tenant)s
    """,
    figures=[Figure("digest of its rows", "rows_digest", "of_rows")],
)


def stays_erased(model: type[Model], **faults: str) -> Comparison:
    """Each of `faults` is a condition on the row `r` and its listing `e`, named for the fault."""
    table = model._meta.db_table
    faults = {"holds_text_that_was_erased": blanks.differs(BY_TABLE[table]), **faults}
    return Comparison(
        subject=f"{model._meta.verbose_name} {{id:{vars(model)['id_prefix']}}}",
        rows=f"""
            SELECT r.id, {", ".join(f"({test}) AS {name}" for name, test in faults.items())}
            FROM (
                SELECT listed.* FROM ledger_erasure x, LATERAL (
                    SELECT * FROM ledger_erasedrow WHERE erasure_id = x.id AND kind = '{table}'
                    OFFSET 0
                ) listed WHERE x.tenant_id = %(tenant)s AND {during("x.created_at")}
                    AND row_id ~ '^[0-9a-f-]{{36}}$' OFFSET 0
            ) e, LATERAL (SELECT * FROM {table} WHERE id = e.row_id::uuid OFFSET 0) r
        """,
        faults={name.replace("_", " "): name for name in faults},
    )


CHECKS: Sequence[Check] = (
    as_logged(Erasure),
    LISTS,
    linked(
        "a row of erasure {erasure_id:ers}", "ledger_erasedrow", erasure=("ledger_erasure", "ers")
    ),
    *dated(
        stays_erased(
            Movement,
            was_changed_before_or_after_its_erasure=f"e.checksum IS DISTINCT FROM {TEXT_LEFT}",
            has_an_entry_with_text_that_was_erased=f"""EXISTS (
            SELECT FROM (SELECT * FROM ledger_entry WHERE movement_id = r.id OFFSET 0) r
            WHERE {blanks.differs(blanks.ENTRY)}
        )""",
        ),
        stays_erased(StatementLine),
    ),
)
