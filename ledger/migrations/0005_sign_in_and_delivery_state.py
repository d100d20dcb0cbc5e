import django.contrib.postgres.fields
import django.db.models.deletion
import pgtrigger.compiler
import pgtrigger.migrations
from django.conf import settings
from django.db import migrations, models

import ledger.clock
from ledger.migrations._together import Together


class Migration(migrations.Migration):
    dependencies = [
        ("ledger", "0004_corrections"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        Together(
            [
                migrations.AddField(
                    model_name="verification",
                    name="mailed_to",
                    field=django.contrib.postgres.fields.ArrayField(
                        base_field=models.TextField(), db_default=[], default=list, size=None
                    ),
                ),
                migrations.AddField(
                    model_name="webhookprogress",
                    name="gone_at",
                    field=models.DateTimeField(
                        help_text="It answered 410, and so was paused.", null=True
                    ),
                ),
                migrations.AddField(
                    model_name="webhookprogress",
                    name="resting_until",
                    field=models.DateTimeField(
                        help_text="It asked for nothing before this.", null=True
                    ),
                ),
            ]
        ),
        Together(
            [
                migrations.CreateModel(
                    name="WrongPassword",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True,
                                primary_key=True,
                                serialize=False,
                                verbose_name="ID",
                            ),
                        ),
                        ("password_mark", models.CharField(max_length=16)),
                        ("username_mark", models.CharField(max_length=16)),
                        ("at", models.DateTimeField(db_index=True, default=ledger.clock.now)),
                    ],
                    options={
                        "indexes": [
                            models.Index(fields=["password_mark"], name="wrong_password_by_mark")
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="SignOnIdentity",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True,
                                primary_key=True,
                                serialize=False,
                                verbose_name="ID",
                            ),
                        ),
                        ("issuer", models.TextField()),
                        ("subject", models.TextField()),
                        (
                            "user",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.CASCADE,
                                related_name="+",
                                to=settings.AUTH_USER_MODEL,
                            ),
                        ),
                    ],
                    options={
                        "constraints": [
                            models.UniqueConstraint(
                                fields=("issuer", "subject"), name="identity_has_one_login"
                            ),
                            models.UniqueConstraint(
                                fields=("issuer", "user"), name="login_has_one_identity"
                            ),
                        ],
                    },
                ),
            ]
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="signonidentity",
            trigger=pgtrigger.compiler.Trigger(
                name="fixed_columns",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN ((OLD.user_id, OLD.issuer, OLD.subject) IS DISTINCT FROM (NEW.user_id, NEW.issuer, NEW.subject))",
                    func="RAISE EXCEPTION 'These columns never change: user_id, issuer, subject' USING ERRCODE = 'integrity_constraint_violation';",
                    hash="815b83b3c9cc1861ad0951a8c375caedd9d0e0bd",
                    operation="UPDATE",
                    pgid="pgtrigger_fixed_columns_c0761",
                    table="ledger_signonidentity",
                    when="BEFORE",
                ),
            ),
        ),
    ]
