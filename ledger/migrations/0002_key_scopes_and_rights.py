import django.contrib.postgres.fields
import pgtrigger.compiler
import pgtrigger.migrations
from django.db import migrations, models

from ledger.migrations._together import Together


class Migration(migrations.Migration):
    dependencies = [
        ("ledger", "0001_initial"),
    ]

    operations = [
        Together(
            [
                pgtrigger.migrations.RemoveTrigger(
                    model_name="apikey",
                    name="fixed_columns",
                ),
                migrations.AddField(
                    model_name="apikey",
                    name="rights",
                    field=django.contrib.postgres.fields.ArrayField(
                        base_field=models.TextField(), db_default=["close"], size=None
                    ),
                ),
                migrations.AddField(
                    model_name="apikey",
                    name="scope",
                    field=models.CharField(
                        choices=[
                            ("all", "Everything"),
                            ("ledger", "The ledger only"),
                            ("wallets", "Wallets only"),
                        ],
                        db_default="all",
                        max_length=20,
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="apikey",
                    trigger=pgtrigger.compiler.Trigger(
                        name="fixed_columns",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition="WHEN ((OLD.tenant_id, OLD.digest, OLD.can_write, OLD.scope, OLD.rights) IS DISTINCT FROM (NEW.tenant_id, NEW.digest, NEW.can_write, NEW.scope, NEW.rights))",
                            func="RAISE EXCEPTION 'These columns never change: tenant_id, digest, can_write, scope, rights' USING ERRCODE = 'integrity_constraint_violation';",
                            hash="4c293503f5c7681c7605ce36f8af6be05aa71949",
                            operation="UPDATE",
                            pgid="pgtrigger_fixed_columns_de2f9",
                            table="ledger_apikey",
                            when="BEFORE",
                        ),
                    ),
                ),
            ]
        ),
    ]
