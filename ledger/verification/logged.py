"""Rows that cannot be recomputed, against what the audit log last recorded of them.

A trigger writes the log, so a change made with the triggers lifted is missing from it.
"""

from django.db.models import Model

from ledger.models import Account, Asset, Book, ReportingRate, Schedule, Tenant
from ledger.validation import SYSTEM_PREFIX
from ledger.verification.comparison import Comparison


def as_logged(model: type[Model], *, logged_if: str = "true") -> Comparison:
    """For a watched `model`. The log has the making of each row `r` that meets `logged_if`.

    A column that the log lacks, being secret or newer than the event, is not compared.
    """
    meta, name = model._meta, "{name}"
    columns = {field.column for field in meta.fields}
    label: str = next(each for each in ("code", "slug", "id") if each in columns)
    if label == "id":
        name = f"{{id:{vars(model)['id_prefix']}}}"
    return Comparison(
        subject=f"{meta.verbose_name} {name}",
        rows=f"""
            SELECT id, COALESCE(subject, (whole).{label}::text) AS name, expected, after,
                CASE WHEN expected IS NOT NULL AND after IS NOT NULL THEN (
                    SELECT string_agg(key, ', ' ORDER BY key) FROM jsonb_each(to_jsonb(whole))
                    FULL JOIN jsonb_each(to_jsonb(jsonb_populate_record(whole, after)))
                        was (key, logged) USING (key)
                    WHERE value <> logged
                ) END AS changed
            FROM (
                SELECT id, r AS whole, {logged_if} AS expected FROM {meta.db_table} r
                WHERE {"id" if model is Tenant else "tenant_id"} = %(tenant)s
            ) stored FULL JOIN (
                SELECT DISTINCT ON (1) (after ->> 'id')::uuid AS id, subject, after
                FROM ledger_auditevent e
                WHERE tenant_id = %(tenant)s AND kind = '{meta.label_lower}'
                    AND verb IN ('created', 'changed')
                ORDER BY 1, e.id DESC
            ) logged USING (id)
        """,
        faults={
            "is in the audit log, but is gone": "expected IS NULL",
            "the audit log does not have its making": "expected AND after IS NULL",
            "differs from the audit log in {changed}": "changed IS NOT NULL",
        },
    )


CHECKS = (
    *(as_logged(model) for model in (Tenant, Book, Asset, Schedule, ReportingRate)),
    as_logged(Account, logged_if=f"NOT starts_with(r.code, '{SYSTEM_PREFIX}')"),
)
