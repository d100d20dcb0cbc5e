import pgtrigger.compiler
import pgtrigger.migrations
from django.db import migrations, models

from ledger.migrations._together import Together

# Gives the rows that exist their checksums. A change of type fires no guard.
CHECKSUMS = """
    ALTER TABLE wallets_lot ALTER COLUMN checksum TYPE bigint
    USING CASE WHEN NOT standing THEN ('x' || left(encode(sha256(
        uuid_send(id) || boolsend(withdrawable)
        || convert_to(array_to_json(categories)::text, 'UTF8')
        || COALESCE(timestamptz_send(expires_at), '')
    ), 'hex'), 16))::bit(64)::bigint END;
    ALTER TABLE wallets_reservation ALTER COLUMN checksum TYPE bigint
    USING ('x' || left(encode(sha256(
        uuid_send(id) || timestamptz_send(expires_at)
    ), 'hex'), 16))::bit(64)::bigint
"""


class Migration(migrations.Migration):
    dependencies = [
        ("ledger", "0018_erasure_and_checksums"),
        ("wallets", "0012_bank_line_indexes"),
    ]

    operations = [
        Together(
            [
                pgtrigger.migrations.RemoveTrigger(
                    model_name="transaction",
                    name="ends_once",
                ),
                migrations.AddField(
                    model_name="lot",
                    name="checksum",
                    field=models.BigIntegerField(null=True),
                ),
                migrations.AddField(
                    model_name="reservation",
                    name="checksum",
                    field=models.BigIntegerField(null=True),
                ),
            ]
        ),
        migrations.RunSQL([CHECKSUMS]),
        Together(
            [
                pgtrigger.migrations.AddTrigger(
                    model_name="lot",
                    trigger=pgtrigger.compiler.Trigger(
                        name="checksum",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition="WHEN (NOT NEW.standing)",
                            func="NEW.checksum := ('x' || left(encode(sha256(uuid_send(NEW.id) || boolsend(NEW.withdrawable) || convert_to(array_to_json(NEW.categories)::text, 'UTF8') || COALESCE(timestamptz_send(NEW.expires_at), '')), 'hex'), 16))::bit(64)::bigint; RETURN NEW;",
                            hash="d3ed5e04eebaee3e5058aab80eca56c20785c60a",
                            operation="INSERT",
                            pgid="pgtrigger_checksum_c624c",
                            table="wallets_lot",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="reservation",
                    trigger=pgtrigger.compiler.Trigger(
                        name="checksum",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition="WHEN (true)",
                            func="NEW.checksum := ('x' || left(encode(sha256(uuid_send(NEW.id) || timestamptz_send(NEW.expires_at)), 'hex'), 16))::bit(64)::bigint; RETURN NEW;",
                            hash="6076bdc96830d044535b27a4d9e9e8cc0df00df3",
                            operation="INSERT",
                            pgid="pgtrigger_checksum_12ad6",
                            table="wallets_reservation",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="reservation",
                    trigger=pgtrigger.compiler.Trigger(
                        name="checksum_adjusted",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition="WHEN (OLD.expires_at <> NEW.expires_at AND OLD.step_ids <> NEW.step_ids)",
                            func="NEW.checksum := ('x' || left(encode(sha256(uuid_send(NEW.id) || timestamptz_send(NEW.expires_at)), 'hex'), 16))::bit(64)::bigint; RETURN NEW;",
                            hash="3b558d8c0427ea200f018c183ec1ac04793592ed",
                            operation="UPDATE",
                            pgid="pgtrigger_checksum_adjusted_83c1d",
                            table="wallets_reservation",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="transaction",
                    trigger=pgtrigger.compiler.Trigger(
                        name="ends_once",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition="WHEN (OLD.status <> 'pending')",
                            func="\n        IF EXISTS (\n            SELECT FROM ledger_erasedrow e\n            WHERE kind = 'wallets_transaction' AND row_id = OLD.id::text AND tenant_id = OLD.tenant_id\n                AND NOT EXISTS (SELECT FROM ledger_erasure WHERE id = e.erasure_id)\n        ) THEN\n            DECLARE erased record := OLD;\n            BEGIN\n                SELECT '[erased]', substring(r.reference FROM '^txn_[0-7][0123456789abcdefghjkmnpqrstvwxyz]{25}$'), CASE WHEN r.reason <> '' THEN '[erased]' ELSE r.reason END, jsonb_strip_nulls(jsonb_build_object('statement_line', substring(r.metadata ->> 'statement_line' FROM '^stl_[0-7][0123456789abcdefghjkmnpqrstvwxyz]{25}$'), 'bank_account', (\n        SELECT code FROM ledger_account\n        WHERE tenant_id = r.tenant_id AND code = r.metadata ->> 'bank_account'\n    ))), NULL::text, CASE WHEN r.refused THEN r.error_description\n        ELSE CASE WHEN r.error_description <> '' THEN '[erased]' ELSE r.error_description END END, jsonb_strip_nulls(\n        jsonb_build_object('metadata', NULLIF(jsonb_strip_nulls(jsonb_build_object('statement_line', substring(r.completion -> 'metadata' ->> 'statement_line' FROM '^stl_[0-7][0123456789abcdefghjkmnpqrstvwxyz]{25}$'), 'bank_account', (\n        SELECT code FROM ledger_account\n        WHERE tenant_id = r.tenant_id AND code = r.completion -> 'metadata' ->> 'bank_account'\n    ))), '{}')))\n                INTO erased.description, erased.reference, erased.reason, erased.metadata, erased.external_reference, erased.error_description, erased.completion FROM (SELECT OLD.*) r;\n                IF NEW IS NOT DISTINCT FROM erased THEN\n                    RETURN NEW;\n                END IF;\n            END;\n        END IF;\n        RAISE EXCEPTION 'A transaction that has ended never changes' USING ERRCODE = 'integrity_constraint_violation';\n    ",
                            hash="9b076d59e38d593925f1aa3abdab1dcd4eba2075",
                            operation="UPDATE",
                            pgid="pgtrigger_ends_once_0df82",
                            table="wallets_transaction",
                            when="BEFORE",
                        ),
                    ),
                ),
            ]
        ),
    ]
