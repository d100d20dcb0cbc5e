import django.contrib.postgres.fields
import django.db.models.deletion
import pgtrigger.compiler
import pgtrigger.migrations
from django.db import migrations, models

import ledger.models.fields
from ledger.migrations._together import Together

# The update is logged, so from now on the audit log witnesses the statements that exist already.
DIGESTS = """
    UPDATE ledger_statement s SET lines_digest = (
        SELECT encode(sha256(COALESCE(string_agg(sha256(convert_to(
            jsonb_build_array(id, day, amount, description, reference, bank_id)::text, 'UTF8'
        )), '' ORDER BY id), '')), 'hex')
        FROM ledger_statementline WHERE statement_id = s.id
    )
"""
POSTED = """
    UPDATE ledger_match x SET
        posted_from_id = (
            SELECT line_id FROM ledger_matchitem WHERE match_id = x.id AND line_id IS NOT NULL
        ),
        posted = ARRAY(
            SELECT entry_id FROM ledger_matchitem WHERE match_id = x.id AND entry_id IS NOT NULL
        )
    WHERE undone_at IS NULL
        AND reason IN ('Posted from the line.', 'A withdrawal settled from it.')
"""


class Migration(migrations.Migration):
    dependencies = [
        ("ledger", "0002_key_scopes_and_rights"),
    ]

    operations = [
        Together(
            [
                pgtrigger.migrations.RemoveTrigger(
                    model_name="match",
                    name="fixed_columns",
                ),
                pgtrigger.migrations.RemoveTrigger(
                    model_name="matchitem",
                    name="balances",
                ),
                pgtrigger.migrations.RemoveTrigger(
                    model_name="statement",
                    name="append_only",
                ),
                migrations.AddField(
                    model_name="match",
                    name="posted",
                    field=django.contrib.postgres.fields.ArrayField(
                        base_field=models.UUIDField(),
                        help_text="Its entries that were posted as it was made.",
                        null=True,
                        size=None,
                    ),
                ),
                migrations.AddField(
                    model_name="match",
                    name="posted_from",
                    field=ledger.models.fields.Link(
                        db_constraint=False,
                        db_index=False,
                        help_text="The line that `posted` was made from.",
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="ledger.statementline",
                    ),
                ),
                migrations.AddField(
                    model_name="statement",
                    name="lines_digest",
                    field=models.TextField(default="", help_text="The audit log is its witness."),
                ),
                migrations.AddField(
                    model_name="statement",
                    name="overlapped_by",
                    field=django.contrib.postgres.fields.ArrayField(
                        base_field=models.UUIDField(),
                        default=list,
                        help_text="If withdrawn, the later statements that may have left out its lines as known.",
                        size=None,
                    ),
                ),
                migrations.AddField(
                    model_name="statement",
                    name="withdrawal_reason",
                    field=models.TextField(null=True),
                ),
                migrations.AddField(
                    model_name="statement",
                    name="withdrawn_at",
                    field=models.DateTimeField(null=True),
                ),
                migrations.AddField(
                    model_name="statement",
                    name="withdrawn_by",
                    field=models.TextField(null=True),
                ),
                migrations.AddIndex(
                    model_name="match",
                    index=models.Index(
                        condition=models.Q(("posted_from__isnull", False)),
                        fields=["posted_from"],
                        name="match_by_posted_from",
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="matchitem",
                    trigger=pgtrigger.compiler.Trigger(
                        name="balances",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="\n    IF EXISTS (\n        SELECT FROM added i\n        LEFT JOIN LATERAL (SELECT * FROM ledger_match WHERE id = i.match_id OFFSET 0) m ON true\n        LEFT JOIN LATERAL (SELECT * FROM ledger_entry WHERE id = i.entry_id OFFSET 0) e ON true\n        LEFT JOIN LATERAL (\n            SELECT * FROM ledger_statementline WHERE id = i.line_id OFFSET 0\n        ) l ON true\n        GROUP BY i.match_id, m.brought_forward\n        HAVING bool_or((\n            COALESCE(e.account_id, l.account_id) = m.account_id AND m.undone_at IS NULL\n        ) IS NOT TRUE) OR m.brought_forward <> sum(\n            CASE e.direction WHEN 'debit' THEN e.amount WHEN 'credit' THEN -e.amount\n            ELSE -l.amount END\n        )\n    ) THEN\n        RAISE EXCEPTION 'The lines and entries of a match are of its account, and are equal' USING ERRCODE = 'integrity_constraint_violation';\n    END IF;\n    IF EXISTS (\n        SELECT FROM added i,\n            LATERAL (SELECT statement_id FROM ledger_statementline WHERE id = i.line_id OFFSET 0) l,\n            LATERAL (SELECT withdrawn_at FROM ledger_statement WHERE id = l.statement_id OFFSET 0) s\n        WHERE s.withdrawn_at IS NOT NULL\n    ) THEN\n        RAISE EXCEPTION 'A line of a withdrawn statement is never matched' USING ERRCODE = 'integrity_constraint_violation';\n    END IF;\n RETURN NULL;",
                            hash="74ec436c64a5e3ae5546f4eedb4efbfa7793d79d",
                            level="STATEMENT",
                            operation="INSERT",
                            pgid="pgtrigger_balances_2ddcc",
                            referencing="REFERENCING NEW TABLE AS added ",
                            table="ledger_matchitem",
                            when="AFTER",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="statement",
                    trigger=pgtrigger.compiler.Trigger(
                        name="never_removed",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'Rows of % are never removed', TG_TABLE_NAME USING ERRCODE = 'integrity_constraint_violation';",
                            hash="002da213cbff19a0171f6d0f6a15d42083b374fa",
                            level="STATEMENT",
                            operation="DELETE OR TRUNCATE",
                            pgid="pgtrigger_never_removed_37240",
                            table="ledger_statement",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="statement",
                    trigger=pgtrigger.compiler.Trigger(
                        name="audit_created",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="\n        INSERT INTO ledger_auditevent (\n            tenant_id, at, actor, approver, request_id, verb, kind, subject_id, subject, before,\n            after)\n        WITH who AS MATERIALIZED (SELECT convert_from(decode(substring(\n            right(current_query(), 4000) FROM '/[*]audit ([0-9a-f]+)[*]/$'), 'hex'), 'UTF8'\n        )::json AS tag)\n        SELECT r.tenant_id, COALESCE((tag ->> 'at')::timestamptz, clock_timestamp()),\n            COALESCE(tag ->> 'actor', 'database:' || session_user), tag ->> 'approver',\n            (tag ->> 'request')::uuid, 'created', 'ledger.statement', r.id::text, r.file_name, NULL, (to_jsonb(r))\n        FROM who, added r WHERE true;\n        RETURN NULL;\n    ",
                            hash="274e458d22c71e7ea0e353f831b93a8f954f7aee",
                            level="STATEMENT",
                            operation="INSERT",
                            pgid="pgtrigger_audit_created_71a44",
                            referencing="REFERENCING NEW TABLE AS added ",
                            table="ledger_statement",
                            when="AFTER",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="statement",
                    trigger=pgtrigger.compiler.Trigger(
                        name="audit_changed",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="\n        INSERT INTO ledger_auditevent (\n            tenant_id, at, actor, approver, request_id, verb, kind, subject_id, subject, before,\n            after)\n        WITH who AS MATERIALIZED (SELECT convert_from(decode(substring(\n            right(current_query(), 4000) FROM '/[*]audit ([0-9a-f]+)[*]/$'), 'hex'), 'UTF8'\n        )::json AS tag)\n        SELECT r.tenant_id, COALESCE((tag ->> 'at')::timestamptz, clock_timestamp()),\n            COALESCE(tag ->> 'actor', 'database:' || session_user), tag ->> 'approver',\n            (tag ->> 'request')::uuid, CASE TG_OP WHEN 'UPDATE' THEN 'changed' ELSE 'removed' END, 'ledger.statement', r.id::text, r.file_name, (to_jsonb(OLD)), (to_jsonb(NEW))\n        FROM who, (SELECT OLD.*) r WHERE (to_jsonb(OLD)) IS DISTINCT FROM (to_jsonb(NEW));\n        RETURN NULL;\n    ",
                            hash="e7fb12e71bc5e82c8136fcf1fa5d5b497f4bc765",
                            operation="UPDATE OR DELETE",
                            pgid="pgtrigger_audit_changed_41561",
                            table="ledger_statement",
                            when="AFTER",
                        ),
                    ),
                ),
                migrations.AddConstraint(
                    model_name="statement",
                    constraint=models.CheckConstraint(
                        condition=models.Q(
                            models.Q(
                                ("withdrawal_reason", None),
                                ("withdrawn_at", None),
                                ("withdrawn_by", None),
                            ),
                            models.Q(
                                ("withdrawn_at", None),
                                ("withdrawn_by", None),
                                ("withdrawal_reason", None),
                                _connector="OR",
                                _negated=True,
                            ),
                            _connector="OR",
                        ),
                        name="statement_withdrawn_whole",
                    ),
                ),
            ]
        ),
        migrations.RunSQL([DIGESTS, POSTED]),
        Together(
            [
                pgtrigger.migrations.AddTrigger(
                    model_name="match",
                    trigger=pgtrigger.compiler.Trigger(
                        name="fixed_columns",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition="WHEN ((OLD.id, OLD.tenant_id, OLD.account_id, OLD.last_day, OLD.brought_forward, OLD.made_by, OLD.posted_from_id, OLD.posted) IS DISTINCT FROM (NEW.id, NEW.tenant_id, NEW.account_id, NEW.last_day, NEW.brought_forward, NEW.made_by, NEW.posted_from_id, NEW.posted))",
                            func="RAISE EXCEPTION 'These columns never change: id, tenant_id, account_id, last_day, brought_forward, made_by, posted_from_id, posted' USING ERRCODE = 'integrity_constraint_violation';",
                            hash="99bd0846074a1d138c5c7bb68bf0ad2ed39fcd7e",
                            operation="UPDATE",
                            pgid="pgtrigger_fixed_columns_f4c46",
                            table="ledger_match",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="statement",
                    trigger=pgtrigger.compiler.Trigger(
                        name="fixed_columns",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition="WHEN ((OLD.id, OLD.tenant_id, OLD.account_id, OLD.file_name, OLD.format, OLD.bank_account, OLD.first_day, OLD.last_day, OLD.opening, OLD.closing, OLD.balances, OLD.line_count, OLD.new_count, OLD.imported_by, OLD.imported_at, OLD.lines_digest) IS DISTINCT FROM (NEW.id, NEW.tenant_id, NEW.account_id, NEW.file_name, NEW.format, NEW.bank_account, NEW.first_day, NEW.last_day, NEW.opening, NEW.closing, NEW.balances, NEW.line_count, NEW.new_count, NEW.imported_by, NEW.imported_at, NEW.lines_digest))",
                            func="RAISE EXCEPTION 'These columns never change: id, tenant_id, account_id, file_name, format, bank_account, first_day, last_day, opening, closing, balances, line_count, new_count, imported_by, imported_at, lines_digest' USING ERRCODE = 'integrity_constraint_violation';",
                            hash="341d77d751323e952afd5537806ed0539954cb66",
                            operation="UPDATE",
                            pgid="pgtrigger_fixed_columns_bf33e",
                            table="ledger_statement",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="statement",
                    trigger=pgtrigger.compiler.Trigger(
                        name="withdrawn_once",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="\n        IF OLD.withdrawn_at IS NOT NULL OR NEW.withdrawn_at IS NULL THEN\n            RAISE EXCEPTION 'A statement changes only by being withdrawn, once' USING ERRCODE = 'integrity_constraint_violation';\n        END IF;\n        IF EXISTS (\n            SELECT FROM ledger_statementline l JOIN ledger_matchitem i ON i.line_id = l.id\n            WHERE l.statement_id = OLD.id\n        ) THEN\n            RAISE EXCEPTION 'The matches of a statement are undone before it is withdrawn' USING ERRCODE = 'integrity_constraint_violation';\n        END IF;\n        RETURN NEW;\n    ",
                            hash="df67e57ba2c9330f1cc3797390af3e9865cd5ec4",
                            operation="UPDATE",
                            pgid="pgtrigger_withdrawn_once_33de2",
                            table="ledger_statement",
                            when="BEFORE",
                        ),
                    ),
                ),
            ]
        ),
    ]
