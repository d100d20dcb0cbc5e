import django.db.models.deletion
import pgtrigger.compiler
import pgtrigger.migrations
from django.db import migrations, models

import ledger.clock
import ledger.ids
import ledger.models.fields
from ledger.migrations._together import Together

# Gives the rows that exist their checksums. A change of type fires no guard.
CHECKSUMS = """
    ALTER TABLE ledger_idempotencykey ALTER COLUMN checksum TYPE bigint
    USING ('x' || left(encode(sha256(
        uuid_send(result_id) || fingerprint || convert_to(key, 'UTF8')
    ), 'hex'), 16))::bit(64)::bigint
"""


class Migration(migrations.Migration):
    dependencies = [
        ("ledger", "0017_verification_turns"),
    ]

    operations = [
        Together(
            [
                migrations.CreateModel(
                    name="Erasure",
                    fields=[
                        (
                            "id",
                            models.UUIDField(
                                default=ledger.ids.new_id,
                                editable=False,
                                primary_key=True,
                                serialize=False,
                            ),
                        ),
                        (
                            "subject_id",
                            models.UUIDField(help_text="Whose text it was, such as an owner's id."),
                        ),
                        ("subject", models.TextField(help_text="Their code.")),
                        ("reason", models.TextField()),
                        ("row_count", models.IntegerField(verbose_name="rows erased")),
                        (
                            "rows_digest",
                            models.TextField(help_text="The audit log is its witness."),
                        ),
                        ("attachment_count", models.IntegerField(verbose_name="attachments left")),
                        ("actor", models.TextField(verbose_name="erased by")),
                        ("created_at", models.DateTimeField(default=ledger.clock.now)),
                        (
                            "tenant",
                            ledger.models.fields.Link(
                                db_constraint=False,
                                db_index=False,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="ledger.tenant",
                            ),
                        ),
                    ],
                ),
                migrations.CreateModel(
                    name="ErasedRow",
                    fields=[
                        (
                            "pk",
                            models.CompositePrimaryKey(
                                "kind",
                                "row_id",
                                "erasure",
                                blank=True,
                                editable=False,
                                primary_key=True,
                                serialize=False,
                            ),
                        ),
                        ("kind", models.TextField(db_collation="C", help_text="The row's table.")),
                        ("row_id", models.TextField(db_collation="C")),
                        (
                            "checksum",
                            models.BigIntegerField(
                                help_text="Of a movement: `TEXT_LEFT`.", null=True
                            ),
                        ),
                        (
                            "tenant",
                            ledger.models.fields.Link(
                                db_constraint=False,
                                db_index=False,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="ledger.tenant",
                            ),
                        ),
                        (
                            "erasure",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="rows",
                                to="ledger.erasure",
                            ),
                        ),
                    ],
                ),
            ]
        ),
        Together(
            [
                pgtrigger.migrations.RemoveTrigger(
                    model_name="approvalrequest",
                    name="decided_once",
                ),
                pgtrigger.migrations.RemoveTrigger(
                    model_name="approvalrequest",
                    name="fixed_columns",
                ),
                pgtrigger.migrations.RemoveTrigger(
                    model_name="auditevent",
                    name="append_only",
                ),
                pgtrigger.migrations.RemoveTrigger(
                    model_name="entry",
                    name="append_only",
                ),
                pgtrigger.migrations.RemoveTrigger(
                    model_name="eventgroup",
                    name="fixed_columns",
                ),
                pgtrigger.migrations.RemoveTrigger(
                    model_name="eventgroup",
                    name="numbered_once",
                ),
                pgtrigger.migrations.RemoveTrigger(
                    model_name="filerun",
                    name="ends_once",
                ),
                pgtrigger.migrations.RemoveTrigger(
                    model_name="movement",
                    name="append_only",
                ),
                pgtrigger.migrations.RemoveTrigger(
                    model_name="schedule",
                    name="fixed_columns",
                ),
                pgtrigger.migrations.RemoveTrigger(
                    model_name="statement",
                    name="withdrawn_once",
                ),
                pgtrigger.migrations.RemoveTrigger(
                    model_name="statement",
                    name="fixed_columns",
                ),
                pgtrigger.migrations.RemoveTrigger(
                    model_name="statementline",
                    name="append_only",
                ),
                pgtrigger.migrations.RemoveTrigger(
                    model_name="upload",
                    name="append_only",
                ),
                pgtrigger.migrations.RemoveTrigger(
                    model_name="verification",
                    name="fixed_columns",
                ),
                migrations.AddField(
                    model_name="idempotencykey",
                    name="checksum",
                    field=models.BigIntegerField(default=0),
                    preserve_default=False,
                ),
                migrations.AddIndex(
                    model_name="erasure",
                    index=models.Index(fields=["tenant", "subject_id"], name="erasure_by_subject"),
                ),
            ]
        ),
        migrations.RunSQL([CHECKSUMS]),
        Together(
            [
                pgtrigger.migrations.AddTrigger(
                    model_name="approvalrequest",
                    trigger=pgtrigger.compiler.Trigger(
                        name="fixed_columns",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition="WHEN ((OLD.id, OLD.tenant_id, OLD.action, OLD.subject_id, OLD.data, OLD.key, OLD.title, OLD.requester_id, OLD.requested_at, OLD.requested_preview, OLD.concerns) IS DISTINCT FROM (NEW.id, NEW.tenant_id, NEW.action, NEW.subject_id, NEW.data, NEW.key, NEW.title, NEW.requester_id, NEW.requested_at, NEW.requested_preview, NEW.concerns))",
                            func="\n        IF EXISTS (\n            SELECT FROM ledger_erasedrow e\n            WHERE kind = 'ledger_approvalrequest' AND row_id = OLD.id::text AND tenant_id = OLD.tenant_id\n                AND NOT EXISTS (SELECT FROM ledger_erasure WHERE id = e.erasure_id)\n        ) THEN\n            DECLARE erased record := OLD;\n            BEGIN\n                SELECT regexp_replace(r.title, '( [(]|(?<=: schedule) ).*', ''), '{}'::jsonb, r.requested_preview || jsonb_build_object(\n        'facts', (\n        SELECT COALESCE(jsonb_agg(jsonb_build_array(regexp_replace(item ->> 0, '( [(]|: ).*', ''), CASE WHEN EXISTS (SELECT FROM ledger_asset WHERE tenant_id = r.tenant_id AND code = substring(item ->> 1 FROM '^-?[0-9][0-9,.]* ([^ ]+)$')) THEN item ->> 1 ELSE '[erased]' END) ORDER BY place), '[]')\n        FROM jsonb_array_elements(NULLIF(r.requested_preview -> 'facts', 'null')) WITH ORDINALITY list (item, place)\n    ),\n        'journals', (\n        SELECT COALESCE(jsonb_agg(item || jsonb_build_object('description', '[erased]', 'lines', (\n        SELECT COALESCE(jsonb_agg(CASE WHEN line ->> 'account' ~ '^system:(wallet|program):' THEN line || '{\"name\": \"\"}'::jsonb ELSE line END ORDER BY place), '[]')\n        FROM jsonb_array_elements(NULLIF(item -> 'lines', 'null')) WITH ORDINALITY list (line, place)\n    )) ORDER BY place), '[]')\n        FROM jsonb_array_elements(NULLIF(r.requested_preview -> 'journals', 'null')) WITH ORDINALITY list (item, place)\n    ),\n        'changes', (\n        SELECT COALESCE(jsonb_agg(CASE WHEN item ->> 'label' IN ('Status', 'Type', 'Tier') THEN item\n        ELSE item || '{\"before\": \"[erased]\", \"after\": \"[erased]\"}'::jsonb END ORDER BY place), '[]')\n        FROM jsonb_array_elements(NULLIF(r.requested_preview -> 'changes', 'null')) WITH ORDINALITY list (item, place)\n    )), r.approved_preview || jsonb_build_object(\n        'facts', (\n        SELECT COALESCE(jsonb_agg(jsonb_build_array(regexp_replace(item ->> 0, '( [(]|: ).*', ''), CASE WHEN EXISTS (SELECT FROM ledger_asset WHERE tenant_id = r.tenant_id AND code = substring(item ->> 1 FROM '^-?[0-9][0-9,.]* ([^ ]+)$')) THEN item ->> 1 ELSE '[erased]' END) ORDER BY place), '[]')\n        FROM jsonb_array_elements(NULLIF(r.approved_preview -> 'facts', 'null')) WITH ORDINALITY list (item, place)\n    ),\n        'journals', (\n        SELECT COALESCE(jsonb_agg(item || jsonb_build_object('description', '[erased]', 'lines', (\n        SELECT COALESCE(jsonb_agg(CASE WHEN line ->> 'account' ~ '^system:(wallet|program):' THEN line || '{\"name\": \"\"}'::jsonb ELSE line END ORDER BY place), '[]')\n        FROM jsonb_array_elements(NULLIF(item -> 'lines', 'null')) WITH ORDINALITY list (line, place)\n    )) ORDER BY place), '[]')\n        FROM jsonb_array_elements(NULLIF(r.approved_preview -> 'journals', 'null')) WITH ORDINALITY list (item, place)\n    ),\n        'changes', (\n        SELECT COALESCE(jsonb_agg(CASE WHEN item ->> 'label' IN ('Status', 'Type', 'Tier') THEN item\n        ELSE item || '{\"before\": \"[erased]\", \"after\": \"[erased]\"}'::jsonb END ORDER BY place), '[]')\n        FROM jsonb_array_elements(NULLIF(r.approved_preview -> 'changes', 'null')) WITH ORDINALITY list (item, place)\n    )), CASE WHEN r.reason <> '' THEN '[erased]' ELSE r.reason END\n                INTO erased.title, erased.data, erased.requested_preview, erased.approved_preview, erased.reason FROM (SELECT OLD.*) r;\n                IF NEW IS NOT DISTINCT FROM erased THEN\n                    RETURN NEW;\n                END IF;\n            END;\n        END IF;\n        RAISE EXCEPTION 'These columns never change: id, tenant_id, action, subject_id, data, key, title, requester_id, requested_at, requested_preview, concerns' USING ERRCODE = 'integrity_constraint_violation';\n    ",
                            hash="a215983bfe396610f6b44d56c1163907f244a2af",
                            operation="UPDATE",
                            pgid="pgtrigger_fixed_columns_c9c92",
                            table="ledger_approvalrequest",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="approvalrequest",
                    trigger=pgtrigger.compiler.Trigger(
                        name="decided_once",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition="WHEN (OLD.status <> 'pending' AND (OLD.status <> 'ready' OR NEW.status = 'pending' OR (OLD.approver_id, OLD.approved_at, OLD.approved_preview) IS DISTINCT FROM (NEW.approver_id, NEW.approved_at, NEW.approved_preview)))",
                            func="\n        IF EXISTS (\n            SELECT FROM ledger_erasedrow e\n            WHERE kind = 'ledger_approvalrequest' AND row_id = OLD.id::text AND tenant_id = OLD.tenant_id\n                AND NOT EXISTS (SELECT FROM ledger_erasure WHERE id = e.erasure_id)\n        ) THEN\n            DECLARE erased record := OLD;\n            BEGIN\n                SELECT regexp_replace(r.title, '( [(]|(?<=: schedule) ).*', ''), '{}'::jsonb, r.requested_preview || jsonb_build_object(\n        'facts', (\n        SELECT COALESCE(jsonb_agg(jsonb_build_array(regexp_replace(item ->> 0, '( [(]|: ).*', ''), CASE WHEN EXISTS (SELECT FROM ledger_asset WHERE tenant_id = r.tenant_id AND code = substring(item ->> 1 FROM '^-?[0-9][0-9,.]* ([^ ]+)$')) THEN item ->> 1 ELSE '[erased]' END) ORDER BY place), '[]')\n        FROM jsonb_array_elements(NULLIF(r.requested_preview -> 'facts', 'null')) WITH ORDINALITY list (item, place)\n    ),\n        'journals', (\n        SELECT COALESCE(jsonb_agg(item || jsonb_build_object('description', '[erased]', 'lines', (\n        SELECT COALESCE(jsonb_agg(CASE WHEN line ->> 'account' ~ '^system:(wallet|program):' THEN line || '{\"name\": \"\"}'::jsonb ELSE line END ORDER BY place), '[]')\n        FROM jsonb_array_elements(NULLIF(item -> 'lines', 'null')) WITH ORDINALITY list (line, place)\n    )) ORDER BY place), '[]')\n        FROM jsonb_array_elements(NULLIF(r.requested_preview -> 'journals', 'null')) WITH ORDINALITY list (item, place)\n    ),\n        'changes', (\n        SELECT COALESCE(jsonb_agg(CASE WHEN item ->> 'label' IN ('Status', 'Type', 'Tier') THEN item\n        ELSE item || '{\"before\": \"[erased]\", \"after\": \"[erased]\"}'::jsonb END ORDER BY place), '[]')\n        FROM jsonb_array_elements(NULLIF(r.requested_preview -> 'changes', 'null')) WITH ORDINALITY list (item, place)\n    )), r.approved_preview || jsonb_build_object(\n        'facts', (\n        SELECT COALESCE(jsonb_agg(jsonb_build_array(regexp_replace(item ->> 0, '( [(]|: ).*', ''), CASE WHEN EXISTS (SELECT FROM ledger_asset WHERE tenant_id = r.tenant_id AND code = substring(item ->> 1 FROM '^-?[0-9][0-9,.]* ([^ ]+)$')) THEN item ->> 1 ELSE '[erased]' END) ORDER BY place), '[]')\n        FROM jsonb_array_elements(NULLIF(r.approved_preview -> 'facts', 'null')) WITH ORDINALITY list (item, place)\n    ),\n        'journals', (\n        SELECT COALESCE(jsonb_agg(item || jsonb_build_object('description', '[erased]', 'lines', (\n        SELECT COALESCE(jsonb_agg(CASE WHEN line ->> 'account' ~ '^system:(wallet|program):' THEN line || '{\"name\": \"\"}'::jsonb ELSE line END ORDER BY place), '[]')\n        FROM jsonb_array_elements(NULLIF(item -> 'lines', 'null')) WITH ORDINALITY list (line, place)\n    )) ORDER BY place), '[]')\n        FROM jsonb_array_elements(NULLIF(r.approved_preview -> 'journals', 'null')) WITH ORDINALITY list (item, place)\n    ),\n        'changes', (\n        SELECT COALESCE(jsonb_agg(CASE WHEN item ->> 'label' IN ('Status', 'Type', 'Tier') THEN item\n        ELSE item || '{\"before\": \"[erased]\", \"after\": \"[erased]\"}'::jsonb END ORDER BY place), '[]')\n        FROM jsonb_array_elements(NULLIF(r.approved_preview -> 'changes', 'null')) WITH ORDINALITY list (item, place)\n    )), CASE WHEN r.reason <> '' THEN '[erased]' ELSE r.reason END\n                INTO erased.title, erased.data, erased.requested_preview, erased.approved_preview, erased.reason FROM (SELECT OLD.*) r;\n                IF NEW IS NOT DISTINCT FROM erased THEN\n                    RETURN NEW;\n                END IF;\n            END;\n        END IF;\n        RAISE EXCEPTION 'A decision on a request never changes' USING ERRCODE = 'integrity_constraint_violation';\n    ",
                            hash="d46affded38ba73918589dc95569046e18c89178",
                            operation="UPDATE",
                            pgid="pgtrigger_decided_once_f3a67",
                            table="ledger_approvalrequest",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="auditevent",
                    trigger=pgtrigger.compiler.Trigger(
                        name="append_only",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'Rows of % are never changed or removed', TG_TABLE_NAME USING ERRCODE = 'integrity_constraint_violation';",
                            hash="035c0cd82cc9671331b6511a34a5a6098da6dad8",
                            level="STATEMENT",
                            operation="DELETE OR TRUNCATE",
                            pgid="pgtrigger_append_only_08ae5",
                            table="ledger_auditevent",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="auditevent",
                    trigger=pgtrigger.compiler.Trigger(
                        name="only_erased",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="\n        IF EXISTS (\n            SELECT FROM ledger_erasedrow e\n            WHERE kind = 'ledger_auditevent' AND row_id = OLD.id::text AND tenant_id = OLD.tenant_id\n                AND NOT EXISTS (SELECT FROM ledger_erasure WHERE id = e.erasure_id)\n        ) THEN\n            DECLARE erased record := OLD;\n            BEGIN\n                SELECT CASE r.kind WHEN 'ledger.schedule' THEN '[erased]' ELSE regexp_replace(r.subject, '( [(]|(?<=: schedule) ).*', '') END, r.before || (\n        SELECT COALESCE(jsonb_object_agg(key, value), '{}')\n        FROM jsonb_each(CASE r.kind WHEN 'ledger.schedule' THEN '{\"description\": \"[erased]\", \"reference\": null}'::jsonb ELSE '{\"name\": \"\", \"status_reason\": \"\", \"metadata\": {}}'::jsonb END)\n        WHERE r.before -> key IS NOT NULL\n    ), r.after || (\n        SELECT COALESCE(jsonb_object_agg(key, value), '{}')\n        FROM jsonb_each(CASE r.kind WHEN 'ledger.schedule' THEN '{\"description\": \"[erased]\", \"reference\": null}'::jsonb ELSE '{\"name\": \"\", \"status_reason\": \"\", \"metadata\": {}}'::jsonb END)\n        WHERE r.after -> key IS NOT NULL\n    ), CASE WHEN r.facts IS NOT NULL THEN (\n        SELECT COALESCE(jsonb_agg(jsonb_build_array(regexp_replace(item ->> 0, '( [(]|: ).*', ''), CASE WHEN EXISTS (SELECT FROM ledger_asset WHERE tenant_id = r.tenant_id AND code = substring(item ->> 1 FROM '^-?[0-9][0-9,.]* ([^ ]+)$')) THEN item ->> 1 ELSE '[erased]' END) ORDER BY place), '[]')\n        FROM jsonb_array_elements(NULLIF(r.facts, 'null')) WITH ORDINALITY list (item, place)\n    ) END\n                INTO erased.subject, erased.before, erased.after, erased.facts FROM (SELECT OLD.*) r;\n                IF NEW IS NOT DISTINCT FROM erased THEN\n                    RETURN NEW;\n                END IF;\n            END;\n        END IF;\n        RAISE EXCEPTION 'Rows of ledger_auditevent are never changed, but by an erasure' USING ERRCODE = 'integrity_constraint_violation';\n    ",
                            hash="1795b0fe499ef6d5bdab069e6ad414732ce5920e",
                            operation="UPDATE",
                            pgid="pgtrigger_only_erased_ae934",
                            table="ledger_auditevent",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="entry",
                    trigger=pgtrigger.compiler.Trigger(
                        name="append_only",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'Rows of % are never changed or removed', TG_TABLE_NAME USING ERRCODE = 'integrity_constraint_violation';",
                            hash="78b17120cbd788762069b80214d90ed2cf31479f",
                            level="STATEMENT",
                            operation="DELETE OR TRUNCATE",
                            pgid="pgtrigger_append_only_af900",
                            table="ledger_entry",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="entry",
                    trigger=pgtrigger.compiler.Trigger(
                        name="only_erased",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="\n        IF EXISTS (\n            SELECT FROM ledger_erasedrow e\n            WHERE kind = 'ledger_entry' AND row_id = OLD.id::text AND tenant_id = OLD.tenant_id\n                AND NOT EXISTS (SELECT FROM ledger_erasure WHERE id = e.erasure_id)\n        ) THEN\n            DECLARE erased record := OLD;\n            BEGIN\n                SELECT NULL::text, NULL::text, NULL::text\n                INTO erased.client_id, erased.description, erased.metadata FROM (SELECT OLD.*) r;\n                IF NEW IS NOT DISTINCT FROM erased THEN\n                    RETURN NEW;\n                END IF;\n            END;\n        END IF;\n        RAISE EXCEPTION 'Rows of ledger_entry are never changed, but by an erasure' USING ERRCODE = 'integrity_constraint_violation';\n    ",
                            hash="e0d449e2fecc4fd7d7f5126f10de1f778d6c87dd",
                            operation="UPDATE",
                            pgid="pgtrigger_only_erased_71277",
                            table="ledger_entry",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="eventgroup",
                    trigger=pgtrigger.compiler.Trigger(
                        name="fixed_columns",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition="WHEN ((OLD.tenant_id, OLD.first_id, OLD.type, OLD.created_at, OLD.size, OLD.subjects, OLD.states) IS DISTINCT FROM (NEW.tenant_id, NEW.first_id, NEW.type, NEW.created_at, NEW.size, NEW.subjects, NEW.states))",
                            func="\n        IF EXISTS (\n            SELECT FROM ledger_erasedrow e\n            WHERE kind = 'ledger_eventgroup' AND row_id = OLD.number::text AND tenant_id = OLD.tenant_id\n                AND NOT EXISTS (SELECT FROM ledger_erasure WHERE id = e.erasure_id)\n        ) THEN\n            DECLARE erased record := OLD;\n            BEGIN\n                SELECT CASE WHEN r.states IS NOT NULL THEN (\n        SELECT COALESCE(jsonb_agg(CASE WHEN item ->> 'external_reference' IS NOT NULL AND EXISTS (\n        SELECT FROM ledger_erasedrow WHERE kind = 'wallets_transaction' AND row_id = (r.subjects[place])::text OFFSET 0\n    )\n    THEN item || '{\"external_reference\": null}'::jsonb ELSE item END ORDER BY place), '[]')\n        FROM jsonb_array_elements(NULLIF(r.states, 'null')) WITH ORDINALITY list (item, place)\n    ) END\n                INTO erased.states FROM (SELECT OLD.*) r;\n                IF NEW IS NOT DISTINCT FROM erased THEN\n                    RETURN NEW;\n                END IF;\n            END;\n        END IF;\n        RAISE EXCEPTION 'These columns never change: tenant_id, first_id, type, created_at, size, subjects, states' USING ERRCODE = 'integrity_constraint_violation';\n    ",
                            hash="35b49b4cbe69168ee2a0b13a1647074ebc9fe30f",
                            operation="UPDATE",
                            pgid="pgtrigger_fixed_columns_3e81f",
                            table="ledger_eventgroup",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="eventgroup",
                    trigger=pgtrigger.compiler.Trigger(
                        name="numbered_once",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition="WHEN (OLD.last_position IS NOT NULL)",
                            func="\n        IF EXISTS (\n            SELECT FROM ledger_erasedrow e\n            WHERE kind = 'ledger_eventgroup' AND row_id = OLD.number::text AND tenant_id = OLD.tenant_id\n                AND NOT EXISTS (SELECT FROM ledger_erasure WHERE id = e.erasure_id)\n        ) THEN\n            DECLARE erased record := OLD;\n            BEGIN\n                SELECT CASE WHEN r.states IS NOT NULL THEN (\n        SELECT COALESCE(jsonb_agg(CASE WHEN item ->> 'external_reference' IS NOT NULL AND EXISTS (\n        SELECT FROM ledger_erasedrow WHERE kind = 'wallets_transaction' AND row_id = (r.subjects[place])::text OFFSET 0\n    )\n    THEN item || '{\"external_reference\": null}'::jsonb ELSE item END ORDER BY place), '[]')\n        FROM jsonb_array_elements(NULLIF(r.states, 'null')) WITH ORDINALITY list (item, place)\n    ) END\n                INTO erased.states FROM (SELECT OLD.*) r;\n                IF NEW IS NOT DISTINCT FROM erased THEN\n                    RETURN NEW;\n                END IF;\n            END;\n        END IF;\n        RAISE EXCEPTION 'An event keeps its position in the feed' USING ERRCODE = 'integrity_constraint_violation';\n    ",
                            hash="6e998179af480025b3ab5775fee1ecf127c93242",
                            operation="UPDATE",
                            pgid="pgtrigger_numbered_once_97cc9",
                            table="ledger_eventgroup",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="filerun",
                    trigger=pgtrigger.compiler.Trigger(
                        name="ends_once",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition="WHEN (OLD.status <> 'pending')",
                            func='\n        IF EXISTS (\n            SELECT FROM ledger_erasedrow e\n            WHERE kind = \'ledger_filerun\' AND row_id = OLD.id::text AND tenant_id = OLD.tenant_id\n                AND NOT EXISTS (SELECT FROM ledger_erasure WHERE id = e.erasure_id)\n        ) THEN\n            DECLARE erased record := OLD;\n            BEGIN\n                SELECT CASE r.status WHEN \'refused\' THEN \'{"detail": "This file was erased, since it held the personal text of an owner.", "problems": [], "problem_count": 0, "questions": [], "headings": []}\'::jsonb ELSE jsonb_set(\n        jsonb_set(r.result || \'{"lines": [], "notes": [], "headings": [], "warnings": ["This file was erased, since it held the personal text of an owner."]}\'::jsonb, \'{figures,lines}\', \'[]\'), \'{ruled,first}\', \'[]\'\n    ) END\n                INTO erased.result FROM (SELECT OLD.*) r;\n                IF NEW IS NOT DISTINCT FROM erased THEN\n                    RETURN NEW;\n                END IF;\n            END;\n        END IF;\n        RAISE EXCEPTION \'A run that has ended never changes\' USING ERRCODE = \'integrity_constraint_violation\';\n    ',
                            hash="a37a5b34dfaa5a8906d137d475a9674cf8bdc5a1",
                            operation="UPDATE",
                            pgid="pgtrigger_ends_once_23e54",
                            table="ledger_filerun",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="movement",
                    trigger=pgtrigger.compiler.Trigger(
                        name="append_only",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'Rows of % are never changed or removed', TG_TABLE_NAME USING ERRCODE = 'integrity_constraint_violation';",
                            hash="80b4df988c1d6c241c914b1e4d2b1622b96a2373",
                            level="STATEMENT",
                            operation="DELETE OR TRUNCATE",
                            pgid="pgtrigger_append_only_5440e",
                            table="ledger_movement",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="movement",
                    trigger=pgtrigger.compiler.Trigger(
                        name="only_erased",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="\n        IF EXISTS (\n            SELECT FROM ledger_erasedrow e\n            WHERE kind = 'ledger_movement' AND row_id = OLD.id::text AND tenant_id = OLD.tenant_id\n                AND NOT EXISTS (SELECT FROM ledger_erasure WHERE id = e.erasure_id)\n        ) THEN\n            DECLARE erased record := OLD;\n            BEGIN\n                SELECT '[erased]', substring(r.reference FROM '^txn_[0-7][0123456789abcdefghjkmnpqrstvwxyz]{25}$'), CASE WHEN r.reason <> '' THEN '[erased]' ELSE r.reason END, COALESCE('{\"statement_line\":\"' || substring(r.metadata::jsonb ->> 'statement_line' FROM '^stl_[0-7][0123456789abcdefghjkmnpqrstvwxyz]{25}$') || '\"}', '{}'), decode('00000000000000000000000000000000', 'hex')\n                INTO erased.description, erased.reference, erased.reason, erased.metadata, erased.salt FROM (SELECT OLD.*) r;\n                IF NEW IS NOT DISTINCT FROM erased THEN\n                    RETURN NEW;\n                END IF;\n            END;\n        END IF;\n        RAISE EXCEPTION 'Rows of ledger_movement are never changed, but by an erasure' USING ERRCODE = 'integrity_constraint_violation';\n    ",
                            hash="35aa2bb10bbe632b48e4bcff8921b9fb8f343092",
                            operation="UPDATE",
                            pgid="pgtrigger_only_erased_14db6",
                            table="ledger_movement",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="schedule",
                    trigger=pgtrigger.compiler.Trigger(
                        name="fixed_columns",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition="WHEN ((OLD.id, OLD.tenant_id, OLD.book_id, OLD.entries, OLD.description, OLD.reference, OLD.metadata, OLD.frequency, OLD.starts_on, OLD.ends_on, OLD.month_end, OLD.reverses_id, OLD.key_secret, OLD.created_by) IS DISTINCT FROM (NEW.id, NEW.tenant_id, NEW.book_id, NEW.entries, NEW.description, NEW.reference, NEW.metadata, NEW.frequency, NEW.starts_on, NEW.ends_on, NEW.month_end, NEW.reverses_id, NEW.key_secret, NEW.created_by))",
                            func="\n        IF EXISTS (\n            SELECT FROM ledger_erasedrow e\n            WHERE kind = 'ledger_schedule' AND row_id = OLD.id::text AND tenant_id = OLD.tenant_id\n                AND NOT EXISTS (SELECT FROM ledger_erasure WHERE id = e.erasure_id)\n        ) THEN\n            DECLARE erased record := OLD;\n            BEGIN\n                SELECT '[erased]', NULL::text\n                INTO erased.description, erased.reference FROM (SELECT OLD.*) r;\n                IF NEW IS NOT DISTINCT FROM erased THEN\n                    RETURN NEW;\n                END IF;\n            END;\n        END IF;\n        RAISE EXCEPTION 'These columns never change: id, tenant_id, book_id, entries, description, reference, metadata, frequency, starts_on, ends_on, month_end, reverses_id, key_secret, created_by' USING ERRCODE = 'integrity_constraint_violation';\n    ",
                            hash="8d004c21e8ac3f2edc03c7f53ee18335dfe41e22",
                            operation="UPDATE",
                            pgid="pgtrigger_fixed_columns_51735",
                            table="ledger_schedule",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="statement",
                    trigger=pgtrigger.compiler.Trigger(
                        name="fixed_columns",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition="WHEN ((OLD.id, OLD.tenant_id, OLD.account_id, OLD.file_name, OLD.format, OLD.bank_account, OLD.first_day, OLD.last_day, OLD.opening, OLD.closing, OLD.balances, OLD.line_count, OLD.new_count, OLD.imported_by, OLD.imported_at, OLD.lines_digest, OLD.fee_count, OLD.choices) IS DISTINCT FROM (NEW.id, NEW.tenant_id, NEW.account_id, NEW.file_name, NEW.format, NEW.bank_account, NEW.first_day, NEW.last_day, NEW.opening, NEW.closing, NEW.balances, NEW.line_count, NEW.new_count, NEW.imported_by, NEW.imported_at, NEW.lines_digest, NEW.fee_count, NEW.choices))",
                            func="\n        IF EXISTS (\n            SELECT FROM ledger_erasedrow e\n            WHERE kind = 'ledger_statement' AND row_id = OLD.id::text AND tenant_id = OLD.tenant_id\n                AND NOT EXISTS (SELECT FROM ledger_erasure WHERE id = e.erasure_id)\n        ) THEN\n            DECLARE erased record := OLD;\n            BEGIN\n                SELECT (\n        SELECT encode(sha256(COALESCE(string_agg(sha256(convert_to(\n            jsonb_build_array(id, day, amount, description, reference, bank_id)::text, 'UTF8'\n        )), '' ORDER BY id), '')), 'hex')\n        FROM ledger_statementline WHERE statement_id = r.id\n    )\n                INTO erased.lines_digest FROM (SELECT OLD.*) r;\n                IF NEW IS NOT DISTINCT FROM erased THEN\n                    RETURN NEW;\n                END IF;\n            END;\n        END IF;\n        RAISE EXCEPTION 'These columns never change: id, tenant_id, account_id, file_name, format, bank_account, first_day, last_day, opening, closing, balances, line_count, new_count, imported_by, imported_at, lines_digest, fee_count, choices' USING ERRCODE = 'integrity_constraint_violation';\n    ",
                            hash="8edd7246d42ff7035c3dca981be1b3e935f791aa",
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
                            func="\n        IF EXISTS (\n            SELECT FROM ledger_erasedrow e\n            WHERE kind = 'ledger_statement' AND row_id = OLD.id::text AND tenant_id = OLD.tenant_id\n                AND NOT EXISTS (SELECT FROM ledger_erasure WHERE id = e.erasure_id)\n        ) THEN\n            DECLARE erased record := OLD;\n            BEGIN\n                SELECT (\n        SELECT encode(sha256(COALESCE(string_agg(sha256(convert_to(\n            jsonb_build_array(id, day, amount, description, reference, bank_id)::text, 'UTF8'\n        )), '' ORDER BY id), '')), 'hex')\n        FROM ledger_statementline WHERE statement_id = r.id\n    )\n                INTO erased.lines_digest FROM (SELECT OLD.*) r;\n                IF NEW IS NOT DISTINCT FROM erased THEN\n                    RETURN NEW;\n                END IF;\n            END;\n        END IF;\n        \n        IF OLD.withdrawn_at IS NOT NULL OR NEW.withdrawn_at IS NULL THEN\n            RAISE EXCEPTION 'A statement changes only by being withdrawn, once' USING ERRCODE = 'integrity_constraint_violation';\n        END IF;\n        IF EXISTS (\n            SELECT FROM ledger_statementline l JOIN ledger_matchitem i ON i.line_id = l.id\n            WHERE l.statement_id = OLD.id\n        ) THEN\n            RAISE EXCEPTION 'The matches of a statement are undone before it is withdrawn' USING ERRCODE = 'integrity_constraint_violation';\n        END IF;\n        RETURN NEW;\n    \n    ",
                            hash="e7d46e33b1c7f3947809244ad9d55d0d7b2645a6",
                            operation="UPDATE",
                            pgid="pgtrigger_withdrawn_once_33de2",
                            table="ledger_statement",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="statementline",
                    trigger=pgtrigger.compiler.Trigger(
                        name="append_only",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'Rows of % are never changed or removed', TG_TABLE_NAME USING ERRCODE = 'integrity_constraint_violation';",
                            hash="fad636144072024c5a65772b38112def02f28925",
                            level="STATEMENT",
                            operation="DELETE OR TRUNCATE",
                            pgid="pgtrigger_append_only_ba1cc",
                            table="ledger_statementline",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="statementline",
                    trigger=pgtrigger.compiler.Trigger(
                        name="only_erased",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="\n        IF EXISTS (\n            SELECT FROM ledger_erasedrow e\n            WHERE kind = 'ledger_statementline' AND row_id = OLD.id::text AND tenant_id = OLD.tenant_id\n                AND NOT EXISTS (SELECT FROM ledger_erasure WHERE id = e.erasure_id)\n        ) THEN\n            DECLARE erased record := OLD;\n            BEGIN\n                SELECT '[erased]', NULL::text\n                INTO erased.description, erased.reference FROM (SELECT OLD.*) r;\n                IF NEW IS NOT DISTINCT FROM erased THEN\n                    RETURN NEW;\n                END IF;\n            END;\n        END IF;\n        RAISE EXCEPTION 'Rows of ledger_statementline are never changed, but by an erasure' USING ERRCODE = 'integrity_constraint_violation';\n    ",
                            hash="02ebfb7cd1118ad5180ddbbe690b59a151e55c62",
                            operation="UPDATE",
                            pgid="pgtrigger_only_erased_eaeab",
                            table="ledger_statementline",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="upload",
                    trigger=pgtrigger.compiler.Trigger(
                        name="append_only",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'Rows of % are never changed or removed', TG_TABLE_NAME USING ERRCODE = 'integrity_constraint_violation';",
                            hash="4ea874763c872906a5714c356f7768778a5b0bd6",
                            level="STATEMENT",
                            operation="DELETE OR TRUNCATE",
                            pgid="pgtrigger_append_only_08880",
                            table="ledger_upload",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="upload",
                    trigger=pgtrigger.compiler.Trigger(
                        name="only_erased",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="\n        IF EXISTS (\n            SELECT FROM ledger_erasedrow e\n            WHERE kind = 'ledger_upload' AND row_id = OLD.id::text AND tenant_id = OLD.tenant_id\n                AND NOT EXISTS (SELECT FROM ledger_erasure WHERE id = e.erasure_id)\n        ) THEN\n            DECLARE erased record := OLD;\n            BEGIN\n                SELECT ''::bytea\n                INTO erased.content FROM (SELECT OLD.*) r;\n                IF NEW IS NOT DISTINCT FROM erased THEN\n                    RETURN NEW;\n                END IF;\n            END;\n        END IF;\n        RAISE EXCEPTION 'Rows of ledger_upload are never changed, but by an erasure' USING ERRCODE = 'integrity_constraint_violation';\n    ",
                            hash="2e3e2bb2882ff75e144abfcb272e71a56ab4987e",
                            operation="UPDATE",
                            pgid="pgtrigger_only_erased_f79b5",
                            table="ledger_upload",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="verification",
                    trigger=pgtrigger.compiler.Trigger(
                        name="fixed_columns",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition="WHEN ((OLD.id, OLD.tenant_id, OLD.cause, OLD.started_at, OLD.finished_at, OLD.difference_count, OLD.differences, OLD.since, OLD.position, OLD.turns) IS DISTINCT FROM (NEW.id, NEW.tenant_id, NEW.cause, NEW.started_at, NEW.finished_at, NEW.difference_count, NEW.differences, NEW.since, NEW.position, NEW.turns))",
                            func="\n        IF EXISTS (\n            SELECT FROM ledger_erasedrow e\n            WHERE kind = 'ledger_verification' AND row_id = OLD.id::text AND tenant_id = OLD.tenant_id\n                AND NOT EXISTS (SELECT FROM ledger_erasure WHERE id = e.erasure_id)\n        ) THEN\n            DECLARE erased record := OLD;\n            BEGIN\n                SELECT (\n        SELECT COALESCE(jsonb_agg(CASE WHEN item ->> 'problem' IN ('description', 'reference') THEN item || '{\"stored\": \"[erased]\", \"recomputed\": \"[erased]\"}'::jsonb ELSE item END ORDER BY place), '[]')\n        FROM jsonb_array_elements(NULLIF(r.differences, 'null')) WITH ORDINALITY list (item, place)\n    )\n                INTO erased.differences FROM (SELECT OLD.*) r;\n                IF NEW IS NOT DISTINCT FROM erased THEN\n                    RETURN NEW;\n                END IF;\n            END;\n        END IF;\n        RAISE EXCEPTION 'These columns never change: id, tenant_id, cause, started_at, finished_at, difference_count, differences, since, position, turns' USING ERRCODE = 'integrity_constraint_violation';\n    ",
                            hash="ac5abe5ffdfefcbda9cb4c96c48faba80b7bd2ae",
                            operation="UPDATE",
                            pgid="pgtrigger_fixed_columns_8ec87",
                            table="ledger_verification",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="erasure",
                    trigger=pgtrigger.compiler.Trigger(
                        name="append_only",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'Rows of % are never changed or removed', TG_TABLE_NAME USING ERRCODE = 'integrity_constraint_violation';",
                            hash="99339fd2c6401449aa42e9acaccfcf51c344de7f",
                            level="STATEMENT",
                            operation="UPDATE OR DELETE OR TRUNCATE",
                            pgid="pgtrigger_append_only_d9926",
                            table="ledger_erasure",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="erasure",
                    trigger=pgtrigger.compiler.Trigger(
                        name="audit_created",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="\n        INSERT INTO ledger_auditevent (\n            tenant_id, at, actor, approver, request_id, verb, kind, subject_id, subject, before,\n            after)\n        WITH who AS MATERIALIZED (SELECT convert_from(decode(substring(\n            right(current_query(), 4000) FROM '/[*]audit ([0-9a-f]+)[*]/$'), 'hex'), 'UTF8'\n        )::json AS tag)\n        SELECT r.tenant_id, COALESCE((tag ->> 'at')::timestamptz, clock_timestamp()),\n            COALESCE(tag ->> 'actor', 'database:' || session_user), tag ->> 'approver',\n            (tag ->> 'request')::uuid, 'created', 'ledger.erasure', r.id::text, r.subject, NULL, (to_jsonb(r))\n        FROM who, added r WHERE true;\n        RETURN NULL;\n    ",
                            hash="77943ce51b6fb1578fd7b54d557cb012920e803d",
                            level="STATEMENT",
                            operation="INSERT",
                            pgid="pgtrigger_audit_created_3f4ea",
                            referencing="REFERENCING NEW TABLE AS added ",
                            table="ledger_erasure",
                            when="AFTER",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="erasure",
                    trigger=pgtrigger.compiler.Trigger(
                        name="audit_changed",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="\n        INSERT INTO ledger_auditevent (\n            tenant_id, at, actor, approver, request_id, verb, kind, subject_id, subject, before,\n            after)\n        WITH who AS MATERIALIZED (SELECT convert_from(decode(substring(\n            right(current_query(), 4000) FROM '/[*]audit ([0-9a-f]+)[*]/$'), 'hex'), 'UTF8'\n        )::json AS tag)\n        SELECT r.tenant_id, COALESCE((tag ->> 'at')::timestamptz, clock_timestamp()),\n            COALESCE(tag ->> 'actor', 'database:' || session_user), tag ->> 'approver',\n            (tag ->> 'request')::uuid, CASE TG_OP WHEN 'UPDATE' THEN 'changed' ELSE 'removed' END, 'ledger.erasure', r.id::text, r.subject, (to_jsonb(OLD)), (to_jsonb(NEW))\n        FROM who, (SELECT OLD.*) r WHERE (to_jsonb(OLD)) IS DISTINCT FROM (to_jsonb(NEW));\n        RETURN NULL;\n    ",
                            hash="13e46f96857dbefa15cf1820032aadb392d7617b",
                            operation="UPDATE OR DELETE",
                            pgid="pgtrigger_audit_changed_e60bd",
                            table="ledger_erasure",
                            when="AFTER",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="erasedrow",
                    trigger=pgtrigger.compiler.Trigger(
                        name="append_only",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'Rows of % are never changed or removed', TG_TABLE_NAME USING ERRCODE = 'integrity_constraint_violation';",
                            hash="793add509a72df8d2508049311af67d1b6f18e70",
                            level="STATEMENT",
                            operation="UPDATE OR DELETE OR TRUNCATE",
                            pgid="pgtrigger_append_only_b53d8",
                            table="ledger_erasedrow",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="erasedrow",
                    trigger=pgtrigger.compiler.Trigger(
                        name="before_its_erasure",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="\n                    IF EXISTS (SELECT FROM ledger_erasure WHERE id = NEW.erasure_id) THEN\n                        RAISE EXCEPTION 'No row joins an erasure later' USING ERRCODE = 'integrity_constraint_violation';\n                    END IF;\n                    RETURN NEW;\n                ",
                            hash="769812267fd41ace36d1d1a6992c6cbdabcc888a",
                            operation="INSERT",
                            pgid="pgtrigger_before_its_erasure_3797d",
                            table="ledger_erasedrow",
                            when="BEFORE",
                        ),
                    ),
                ),
            ]
        ),
    ]
