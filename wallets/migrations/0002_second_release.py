import django.contrib.postgres.fields
import django.contrib.postgres.indexes
import django.db.models.deletion
import django.db.models.functions.comparison
import pgtrigger.compiler
import pgtrigger.migrations
from django.db import migrations, models

import ledger.clock
import ledger.ids
import ledger.models.fields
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
        ("ledger", "0002_second_release"),
        ("wallets", "0001_initial"),
    ]

    operations = [
        Together(
            [
                migrations.CreateModel(
                    name="FundsProgress",
                    fields=[
                        (
                            "tenant",
                            models.OneToOneField(
                                on_delete=django.db.models.deletion.PROTECT,
                                primary_key=True,
                                related_name="+",
                                serialize=False,
                                to="ledger.tenant",
                            ),
                        ),
                        (
                            "since",
                            models.DateField(help_text="The first day that must have a record."),
                        ),
                        (
                            "seen",
                            models.JSONField(
                                default=dict,
                                help_text="By account, its entries, statements and withdrawn statements.",
                            ),
                        ),
                    ],
                ),
                migrations.CreateModel(
                    name="FundsRecord",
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
                        ("version", models.PositiveIntegerField()),
                        (
                            "marks",
                            django.contrib.postgres.fields.ArrayField(
                                base_field=models.UUIDField(),
                                help_text="The accounts that were marked.",
                                size=None,
                            ),
                        ),
                        (
                            "figures",
                            models.JSONField(
                                help_text="Rows of `wallets.funds.position.Position`."
                            ),
                        ),
                        ("short", models.BooleanField()),
                        (
                            "lacks_bank",
                            models.BooleanField(help_text="Some money has no statement."),
                        ),
                        ("made_at", models.DateTimeField()),
                        ("made_by", models.TextField()),
                        ("digest", models.TextField()),
                        ("mailed_at", models.DateTimeField(null=True)),
                        (
                            "mailed_to",
                            django.contrib.postgres.fields.ArrayField(
                                base_field=models.TextField(), default=list, size=None
                            ),
                        ),
                        (
                            "mail_outcome",
                            models.TextField(
                                default="", help_text="Who was told, or why nobody was."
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
                        "verbose_name": "daily record",
                        "constraints": [
                            models.UniqueConstraint(
                                fields=("tenant", "day", "version"), name="funds_record_once"
                            ),
                            models.CheckConstraint(
                                condition=models.Q(("version__gte", 1)), name="funds_record_version"
                            ),
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="FundsSignature",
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
                        ("position", models.PositiveSmallIntegerField()),
                        ("digest", models.TextField(help_text="The record's.")),
                        (
                            "login",
                            models.BigIntegerField(
                                help_text="The person's id, which outlasts a change of name."
                            ),
                        ),
                        ("signed_by", models.TextField()),
                        ("role", models.CharField(max_length=20)),
                        ("signed_at", models.DateTimeField()),
                        ("note", models.TextField(blank=True)),
                        (
                            "record",
                            models.ForeignKey(
                                db_index=False,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="signatures",
                                to="wallets.fundsrecord",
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
                        "verbose_name": "signature",
                        "ordering": ["position"],
                        "constraints": [
                            models.UniqueConstraint(
                                fields=("record", "position"), name="signature_in_turn"
                            ),
                            models.UniqueConstraint(
                                fields=("record", "login"), name="signature_once_each"
                            ),
                            models.CheckConstraint(
                                condition=models.Q(("position__range", (1, 2))),
                                name="signature_one_of_two",
                            ),
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="Limit",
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
                        ("tier", models.TextField(db_collation="C")),
                        (
                            "kind",
                            models.CharField(
                                choices=[
                                    ("sent", "Sent"),
                                    ("received", "Received"),
                                    ("withdrawn", "Withdrawn"),
                                    ("balance", "Balance"),
                                ],
                                max_length=10,
                            ),
                        ),
                        (
                            "period",
                            models.CharField(
                                choices=[
                                    ("operation", "Operation"),
                                    ("day", "Day"),
                                    ("month", "Month"),
                                ],
                                max_length=10,
                                null=True,
                            ),
                        ),
                        ("max", ledger.models.fields.MoneyField()),
                        ("active", models.BooleanField(default=True)),
                        ("created_at", models.DateTimeField(default=ledger.clock.now)),
                        (
                            "asset",
                            models.ForeignKey(
                                db_index=False,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="ledger.asset",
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
                    ],
                    options={
                        "indexes": [models.Index(fields=["asset", "tier"], name="limit_by_tier")],
                        "constraints": [
                            models.UniqueConstraint(fields=("tenant", "code"), name="limit_code"),
                            models.CheckConstraint(
                                condition=models.Q(
                                    ("max__gte", 0),
                                    models.Q(
                                        models.Q(("kind", "balance"), ("period", None)),
                                        models.Q(
                                            ("kind__in", ("sent", "received", "withdrawn")),
                                            ("period__in", ["operation", "day", "month"]),
                                            ("period__isnull", False),
                                        ),
                                        _connector="OR",
                                    ),
                                ),
                                name="limit_shape",
                            ),
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="Quote",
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
                        ("amount", ledger.models.fields.MoneyField()),
                        ("to_amount", ledger.models.fields.MoneyField()),
                        ("spread_percent", models.TextField()),
                        ("rate", models.TextField(help_text="After the spread.")),
                        ("actor", models.TextField(verbose_name="made by")),
                        ("created_at", models.DateTimeField()),
                        ("expires_at", models.DateTimeField()),
                        (
                            "asset",
                            ledger.models.fields.Link(
                                db_constraint=False,
                                db_index=False,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="ledger.asset",
                            ),
                        ),
                        (
                            "base",
                            ledger.models.fields.Link(
                                db_constraint=False,
                                db_index=False,
                                help_text="The rate that applied, before the spread.",
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="wallets.rate",
                            ),
                        ),
                        (
                            "exchange_wallet",
                            ledger.models.fields.Link(
                                db_constraint=False,
                                db_index=False,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="wallets.wallet",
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
                            ledger.models.fields.Link(
                                db_constraint=False,
                                db_index=False,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="ledger.asset",
                            ),
                        ),
                    ],
                    options={
                        "indexes": [models.Index(fields=["tenant", "id"], name="quote_by_age")],
                        "constraints": [
                            models.CheckConstraint(
                                condition=models.Q(
                                    ("amount__gt", 0),
                                    ("expires_at__gt", models.F("created_at")),
                                    ("to_amount__gt", 0),
                                    models.Q(("asset", models.F("to_asset")), _negated=True),
                                ),
                                name="quote_terms",
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="Receipt",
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
                        ("reason", models.TextField(help_text="Why no wallet got it.")),
                        (
                            "status",
                            models.CharField(
                                choices=[
                                    ("pending", "Unallocated"),
                                    ("credited", "Credited"),
                                    ("sent_back", "Sent Back"),
                                ],
                                default="pending",
                                max_length=10,
                            ),
                        ),
                        ("created_at", models.DateTimeField(default=ledger.clock.now)),
                        ("ended_by", models.TextField(null=True)),
                        ("ended_at", models.DateTimeField(null=True)),
                        (
                            "entry",
                            ledger.models.fields.Link(
                                db_constraint=False,
                                db_index=False,
                                help_text="Of the bank's account, against `system:unallocated`.",
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="ledger.entry",
                            ),
                        ),
                        (
                            "line",
                            ledger.models.fields.Link(
                                db_constraint=False,
                                db_index=False,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="ledger.statementline",
                            ),
                        ),
                        (
                            "movement",
                            ledger.models.fields.Link(
                                db_constraint=False,
                                db_index=False,
                                help_text="What sent it back.",
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="ledger.movement",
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
                            "transaction",
                            ledger.models.fields.Link(
                                db_constraint=False,
                                db_index=False,
                                help_text="The credit.",
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="wallets.transaction",
                            ),
                        ),
                    ],
                    options={
                        "verbose_name": "unallocated receipt",
                        "verbose_name_plural": "unallocated money",
                        "indexes": [
                            models.Index(fields=["tenant", "id"], name="receipt_by_age"),
                            models.Index(fields=["entry"], name="receipt_by_entry"),
                            models.Index(fields=["movement"], name="receipt_by_movement"),
                            models.Index(
                                condition=models.Q(("status", "pending")),
                                fields=["tenant", "id"],
                                name="receipt_pending",
                            ),
                        ],
                        "constraints": [
                            models.UniqueConstraint(fields=("line",), name="receipt_once"),
                            models.CheckConstraint(
                                condition=models.Q(
                                    models.Q(
                                        ("status", "credited"),
                                        ("transaction", None),
                                        _connector="XOR",
                                    ),
                                    models.Q(
                                        ("status", "sent_back"),
                                        ("movement", None),
                                        _connector="XOR",
                                    ),
                                ),
                                name="receipt_ends_whole",
                            ),
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="Usage",
                    fields=[
                        (
                            "pk",
                            models.CompositePrimaryKey(
                                "owner",
                                "asset",
                                blank=True,
                                editable=False,
                                primary_key=True,
                                serialize=False,
                            ),
                        ),
                        ("day", models.DateField()),
                        ("sent_day", ledger.models.fields.MoneyField(db_default=0)),
                        ("sent_month", ledger.models.fields.MoneyField(db_default=0)),
                        ("received_day", ledger.models.fields.MoneyField(db_default=0)),
                        ("received_month", ledger.models.fields.MoneyField(db_default=0)),
                        ("withdrawn_day", ledger.models.fields.MoneyField(db_default=0)),
                        ("withdrawn_month", ledger.models.fields.MoneyField(db_default=0)),
                        (
                            "expected",
                            ledger.models.fields.MoneyField(
                                db_default=0, help_text="In pending deposits, of any day."
                            ),
                        ),
                        (
                            "asset",
                            ledger.models.fields.Link(
                                db_constraint=False,
                                db_index=False,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="ledger.asset",
                            ),
                        ),
                        (
                            "owner",
                            ledger.models.fields.Link(
                                db_constraint=False,
                                db_index=False,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="wallets.owner",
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
                        "constraints": [
                            models.CheckConstraint(
                                condition=models.Q(
                                    ("sent_day__gte", 0),
                                    ("received_day__gte", 0),
                                    ("withdrawn_day__gte", 0),
                                    ("sent_month__gte", models.F("sent_day")),
                                    ("received_month__gte", models.F("received_day")),
                                    ("withdrawn_month__gte", models.F("withdrawn_day")),
                                    ("expected__gte", 0),
                                ),
                                name="usage_figures",
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="WalletAsset",
                    fields=[],
                    options={
                        "proxy": True,
                        "default_permissions": (),
                        "indexes": [],
                        "constraints": [],
                    },
                    bases=("ledger.asset",),
                ),
                migrations.CreateModel(
                    name="WalletTenant",
                    fields=[],
                    options={
                        "proxy": True,
                        "default_permissions": (),
                        "indexes": [],
                        "constraints": [],
                    },
                    bases=("ledger.tenant",),
                ),
            ]
        ),
        Together(
            [
                pgtrigger.migrations.RemoveTrigger(
                    model_name="owner",
                    name="fixed_columns",
                ),
                pgtrigger.migrations.RemoveTrigger(
                    model_name="reservation",
                    name="fixed_columns",
                ),
                pgtrigger.migrations.RemoveTrigger(
                    model_name="transaction",
                    name="fixed_columns",
                ),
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
                    model_name="owner",
                    name="status_reason",
                    field=models.TextField(blank=True, db_default="", default=""),
                ),
                migrations.AddField(
                    model_name="owner",
                    name="tier",
                    field=models.TextField(
                        db_collation="C", help_text="Whose limits apply.", null=True
                    ),
                ),
                migrations.AddField(
                    model_name="program",
                    name="cap_changes",
                    field=models.JSONField(db_default=[], default=list),
                ),
                migrations.AddField(
                    model_name="purse",
                    name="borne",
                    field=models.JSONField(db_default=[], default=list),
                ),
                migrations.AddField(
                    model_name="reservation",
                    name="checksum",
                    field=models.BigIntegerField(null=True),
                ),
                migrations.AddField(
                    model_name="reservation",
                    name="step_ids",
                    field=django.contrib.postgres.fields.ArrayField(
                        base_field=models.UUIDField(), default=list, size=None
                    ),
                ),
                migrations.AddField(
                    model_name="transaction",
                    name="expected_amount",
                    field=ledger.models.fields.MoneyField(
                        help_text="What a deposit was made for.", null=True
                    ),
                ),
                migrations.AddField(
                    model_name="transaction",
                    name="fee_account",
                    field=ledger.models.fields.Link(
                        db_constraint=False,
                        db_index=False,
                        help_text="Empty for the system's.",
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="ledger.account",
                    ),
                ),
                migrations.AddField(
                    model_name="transaction",
                    name="fee_on_top",
                    field=models.BooleanField(default=False, help_text="The sender bears the fee."),
                ),
                migrations.AddField(
                    model_name="transaction",
                    name="terms",
                    field=models.JSONField(null=True),
                ),
                migrations.AddField(
                    model_name="wallet",
                    name="status_reason",
                    field=models.TextField(blank=True, db_default="", default=""),
                ),
                migrations.AlterField(
                    model_name="line",
                    name="entry_type",
                    field=models.CharField(
                        choices=[
                            ("credit", "Credit"),
                            ("debit", "Debit"),
                            ("transfer_in", "Transfer In"),
                            ("transfer_out", "Transfer Out"),
                            ("reserve", "Reserve"),
                            ("release", "Release"),
                            ("commit", "Commit"),
                            ("expire", "Expire"),
                            ("withdraw", "Withdraw"),
                            ("settle", "Settle"),
                            ("return", "Return"),
                            ("repay", "Repay"),
                            ("write_off", "Write-off"),
                            ("restore", "Restore"),
                            ("reinstate", "Reinstate"),
                        ],
                        max_length=12,
                        verbose_name="type",
                    ),
                ),
                migrations.AlterField(
                    model_name="transaction",
                    name="type",
                    field=models.CharField(
                        choices=[
                            ("credit", "Credit"),
                            ("debit", "Debit"),
                            ("transfer", "Transfer"),
                            ("exchange", "Exchange"),
                            ("payment", "Payment"),
                            ("withdrawal", "Withdrawal"),
                            ("deposit", "Deposit"),
                            ("external", "External"),
                            ("refund", "Refund"),
                            ("chargeback", "Chargeback"),
                            ("write_off", "Write-off"),
                            ("reserve", "Reserve"),
                            ("commit", "Commit"),
                            ("adjust", "Adjustment"),
                            ("release", "Release"),
                            ("expiry", "Expiry"),
                            ("award", "Award"),
                            ("conversion", "Conversion"),
                            ("cash_out", "Cash-out"),
                            ("reversal", "Reversal"),
                            ("settle", "Settle"),
                            ("fail", "Fail"),
                        ],
                        max_length=20,
                    ),
                ),
                migrations.AddIndex(
                    model_name="lot",
                    index=models.Index(
                        condition=models.Q(("live", True)),
                        fields=["purse", "expires_at", "withdrawable", "created_at", "id"],
                        name="lot_soonest",
                    ),
                ),
                migrations.AddIndex(
                    model_name="lot",
                    index=models.Index(
                        condition=models.Q(("live", True), ("withdrawable", True)),
                        fields=["purse", "expires_at", "withdrawable", "created_at", "id"],
                        name="lot_soonest_free",
                    ),
                ),
                migrations.AddIndex(
                    model_name="lot",
                    index=models.Index(
                        condition=models.Q(("live", True)),
                        fields=["purse", "created_at", "id"],
                        name="lot_oldest",
                    ),
                ),
                migrations.AddIndex(
                    model_name="owner",
                    index=django.contrib.postgres.indexes.GinIndex(
                        models.Func(
                            "name",
                            output_field=models.TextField(),
                            template="to_tsvector('simple'::regconfig, translate(%(expressions)s, '-+./@<&~', '        '))",
                        ),
                        condition=models.Q(("name", ""), _negated=True),
                        gin_pending_list_limit=256,
                        name="owner_by_words",
                    ),
                ),
                migrations.AddIndex(
                    model_name="owner",
                    index=django.contrib.postgres.indexes.GinIndex(
                        django.db.models.functions.comparison.Cast("metadata", models.JSONField()),
                        condition=models.Q(("metadata", {}), _negated=True),
                        gin_pending_list_limit=256,
                        name="owner_by_metadata",
                    ),
                ),
                migrations.AddIndex(
                    model_name="owner",
                    index=models.Index(
                        condition=models.Q(("type", "operator")),
                        fields=["tenant"],
                        name="operators",
                    ),
                ),
                migrations.AddIndex(
                    model_name="wallet",
                    index=django.contrib.postgres.indexes.GinIndex(
                        models.Func(
                            "name",
                            output_field=models.TextField(),
                            template="to_tsvector('simple'::regconfig, translate(%(expressions)s, '-+./@<&~', '        '))",
                        ),
                        condition=models.Q(("name", ""), _negated=True),
                        gin_pending_list_limit=256,
                        name="wallet_by_words",
                    ),
                ),
                migrations.AddIndex(
                    model_name="wallet",
                    index=django.contrib.postgres.indexes.GinIndex(
                        django.db.models.functions.comparison.Cast("metadata", models.JSONField()),
                        condition=models.Q(("metadata", {}), _negated=True),
                        gin_pending_list_limit=256,
                        name="wallet_by_metadata",
                    ),
                ),
                migrations.AddIndex(
                    model_name="wallet",
                    index=models.Index(
                        models.Func(
                            models.F("id"),
                            output_field=models.BigIntegerField(),
                            template="mod(('x' || left(encode(sha256(uuid_send(%(expressions)s)), 'hex'), 15))::bit(60)::bigint, 10000000000000000)",
                        ),
                        name="wallet_by_payment_reference",
                    ),
                ),
                migrations.AddConstraint(
                    model_name="reservation",
                    constraint=models.CheckConstraint(
                        condition=models.Q(("committed_amount__lte", models.F("amount"))),
                        name="commits_within_hold",
                    ),
                ),
                migrations.AddField(
                    model_name="transaction",
                    name="quote",
                    field=ledger.models.fields.Link(
                        db_constraint=False,
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="wallets.quote",
                    ),
                ),
                migrations.AddIndex(
                    model_name="transaction",
                    index=models.Index(fields=["tenant", "amount"], name="transaction_by_amount"),
                ),
                migrations.AddIndex(
                    model_name="transaction",
                    index=django.contrib.postgres.indexes.GinIndex(
                        models.Func(
                            "description",
                            output_field=models.TextField(),
                            template="to_tsvector('simple'::regconfig, translate(%(expressions)s, '-+./@<&~', '        '))",
                        ),
                        condition=models.Q(("description", ""), _negated=True),
                        gin_pending_list_limit=256,
                        name="transaction_by_words",
                    ),
                ),
                migrations.AddIndex(
                    model_name="transaction",
                    index=django.contrib.postgres.indexes.GinIndex(
                        django.db.models.functions.comparison.Cast("metadata", models.JSONField()),
                        condition=models.Q(("metadata", {}), _negated=True),
                        gin_pending_list_limit=256,
                        name="transaction_by_metadata",
                    ),
                ),
                migrations.AddIndex(
                    model_name="transaction",
                    index=models.Index(
                        models.Func(
                            "reference",
                            output_field=models.TextField(),
                            template="regexp_replace(lower(replace(normalize(%(expressions)s, NFKD), 'ß', 'ss')), '[^a-z0-9]+', '', 'g')",
                        ),
                        condition=models.Q(
                            ("type__in", ["deposit", "withdrawal"]), ("reference__isnull", False)
                        ),
                        name="txn_bare_reference",
                    ),
                ),
                migrations.AddIndex(
                    model_name="transaction",
                    index=models.Index(
                        models.Func(
                            "external_reference",
                            output_field=models.TextField(),
                            template="regexp_replace(lower(replace(normalize(%(expressions)s, NFKD), 'ß', 'ss')), '[^a-z0-9]+', '', 'g')",
                        ),
                        condition=models.Q(
                            ("type__in", ["deposit", "withdrawal"]),
                            ("external_reference__isnull", False),
                        ),
                        name="txn_bare_external_reference",
                    ),
                ),
                migrations.AddConstraint(
                    model_name="transaction",
                    constraint=models.UniqueConstraint(
                        condition=models.Q(("refused", False), ("type", "reversal")),
                        fields=("original",),
                        name="reversed_once",
                    ),
                ),
                migrations.AddConstraint(
                    model_name="transaction",
                    constraint=models.UniqueConstraint(
                        condition=models.Q(("quote__isnull", False), ("refused", False)),
                        fields=("quote",),
                        name="quote_used_once",
                    ),
                ),
            ]
        ),
        # The rows that exist are filled in before the guards that would forbid it.
        migrations.RunSQL([CHECKSUMS, "SET CONSTRAINTS ALL IMMEDIATE"]),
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
                    model_name="owner",
                    trigger=pgtrigger.compiler.Trigger(
                        name="fixed_columns",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition="WHEN ((OLD.id, OLD.tenant_id, OLD.code) IS DISTINCT FROM (NEW.id, NEW.tenant_id, NEW.code))",
                            func="RAISE EXCEPTION 'These columns never change: id, tenant_id, code' USING ERRCODE = 'integrity_constraint_violation';",
                            hash="98b2d5f117d61c507ccb655ba600796b27b092e4",
                            operation="UPDATE",
                            pgid="pgtrigger_fixed_columns_b83e1",
                            table="wallets_owner",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="reservation",
                    trigger=pgtrigger.compiler.Trigger(
                        name="fixed_columns",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition="WHEN ((OLD.id, OLD.purse_id, OLD.made_by_id) IS DISTINCT FROM (NEW.id, NEW.purse_id, NEW.made_by_id))",
                            func="RAISE EXCEPTION 'These columns never change: id, purse_id, made_by_id' USING ERRCODE = 'integrity_constraint_violation';",
                            hash="2a3b6e3a60921c139673b602c66d67096de2e585",
                            operation="UPDATE",
                            pgid="pgtrigger_fixed_columns_c2d50",
                            table="wallets_reservation",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="reservation",
                    trigger=pgtrigger.compiler.Trigger(
                        name="changed_by_a_step",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition="WHEN ((OLD.amount, OLD.expires_at) IS DISTINCT FROM (NEW.amount, NEW.expires_at) AND cardinality(NEW.step_ids) <= cardinality(OLD.step_ids))",
                            func="RAISE EXCEPTION 'Its amount and expiry never change, but by an adjustment' USING ERRCODE = 'integrity_constraint_violation';",
                            hash="8ee80cd098ff420c8f2a88cb0df8323a63c5c25c",
                            operation="UPDATE",
                            pgid="pgtrigger_changed_by_a_step_0078b",
                            table="wallets_reservation",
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
                        name="fixed_columns",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition="WHEN ((OLD.id, OLD.tenant_id, OLD.type, OLD.from_wallet_id, OLD.to_wallet_id, OLD.asset_id, OLD.expected_amount, OLD.fee_account_id, OLD.terms) IS DISTINCT FROM (NEW.id, NEW.tenant_id, NEW.type, NEW.from_wallet_id, NEW.to_wallet_id, NEW.asset_id, NEW.expected_amount, NEW.fee_account_id, NEW.terms))",
                            func="RAISE EXCEPTION 'These columns never change: id, tenant_id, type, from_wallet_id, to_wallet_id, asset_id, expected_amount, fee_account_id, terms' USING ERRCODE = 'integrity_constraint_violation';",
                            hash="36fb11d25e18266ddce28cbf56397c94e115f1f4",
                            operation="UPDATE",
                            pgid="pgtrigger_fixed_columns_3d747",
                            table="wallets_transaction",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="transaction",
                    trigger=pgtrigger.compiler.Trigger(
                        name="fixed_amount",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition="WHEN ((OLD.amount, OLD.fee, OLD.fee_on_top) IS DISTINCT FROM (NEW.amount, NEW.fee, NEW.fee_on_top) AND (OLD.type, NEW.status) <> ('deposit', 'succeeded'))",
                            func="RAISE EXCEPTION 'An amount and its fee never change, unless a deposit settles' USING ERRCODE = 'integrity_constraint_violation';",
                            hash="2a88cbe45dafcb02a026e8519069af138d958eb4",
                            operation="UPDATE",
                            pgid="pgtrigger_fixed_amount_72c8a",
                            table="wallets_transaction",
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
                pgtrigger.migrations.AddTrigger(
                    model_name="walletasset",
                    trigger=pgtrigger.compiler.Trigger(
                        name="scale_is_fixed_by_wallets",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition="WHEN ((OLD.scale) IS DISTINCT FROM (NEW.scale))",
                            func="\n            FOR look IN 1..2 LOOP \n            IF EXISTS (SELECT FROM \n                        wallets_program WHERE token_asset_id = OLD.id) THEN\n                RAISE EXCEPTION 'Decimal places never change once an amount depends on them: a reward program has a cap in this asset' USING ERRCODE = 'restrict_violation';\n            END IF;\n            IF EXISTS (SELECT FROM \n                        wallets_quote\n                        WHERE tenant_id = OLD.tenant_id AND OLD.id IN (asset_id, to_asset_id)) THEN\n                RAISE EXCEPTION 'Decimal places never change once an amount depends on them: a quote is in this asset' USING ERRCODE = 'restrict_violation';\n            END IF;\n            IF EXISTS (SELECT FROM wallets_limit WHERE asset_id = OLD.id) THEN\n                RAISE EXCEPTION 'Decimal places never change once an amount depends on them: a limit is in this asset' USING ERRCODE = 'restrict_violation';\n            END IF;\n            IF EXISTS (SELECT FROM \n                        wallets_transaction\n                        WHERE tenant_id = OLD.tenant_id AND OLD.id IN (asset_id, to_asset_id)) THEN\n                RAISE EXCEPTION 'Decimal places never change once an amount depends on them: a wallet transaction, perhaps a refused one, is in this asset' USING ERRCODE = 'restrict_violation';\n            END IF;\n                PERFORM pg_advisory_xact_lock(('x' || right(replace(OLD.tenant_id::text, '-', ''), 16))::bit(64)::bigint & 9223372036854775807);\n            END LOOP;\n            RETURN NEW;\n        ",
                            hash="a5045a66b39790d5d2ea214eec7b560194ab6c76",
                            operation="UPDATE",
                            pgid="pgtrigger_scale_is_fixed_by_wallets_b3bb1",
                            table="ledger_asset",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="wallettenant",
                    trigger=pgtrigger.compiler.Trigger(
                        name="zone_is_fixed_by_wallets",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition="WHEN ((OLD.timezone) IS DISTINCT FROM (NEW.timezone))",
                            func="\n            FOR look IN 1..2 LOOP \n            IF EXISTS (SELECT FROM \n                        wallets_transaction WHERE tenant_id = OLD.id) THEN\n                RAISE EXCEPTION 'A tenant keeps the time zone that its days were counted in: it has a wallet transaction, perhaps a refused one' USING ERRCODE = 'restrict_violation';\n            END IF;\n                PERFORM pg_advisory_xact_lock(('x' || right(replace(OLD.id::text, '-', ''), 16))::bit(64)::bigint & 9223372036854775807);\n            END LOOP;\n            RETURN NEW;\n        ",
                            hash="534848fd0ee6dee6fd477535333c89b774ff177d",
                            operation="UPDATE",
                            pgid="pgtrigger_zone_is_fixed_by_wallets_2d0ee",
                            table="ledger_tenant",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="fundsrecord",
                    trigger=pgtrigger.compiler.Trigger(
                        name="never_removed",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'Rows of % are never removed', TG_TABLE_NAME USING ERRCODE = 'integrity_constraint_violation';",
                            hash="53f467c7df520d0339388f42cf84f534c1522cfd",
                            level="STATEMENT",
                            operation="DELETE OR TRUNCATE",
                            pgid="pgtrigger_never_removed_2d05e",
                            table="wallets_fundsrecord",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="fundsrecord",
                    trigger=pgtrigger.compiler.Trigger(
                        name="fixed_columns",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition="WHEN ((OLD.id, OLD.tenant_id, OLD.day, OLD.version, OLD.marks, OLD.figures, OLD.short, OLD.lacks_bank, OLD.made_at, OLD.made_by, OLD.digest) IS DISTINCT FROM (NEW.id, NEW.tenant_id, NEW.day, NEW.version, NEW.marks, NEW.figures, NEW.short, NEW.lacks_bank, NEW.made_at, NEW.made_by, NEW.digest))",
                            func="RAISE EXCEPTION 'These columns never change: id, tenant_id, day, version, marks, figures, short, lacks_bank, made_at, made_by, digest' USING ERRCODE = 'integrity_constraint_violation';",
                            hash="783785e9e349415fc7f36093cada53e69736c522",
                            operation="UPDATE",
                            pgid="pgtrigger_fixed_columns_ed54e",
                            table="wallets_fundsrecord",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="fundsrecord",
                    trigger=pgtrigger.compiler.Trigger(
                        name="follows_the_last",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="\n        IF NEW.version > 1 AND NOT EXISTS (\n            SELECT FROM wallets_fundsrecord\n            WHERE (tenant_id, day, version) = (NEW.tenant_id, NEW.day, NEW.version - 1)\n        ) THEN\n            RAISE EXCEPTION 'The versions of a daily record have no gap' USING ERRCODE = 'integrity_constraint_violation';\n        END IF;\n        RETURN NEW;\n    ",
                            hash="c65e9e905f741f30da9a7ec8923aed5dbfdf1170",
                            operation="INSERT",
                            pgid="pgtrigger_follows_the_last_5bf81",
                            table="wallets_fundsrecord",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="fundsrecord",
                    trigger=pgtrigger.compiler.Trigger(
                        name="audit_created",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="\n        INSERT INTO ledger_auditevent (\n            tenant_id, at, actor, approver, request_id, verb, kind, subject_id, subject, before,\n            after)\n        WITH who AS MATERIALIZED (SELECT convert_from(decode(substring(\n            right(current_query(), 4000) FROM '/[*]audit ([0-9a-f]+)[*]/$'), 'hex'), 'UTF8'\n        )::json AS tag)\n        SELECT r.tenant_id, COALESCE((tag ->> 'at')::timestamptz, clock_timestamp()),\n            COALESCE(tag ->> 'actor', 'database:' || session_user), tag ->> 'approver',\n            (tag ->> 'request')::uuid, 'created', 'wallets.fundsrecord', r.id::text, r.day::text, NULL, (to_jsonb(r) - 'figures' - 'mailed_at' - 'mailed_to' - 'mail_outcome')\n        FROM who, added r WHERE true;\n        RETURN NULL;\n    ",
                            hash="8c429f05a412a4770f1804d1b68d5a6f161419f2",
                            level="STATEMENT",
                            operation="INSERT",
                            pgid="pgtrigger_audit_created_251be",
                            referencing="REFERENCING NEW TABLE AS added ",
                            table="wallets_fundsrecord",
                            when="AFTER",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="fundsrecord",
                    trigger=pgtrigger.compiler.Trigger(
                        name="audit_changed",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="\n        INSERT INTO ledger_auditevent (\n            tenant_id, at, actor, approver, request_id, verb, kind, subject_id, subject, before,\n            after)\n        WITH who AS MATERIALIZED (SELECT convert_from(decode(substring(\n            right(current_query(), 4000) FROM '/[*]audit ([0-9a-f]+)[*]/$'), 'hex'), 'UTF8'\n        )::json AS tag)\n        SELECT r.tenant_id, COALESCE((tag ->> 'at')::timestamptz, clock_timestamp()),\n            COALESCE(tag ->> 'actor', 'database:' || session_user), tag ->> 'approver',\n            (tag ->> 'request')::uuid, CASE TG_OP WHEN 'UPDATE' THEN 'changed' ELSE 'removed' END, 'wallets.fundsrecord', r.id::text, r.day::text, (to_jsonb(OLD) - 'figures' - 'mailed_at' - 'mailed_to' - 'mail_outcome'), (to_jsonb(NEW) - 'figures' - 'mailed_at' - 'mailed_to' - 'mail_outcome')\n        FROM who, (SELECT OLD.*) r WHERE (to_jsonb(OLD) - 'figures' - 'mailed_at' - 'mailed_to' - 'mail_outcome') IS DISTINCT FROM (to_jsonb(NEW) - 'figures' - 'mailed_at' - 'mailed_to' - 'mail_outcome');\n        RETURN NULL;\n    ",
                            hash="aa9e3e0a56cb9ea40baf1d6107a0197587a58ef1",
                            operation="UPDATE OR DELETE",
                            pgid="pgtrigger_audit_changed_41956",
                            table="wallets_fundsrecord",
                            when="AFTER",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="fundssignature",
                    trigger=pgtrigger.compiler.Trigger(
                        name="append_only",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'Rows of % are never changed or removed', TG_TABLE_NAME USING ERRCODE = 'integrity_constraint_violation';",
                            hash="8858ca79cc90c33b1295e21437b05c1ec0446dcb",
                            level="STATEMENT",
                            operation="UPDATE OR DELETE OR TRUNCATE",
                            pgid="pgtrigger_append_only_736ae",
                            table="wallets_fundssignature",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="fundssignature",
                    trigger=pgtrigger.compiler.Trigger(
                        name="fits_its_record",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="\n        IF NOT EXISTS (\n            SELECT FROM wallets_fundsrecord\n            WHERE (id, tenant_id, digest) = (NEW.record_id, NEW.tenant_id, NEW.digest)\n                AND (NEW.position > 1 OR NOT short OR btrim(NEW.note) <> '')\n        ) OR NEW.position > 1 AND NOT EXISTS (\n            SELECT FROM wallets_fundssignature WHERE record_id = NEW.record_id\n        ) THEN\n            RAISE EXCEPTION 'A signature fits its record, and the first explains any shortfall' USING ERRCODE = 'integrity_constraint_violation';\n        END IF;\n        RETURN NEW;\n    ",
                            hash="0b40fc6449cd5a7edfeb6bd3dbc583b41842d7f7",
                            operation="INSERT",
                            pgid="pgtrigger_fits_its_record_160f2",
                            table="wallets_fundssignature",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="fundssignature",
                    trigger=pgtrigger.compiler.Trigger(
                        name="audit_created",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="\n        INSERT INTO ledger_auditevent (\n            tenant_id, at, actor, approver, request_id, verb, kind, subject_id, subject, before,\n            after)\n        WITH who AS MATERIALIZED (SELECT convert_from(decode(substring(\n            right(current_query(), 4000) FROM '/[*]audit ([0-9a-f]+)[*]/$'), 'hex'), 'UTF8'\n        )::json AS tag)\n        SELECT r.tenant_id, COALESCE((tag ->> 'at')::timestamptz, clock_timestamp()),\n            COALESCE(tag ->> 'actor', 'database:' || session_user), tag ->> 'approver',\n            (tag ->> 'request')::uuid, 'created', 'wallets.fundssignature', r.id::text, (SELECT day::text FROM wallets_fundsrecord WHERE id = r.record_id), NULL, (to_jsonb(r))\n        FROM who, added r WHERE true;\n        RETURN NULL;\n    ",
                            hash="ed6d8325e08dd0554697f775464131b29356603f",
                            level="STATEMENT",
                            operation="INSERT",
                            pgid="pgtrigger_audit_created_3d699",
                            referencing="REFERENCING NEW TABLE AS added ",
                            table="wallets_fundssignature",
                            when="AFTER",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="fundssignature",
                    trigger=pgtrigger.compiler.Trigger(
                        name="audit_changed",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="\n        INSERT INTO ledger_auditevent (\n            tenant_id, at, actor, approver, request_id, verb, kind, subject_id, subject, before,\n            after)\n        WITH who AS MATERIALIZED (SELECT convert_from(decode(substring(\n            right(current_query(), 4000) FROM '/[*]audit ([0-9a-f]+)[*]/$'), 'hex'), 'UTF8'\n        )::json AS tag)\n        SELECT r.tenant_id, COALESCE((tag ->> 'at')::timestamptz, clock_timestamp()),\n            COALESCE(tag ->> 'actor', 'database:' || session_user), tag ->> 'approver',\n            (tag ->> 'request')::uuid, CASE TG_OP WHEN 'UPDATE' THEN 'changed' ELSE 'removed' END, 'wallets.fundssignature', r.id::text, (SELECT day::text FROM wallets_fundsrecord WHERE id = r.record_id), (to_jsonb(OLD)), (to_jsonb(NEW))\n        FROM who, (SELECT OLD.*) r WHERE (to_jsonb(OLD)) IS DISTINCT FROM (to_jsonb(NEW));\n        RETURN NULL;\n    ",
                            hash="4a84749e942a7f9310abfd94569e735c86199054",
                            operation="UPDATE OR DELETE",
                            pgid="pgtrigger_audit_changed_6fdd0",
                            table="wallets_fundssignature",
                            when="AFTER",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="limit",
                    trigger=pgtrigger.compiler.Trigger(
                        name="never_removed",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'Rows of % are never removed', TG_TABLE_NAME USING ERRCODE = 'integrity_constraint_violation';",
                            hash="9659987243f85b7e8d5a1ccb980a88233d435a8f",
                            level="STATEMENT",
                            operation="DELETE OR TRUNCATE",
                            pgid="pgtrigger_never_removed_bf9a1",
                            table="wallets_limit",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="limit",
                    trigger=pgtrigger.compiler.Trigger(
                        name="fixed_columns",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition="WHEN ((OLD.id, OLD.tenant_id, OLD.code, OLD.tier, OLD.asset_id, OLD.kind, OLD.period) IS DISTINCT FROM (NEW.id, NEW.tenant_id, NEW.code, NEW.tier, NEW.asset_id, NEW.kind, NEW.period))",
                            func="RAISE EXCEPTION 'These columns never change: id, tenant_id, code, tier, asset_id, kind, period' USING ERRCODE = 'integrity_constraint_violation';",
                            hash="d8917c453fffbc4a760cd6417c3e62009cdb3e46",
                            operation="UPDATE",
                            pgid="pgtrigger_fixed_columns_97da9",
                            table="wallets_limit",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="limit",
                    trigger=pgtrigger.compiler.Trigger(
                        name="audit_created",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="\n        INSERT INTO ledger_auditevent (\n            tenant_id, at, actor, approver, request_id, verb, kind, subject_id, subject, before,\n            after)\n        WITH who AS MATERIALIZED (SELECT convert_from(decode(substring(\n            right(current_query(), 4000) FROM '/[*]audit ([0-9a-f]+)[*]/$'), 'hex'), 'UTF8'\n        )::json AS tag)\n        SELECT r.tenant_id, COALESCE((tag ->> 'at')::timestamptz, clock_timestamp()),\n            COALESCE(tag ->> 'actor', 'database:' || session_user), tag ->> 'approver',\n            (tag ->> 'request')::uuid, 'created', 'wallets.limit', r.id::text, r.code, NULL, (to_jsonb(r))\n        FROM who, added r WHERE true;\n        RETURN NULL;\n    ",
                            hash="9036231f647b777fc0d6fe6d414a746b3a1f5106",
                            level="STATEMENT",
                            operation="INSERT",
                            pgid="pgtrigger_audit_created_7dc57",
                            referencing="REFERENCING NEW TABLE AS added ",
                            table="wallets_limit",
                            when="AFTER",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="limit",
                    trigger=pgtrigger.compiler.Trigger(
                        name="audit_changed",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="\n        INSERT INTO ledger_auditevent (\n            tenant_id, at, actor, approver, request_id, verb, kind, subject_id, subject, before,\n            after)\n        WITH who AS MATERIALIZED (SELECT convert_from(decode(substring(\n            right(current_query(), 4000) FROM '/[*]audit ([0-9a-f]+)[*]/$'), 'hex'), 'UTF8'\n        )::json AS tag)\n        SELECT r.tenant_id, COALESCE((tag ->> 'at')::timestamptz, clock_timestamp()),\n            COALESCE(tag ->> 'actor', 'database:' || session_user), tag ->> 'approver',\n            (tag ->> 'request')::uuid, CASE TG_OP WHEN 'UPDATE' THEN 'changed' ELSE 'removed' END, 'wallets.limit', r.id::text, r.code, (to_jsonb(OLD)), (to_jsonb(NEW))\n        FROM who, (SELECT OLD.*) r WHERE (to_jsonb(OLD)) IS DISTINCT FROM (to_jsonb(NEW));\n        RETURN NULL;\n    ",
                            hash="57ab9f70d643e6f6daaba282b45591165e849b4d",
                            operation="UPDATE OR DELETE",
                            pgid="pgtrigger_audit_changed_79094",
                            table="wallets_limit",
                            when="AFTER",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="quote",
                    trigger=pgtrigger.compiler.Trigger(
                        name="append_only",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'Rows of % are never changed or removed', TG_TABLE_NAME USING ERRCODE = 'integrity_constraint_violation';",
                            hash="1b2ebe4d963999eab07a58409c42e441a71cbb2b",
                            level="STATEMENT",
                            operation="UPDATE OR DELETE OR TRUNCATE",
                            pgid="pgtrigger_append_only_c929d",
                            table="wallets_quote",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="receipt",
                    trigger=pgtrigger.compiler.Trigger(
                        name="never_removed",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'Rows of % are never removed', TG_TABLE_NAME USING ERRCODE = 'integrity_constraint_violation';",
                            hash="24970052172806cac3bafaa5373954d9af109190",
                            level="STATEMENT",
                            operation="DELETE OR TRUNCATE",
                            pgid="pgtrigger_never_removed_507c2",
                            table="wallets_receipt",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="receipt",
                    trigger=pgtrigger.compiler.Trigger(
                        name="fixed_columns",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition="WHEN ((OLD.id, OLD.tenant_id, OLD.line_id, OLD.entry_id, OLD.reason, OLD.created_at) IS DISTINCT FROM (NEW.id, NEW.tenant_id, NEW.line_id, NEW.entry_id, NEW.reason, NEW.created_at))",
                            func="RAISE EXCEPTION 'These columns never change: id, tenant_id, line_id, entry_id, reason, created_at' USING ERRCODE = 'integrity_constraint_violation';",
                            hash="a0258a7f9c0c9b3bb6f244cf28a9e1253035f672",
                            operation="UPDATE",
                            pgid="pgtrigger_fixed_columns_dcd54",
                            table="wallets_receipt",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="receipt",
                    trigger=pgtrigger.compiler.Trigger(
                        name="ends_once",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition="WHEN (OLD.status <> 'pending')",
                            func="RAISE EXCEPTION 'A receipt that has ended never changes' USING ERRCODE = 'integrity_constraint_violation';",
                            hash="da36fbec01c034101d64bb4850411fefba64af9f",
                            operation="UPDATE",
                            pgid="pgtrigger_ends_once_b193f",
                            table="wallets_receipt",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="receipt",
                    trigger=pgtrigger.compiler.Trigger(
                        name="audit_created",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="\n        INSERT INTO ledger_auditevent (\n            tenant_id, at, actor, approver, request_id, verb, kind, subject_id, subject, before,\n            after)\n        WITH who AS MATERIALIZED (SELECT convert_from(decode(substring(\n            right(current_query(), 4000) FROM '/[*]audit ([0-9a-f]+)[*]/$'), 'hex'), 'UTF8'\n        )::json AS tag)\n        SELECT r.tenant_id, COALESCE((tag ->> 'at')::timestamptz, clock_timestamp()),\n            COALESCE(tag ->> 'actor', 'database:' || session_user), tag ->> 'approver',\n            (tag ->> 'request')::uuid, 'created', 'wallets.receipt', r.id::text, (SELECT day::text FROM ledger_statementline WHERE id = r.line_id), NULL, (to_jsonb(r))\n        FROM who, added r WHERE true;\n        RETURN NULL;\n    ",
                            hash="d20c17396b7d53f8fb0449784f5be2f7bef41b9b",
                            level="STATEMENT",
                            operation="INSERT",
                            pgid="pgtrigger_audit_created_580a1",
                            referencing="REFERENCING NEW TABLE AS added ",
                            table="wallets_receipt",
                            when="AFTER",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="receipt",
                    trigger=pgtrigger.compiler.Trigger(
                        name="audit_changed",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="\n        INSERT INTO ledger_auditevent (\n            tenant_id, at, actor, approver, request_id, verb, kind, subject_id, subject, before,\n            after)\n        WITH who AS MATERIALIZED (SELECT convert_from(decode(substring(\n            right(current_query(), 4000) FROM '/[*]audit ([0-9a-f]+)[*]/$'), 'hex'), 'UTF8'\n        )::json AS tag)\n        SELECT r.tenant_id, COALESCE((tag ->> 'at')::timestamptz, clock_timestamp()),\n            COALESCE(tag ->> 'actor', 'database:' || session_user), tag ->> 'approver',\n            (tag ->> 'request')::uuid, CASE TG_OP WHEN 'UPDATE' THEN 'changed' ELSE 'removed' END, 'wallets.receipt', r.id::text, (SELECT day::text FROM ledger_statementline WHERE id = r.line_id), (to_jsonb(OLD)), (to_jsonb(NEW))\n        FROM who, (SELECT OLD.*) r WHERE (to_jsonb(OLD)) IS DISTINCT FROM (to_jsonb(NEW));\n        RETURN NULL;\n    ",
                            hash="32b93ff3d745bedf7f04add7a07608c22f6b41b3",
                            operation="UPDATE OR DELETE",
                            pgid="pgtrigger_audit_changed_85c97",
                            table="wallets_receipt",
                            when="AFTER",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="usage",
                    trigger=pgtrigger.compiler.Trigger(
                        name="never_removed",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'Rows of % are never removed', TG_TABLE_NAME USING ERRCODE = 'integrity_constraint_violation';",
                            hash="fc6667869f312143028988a15305287109b99833",
                            level="STATEMENT",
                            operation="DELETE OR TRUNCATE",
                            pgid="pgtrigger_never_removed_9fb86",
                            table="wallets_usage",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="usage",
                    trigger=pgtrigger.compiler.Trigger(
                        name="fixed_columns",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition="WHEN ((OLD.tenant_id, OLD.owner_id, OLD.asset_id) IS DISTINCT FROM (NEW.tenant_id, NEW.owner_id, NEW.asset_id))",
                            func="RAISE EXCEPTION 'These columns never change: tenant_id, owner_id, asset_id' USING ERRCODE = 'integrity_constraint_violation';",
                            hash="e68bfb6f2af8146272d1cc956c8d39a67f763f20",
                            operation="UPDATE",
                            pgid="pgtrigger_fixed_columns_9bb60",
                            table="wallets_usage",
                            when="BEFORE",
                        ),
                    ),
                ),
            ]
        ),
    ]
