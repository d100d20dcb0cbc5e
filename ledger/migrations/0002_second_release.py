import django.contrib.postgres.fields
import django.contrib.postgres.indexes
import django.db.models.deletion
import django.db.models.functions.comparison
import pgtrigger.compiler
import pgtrigger.migrations
from django.conf import settings
from django.db import migrations, models

import ledger.clock
import ledger.ids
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
# Gives the rows that exist their checksums. A change of type fires no guard.
CHECKSUMS = """
    ALTER TABLE ledger_idempotencykey ALTER COLUMN checksum TYPE bigint
    USING ('x' || left(encode(sha256(
        uuid_send(result_id) || fingerprint || convert_to(key, 'UTF8')
    ), 'hex'), 16))::bit(64)::bigint
"""


class Migration(migrations.Migration):
    dependencies = [
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
        ("ledger", "0001_initial"),
    ]

    operations = [
        Together(
            [
                migrations.CreateModel(
                    name="Attachment",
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
                        ("name", models.TextField()),
                        ("sha256", models.TextField(verbose_name="SHA-256")),
                        ("attached_by", models.TextField()),
                        ("attached_at", models.DateTimeField(default=ledger.clock.now)),
                        (
                            "movement",
                            ledger.models.fields.Link(
                                db_constraint=False,
                                db_index=False,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="attachments",
                                to="ledger.movement",
                            ),
                        ),
                        (
                            "tenant",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="ledger.tenant",
                            ),
                        ),
                        (
                            "upload",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="ledger.upload",
                            ),
                        ),
                    ],
                    options={
                        "constraints": [
                            models.UniqueConstraint(
                                fields=("movement", "upload"), name="attachment_once"
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="BankRule",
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
                        ("code", models.CharField(db_collation="C", max_length=400)),
                        ("name", models.CharField(blank=True, max_length=200)),
                        ("action", models.TextField(help_text="`post`, or one that an app adds.")),
                        (
                            "direction",
                            models.CharField(
                                choices=[("in", "Money in"), ("out", "Money out")],
                                max_length=3,
                                null=True,
                            ),
                        ),
                        ("contains", models.TextField(null=True)),
                        ("max_amount", ledger.models.fields.MoneyField(null=True)),
                        ("active", models.BooleanField(default=True)),
                        (
                            "position",
                            models.IntegerField(
                                db_default=0, help_text="Among its account's; lowest runs first."
                            ),
                        ),
                        ("created_at", models.DateTimeField(default=ledger.clock.now)),
                        (
                            "account",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="ledger.account",
                            ),
                        ),
                        (
                            "tenant",
                            models.ForeignKey(
                                db_index=False,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="ledger.tenant",
                            ),
                        ),
                        (
                            "to_account",
                            models.ForeignKey(
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="ledger.account",
                            ),
                        ),
                    ],
                    options={
                        "constraints": [
                            models.UniqueConstraint(
                                fields=("tenant", "code"), name="bank_rule_code"
                            ),
                            models.CheckConstraint(
                                condition=models.Q(
                                    ("action", "post"), ("to_account", None), _connector="XOR"
                                ),
                                name="bank_rule_posts_somewhere",
                            ),
                            models.CheckConstraint(
                                condition=models.Q(
                                    ("direction__in", ["in", "out"]),
                                    ("max_amount__gt", 0),
                                    models.Q(("to_account", models.F("account")), _negated=True),
                                ),
                                name="bank_rule_is_sound",
                            ),
                        ],
                    },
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
                    options={
                        "indexes": [
                            models.Index(fields=["tenant", "subject_id"], name="erasure_by_subject")
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="Monitor",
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
                        ("wallet_id", models.UUIDField(null=True)),
                        ("wallet", models.TextField(null=True)),
                        ("below", ledger.models.fields.MoneyField(null=True)),
                        ("above", ledger.models.fields.MoneyField(null=True)),
                        ("crossed", models.BooleanField(help_text="The balance is past the line.")),
                        (
                            "times",
                            models.BigIntegerField(
                                default=0, help_text="How often it has triggered."
                            ),
                        ),
                        ("created_at", models.DateTimeField(default=ledger.clock.now)),
                        ("removed_at", models.DateTimeField(null=True)),
                        (
                            "account",
                            ledger.models.fields.Link(
                                db_constraint=False,
                                db_index=False,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="ledger.account",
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
                    ],
                    options={
                        "indexes": [
                            models.Index(fields=["tenant", "id"], name="monitor_by_age"),
                            models.Index(
                                condition=models.Q(("removed_at", None)),
                                fields=["account"],
                                name="monitor_watching",
                            ),
                            models.Index(
                                condition=models.Q(("crossed", True)),
                                fields=["tenant", "id"],
                                name="monitor_crossed",
                            ),
                        ],
                        "constraints": [
                            models.CheckConstraint(
                                condition=models.Q(
                                    models.Q(("above__isnull", False), ("below", None)),
                                    models.Q(("above", None), ("below__isnull", False)),
                                    _connector="OR",
                                ),
                                name="monitor_one_line",
                            ),
                            models.CheckConstraint(
                                condition=models.Q(
                                    ("removed_at", None), ("crossed", False), _connector="OR"
                                ),
                                name="monitor_removed_is_quiet",
                            ),
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="ReportingRate",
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
                        ("day", models.DateField()),
                        ("rate", models.TextField(help_text="The decimal that was given.")),
                        (
                            "after_close",
                            models.BooleanField(
                                default=False, verbose_name="set in a closed period"
                            ),
                        ),
                        ("actor", models.TextField(verbose_name="set by")),
                        ("created_at", models.DateTimeField(default=ledger.clock.now)),
                        (
                            "from_asset",
                            models.ForeignKey(
                                db_index=False,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="ledger.asset",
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
                            "to_asset",
                            models.ForeignKey(
                                db_index=False,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="ledger.asset",
                            ),
                        ),
                    ],
                    options={
                        "indexes": [
                            models.Index(
                                fields=["tenant", "day", "id"], name="reporting_rate_by_day"
                            )
                        ],
                        "constraints": [
                            models.CheckConstraint(
                                condition=models.Q(
                                    ("rate__regex", "^(?=.*[1-9])[0-9]+(\\.[0-9]+)?$"),
                                    models.Q(("from_asset", models.F("to_asset")), _negated=True),
                                ),
                                name="reporting_rate_shape",
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="Shortlist",
                    fields=[
                        (
                            "account",
                            models.OneToOneField(
                                on_delete=django.db.models.deletion.PROTECT,
                                primary_key=True,
                                related_name="+",
                                serialize=False,
                                to="ledger.account",
                            ),
                        ),
                        (
                            "since",
                            models.DateField(
                                help_text="The first day of the account's statements."
                            ),
                        ),
                        (
                            "version",
                            models.BigIntegerField(
                                help_text="Later entries of the account need no listing."
                            ),
                        ),
                        (
                            "lines",
                            django.contrib.postgres.fields.ArrayField(
                                base_field=models.UUIDField(),
                                help_text="Each that is not matched.",
                                size=None,
                            ),
                        ),
                        (
                            "entries",
                            django.contrib.postgres.fields.ArrayField(
                                base_field=models.UUIDField(),
                                help_text="From `since`, each that is not matched; before, each that is.",
                                size=None,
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
                    ],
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
            ]
        ),
        Together(
            [
                pgtrigger.migrations.RemoveTrigger(
                    model_name="account",
                    name="fixed_columns",
                ),
                pgtrigger.migrations.RemoveTrigger(
                    model_name="account",
                    name="fits_its_chart",
                ),
                pgtrigger.migrations.RemoveTrigger(
                    model_name="apikey",
                    name="fixed_columns",
                ),
                pgtrigger.migrations.RemoveTrigger(
                    model_name="approvalrequest",
                    name="fixed_columns",
                ),
                pgtrigger.migrations.RemoveTrigger(
                    model_name="approvalrequest",
                    name="decided_once",
                ),
                pgtrigger.migrations.RemoveTrigger(
                    model_name="asset",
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
                    model_name="match",
                    name="fixed_columns",
                ),
                pgtrigger.migrations.RemoveTrigger(
                    model_name="matchitem",
                    name="balances",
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
                    name="append_only",
                ),
                pgtrigger.migrations.RemoveTrigger(
                    model_name="statementline",
                    name="append_only",
                ),
                pgtrigger.migrations.RemoveTrigger(
                    model_name="tenant",
                    name="zone_is_fixed",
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
                    model_name="account",
                    name="customer_funds",
                    field=models.BooleanField(
                        db_default=False,
                        default=False,
                        help_text="An asset account that holds it, or a liability that is owed to them.",
                        verbose_name="customers' money",
                    ),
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
                migrations.AddField(
                    model_name="approvalrequest",
                    name="concerns",
                    field=models.JSONField(
                        db_default=models.Value([], models.JSONField()),
                        default=list,
                        help_text="The ids of the rows that it is about.",
                    ),
                ),
                migrations.AddField(
                    model_name="book",
                    name="year_starts",
                    field=models.CharField(
                        blank=True,
                        help_text="The month and day, such as 04-01.",
                        max_length=5,
                        null=True,
                    ),
                ),
                migrations.AddField(
                    model_name="entry",
                    name="description",
                    field=models.TextField(null=True),
                ),
                migrations.AddField(
                    model_name="entry",
                    name="metadata",
                    field=models.TextField(null=True),
                ),
                migrations.AddField(
                    model_name="idempotencykey",
                    name="checksum",
                    field=models.BigIntegerField(default=0),
                    preserve_default=False,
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
                    model_name="schedule",
                    name="reverses",
                    field=ledger.models.fields.Link(
                        db_constraint=False,
                        db_index=False,
                        help_text="What it reverses, in place of `entries`.",
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="ledger.movement",
                    ),
                ),
                migrations.AddField(
                    model_name="statement",
                    name="choices",
                    field=models.JSONField(
                        help_text="How it was read, for the account's next file.", null=True
                    ),
                ),
                migrations.AddField(
                    model_name="statement",
                    name="fee_count",
                    field=models.IntegerField(
                        db_default=0, help_text="The fees among its new lines."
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
                migrations.AddField(
                    model_name="statementline",
                    name="is_fee",
                    field=models.BooleanField(
                        db_default=False, help_text="Its file gave it as a fee."
                    ),
                ),
                migrations.AddField(
                    model_name="verification",
                    name="mailed_to",
                    field=django.contrib.postgres.fields.ArrayField(
                        base_field=models.TextField(), db_default=[], default=list, size=None
                    ),
                ),
                migrations.AddField(
                    model_name="verification",
                    name="position",
                    field=models.BigIntegerField(
                        db_default=0, help_text="In the feed, when it began."
                    ),
                ),
                migrations.AddField(
                    model_name="verification",
                    name="since",
                    field=models.DateTimeField(
                        help_text="Where what was new began. Empty if full.", null=True
                    ),
                ),
                migrations.AddField(
                    model_name="verification",
                    name="turns",
                    field=models.JSONField(
                        db_default=[], help_text="When each part was last checked."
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
                migrations.AlterField(
                    model_name="auditevent",
                    name="verb",
                    field=models.CharField(
                        choices=[
                            ("created", "Created"),
                            ("changed", "Changed"),
                            ("removed", "Removed"),
                            ("acted", "Staff action"),
                            ("requested", "Requested"),
                            ("approved", "Approved"),
                            ("rejected", "Rejected"),
                            ("withdrawn", "Withdrawn"),
                            ("refused", "Refused"),
                            ("sent_again", "Sent again"),
                            ("dismissed", "Dismissed"),
                            ("signed_in", "Signed in"),
                            ("signed_out", "Signed out"),
                            ("sign_in_failed", "Failed sign-in"),
                            ("locked_out", "Locked out"),
                            ("unlocked", "Unlocked"),
                            ("two_factor_on", "Two-factor codes on"),
                            ("two_factor_off", "Two-factor codes off"),
                            ("recovery_used", "Recovery code used"),
                            ("recovery_renewed", "New recovery codes"),
                            ("entered", "Entered as superuser"),
                        ],
                        max_length=20,
                    ),
                ),
                migrations.AlterField(
                    model_name="membership",
                    name="role",
                    field=models.CharField(
                        choices=[
                            ("support", "Support"),
                            ("viewer", "Viewer"),
                            ("preparer", "Preparer"),
                            ("approver", "Approver"),
                            ("administrator", "Administrator"),
                        ],
                        max_length=20,
                    ),
                ),
                migrations.AddIndex(
                    model_name="account",
                    index=models.Index(
                        condition=models.Q(("customer_funds", True)),
                        fields=["tenant"],
                        name="account_marked",
                    ),
                ),
                migrations.AddIndex(
                    model_name="account",
                    index=django.contrib.postgres.indexes.GinIndex(
                        django.db.models.functions.comparison.Cast("metadata", models.JSONField()),
                        condition=models.Q(("metadata", {}), _negated=True),
                        gin_pending_list_limit=256,
                        name="account_by_metadata",
                    ),
                ),
                migrations.AddIndex(
                    model_name="entry",
                    index=models.Index(
                        models.F("tenant"),
                        models.Func(
                            "amount",
                            output_field=models.IntegerField(),
                            template="mod(%(expressions)s, 2147483647)::integer",
                        ),
                        name="entry_by_amount",
                    ),
                ),
                migrations.AddIndex(
                    model_name="entry",
                    index=django.contrib.postgres.indexes.GinIndex(
                        models.Func(
                            "description",
                            output_field=models.TextField(),
                            template="to_tsvector('simple'::regconfig, translate(%(expressions)s, '-+./@<&~', '        '))",
                        ),
                        condition=models.Q(("description__isnull", False)),
                        gin_pending_list_limit=256,
                        name="entry_by_words",
                    ),
                ),
                migrations.AddIndex(
                    model_name="entry",
                    index=django.contrib.postgres.indexes.GinIndex(
                        django.db.models.functions.comparison.Cast("metadata", models.JSONField()),
                        condition=models.Q(("metadata__isnull", False)),
                        gin_pending_list_limit=256,
                        name="entry_by_metadata",
                    ),
                ),
                migrations.AddIndex(
                    model_name="match",
                    index=models.Index(fields=["account", "last_day"], name="match_by_last_day"),
                ),
                migrations.AddIndex(
                    model_name="match",
                    index=models.Index(
                        condition=models.Q(("brought_forward", 0), _negated=True),
                        fields=["account"],
                        name="match_against_opening",
                    ),
                ),
                migrations.AddIndex(
                    model_name="match",
                    index=models.Index(
                        condition=models.Q(("posted_from__isnull", False)),
                        fields=["posted_from"],
                        name="match_by_posted_from",
                    ),
                ),
                migrations.AddIndex(
                    model_name="movement",
                    index=django.contrib.postgres.indexes.GinIndex(
                        models.Func(
                            "description",
                            output_field=models.TextField(),
                            template="to_tsvector('simple'::regconfig, translate(%(expressions)s, '-+./@<&~', '        '))",
                        ),
                        condition=models.Q(("description", ""), _negated=True),
                        gin_pending_list_limit=256,
                        name="movement_by_words",
                    ),
                ),
                migrations.AddIndex(
                    model_name="movement",
                    index=django.contrib.postgres.indexes.GinIndex(
                        django.db.models.functions.comparison.Cast("metadata", models.JSONField()),
                        condition=models.Q(("metadata", "{}"), _negated=True),
                        gin_pending_list_limit=256,
                        name="movement_by_metadata",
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
                    model_name="account",
                    constraint=models.CheckConstraint(
                        condition=models.Q(
                            ("customer_funds", False),
                            models.Q(
                                ("managed", False),
                                ("type__in", ["asset", "liability"]),
                                models.Q(("code__startswith", "system:"), _negated=True),
                            ),
                            _connector="OR",
                        ),
                        name="account_customer_funds",
                    ),
                ),
                migrations.AddConstraint(
                    model_name="book",
                    constraint=models.CheckConstraint(
                        condition=models.Q(
                            (
                                "year_starts__regex",
                                "^(?!02-(29|30)|(02|04|06|09|11)-31)(0[1-9]|1[0-2])-(0[1-9]|[12][0-9]|3[01])$",
                            )
                        ),
                        name="book_year_starts",
                    ),
                ),
                migrations.AddConstraint(
                    model_name="schedule",
                    constraint=models.UniqueConstraint(
                        condition=models.Q(("status", "active")),
                        fields=("reverses",),
                        name="schedule_reverses_once",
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
        # The rows that exist are filled in before the guards that would forbid it.
        migrations.RunSQL([DIGESTS, POSTED, CHECKSUMS, "SET CONSTRAINTS ALL IMMEDIATE"]),
        Together(
            [
                pgtrigger.migrations.AddTrigger(
                    model_name="account",
                    trigger=pgtrigger.compiler.Trigger(
                        name="fixed_columns",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition="WHEN ((OLD.id, OLD.tenant_id, OLD.code, OLD.book_id, OLD.asset_id, OLD.managed) IS DISTINCT FROM (NEW.id, NEW.tenant_id, NEW.code, NEW.book_id, NEW.asset_id, NEW.managed))",
                            func="RAISE EXCEPTION 'These columns never change: id, tenant_id, code, book_id, asset_id, managed' USING ERRCODE = 'integrity_constraint_violation';",
                            hash="499cbee5fe35fe8dcd74f762543b10591584cac6",
                            operation="UPDATE",
                            pgid="pgtrigger_fixed_columns_ccc9e",
                            table="ledger_account",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="account",
                    trigger=pgtrigger.compiler.Trigger(
                        name="corrected_unused",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition="WHEN ((OLD.type, OLD.parent_id) IS DISTINCT FROM (NEW.type, NEW.parent_id))",
                            func="\n            FOR look IN 1..2 LOOP \n            IF EXISTS (SELECT FROM \n            (SELECT) one WHERE OLD.managed OR starts_with(OLD.code, 'system:')) THEN\n                RAISE EXCEPTION 'The type and parent of an account never change once something depends on them: wallets or rewards rely on it' USING ERRCODE = 'restrict_violation';\n            END IF;\n            IF EXISTS (SELECT FROM (\n                WITH RECURSIVE family(id) AS (\n                    SELECT OLD.id\n                    UNION SELECT a.id FROM ledger_account a JOIN family ON a.parent_id = family.id\n                ) SELECT id FROM family\n            ) family JOIN ledger_balance ON account_id = family.id WHERE version > 0) THEN\n                RAISE EXCEPTION 'The type and parent of an account never change once something depends on them: it has entries, or an account under it has' USING ERRCODE = 'restrict_violation';\n            END IF;\n            IF EXISTS (SELECT FROM \n            ledger_statement WHERE account_id = OLD.id AND NEW.type <> OLD.type) THEN\n                RAISE EXCEPTION 'The type and parent of an account never change once something depends on them: it has a bank statement' USING ERRCODE = 'restrict_violation';\n            END IF;\n            IF EXISTS (SELECT FROM \n            ledger_account WHERE parent_id = OLD.id AND NEW.type <> OLD.type) THEN\n                RAISE EXCEPTION 'The type and parent of an account never change once something depends on them: its children have its type. Take them from under it first' USING ERRCODE = 'restrict_violation';\n            END IF;\n                PERFORM pg_advisory_xact_lock(('x' || right(replace(OLD.tenant_id::text, '-', ''), 16))::bit(64)::bigint & 9223372036854775807);\n            END LOOP;\n            RETURN NEW;\n        ",
                            hash="e65f47c72a9d38381b0472deea787c6788438681",
                            operation="UPDATE",
                            pgid="pgtrigger_corrected_unused_64ee2",
                            table="ledger_account",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="account",
                    trigger=pgtrigger.compiler.Trigger(
                        name="fits_its_chart",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="\n        PERFORM pg_advisory_xact_lock_shared(('x' || right(replace(NEW.tenant_id::text, '-', ''), 16))::bit(64)::bigint & 9223372036854775807);\n        IF NOT EXISTS (\n            SELECT FROM ledger_book b JOIN ledger_asset a USING (tenant_id)\n            WHERE b.id = NEW.book_id AND a.id = NEW.asset_id AND tenant_id = NEW.tenant_id\n        ) OR NEW.parent_id IS NOT NULL AND NOT EXISTS (\n            SELECT FROM ledger_account WHERE id = NEW.parent_id\n                AND (book_id, asset_id, type) = (NEW.book_id, NEW.asset_id, NEW.type)\n        ) THEN\n            RAISE EXCEPTION 'An account must match its book, asset and parent' USING ERRCODE = 'integrity_constraint_violation';\n        END IF;\n        IF TG_OP = 'UPDATE' THEN\n            IF NEW.id IN (\n                WITH RECURSIVE above(id) AS (\n                    SELECT NEW.parent_id\n                    UNION SELECT a.parent_id FROM ledger_account a JOIN above USING (id)\n                ) SELECT id FROM above\n            ) THEN\n                RAISE EXCEPTION 'An account is never under itself' USING ERRCODE = 'integrity_constraint_violation';\n            END IF;\n        END IF;\n        RETURN NEW;\n    ",
                            hash="2cf54f337667fb058f464f0809e201e660c0b0da",
                            operation='INSERT OR UPDATE OF "type", "parent_id"',
                            pgid="pgtrigger_fits_its_chart_c30a9",
                            table="ledger_account",
                            when="BEFORE",
                        ),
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
                    model_name="asset",
                    trigger=pgtrigger.compiler.Trigger(
                        name="fixed_columns",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition="WHEN ((OLD.id, OLD.tenant_id, OLD.code) IS DISTINCT FROM (NEW.id, NEW.tenant_id, NEW.code))",
                            func="RAISE EXCEPTION 'These columns never change: id, tenant_id, code' USING ERRCODE = 'integrity_constraint_violation';",
                            hash="c1dc6ea5425df4bf100fa67419915701d79d230d",
                            operation="UPDATE",
                            pgid="pgtrigger_fixed_columns_f35ba",
                            table="ledger_asset",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="asset",
                    trigger=pgtrigger.compiler.Trigger(
                        name="scale_is_fixed",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition="WHEN ((OLD.scale) IS DISTINCT FROM (NEW.scale))",
                            func="\n            FOR look IN 1..2 LOOP \n            IF EXISTS (SELECT FROM \n            ledger_account a JOIN ledger_balance ON account_id = a.id\n            WHERE a.tenant_id = OLD.tenant_id AND a.asset_id = OLD.id AND version > 0) THEN\n                RAISE EXCEPTION 'Decimal places never change once an amount depends on them: the asset has entries' USING ERRCODE = 'restrict_violation';\n            END IF;\n            IF EXISTS (SELECT FROM \n            ledger_statement JOIN ledger_account a ON a.id = account_id WHERE a.tenant_id = OLD.tenant_id AND a.asset_id = OLD.id) THEN\n                RAISE EXCEPTION 'Decimal places never change once an amount depends on them: a bank statement is in this asset' USING ERRCODE = 'restrict_violation';\n            END IF;\n            IF EXISTS (SELECT FROM \n            ledger_schedule s, jsonb_array_elements(s.entries) e, ledger_account a\n            WHERE s.tenant_id = OLD.tenant_id AND a.code = e ->> 'account' AND a.tenant_id = OLD.tenant_id AND a.asset_id = OLD.id) THEN\n                RAISE EXCEPTION 'Decimal places never change once an amount depends on them: a schedule is in this asset' USING ERRCODE = 'restrict_violation';\n            END IF;\n            IF EXISTS (SELECT FROM \n            ledger_account a WHERE a.tenant_id = OLD.tenant_id AND a.asset_id = OLD.id AND min_balance <> 0) THEN\n                RAISE EXCEPTION 'Decimal places never change once an amount depends on them: an account has a floor in this asset. Set that to 0 first' USING ERRCODE = 'restrict_violation';\n            END IF;\n            IF EXISTS (SELECT FROM \n            ledger_monitor JOIN ledger_account a ON a.id = account_id\n            WHERE a.tenant_id = OLD.tenant_id AND a.asset_id = OLD.id AND removed_at IS NULL) THEN\n                RAISE EXCEPTION 'Decimal places never change once an amount depends on them: a monitor has a line in this asset. Remove that first' USING ERRCODE = 'restrict_violation';\n            END IF;\n            IF EXISTS (SELECT FROM \n            ledger_bankrule JOIN ledger_account a ON a.id = account_id\n            WHERE a.tenant_id = OLD.tenant_id AND a.asset_id = OLD.id AND max_amount IS NOT NULL) THEN\n                RAISE EXCEPTION 'Decimal places never change once an amount depends on them: a bank rule has a largest amount in this asset. Lift that first' USING ERRCODE = 'restrict_violation';\n            END IF;\n            IF EXISTS (SELECT FROM \n            ledger_approvalrequest r,\n                regexp_matches(r.requested_preview::text, '[0-9] ([A-Z0-9_.:@+-]+)', 'g') named\n            WHERE r.tenant_id = OLD.tenant_id AND r.status IN ('pending', 'ready')\n                AND OLD.code IN (named[1], rtrim(named[1], '.:'))) THEN\n                RAISE EXCEPTION 'Decimal places never change once an amount depends on them: a request in this asset waits for approval. Withdraw or reject that first' USING ERRCODE = 'restrict_violation';\n            END IF;\n                PERFORM pg_advisory_xact_lock(('x' || right(replace(OLD.tenant_id::text, '-', ''), 16))::bit(64)::bigint & 9223372036854775807);\n            END LOOP;\n            RETURN NEW;\n        ",
                            hash="eb218602a6c2d146994214492a336e3a3d739661",
                            operation="UPDATE",
                            pgid="pgtrigger_scale_is_fixed_61963",
                            table="ledger_asset",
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
                    model_name="tenant",
                    trigger=pgtrigger.compiler.Trigger(
                        name="zone_is_fixed",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition="WHEN ((OLD.timezone) IS DISTINCT FROM (NEW.timezone))",
                            func="\n            FOR look IN 1..2 LOOP \n            IF EXISTS (SELECT FROM ledger_movement WHERE tenant_id = OLD.id) THEN\n                RAISE EXCEPTION 'A tenant keeps the time zone that its days were counted in: it has a movement' USING ERRCODE = 'restrict_violation';\n            END IF;\n            IF EXISTS (SELECT FROM ledger_closedperiod WHERE tenant_id = OLD.id) THEN\n                RAISE EXCEPTION 'A tenant keeps the time zone that its days were counted in: it has a closed period' USING ERRCODE = 'restrict_violation';\n            END IF;\n                PERFORM pg_advisory_xact_lock(('x' || right(replace(OLD.id::text, '-', ''), 16))::bit(64)::bigint & 9223372036854775807);\n            END LOOP;\n            RETURN NEW;\n        ",
                            hash="4ffc0bb1ff22f9c0666fca3e058f4228b3e5a0ca",
                            operation="UPDATE",
                            pgid="pgtrigger_zone_is_fixed_791db",
                            table="ledger_tenant",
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
                    model_name="attachment",
                    trigger=pgtrigger.compiler.Trigger(
                        name="append_only",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'Rows of % are never changed or removed', TG_TABLE_NAME USING ERRCODE = 'integrity_constraint_violation';",
                            hash="64983d3469d8493a758af7fd5827cd4035c01cce",
                            level="STATEMENT",
                            operation="UPDATE OR DELETE OR TRUNCATE",
                            pgid="pgtrigger_append_only_5a58c",
                            table="ledger_attachment",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="attachment",
                    trigger=pgtrigger.compiler.Trigger(
                        name="is_its_file",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="\n                    IF NOT EXISTS (\n                        SELECT FROM ledger_upload u JOIN ledger_movement m USING (tenant_id)\n                        WHERE (tenant_id, u.id, m.id)\n                                = (NEW.tenant_id, NEW.upload_id, NEW.movement_id)\n                            AND encode(sha256(content), 'hex') = NEW.sha256\n                    ) THEN\n                        RAISE EXCEPTION 'An attachment must match its file, movement and tenant' USING ERRCODE = 'integrity_constraint_violation';\n                    END IF;\n                    RETURN NEW;\n                ",
                            hash="be04bfe3c7eba0707952aed9ab82f32d2cbde7d4",
                            operation="INSERT",
                            pgid="pgtrigger_is_its_file_c62ab",
                            table="ledger_attachment",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="attachment",
                    trigger=pgtrigger.compiler.Trigger(
                        name="audit_created",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="\n        INSERT INTO ledger_auditevent (\n            tenant_id, at, actor, approver, request_id, verb, kind, subject_id, subject, before,\n            after)\n        WITH who AS MATERIALIZED (SELECT convert_from(decode(substring(\n            right(current_query(), 4000) FROM '/[*]audit ([0-9a-f]+)[*]/$'), 'hex'), 'UTF8'\n        )::json AS tag)\n        SELECT r.tenant_id, COALESCE((tag ->> 'at')::timestamptz, clock_timestamp()),\n            COALESCE(tag ->> 'actor', 'database:' || session_user), tag ->> 'approver',\n            (tag ->> 'request')::uuid, 'created', 'ledger.attachment', r.id::text, r.name, NULL, (to_jsonb(r))\n        FROM who, added r WHERE true;\n        RETURN NULL;\n    ",
                            hash="51f59f8ac33e7f9e985789e9e9881f10ba78f9d0",
                            level="STATEMENT",
                            operation="INSERT",
                            pgid="pgtrigger_audit_created_e041d",
                            referencing="REFERENCING NEW TABLE AS added ",
                            table="ledger_attachment",
                            when="AFTER",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="attachment",
                    trigger=pgtrigger.compiler.Trigger(
                        name="audit_changed",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="\n        INSERT INTO ledger_auditevent (\n            tenant_id, at, actor, approver, request_id, verb, kind, subject_id, subject, before,\n            after)\n        WITH who AS MATERIALIZED (SELECT convert_from(decode(substring(\n            right(current_query(), 4000) FROM '/[*]audit ([0-9a-f]+)[*]/$'), 'hex'), 'UTF8'\n        )::json AS tag)\n        SELECT r.tenant_id, COALESCE((tag ->> 'at')::timestamptz, clock_timestamp()),\n            COALESCE(tag ->> 'actor', 'database:' || session_user), tag ->> 'approver',\n            (tag ->> 'request')::uuid, CASE TG_OP WHEN 'UPDATE' THEN 'changed' ELSE 'removed' END, 'ledger.attachment', r.id::text, r.name, (to_jsonb(OLD)), (to_jsonb(NEW))\n        FROM who, (SELECT OLD.*) r WHERE (to_jsonb(OLD)) IS DISTINCT FROM (to_jsonb(NEW));\n        RETURN NULL;\n    ",
                            hash="f0d4a9f1a97e2a23ee696405f4d99f4e0237fe48",
                            operation="UPDATE OR DELETE",
                            pgid="pgtrigger_audit_changed_56012",
                            table="ledger_attachment",
                            when="AFTER",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="bankrule",
                    trigger=pgtrigger.compiler.Trigger(
                        name="never_removed",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'Rows of % are never removed', TG_TABLE_NAME USING ERRCODE = 'integrity_constraint_violation';",
                            hash="c95a2330b33b70c11c5b8abc44140a6cede241d7",
                            level="STATEMENT",
                            operation="DELETE OR TRUNCATE",
                            pgid="pgtrigger_never_removed_92acb",
                            table="ledger_bankrule",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="bankrule",
                    trigger=pgtrigger.compiler.Trigger(
                        name="fixed_columns",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition="WHEN ((OLD.id, OLD.tenant_id, OLD.code, OLD.account_id, OLD.action, OLD.created_at) IS DISTINCT FROM (NEW.id, NEW.tenant_id, NEW.code, NEW.account_id, NEW.action, NEW.created_at))",
                            func="RAISE EXCEPTION 'These columns never change: id, tenant_id, code, account_id, action, created_at' USING ERRCODE = 'integrity_constraint_violation';",
                            hash="82d8bd1dfd8d74688fd4875ad1f9134819ff9469",
                            operation="UPDATE",
                            pgid="pgtrigger_fixed_columns_c4755",
                            table="ledger_bankrule",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="bankrule",
                    trigger=pgtrigger.compiler.Trigger(
                        name="audit_created",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="\n        INSERT INTO ledger_auditevent (\n            tenant_id, at, actor, approver, request_id, verb, kind, subject_id, subject, before,\n            after)\n        WITH who AS MATERIALIZED (SELECT convert_from(decode(substring(\n            right(current_query(), 4000) FROM '/[*]audit ([0-9a-f]+)[*]/$'), 'hex'), 'UTF8'\n        )::json AS tag)\n        SELECT r.tenant_id, COALESCE((tag ->> 'at')::timestamptz, clock_timestamp()),\n            COALESCE(tag ->> 'actor', 'database:' || session_user), tag ->> 'approver',\n            (tag ->> 'request')::uuid, 'created', 'ledger.bankrule', r.id::text, r.code, NULL, (to_jsonb(r))\n        FROM who, added r WHERE true;\n        RETURN NULL;\n    ",
                            hash="59b7004da6d7b64b8a64c938c2822d1b7a2a95d1",
                            level="STATEMENT",
                            operation="INSERT",
                            pgid="pgtrigger_audit_created_49890",
                            referencing="REFERENCING NEW TABLE AS added ",
                            table="ledger_bankrule",
                            when="AFTER",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="bankrule",
                    trigger=pgtrigger.compiler.Trigger(
                        name="audit_changed",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="\n        INSERT INTO ledger_auditevent (\n            tenant_id, at, actor, approver, request_id, verb, kind, subject_id, subject, before,\n            after)\n        WITH who AS MATERIALIZED (SELECT convert_from(decode(substring(\n            right(current_query(), 4000) FROM '/[*]audit ([0-9a-f]+)[*]/$'), 'hex'), 'UTF8'\n        )::json AS tag)\n        SELECT r.tenant_id, COALESCE((tag ->> 'at')::timestamptz, clock_timestamp()),\n            COALESCE(tag ->> 'actor', 'database:' || session_user), tag ->> 'approver',\n            (tag ->> 'request')::uuid, CASE TG_OP WHEN 'UPDATE' THEN 'changed' ELSE 'removed' END, 'ledger.bankrule', r.id::text, r.code, (to_jsonb(OLD)), (to_jsonb(NEW))\n        FROM who, (SELECT OLD.*) r WHERE (to_jsonb(OLD)) IS DISTINCT FROM (to_jsonb(NEW));\n        RETURN NULL;\n    ",
                            hash="99bbd5adaa203e634c5e6545b33919d8d768ced9",
                            operation="UPDATE OR DELETE",
                            pgid="pgtrigger_audit_changed_35b76",
                            table="ledger_bankrule",
                            when="AFTER",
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
                pgtrigger.migrations.AddTrigger(
                    model_name="monitor",
                    trigger=pgtrigger.compiler.Trigger(
                        name="never_removed",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'Rows of % are never removed', TG_TABLE_NAME USING ERRCODE = 'integrity_constraint_violation';",
                            hash="ff80d132de7139b3d0fe54b514a2ce175895486f",
                            level="STATEMENT",
                            operation="DELETE OR TRUNCATE",
                            pgid="pgtrigger_never_removed_6afc1",
                            table="ledger_monitor",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="monitor",
                    trigger=pgtrigger.compiler.Trigger(
                        name="fixed_columns",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition="WHEN ((OLD.id, OLD.tenant_id, OLD.account_id, OLD.wallet_id, OLD.wallet, OLD.below, OLD.above) IS DISTINCT FROM (NEW.id, NEW.tenant_id, NEW.account_id, NEW.wallet_id, NEW.wallet, NEW.below, NEW.above))",
                            func="RAISE EXCEPTION 'These columns never change: id, tenant_id, account_id, wallet_id, wallet, below, above' USING ERRCODE = 'integrity_constraint_violation';",
                            hash="f9849129f3cfe40391845901554cce12985d9147",
                            operation="UPDATE",
                            pgid="pgtrigger_fixed_columns_3c48d",
                            table="ledger_monitor",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="monitor",
                    trigger=pgtrigger.compiler.Trigger(
                        name="stays_removed",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition="WHEN (OLD.removed_at IS NOT NULL)",
                            func="RAISE EXCEPTION 'A monitor that was removed never changes' USING ERRCODE = 'integrity_constraint_violation';",
                            hash="c66dcd9d99793c1b4159aa9126e8cf7bdbc19989",
                            operation="UPDATE",
                            pgid="pgtrigger_stays_removed_fb2f0",
                            table="ledger_monitor",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="monitor",
                    trigger=pgtrigger.compiler.Trigger(
                        name="audit_created",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="\n        INSERT INTO ledger_auditevent (\n            tenant_id, at, actor, approver, request_id, verb, kind, subject_id, subject, before,\n            after)\n        WITH who AS MATERIALIZED (SELECT convert_from(decode(substring(\n            right(current_query(), 4000) FROM '/[*]audit ([0-9a-f]+)[*]/$'), 'hex'), 'UTF8'\n        )::json AS tag)\n        SELECT r.tenant_id, COALESCE((tag ->> 'at')::timestamptz, clock_timestamp()),\n            COALESCE(tag ->> 'actor', 'database:' || session_user), tag ->> 'approver',\n            (tag ->> 'request')::uuid, 'created', 'ledger.monitor', r.id::text, COALESCE(r.wallet, (SELECT code FROM ledger_account WHERE id = r.account_id)), NULL, (to_jsonb(r) - 'crossed' - 'times')\n        FROM who, added r WHERE true;\n        RETURN NULL;\n    ",
                            hash="6cdefe9b3c54bc7cdac8fade7699348f3f19c3d8",
                            level="STATEMENT",
                            operation="INSERT",
                            pgid="pgtrigger_audit_created_3a76a",
                            referencing="REFERENCING NEW TABLE AS added ",
                            table="ledger_monitor",
                            when="AFTER",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="monitor",
                    trigger=pgtrigger.compiler.Trigger(
                        name="audit_changed",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="\n        INSERT INTO ledger_auditevent (\n            tenant_id, at, actor, approver, request_id, verb, kind, subject_id, subject, before,\n            after)\n        WITH who AS MATERIALIZED (SELECT convert_from(decode(substring(\n            right(current_query(), 4000) FROM '/[*]audit ([0-9a-f]+)[*]/$'), 'hex'), 'UTF8'\n        )::json AS tag)\n        SELECT r.tenant_id, COALESCE((tag ->> 'at')::timestamptz, clock_timestamp()),\n            COALESCE(tag ->> 'actor', 'database:' || session_user), tag ->> 'approver',\n            (tag ->> 'request')::uuid, CASE TG_OP WHEN 'UPDATE' THEN 'changed' ELSE 'removed' END, 'ledger.monitor', r.id::text, COALESCE(r.wallet, (SELECT code FROM ledger_account WHERE id = r.account_id)), (to_jsonb(OLD) - 'crossed' - 'times'), (to_jsonb(NEW) - 'crossed' - 'times')\n        FROM who, (SELECT OLD.*) r WHERE (to_jsonb(OLD) - 'crossed' - 'times') IS DISTINCT FROM (to_jsonb(NEW) - 'crossed' - 'times');\n        RETURN NULL;\n    ",
                            hash="7b8f16ebb9786cd7404f248e9bd919916eb2c8e1",
                            operation="UPDATE OR DELETE",
                            pgid="pgtrigger_audit_changed_a6609",
                            table="ledger_monitor",
                            when="AFTER",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="reportingrate",
                    trigger=pgtrigger.compiler.Trigger(
                        name="append_only",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'Rows of % are never changed or removed', TG_TABLE_NAME USING ERRCODE = 'integrity_constraint_violation';",
                            hash="a6ed172a67dcc1005d722fb7521e340e7c143d14",
                            level="STATEMENT",
                            operation="UPDATE OR DELETE OR TRUNCATE",
                            pgid="pgtrigger_append_only_b0104",
                            table="ledger_reportingrate",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="reportingrate",
                    trigger=pgtrigger.compiler.Trigger(
                        name="fits_its_books",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="\n                    IF 2 <> (\n                        SELECT count(*) FROM ledger_asset WHERE tenant_id = NEW.tenant_id\n                            AND id IN (NEW.from_asset_id, NEW.to_asset_id)\n                    ) THEN\n                        RAISE EXCEPTION 'A rate is between two assets of its tenant' USING ERRCODE = 'integrity_constraint_violation';\n                    END IF;\n                    IF NOT NEW.after_close AND EXISTS (\n                        SELECT FROM ledger_book\n                        WHERE tenant_id = NEW.tenant_id AND closed_through >= NEW.day\n                    ) THEN\n                        RAISE EXCEPTION 'A rate inside a closed period is marked as such' USING ERRCODE = 'integrity_constraint_violation';\n                    END IF;\n                    RETURN NEW;\n                ",
                            hash="6696f9d9cff969ea0215e20fcab600e970ff24c1",
                            operation="INSERT",
                            pgid="pgtrigger_fits_its_books_4fdae",
                            table="ledger_reportingrate",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="reportingrate",
                    trigger=pgtrigger.compiler.Trigger(
                        name="audit_created",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="\n        INSERT INTO ledger_auditevent (\n            tenant_id, at, actor, approver, request_id, verb, kind, subject_id, subject, before,\n            after)\n        WITH who AS MATERIALIZED (SELECT convert_from(decode(substring(\n            right(current_query(), 4000) FROM '/[*]audit ([0-9a-f]+)[*]/$'), 'hex'), 'UTF8'\n        )::json AS tag)\n        SELECT r.tenant_id, COALESCE((tag ->> 'at')::timestamptz, clock_timestamp()),\n            COALESCE(tag ->> 'actor', 'database:' || session_user), tag ->> 'approver',\n            (tag ->> 'request')::uuid, 'created', 'ledger.reportingrate', r.id::text, (SELECT code FROM ledger_asset WHERE id = r.from_asset_id) || ' to ' || (SELECT code FROM ledger_asset WHERE id = r.to_asset_id) || to_char(r.day, ' \"on\" YYYY-MM-DD'), NULL, (to_jsonb(r))\n        FROM who, added r WHERE true;\n        RETURN NULL;\n    ",
                            hash="7caae910708d472ce5d08a5c663cd09d076deb65",
                            level="STATEMENT",
                            operation="INSERT",
                            pgid="pgtrigger_audit_created_5cb7a",
                            referencing="REFERENCING NEW TABLE AS added ",
                            table="ledger_reportingrate",
                            when="AFTER",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="reportingrate",
                    trigger=pgtrigger.compiler.Trigger(
                        name="audit_changed",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="\n        INSERT INTO ledger_auditevent (\n            tenant_id, at, actor, approver, request_id, verb, kind, subject_id, subject, before,\n            after)\n        WITH who AS MATERIALIZED (SELECT convert_from(decode(substring(\n            right(current_query(), 4000) FROM '/[*]audit ([0-9a-f]+)[*]/$'), 'hex'), 'UTF8'\n        )::json AS tag)\n        SELECT r.tenant_id, COALESCE((tag ->> 'at')::timestamptz, clock_timestamp()),\n            COALESCE(tag ->> 'actor', 'database:' || session_user), tag ->> 'approver',\n            (tag ->> 'request')::uuid, CASE TG_OP WHEN 'UPDATE' THEN 'changed' ELSE 'removed' END, 'ledger.reportingrate', r.id::text, (SELECT code FROM ledger_asset WHERE id = r.from_asset_id) || ' to ' || (SELECT code FROM ledger_asset WHERE id = r.to_asset_id) || to_char(r.day, ' \"on\" YYYY-MM-DD'), (to_jsonb(OLD)), (to_jsonb(NEW))\n        FROM who, (SELECT OLD.*) r WHERE (to_jsonb(OLD)) IS DISTINCT FROM (to_jsonb(NEW));\n        RETURN NULL;\n    ",
                            hash="f2791d2c8e833a3ff08f050ce5591a95eb082a22",
                            operation="UPDATE OR DELETE",
                            pgid="pgtrigger_audit_changed_e2d45",
                            table="ledger_reportingrate",
                            when="AFTER",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="shortlist",
                    trigger=pgtrigger.compiler.Trigger(
                        name="fixed_columns",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition="WHEN ((OLD.account_id, OLD.tenant_id) IS DISTINCT FROM (NEW.account_id, NEW.tenant_id))",
                            func="RAISE EXCEPTION 'These columns never change: account_id, tenant_id' USING ERRCODE = 'integrity_constraint_violation';",
                            hash="2a760bf5e0ad5c6642e91d9289c0d8ec69d9705a",
                            operation="UPDATE",
                            pgid="pgtrigger_fixed_columns_5a922",
                            table="ledger_shortlist",
                            when="BEFORE",
                        ),
                    ),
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
        ),
    ]
