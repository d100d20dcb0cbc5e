import django.contrib.postgres.fields
import django.db.models.deletion
import pgtrigger.compiler
import pgtrigger.migrations
from django.db import migrations, models

import ledger.clock
import ledger.ids
import ledger.models.fields
from ledger.migrations._together import Together


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("ledger", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="ActiveTotal",
            fields=[
                (
                    "pk",
                    models.CompositePrimaryKey(
                        "tenant",
                        "day",
                        "asset",
                        "slot",
                        blank=True,
                        editable=False,
                        primary_key=True,
                        serialize=False,
                    ),
                ),
                ("day", models.DateField()),
                ("slot", models.SmallIntegerField()),
                ("wallets", models.BigIntegerField()),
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
            name="OutcomeTotal",
            fields=[
                (
                    "pk",
                    models.CompositePrimaryKey(
                        "tenant",
                        "day",
                        "asset",
                        "type",
                        "error_code",
                        "slot",
                        blank=True,
                        editable=False,
                        primary_key=True,
                        serialize=False,
                    ),
                ),
                ("day", models.DateField()),
                ("type", models.CharField(max_length=20)),
                ("error_code", models.TextField(help_text="Empty for those that succeeded.")),
                ("slot", models.SmallIntegerField()),
                ("transactions", models.BigIntegerField()),
                ("amount", ledger.models.fields.MoneyField()),
                ("fees", ledger.models.fields.MoneyField()),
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
            name="Owner",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=ledger.ids.new_id, editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("code", models.CharField(db_collation="C", max_length=400)),
                ("name", models.CharField(blank=True, max_length=200)),
                (
                    "status",
                    models.CharField(
                        choices=[("active", "Active"), ("frozen", "Frozen"), ("closed", "Closed")],
                        default="active",
                        max_length=10,
                    ),
                ),
                ("metadata", models.JSONField(blank=True, default=dict)),
                ("created_at", models.DateTimeField(default=ledger.clock.now)),
                (
                    "type",
                    models.CharField(
                        choices=[
                            ("customer", "Customer"),
                            ("merchant", "Merchant"),
                            ("operator", "Operator"),
                        ],
                        default="customer",
                        max_length=10,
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
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Program",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=ledger.ids.new_id, editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("code", models.CharField(db_collation="C", max_length=400)),
                ("name", models.CharField(blank=True, max_length=200)),
                ("daily_cap", ledger.models.fields.MoneyField()),
                ("created_at", models.DateTimeField(default=ledger.clock.now)),
                (
                    "book",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="ledger.book",
                    ),
                ),
                (
                    "payout_asset",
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
                (
                    "token_asset",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="ledger.asset",
                    ),
                ),
            ],
            options={
                "verbose_name": "reward program",
            },
        ),
        migrations.CreateModel(
            name="Member",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=ledger.ids.new_id, editable=False, primary_key=True, serialize=False
                    ),
                ),
                (
                    "remainder",
                    models.TextField(
                        default="0",
                        help_text="The fraction of a minor unit carried to the next conversion.",
                    ),
                ),
                ("created_at", models.DateTimeField(default=ledger.clock.now)),
                (
                    "payout_cashed_out",
                    ledger.models.fields.Link(
                        db_constraint=False,
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="ledger.account",
                    ),
                ),
                (
                    "payout_earned",
                    ledger.models.fields.Link(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="ledger.account",
                    ),
                ),
                (
                    "payout_inventory",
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
                (
                    "token_earned",
                    ledger.models.fields.Link(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="ledger.account",
                    ),
                ),
                (
                    "token_exchanged",
                    ledger.models.fields.Link(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="ledger.account",
                    ),
                ),
                (
                    "token_inventory",
                    ledger.models.fields.Link(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="ledger.account",
                    ),
                ),
                (
                    "owner",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="members",
                        to="wallets.owner",
                    ),
                ),
                (
                    "program",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="members",
                        to="wallets.program",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Purse",
            fields=[
                (
                    "id",
                    models.UUIDField(default=ledger.ids.new_id, primary_key=True, serialize=False),
                ),
                ("in_debt", models.BooleanField(default=False)),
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
                    "available",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="ledger.account",
                    ),
                ),
                (
                    "debt",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="ledger.account",
                    ),
                ),
                (
                    "in_transit",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="ledger.account",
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
                    "reserved",
                    models.OneToOneField(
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
        ),
        migrations.CreateModel(
            name="Rate",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=ledger.ids.new_id, editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("given", models.TextField(help_text="The decimal that was given.")),
                (
                    "inverted",
                    models.BooleanField(help_text="The rate is one divided by it, kept exact."),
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
        ),
        migrations.CreateModel(
            name="Reservation",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=ledger.ids.new_id, editable=False, primary_key=True, serialize=False
                    ),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("pending", "Pending"),
                            ("committed", "Committed"),
                            ("released", "Released"),
                            ("expired", "Expired"),
                        ],
                        max_length=10,
                    ),
                ),
                ("amount", ledger.models.fields.MoneyField()),
                ("committed_amount", ledger.models.fields.MoneyField(default=0)),
                ("category", models.TextField(null=True)),
                ("created_at", models.DateTimeField()),
                ("expires_at", models.DateTimeField()),
                ("ended_at", models.DateTimeField(null=True)),
                (
                    "purse",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="reservations",
                        to="wallets.purse",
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
            name="Transaction",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=ledger.ids.new_id, editable=False, primary_key=True, serialize=False
                    ),
                ),
                (
                    "type",
                    models.CharField(
                        choices=[
                            ("credit", "Credit"),
                            ("debit", "Debit"),
                            ("transfer", "Transfer"),
                            ("exchange", "Exchange"),
                            ("payment", "Payment"),
                            ("withdrawal", "Withdrawal"),
                            ("external", "External"),
                            ("refund", "Refund"),
                            ("chargeback", "Chargeback"),
                            ("write_off", "Write-off"),
                            ("reserve", "Reserve"),
                            ("commit", "Commit"),
                            ("release", "Release"),
                            ("expiry", "Expiry"),
                            ("award", "Award"),
                            ("conversion", "Conversion"),
                            ("cash_out", "Cash-out"),
                            ("settle", "Settle"),
                            ("fail", "Fail"),
                        ],
                        max_length=20,
                    ),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("pending", "Pending"),
                            ("succeeded", "Succeeded"),
                            ("failed", "Failed"),
                        ],
                        max_length=10,
                    ),
                ),
                (
                    "refused",
                    models.BooleanField(
                        default=False, help_text="Failed at once, and moved nothing."
                    ),
                ),
                ("amount", ledger.models.fields.MoneyField(null=True)),
                ("to_amount", ledger.models.fields.MoneyField(null=True)),
                ("rate", models.TextField(null=True)),
                ("fee", ledger.models.fields.MoneyField(default=0)),
                ("splits", models.JSONField(default=list)),
                ("category", models.TextField(null=True)),
                (
                    "movement_ids",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.UUIDField(), default=list, size=None
                    ),
                ),
                ("description", models.TextField(default="")),
                ("reference", models.TextField(db_collation="C", null=True)),
                ("reason", models.TextField(null=True)),
                ("metadata", models.JSONField(default=dict)),
                ("network", models.TextField(null=True)),
                ("external_reference", models.TextField(db_collation="C", null=True)),
                ("error_code", models.TextField(null=True)),
                ("error_description", models.TextField(null=True)),
                ("error_data", models.JSONField(null=True)),
                ("actor", models.TextField(verbose_name="made by")),
                (
                    "completed_by",
                    models.TextField(help_text="Who settled or failed it.", null=True),
                ),
                (
                    "completion",
                    models.JSONField(
                        default=dict, help_text="Their description, reference, metadata."
                    ),
                ),
                ("created_at", models.DateTimeField()),
                ("completed_at", models.DateTimeField(null=True)),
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
                    "counter_account",
                    ledger.models.fields.Link(
                        db_constraint=False,
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="ledger.account",
                    ),
                ),
                (
                    "original",
                    ledger.models.fields.Link(
                        db_constraint=False,
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="follow_ups",
                        to="wallets.transaction",
                    ),
                ),
                (
                    "owner",
                    ledger.models.fields.Link(
                        db_constraint=False,
                        db_index=False,
                        help_text="The member, in a reward program.",
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="wallets.owner",
                    ),
                ),
                (
                    "program",
                    ledger.models.fields.Link(
                        db_constraint=False,
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="wallets.program",
                    ),
                ),
                (
                    "reservation",
                    ledger.models.fields.Link(
                        db_constraint=False,
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="wallets.reservation",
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
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="ledger.asset",
                    ),
                ),
            ],
        ),
        migrations.AddField(
            model_name="reservation",
            name="ended_by",
            field=ledger.models.fields.Link(
                db_constraint=False,
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="wallets.transaction",
            ),
        ),
        migrations.AddField(
            model_name="reservation",
            name="made_by",
            field=models.OneToOneField(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="wallets.transaction",
            ),
        ),
        migrations.CreateModel(
            name="Lot",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=ledger.ids.new_id, editable=False, primary_key=True, serialize=False
                    ),
                ),
                (
                    "standing",
                    models.BooleanField(
                        default=False, help_text="Holds the purse's ordinary money."
                    ),
                ),
                ("expires_at", models.DateTimeField(null=True)),
                (
                    "withdrawable",
                    models.BooleanField(default=True, help_text="False for all restricted money."),
                ),
                (
                    "categories",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.TextField(), default=list, size=None
                    ),
                ),
                (
                    "promotional",
                    models.BooleanField(default=False, help_text="Granted from promotions."),
                ),
                (
                    "amount",
                    ledger.models.fields.MoneyField(help_text="What it started with.", null=True),
                ),
                ("available", ledger.models.fields.MoneyField(default=0)),
                ("reserved", ledger.models.fields.MoneyField(default=0)),
                ("in_transit", ledger.models.fields.MoneyField(default=0)),
                (
                    "live",
                    models.BooleanField(
                        default=True, help_text="Standing, or with something available."
                    ),
                ),
                ("created_at", models.DateTimeField()),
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
                    "purse",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="lots",
                        to="wallets.purse",
                    ),
                ),
                (
                    "transaction",
                    ledger.models.fields.Link(
                        db_constraint=False,
                        db_index=False,
                        help_text="The credit that made it.",
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="wallets.transaction",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Wallet",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=ledger.ids.new_id, editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("code", models.CharField(db_collation="C", max_length=400)),
                ("name", models.CharField(blank=True, max_length=200)),
                (
                    "status",
                    models.CharField(
                        choices=[("active", "Active"), ("frozen", "Frozen"), ("closed", "Closed")],
                        default="active",
                        max_length=10,
                    ),
                ),
                ("metadata", models.JSONField(blank=True, default=dict)),
                ("created_at", models.DateTimeField(default=ledger.clock.now)),
                (
                    "owner",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="wallets",
                        to="wallets.owner",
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
                "abstract": False,
            },
        ),
        migrations.AddField(
            model_name="transaction",
            name="exchange_wallet",
            field=ledger.models.fields.Link(
                db_constraint=False,
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="wallets.wallet",
            ),
        ),
        migrations.AddField(
            model_name="transaction",
            name="from_wallet",
            field=ledger.models.fields.Link(
                db_constraint=False,
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="wallets.wallet",
            ),
        ),
        migrations.AddField(
            model_name="transaction",
            name="to_wallet",
            field=ledger.models.fields.Link(
                db_constraint=False,
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="wallets.wallet",
            ),
        ),
        migrations.AddField(
            model_name="purse",
            name="wallet",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="purses",
                to="wallets.wallet",
            ),
        ),
        migrations.CreateModel(
            name="Party",
            fields=[
                (
                    "pk",
                    models.CompositePrimaryKey(
                        "wallet",
                        "created_at",
                        "transaction",
                        blank=True,
                        editable=False,
                        primary_key=True,
                        serialize=False,
                    ),
                ),
                ("created_at", models.DateTimeField()),
                (
                    "at_once",
                    models.BooleanField(
                        help_text="It succeeded at once: never refused or pending."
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
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="parties",
                        to="wallets.transaction",
                    ),
                ),
                (
                    "wallet",
                    ledger.models.fields.Link(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="wallets.wallet",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Line",
            fields=[
                ("number", models.BigAutoField(primary_key=True, serialize=False)),
                ("id", models.UUIDField()),
                ("effective_at", models.DateTimeField(verbose_name="effective")),
                ("sequence", models.BigIntegerField()),
                (
                    "entry_type",
                    models.CharField(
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
                        ],
                        max_length=12,
                        verbose_name="type",
                    ),
                ),
                (
                    "direction",
                    models.CharField(
                        choices=[("debit", "Debit"), ("credit", "Credit")], max_length=6
                    ),
                ),
                ("amount", ledger.models.fields.MoneyField()),
                ("balance_before", ledger.models.fields.MoneyField()),
                ("balance_after", ledger.models.fields.MoneyField()),
                ("debt_after", ledger.models.fields.MoneyField()),
                ("lots", models.JSONField()),
                ("total_credits", ledger.models.fields.MoneyField()),
                ("total_debits", ledger.models.fields.MoneyField()),
                ("transaction_count", models.BigIntegerField()),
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
                    "movement",
                    models.ForeignKey(
                        db_index=False,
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
                    "purse",
                    ledger.models.fields.Link(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="lines",
                        to="wallets.purse",
                    ),
                ),
                (
                    "transaction",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="lines",
                        to="wallets.transaction",
                    ),
                ),
                (
                    "related_wallet",
                    ledger.models.fields.Link(
                        db_constraint=False,
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="wallets.wallet",
                    ),
                ),
                (
                    "wallet",
                    ledger.models.fields.Link(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="lines",
                        to="wallets.wallet",
                    ),
                ),
            ],
            options={
                "verbose_name": "wallet line",
            },
        ),
        Together(
            [
                pgtrigger.migrations.AddTrigger(
                    model_name="activetotal",
                    trigger=pgtrigger.compiler.Trigger(
                        name="never_removed",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'Rows of % are never removed', TG_TABLE_NAME USING ERRCODE = 'integrity_constraint_violation';",
                            hash="934accff018b6a79710876825e2adcdb7942c9c4",
                            level="STATEMENT",
                            operation="DELETE OR TRUNCATE",
                            pgid="pgtrigger_never_removed_2f17a",
                            table="wallets_activetotal",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="outcometotal",
                    trigger=pgtrigger.compiler.Trigger(
                        name="never_removed",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'Rows of % are never removed', TG_TABLE_NAME USING ERRCODE = 'integrity_constraint_violation';",
                            hash="a95f463a4ea6c23dc8b729dd6a987321d1681456",
                            level="STATEMENT",
                            operation="DELETE OR TRUNCATE",
                            pgid="pgtrigger_never_removed_3081f",
                            table="wallets_outcometotal",
                            when="BEFORE",
                        ),
                    ),
                ),
                migrations.AddIndex(
                    model_name="owner",
                    index=models.Index(fields=["tenant", "id"], name="owner_by_age"),
                ),
                migrations.AddConstraint(
                    model_name="owner",
                    constraint=models.UniqueConstraint(
                        fields=("tenant", "code"), name="owner_code"
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="owner",
                    trigger=pgtrigger.compiler.Trigger(
                        name="never_removed",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'Rows of % are never removed', TG_TABLE_NAME USING ERRCODE = 'integrity_constraint_violation';",
                            hash="969407a9f930b768a2b784752e80cc0b6cba1d10",
                            level="STATEMENT",
                            operation="DELETE OR TRUNCATE",
                            pgid="pgtrigger_never_removed_9cca0",
                            table="wallets_owner",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="owner",
                    trigger=pgtrigger.compiler.Trigger(
                        name="fixed_columns",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition="WHEN ((OLD.id, OLD.tenant_id, OLD.code, OLD.type) IS DISTINCT FROM (NEW.id, NEW.tenant_id, NEW.code, NEW.type))",
                            func="RAISE EXCEPTION 'These columns never change: id, tenant_id, code, type' USING ERRCODE = 'integrity_constraint_violation';",
                            hash="7b8da134e28659bb14e4b3f7b0a0839d2e8d320c",
                            operation="UPDATE",
                            pgid="pgtrigger_fixed_columns_b83e1",
                            table="wallets_owner",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="owner",
                    trigger=pgtrigger.compiler.Trigger(
                        name="audit_created",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="\n        INSERT INTO ledger_auditevent (\n            tenant_id, at, actor, approver, request_id, verb, kind, subject_id, subject, before,\n            after)\n        WITH who AS MATERIALIZED (SELECT convert_from(decode(substring(\n            right(current_query(), 4000) FROM '/[*]audit ([0-9a-f]+)[*]/$'), 'hex'), 'UTF8'\n        )::json AS tag)\n        SELECT r.tenant_id, COALESCE((tag ->> 'at')::timestamptz, clock_timestamp()),\n            COALESCE(tag ->> 'actor', 'database:' || session_user), tag ->> 'approver',\n            (tag ->> 'request')::uuid, 'created', 'wallets.owner', r.id::text, r.code, NULL, (to_jsonb(r))\n        FROM who, added r WHERE true;\n        RETURN NULL;\n    ",
                            hash="f6fe2dfa925b5cfeabb18704e247c2cb3a8cba4f",
                            level="STATEMENT",
                            operation="INSERT",
                            pgid="pgtrigger_audit_created_977bc",
                            referencing="REFERENCING NEW TABLE AS added ",
                            table="wallets_owner",
                            when="AFTER",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="owner",
                    trigger=pgtrigger.compiler.Trigger(
                        name="audit_changed",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="\n        INSERT INTO ledger_auditevent (\n            tenant_id, at, actor, approver, request_id, verb, kind, subject_id, subject, before,\n            after)\n        WITH who AS MATERIALIZED (SELECT convert_from(decode(substring(\n            right(current_query(), 4000) FROM '/[*]audit ([0-9a-f]+)[*]/$'), 'hex'), 'UTF8'\n        )::json AS tag)\n        SELECT r.tenant_id, COALESCE((tag ->> 'at')::timestamptz, clock_timestamp()),\n            COALESCE(tag ->> 'actor', 'database:' || session_user), tag ->> 'approver',\n            (tag ->> 'request')::uuid, CASE TG_OP WHEN 'UPDATE' THEN 'changed' ELSE 'removed' END, 'wallets.owner', r.id::text, r.code, (to_jsonb(OLD)), (to_jsonb(NEW))\n        FROM who, (SELECT OLD.*) r WHERE (to_jsonb(OLD)) IS DISTINCT FROM (to_jsonb(NEW));\n        RETURN NULL;\n    ",
                            hash="53d73aa67a13083e683ec5c567badf358c9f57f9",
                            operation="UPDATE OR DELETE",
                            pgid="pgtrigger_audit_changed_72b5e",
                            table="wallets_owner",
                            when="AFTER",
                        ),
                    ),
                ),
                migrations.AddConstraint(
                    model_name="program",
                    constraint=models.UniqueConstraint(
                        fields=("tenant", "code"), name="program_code"
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="program",
                    trigger=pgtrigger.compiler.Trigger(
                        name="never_removed",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'Rows of % are never removed', TG_TABLE_NAME USING ERRCODE = 'integrity_constraint_violation';",
                            hash="1d2eb10871341f2a25b9de5a9ca425df6fd54061",
                            level="STATEMENT",
                            operation="DELETE OR TRUNCATE",
                            pgid="pgtrigger_never_removed_dadd5",
                            table="wallets_program",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="program",
                    trigger=pgtrigger.compiler.Trigger(
                        name="fixed_columns",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition="WHEN ((OLD.id, OLD.tenant_id, OLD.code, OLD.book_id, OLD.token_asset_id, OLD.payout_asset_id) IS DISTINCT FROM (NEW.id, NEW.tenant_id, NEW.code, NEW.book_id, NEW.token_asset_id, NEW.payout_asset_id))",
                            func="RAISE EXCEPTION 'These columns never change: id, tenant_id, code, book_id, token_asset_id, payout_asset_id' USING ERRCODE = 'integrity_constraint_violation';",
                            hash="602e85b3731855c6d3f3d3280665757fa290d97a",
                            operation="UPDATE",
                            pgid="pgtrigger_fixed_columns_97375",
                            table="wallets_program",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="program",
                    trigger=pgtrigger.compiler.Trigger(
                        name="audit_created",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="\n        INSERT INTO ledger_auditevent (\n            tenant_id, at, actor, approver, request_id, verb, kind, subject_id, subject, before,\n            after)\n        WITH who AS MATERIALIZED (SELECT convert_from(decode(substring(\n            right(current_query(), 4000) FROM '/[*]audit ([0-9a-f]+)[*]/$'), 'hex'), 'UTF8'\n        )::json AS tag)\n        SELECT r.tenant_id, COALESCE((tag ->> 'at')::timestamptz, clock_timestamp()),\n            COALESCE(tag ->> 'actor', 'database:' || session_user), tag ->> 'approver',\n            (tag ->> 'request')::uuid, 'created', 'wallets.program', r.id::text, r.code, NULL, (to_jsonb(r))\n        FROM who, added r WHERE true;\n        RETURN NULL;\n    ",
                            hash="8136fcdb4e9b571f95ac6dadea5e1f7a33ecb923",
                            level="STATEMENT",
                            operation="INSERT",
                            pgid="pgtrigger_audit_created_8e0e5",
                            referencing="REFERENCING NEW TABLE AS added ",
                            table="wallets_program",
                            when="AFTER",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="program",
                    trigger=pgtrigger.compiler.Trigger(
                        name="audit_changed",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="\n        INSERT INTO ledger_auditevent (\n            tenant_id, at, actor, approver, request_id, verb, kind, subject_id, subject, before,\n            after)\n        WITH who AS MATERIALIZED (SELECT convert_from(decode(substring(\n            right(current_query(), 4000) FROM '/[*]audit ([0-9a-f]+)[*]/$'), 'hex'), 'UTF8'\n        )::json AS tag)\n        SELECT r.tenant_id, COALESCE((tag ->> 'at')::timestamptz, clock_timestamp()),\n            COALESCE(tag ->> 'actor', 'database:' || session_user), tag ->> 'approver',\n            (tag ->> 'request')::uuid, CASE TG_OP WHEN 'UPDATE' THEN 'changed' ELSE 'removed' END, 'wallets.program', r.id::text, r.code, (to_jsonb(OLD)), (to_jsonb(NEW))\n        FROM who, (SELECT OLD.*) r WHERE (to_jsonb(OLD)) IS DISTINCT FROM (to_jsonb(NEW));\n        RETURN NULL;\n    ",
                            hash="29a10f0ee470b00adccb76b813dbcd92631a5da5",
                            operation="UPDATE OR DELETE",
                            pgid="pgtrigger_audit_changed_50c3d",
                            table="wallets_program",
                            when="AFTER",
                        ),
                    ),
                ),
                migrations.AddIndex(
                    model_name="member",
                    index=models.Index(fields=["program", "id"], name="member_by_age"),
                ),
                migrations.AddConstraint(
                    model_name="member",
                    constraint=models.UniqueConstraint(
                        fields=("owner", "program"), name="member_once"
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="member",
                    trigger=pgtrigger.compiler.Trigger(
                        name="never_removed",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'Rows of % are never removed', TG_TABLE_NAME USING ERRCODE = 'integrity_constraint_violation';",
                            hash="b87f8a860c12e3b12b49438e08718ea966af402c",
                            level="STATEMENT",
                            operation="DELETE OR TRUNCATE",
                            pgid="pgtrigger_never_removed_752c4",
                            table="wallets_member",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="member",
                    trigger=pgtrigger.compiler.Trigger(
                        name="fixed_columns",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition="WHEN ((OLD.id, OLD.program_id, OLD.owner_id) IS DISTINCT FROM (NEW.id, NEW.program_id, NEW.owner_id))",
                            func="RAISE EXCEPTION 'These columns never change: id, program_id, owner_id' USING ERRCODE = 'integrity_constraint_violation';",
                            hash="1c2c7bdabb769d7a0793360232cc73c13edc7a7d",
                            operation="UPDATE",
                            pgid="pgtrigger_fixed_columns_a2d37",
                            table="wallets_member",
                            when="BEFORE",
                        ),
                    ),
                ),
                migrations.AddIndex(
                    model_name="rate",
                    index=models.Index(
                        fields=["from_asset", "to_asset", "created_at", "id"], name="rate_newest"
                    ),
                ),
                migrations.AddIndex(
                    model_name="rate",
                    index=models.Index(fields=["tenant", "id"], name="rate_by_age"),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="rate",
                    trigger=pgtrigger.compiler.Trigger(
                        name="append_only",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'Rows of % are never changed or removed', TG_TABLE_NAME USING ERRCODE = 'integrity_constraint_violation';",
                            hash="b85217994e6d083e295791d8d1ddf68397326983",
                            level="STATEMENT",
                            operation="UPDATE OR DELETE OR TRUNCATE",
                            pgid="pgtrigger_append_only_f5dc6",
                            table="wallets_rate",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="rate",
                    trigger=pgtrigger.compiler.Trigger(
                        name="audit_created",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="\n        INSERT INTO ledger_auditevent (\n            tenant_id, at, actor, approver, request_id, verb, kind, subject_id, subject, before,\n            after)\n        WITH who AS MATERIALIZED (SELECT convert_from(decode(substring(\n            right(current_query(), 4000) FROM '/[*]audit ([0-9a-f]+)[*]/$'), 'hex'), 'UTF8'\n        )::json AS tag)\n        SELECT r.tenant_id, COALESCE((tag ->> 'at')::timestamptz, clock_timestamp()),\n            COALESCE(tag ->> 'actor', 'database:' || session_user), tag ->> 'approver',\n            (tag ->> 'request')::uuid, 'created', 'wallets.rate', r.id::text, (SELECT code FROM ledger_asset WHERE id = r.from_asset_id) || ' to ' || (SELECT code FROM ledger_asset WHERE id = r.to_asset_id), NULL, (to_jsonb(r))\n        FROM who, added r WHERE true;\n        RETURN NULL;\n    ",
                            hash="8575fe42d3e54b9b64eae7b7ddb25d91946827b8",
                            level="STATEMENT",
                            operation="INSERT",
                            pgid="pgtrigger_audit_created_eeaac",
                            referencing="REFERENCING NEW TABLE AS added ",
                            table="wallets_rate",
                            when="AFTER",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="rate",
                    trigger=pgtrigger.compiler.Trigger(
                        name="audit_changed",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="\n        INSERT INTO ledger_auditevent (\n            tenant_id, at, actor, approver, request_id, verb, kind, subject_id, subject, before,\n            after)\n        WITH who AS MATERIALIZED (SELECT convert_from(decode(substring(\n            right(current_query(), 4000) FROM '/[*]audit ([0-9a-f]+)[*]/$'), 'hex'), 'UTF8'\n        )::json AS tag)\n        SELECT r.tenant_id, COALESCE((tag ->> 'at')::timestamptz, clock_timestamp()),\n            COALESCE(tag ->> 'actor', 'database:' || session_user), tag ->> 'approver',\n            (tag ->> 'request')::uuid, CASE TG_OP WHEN 'UPDATE' THEN 'changed' ELSE 'removed' END, 'wallets.rate', r.id::text, (SELECT code FROM ledger_asset WHERE id = r.from_asset_id) || ' to ' || (SELECT code FROM ledger_asset WHERE id = r.to_asset_id), (to_jsonb(OLD)), (to_jsonb(NEW))\n        FROM who, (SELECT OLD.*) r WHERE (to_jsonb(OLD)) IS DISTINCT FROM (to_jsonb(NEW));\n        RETURN NULL;\n    ",
                            hash="1cb19c2d616cbbfdafae8554191ad92a4d98816b",
                            operation="UPDATE OR DELETE",
                            pgid="pgtrigger_audit_changed_bca2a",
                            table="wallets_rate",
                            when="AFTER",
                        ),
                    ),
                ),
                migrations.AddIndex(
                    model_name="reservation",
                    index=models.Index(fields=["tenant", "id"], name="reservation_by_age"),
                ),
                migrations.AddIndex(
                    model_name="reservation",
                    index=models.Index(
                        fields=["purse", "status", "expires_at"], name="reservation_by_purse"
                    ),
                ),
                migrations.AddIndex(
                    model_name="reservation",
                    index=models.Index(
                        condition=models.Q(("status", "pending")),
                        fields=["tenant", "expires_at"],
                        name="reservation_due_by_tenant",
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="reservation",
                    trigger=pgtrigger.compiler.Trigger(
                        name="never_removed",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'Rows of % are never removed', TG_TABLE_NAME USING ERRCODE = 'integrity_constraint_violation';",
                            hash="f1419d3e0f987c9d25fc3edb826c825f067967d2",
                            level="STATEMENT",
                            operation="DELETE OR TRUNCATE",
                            pgid="pgtrigger_never_removed_8dae3",
                            table="wallets_reservation",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="reservation",
                    trigger=pgtrigger.compiler.Trigger(
                        name="fixed_columns",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition="WHEN ((OLD.id, OLD.purse_id, OLD.amount, OLD.expires_at) IS DISTINCT FROM (NEW.id, NEW.purse_id, NEW.amount, NEW.expires_at))",
                            func="RAISE EXCEPTION 'These columns never change: id, purse_id, amount, expires_at' USING ERRCODE = 'integrity_constraint_violation';",
                            hash="77d23655656a50eb5ec102557ede73621a707488",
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
                        name="ends_once",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition="WHEN (OLD.status <> 'pending')",
                            func="RAISE EXCEPTION 'A reservation that has ended never changes' USING ERRCODE = 'integrity_constraint_violation';",
                            hash="a11c25159ba3d7a49cf38877d511425909c9ec52",
                            operation="UPDATE",
                            pgid="pgtrigger_ends_once_506f1",
                            table="wallets_reservation",
                            when="BEFORE",
                        ),
                    ),
                ),
                migrations.AddIndex(
                    model_name="lot",
                    index=models.Index(fields=["purse", "live"], name="lot_by_purse"),
                ),
                migrations.AddIndex(
                    model_name="lot",
                    index=models.Index(fields=["tenant", "id"], name="lot_by_age"),
                ),
                migrations.AddIndex(
                    model_name="lot",
                    index=models.Index(
                        condition=models.Q(("expires_at__isnull", False), ("live", True)),
                        fields=["tenant", "expires_at"],
                        name="lot_expiring",
                    ),
                ),
                migrations.AddConstraint(
                    model_name="lot",
                    constraint=models.CheckConstraint(
                        condition=models.Q(
                            ("available__gte", 0),
                            ("in_transit__gte", 0),
                            ("reserved__gte", 0),
                            models.Q(
                                ("live", True),
                                models.Q(("available", 0), ("standing", False)),
                                _connector="OR",
                            ),
                        ),
                        name="lot_balances",
                    ),
                ),
                migrations.AddConstraint(
                    model_name="lot",
                    constraint=models.UniqueConstraint(
                        condition=models.Q(("standing", True)),
                        fields=("purse",),
                        name="lot_one_standing",
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="lot",
                    trigger=pgtrigger.compiler.Trigger(
                        name="never_removed",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'Rows of % are never removed', TG_TABLE_NAME USING ERRCODE = 'integrity_constraint_violation';",
                            hash="eab3bbd9f09fcd6807dc17d7cb8208dc9ae89e2f",
                            level="STATEMENT",
                            operation="DELETE OR TRUNCATE",
                            pgid="pgtrigger_never_removed_26501",
                            table="wallets_lot",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="lot",
                    trigger=pgtrigger.compiler.Trigger(
                        name="fixed_columns",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition="WHEN ((OLD.id, OLD.purse_id, OLD.standing, OLD.expires_at, OLD.withdrawable, OLD.categories) IS DISTINCT FROM (NEW.id, NEW.purse_id, NEW.standing, NEW.expires_at, NEW.withdrawable, NEW.categories))",
                            func="RAISE EXCEPTION 'These columns never change: id, purse_id, standing, expires_at, withdrawable, categories' USING ERRCODE = 'integrity_constraint_violation';",
                            hash="7c2cb4d4293a5fb6a10e49df8402486cb8493056",
                            operation="UPDATE",
                            pgid="pgtrigger_fixed_columns_d4f36",
                            table="wallets_lot",
                            when="BEFORE",
                        ),
                    ),
                ),
                migrations.AddIndex(
                    model_name="wallet",
                    index=models.Index(fields=["tenant", "id"], name="wallet_by_age"),
                ),
                migrations.AddConstraint(
                    model_name="wallet",
                    constraint=models.UniqueConstraint(
                        fields=("tenant", "code"), name="wallet_code"
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="wallet",
                    trigger=pgtrigger.compiler.Trigger(
                        name="never_removed",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'Rows of % are never removed', TG_TABLE_NAME USING ERRCODE = 'integrity_constraint_violation';",
                            hash="6f5733a0fdfc6dca979c8df17782629b5659dc11",
                            level="STATEMENT",
                            operation="DELETE OR TRUNCATE",
                            pgid="pgtrigger_never_removed_d9b44",
                            table="wallets_wallet",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="wallet",
                    trigger=pgtrigger.compiler.Trigger(
                        name="fixed_columns",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition="WHEN ((OLD.id, OLD.tenant_id, OLD.code, OLD.owner_id) IS DISTINCT FROM (NEW.id, NEW.tenant_id, NEW.code, NEW.owner_id))",
                            func="RAISE EXCEPTION 'These columns never change: id, tenant_id, code, owner_id' USING ERRCODE = 'integrity_constraint_violation';",
                            hash="eeb6b55aabf8c550517b2b028d8b3500856c664b",
                            operation="UPDATE",
                            pgid="pgtrigger_fixed_columns_13e3f",
                            table="wallets_wallet",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="wallet",
                    trigger=pgtrigger.compiler.Trigger(
                        name="audit_created",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="\n        INSERT INTO ledger_auditevent (\n            tenant_id, at, actor, approver, request_id, verb, kind, subject_id, subject, before,\n            after)\n        WITH who AS MATERIALIZED (SELECT convert_from(decode(substring(\n            right(current_query(), 4000) FROM '/[*]audit ([0-9a-f]+)[*]/$'), 'hex'), 'UTF8'\n        )::json AS tag)\n        SELECT r.tenant_id, COALESCE((tag ->> 'at')::timestamptz, clock_timestamp()),\n            COALESCE(tag ->> 'actor', 'database:' || session_user), tag ->> 'approver',\n            (tag ->> 'request')::uuid, 'created', 'wallets.wallet', r.id::text, r.code, NULL, (to_jsonb(r))\n        FROM who, added r WHERE true;\n        RETURN NULL;\n    ",
                            hash="f7991241ae6a91bae9c170022cb276e4021aced5",
                            level="STATEMENT",
                            operation="INSERT",
                            pgid="pgtrigger_audit_created_8299e",
                            referencing="REFERENCING NEW TABLE AS added ",
                            table="wallets_wallet",
                            when="AFTER",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="wallet",
                    trigger=pgtrigger.compiler.Trigger(
                        name="audit_changed",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="\n        INSERT INTO ledger_auditevent (\n            tenant_id, at, actor, approver, request_id, verb, kind, subject_id, subject, before,\n            after)\n        WITH who AS MATERIALIZED (SELECT convert_from(decode(substring(\n            right(current_query(), 4000) FROM '/[*]audit ([0-9a-f]+)[*]/$'), 'hex'), 'UTF8'\n        )::json AS tag)\n        SELECT r.tenant_id, COALESCE((tag ->> 'at')::timestamptz, clock_timestamp()),\n            COALESCE(tag ->> 'actor', 'database:' || session_user), tag ->> 'approver',\n            (tag ->> 'request')::uuid, CASE TG_OP WHEN 'UPDATE' THEN 'changed' ELSE 'removed' END, 'wallets.wallet', r.id::text, r.code, (to_jsonb(OLD)), (to_jsonb(NEW))\n        FROM who, (SELECT OLD.*) r WHERE (to_jsonb(OLD)) IS DISTINCT FROM (to_jsonb(NEW));\n        RETURN NULL;\n    ",
                            hash="26e34a9ba0cd20017e21b20a2c097b55505e2e6a",
                            operation="UPDATE OR DELETE",
                            pgid="pgtrigger_audit_changed_8bf92",
                            table="wallets_wallet",
                            when="AFTER",
                        ),
                    ),
                ),
                migrations.AddIndex(
                    model_name="transaction",
                    index=models.Index(
                        fields=["tenant", "created_at", "id"], name="transaction_by_time"
                    ),
                ),
                migrations.AddIndex(
                    model_name="transaction",
                    index=models.Index(
                        fields=["tenant", "type", "created_at", "id"], name="transaction_by_type"
                    ),
                ),
                migrations.AddIndex(
                    model_name="transaction",
                    index=models.Index(
                        condition=models.Q(("status", "succeeded"), _negated=True),
                        fields=["tenant", "status", "created_at", "id"],
                        name="transaction_unsuccessful",
                    ),
                ),
                migrations.AddIndex(
                    model_name="transaction",
                    index=models.Index(
                        condition=models.Q(("reference__isnull", False)),
                        fields=["reference"],
                        name="txn_by_reference",
                    ),
                ),
                migrations.AddIndex(
                    model_name="transaction",
                    index=models.Index(
                        condition=models.Q(("external_reference__isnull", False)),
                        fields=["external_reference"],
                        name="txn_by_external_reference",
                    ),
                ),
                migrations.AddIndex(
                    model_name="transaction",
                    index=models.Index(
                        condition=models.Q(("original__isnull", False)),
                        fields=["original"],
                        name="txn_follow_ups",
                    ),
                ),
                migrations.AddIndex(
                    model_name="transaction",
                    index=models.Index(
                        condition=models.Q(("owner__isnull", False)),
                        fields=["owner", "created_at", "id"],
                        name="txn_of_member",
                    ),
                ),
                migrations.AddConstraint(
                    model_name="transaction",
                    constraint=models.CheckConstraint(
                        condition=models.Q(
                            ("refused", False),
                            models.Q(("movement_ids", []), ("status", "failed")),
                            _connector="OR",
                        ),
                        name="refused_moves_nothing",
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="transaction",
                    trigger=pgtrigger.compiler.Trigger(
                        name="never_removed",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'Rows of % are never removed', TG_TABLE_NAME USING ERRCODE = 'integrity_constraint_violation';",
                            hash="30d22a539345c633112604960c3afb6583ef40ea",
                            level="STATEMENT",
                            operation="DELETE OR TRUNCATE",
                            pgid="pgtrigger_never_removed_92c7a",
                            table="wallets_transaction",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="transaction",
                    trigger=pgtrigger.compiler.Trigger(
                        name="fixed_columns",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition="WHEN ((OLD.id, OLD.tenant_id, OLD.type, OLD.from_wallet_id, OLD.to_wallet_id, OLD.asset_id, OLD.amount) IS DISTINCT FROM (NEW.id, NEW.tenant_id, NEW.type, NEW.from_wallet_id, NEW.to_wallet_id, NEW.asset_id, NEW.amount))",
                            func="RAISE EXCEPTION 'These columns never change: id, tenant_id, type, from_wallet_id, to_wallet_id, asset_id, amount' USING ERRCODE = 'integrity_constraint_violation';",
                            hash="1360d1929a252ec1d278d0b023fb4096dd2c657f",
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
                        name="ends_once",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition="WHEN (OLD.status <> 'pending')",
                            func="RAISE EXCEPTION 'A transaction that has ended never changes' USING ERRCODE = 'integrity_constraint_violation';",
                            hash="523b8147117d18fa8b1fa0a9e7e6b02eb4329335",
                            operation="UPDATE",
                            pgid="pgtrigger_ends_once_0df82",
                            table="wallets_transaction",
                            when="BEFORE",
                        ),
                    ),
                ),
                migrations.AddIndex(
                    model_name="purse",
                    index=models.Index(
                        condition=models.Q(("in_debt", True)),
                        fields=["tenant", "owner"],
                        name="purse_in_debt",
                    ),
                ),
                migrations.AddConstraint(
                    model_name="purse",
                    constraint=models.UniqueConstraint(
                        fields=("wallet", "asset"), name="purse_once"
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="purse",
                    trigger=pgtrigger.compiler.Trigger(
                        name="never_removed",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'Rows of % are never removed', TG_TABLE_NAME USING ERRCODE = 'integrity_constraint_violation';",
                            hash="8675279eaa88f81519af1e44803a01658f3849eb",
                            level="STATEMENT",
                            operation="DELETE OR TRUNCATE",
                            pgid="pgtrigger_never_removed_d1ef4",
                            table="wallets_purse",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="purse",
                    trigger=pgtrigger.compiler.Trigger(
                        name="fixed_columns",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition="WHEN ((OLD.tenant_id, OLD.owner_id, OLD.wallet_id, OLD.asset_id, OLD.available_id, OLD.reserved_id, OLD.in_transit_id, OLD.debt_id) IS DISTINCT FROM (NEW.tenant_id, NEW.owner_id, NEW.wallet_id, NEW.asset_id, NEW.available_id, NEW.reserved_id, NEW.in_transit_id, NEW.debt_id))",
                            func="RAISE EXCEPTION 'These columns never change: tenant_id, owner_id, wallet_id, asset_id, available_id, reserved_id, in_transit_id, debt_id' USING ERRCODE = 'integrity_constraint_violation';",
                            hash="28c28e6bfc89fa6e4d40fda673329550df745e41",
                            operation="UPDATE",
                            pgid="pgtrigger_fixed_columns_2f8cc",
                            table="wallets_purse",
                            when="BEFORE",
                        ),
                    ),
                ),
                migrations.AddIndex(
                    model_name="party",
                    index=models.Index(
                        condition=models.Q(("at_once", False)),
                        fields=["wallet", "created_at", "transaction"],
                        name="party_refused_or_pending",
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="party",
                    trigger=pgtrigger.compiler.Trigger(
                        name="append_only",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'Rows of % are never changed or removed', TG_TABLE_NAME USING ERRCODE = 'integrity_constraint_violation';",
                            hash="615ee50314aa2e24e8bd0a7d30bcf7bf632fada1",
                            level="STATEMENT",
                            operation="UPDATE OR DELETE OR TRUNCATE",
                            pgid="pgtrigger_append_only_9a04e",
                            table="wallets_party",
                            when="BEFORE",
                        ),
                    ),
                ),
                migrations.AddIndex(
                    model_name="line",
                    index=models.Index(
                        fields=["purse", "effective_at", "number"], name="line_by_purse"
                    ),
                ),
                migrations.AddIndex(
                    model_name="line",
                    index=models.Index(
                        fields=["wallet", "effective_at", "number"], name="line_by_wallet"
                    ),
                ),
                migrations.AddIndex(
                    model_name="line",
                    index=models.Index(
                        fields=["wallet", "entry_type", "effective_at", "number"],
                        name="line_by_entry_type",
                    ),
                ),
                migrations.AddIndex(
                    model_name="line",
                    index=models.Index(
                        fields=["tenant", "effective_at", "number"], name="line_by_tenant"
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="line",
                    trigger=pgtrigger.compiler.Trigger(
                        name="append_only",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'Rows of % are never changed or removed', TG_TABLE_NAME USING ERRCODE = 'integrity_constraint_violation';",
                            hash="642d9f02c9e2d0ca731850679d80d9af16a5a282",
                            level="STATEMENT",
                            operation="UPDATE OR DELETE OR TRUNCATE",
                            pgid="pgtrigger_append_only_ba18a",
                            table="wallets_line",
                            when="BEFORE",
                        ),
                    ),
                ),
            ]
        ),
    ]
