import django.contrib.auth.models
import django.contrib.postgres.fields
import django.db.models.deletion
import django.db.models.expressions
import django.db.models.functions.math
import django.db.models.lookups
import pgtrigger.compiler
import pgtrigger.migrations
from django.conf import settings
from django.db import migrations, models

import ledger.clock
import ledger.ids
import ledger.models.fields
from ledger.migrations._together import Together


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("auth", "0012_alter_user_first_name_max_length"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Account",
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
                    "type",
                    models.CharField(
                        choices=[
                            ("asset", "Asset"),
                            ("liability", "Liability"),
                            ("equity", "Equity"),
                            ("income", "Income"),
                            ("expense", "Expense"),
                        ],
                        max_length=10,
                    ),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[("active", "Active"), ("frozen", "Frozen"), ("closed", "Closed")],
                        default="active",
                        max_length=10,
                    ),
                ),
                (
                    "min_balance",
                    ledger.models.fields.MoneyField(
                        blank=True, default=0, null=True, verbose_name="floor"
                    ),
                ),
                (
                    "managed",
                    models.BooleanField(
                        default=False,
                        help_text="Moved only by the wallet or reward program it belongs to.",
                    ),
                ),
                ("metadata", models.JSONField(blank=True, default=dict)),
                ("created_at", models.DateTimeField(default=ledger.clock.now)),
                (
                    "parent",
                    models.ForeignKey(
                        blank=True,
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="children",
                        to="ledger.account",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Asset",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=ledger.ids.new_id, editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("code", models.CharField(db_collation="C", max_length=400)),
                ("name", models.CharField(blank=True, max_length=200)),
                ("scale", models.PositiveSmallIntegerField(verbose_name="decimal places")),
                ("created_at", models.DateTimeField(default=ledger.clock.now)),
            ],
        ),
        migrations.CreateModel(
            name="Book",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=ledger.ids.new_id, editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("code", models.CharField(db_collation="C", max_length=400)),
                ("name", models.CharField(blank=True, max_length=200)),
                ("closed_through", models.DateField(blank=True, null=True)),
                ("created_at", models.DateTimeField(default=ledger.clock.now)),
            ],
        ),
        migrations.CreateModel(
            name="ClosedPeriod",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=ledger.ids.new_id, editable=False, primary_key=True, serialize=False
                    ),
                ),
                (
                    "first_day",
                    models.DateField(help_text="Empty for the book's first period.", null=True),
                ),
                ("through", models.DateField()),
                ("closed_at", models.DateTimeField()),
                ("closed_by", models.TextField()),
                (
                    "book",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="ledger.book",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="IssuedPassword",
            fields=[
                (
                    "user",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="issued_password",
                        serialize=False,
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                ("hashed", models.TextField()),
            ],
        ),
        migrations.CreateModel(
            name="Tenant",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=ledger.ids.new_id, editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("slug", models.SlugField(max_length=63, unique=True)),
                ("name", models.CharField(max_length=200)),
                (
                    "timezone",
                    models.CharField(default="UTC", max_length=64, verbose_name="time zone"),
                ),
                ("four_eyes", models.BooleanField(db_default=True, default=True)),
                (
                    "requires_two_factor",
                    models.BooleanField(
                        db_default=False, default=False, verbose_name="requires two-factor codes"
                    ),
                ),
                ("created_at", models.DateTimeField(default=ledger.clock.now, editable=False)),
            ],
        ),
        migrations.CreateModel(
            name="Upload",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=ledger.ids.new_id, editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("name", models.TextField()),
                ("size", models.IntegerField()),
                ("content", models.BinaryField()),
                ("uploaded_by", models.TextField()),
                ("uploaded_at", models.DateTimeField(default=ledger.clock.now)),
            ],
        ),
        migrations.CreateModel(
            name="Verification",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=ledger.ids.new_id, editable=False, primary_key=True, serialize=False
                    ),
                ),
                (
                    "cause",
                    models.CharField(
                        choices=[
                            ("worker", "The worker"),
                            ("command", "The command"),
                            ("close", "A close"),
                        ],
                        max_length=10,
                    ),
                ),
                ("started_at", models.DateTimeField()),
                ("finished_at", models.DateTimeField()),
                ("difference_count", models.BigIntegerField()),
                (
                    "differences",
                    models.JSONField(help_text="The first of them, each as a Difference's fields."),
                ),
                ("mailed_at", models.DateTimeField(null=True)),
                (
                    "mail_outcome",
                    models.TextField(default="", help_text="Who was told, or why nobody was."),
                ),
            ],
        ),
        migrations.CreateModel(
            name="WebhookAttempt",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("at", models.DateTimeField()),
                ("duration_ms", models.IntegerField()),
                ("http_status", models.SmallIntegerField(null=True)),
                ("error", models.TextField(help_text="Empty if the event was accepted.")),
                ("answer", models.TextField(help_text="The start of the answer's body.")),
            ],
        ),
        migrations.CreateModel(
            name="WebhookDelivery",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=ledger.ids.new_id, editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("position", models.BigIntegerField()),
                ("event_id", models.TextField(db_collation="C")),
                ("event_type", models.TextField()),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("pending", "Pending"),
                            ("delivered", "Delivered"),
                            ("failed", "Failed"),
                        ],
                        max_length=20,
                    ),
                ),
                (
                    "queued_at",
                    models.DateTimeField(
                        help_text="When it was first tried, or last asked for again."
                    ),
                ),
                ("attempted_at", models.DateTimeField()),
                ("next_at", models.DateTimeField(null=True)),
            ],
            options={
                "verbose_name": "webhook delivery",
                "verbose_name_plural": "webhook deliveries",
            },
        ),
        migrations.CreateModel(
            name="WebhookEndpoint",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=ledger.ids.new_id, editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("url", models.TextField(verbose_name="URL")),
                (
                    "event_types",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.TextField(),
                        default=list,
                        help_text="Empty means all.",
                        size=None,
                    ),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("active", "Active"),
                            ("paused", "Paused"),
                            ("removed", "Removed"),
                        ],
                        default="active",
                        max_length=20,
                    ),
                ),
                ("secret", models.TextField()),
                ("previous_secret", models.TextField(default="")),
                ("secret_replaced_at", models.DateTimeField(null=True)),
                ("created_at", models.DateTimeField(default=ledger.clock.now)),
            ],
            options={
                "verbose_name": "webhook",
            },
        ),
        migrations.CreateModel(
            name="Login",
            fields=[],
            options={
                "proxy": True,
                "indexes": [],
                "constraints": [],
            },
            bases=("auth.user",),
            managers=[
                ("objects", django.contrib.auth.models.UserManager()),
            ],
        ),
        migrations.CreateModel(
            name="Balance",
            fields=[
                (
                    "account",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        primary_key=True,
                        serialize=False,
                        to="ledger.account",
                    ),
                ),
                (
                    "version",
                    models.BigIntegerField(default=0, help_text="The sequence of the last entry."),
                ),
                ("debits", ledger.models.fields.MoneyField(default=0)),
                ("credits", ledger.models.fields.MoneyField(default=0)),
                ("balance", ledger.models.fields.MoneyField(default=0)),
                ("last_hash", models.BinaryField(default=b"")),
                ("last_recorded_at", models.DateTimeField(null=True)),
                (
                    "last_day",
                    models.DateField(
                        help_text="The latest effective day with an entry.", null=True
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="ApprovalRequest",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=ledger.ids.new_id, editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("action", models.TextField()),
                ("subject_id", models.TextField()),
                ("data", models.JSONField(help_text="The form, as it was sent.")),
                (
                    "key",
                    models.TextField(
                        help_text="The form's, so that sending it twice makes one request."
                    ),
                ),
                ("title", models.TextField()),
                ("requested_at", models.DateTimeField(default=ledger.clock.now)),
                ("requested_preview", models.JSONField()),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("pending", "Waiting"),
                            ("ready", "To collect"),
                            ("done", "Approved"),
                            ("rejected", "Rejected"),
                            ("withdrawn", "Withdrawn"),
                            ("refused", "Refused"),
                        ],
                        default="pending",
                        max_length=10,
                    ),
                ),
                ("approved_at", models.DateTimeField(null=True)),
                ("approved_preview", models.JSONField(null=True)),
                ("ended_at", models.DateTimeField(null=True)),
                (
                    "reason",
                    models.TextField(default="", help_text="Why it was rejected or refused."),
                ),
                ("result_address", models.TextField(default="")),
                (
                    "approver",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "ended_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "requester",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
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
                "verbose_name": "approval",
            },
        ),
        migrations.AddField(
            model_name="account",
            name="asset",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="ledger.asset",
            ),
        ),
        migrations.AddField(
            model_name="account",
            name="book",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="ledger.book",
            ),
        ),
        migrations.CreateModel(
            name="Seal",
            fields=[
                (
                    "period",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        primary_key=True,
                        serialize=False,
                        to="ledger.closedperiod",
                    ),
                ),
                ("format", models.TextField()),
                ("entry_count", models.BigIntegerField()),
                ("entries_digest", models.BinaryField()),
                ("account_count", models.BigIntegerField()),
                ("balances_digest", models.BinaryField()),
                (
                    "previous_digest",
                    models.BinaryField(help_text="Empty for the book's first seal."),
                ),
                ("digest", models.BinaryField()),
                ("sealed_at", models.DateTimeField()),
            ],
        ),
        migrations.CreateModel(
            name="Match",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=ledger.ids.new_id, editable=False, primary_key=True, serialize=False
                    ),
                ),
                (
                    "last_day",
                    models.DateField(help_text="Its items are open in reports of earlier days."),
                ),
                (
                    "brought_forward",
                    ledger.models.fields.MoneyField(
                        default=0,
                        help_text="Entries less lines, if they are set against the opening balances.",
                    ),
                ),
                ("digest", models.TextField(help_text="Of its items' ids.")),
                ("reason", models.TextField()),
                ("made_by", models.TextField()),
                ("made_at", models.DateTimeField(default=ledger.clock.now)),
                ("undone_by", models.TextField(null=True)),
                ("undone_at", models.DateTimeField(null=True)),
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
                "verbose_name_plural": "matches",
            },
        ),
        migrations.CreateModel(
            name="Movement",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=ledger.ids.new_id, editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("effective_at", models.DateTimeField(verbose_name="effective")),
                ("recorded_at", models.DateTimeField(verbose_name="recorded")),
                ("day", models.DateField(help_text="The tenant's day of the effective time.")),
                ("entry_count", models.SmallIntegerField()),
                (
                    "origin_id",
                    models.UUIDField(
                        help_text="What made it, such as a wallet transaction.", null=True
                    ),
                ),
                ("description", models.TextField()),
                ("reference", models.TextField(db_collation="C", null=True)),
                ("reason", models.TextField()),
                ("metadata", models.TextField()),
                ("actor", models.TextField(verbose_name="posted by")),
                ("salt", models.BinaryField()),
                ("text_digest", models.BinaryField()),
                (
                    "book",
                    ledger.models.fields.Link(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="ledger.book",
                    ),
                ),
                (
                    "replacement",
                    ledger.models.fields.Link(
                        db_constraint=False,
                        db_index=False,
                        help_text="What was posted together with this reversal.",
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="ledger.movement",
                    ),
                ),
                (
                    "replaces",
                    ledger.models.fields.Link(
                        db_constraint=False,
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="ledger.movement",
                    ),
                ),
                (
                    "reverses",
                    ledger.models.fields.Link(
                        db_constraint=False,
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="reversals",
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
            ],
        ),
        migrations.CreateModel(
            name="Entry",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=ledger.ids.new_id, editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("effective_at", models.DateTimeField(verbose_name="effective")),
                ("recorded_at", models.DateTimeField(verbose_name="recorded")),
                ("sequence", models.BigIntegerField()),
                ("position", models.SmallIntegerField()),
                (
                    "direction",
                    models.CharField(
                        choices=[("debit", "Debit"), ("credit", "Credit")], max_length=6
                    ),
                ),
                ("amount", ledger.models.fields.MoneyField()),
                ("balance_before", ledger.models.fields.MoneyField()),
                ("balance_after", ledger.models.fields.MoneyField()),
                ("client_id", models.TextField(db_collation="C", null=True)),
                ("hash", models.BinaryField()),
                (
                    "account",
                    ledger.models.fields.Link(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="entries",
                        to="ledger.account",
                    ),
                ),
                (
                    "previous_entry",
                    ledger.models.fields.Link(
                        db_constraint=False,
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="ledger.entry",
                    ),
                ),
                (
                    "reversal_of",
                    ledger.models.fields.Link(
                        db_constraint=False,
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="reversals",
                        to="ledger.entry",
                    ),
                ),
                (
                    "movement",
                    ledger.models.fields.Link(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="entries",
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
            ],
            options={
                "verbose_name_plural": "entries",
            },
        ),
        migrations.CreateModel(
            name="RecoveryCode",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("digest", models.BinaryField()),
                (
                    "user",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="recovery_codes",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Schedule",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=ledger.ids.new_id, editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("entries", models.JSONField()),
                ("description", models.TextField()),
                ("reference", models.TextField(null=True)),
                ("metadata", models.TextField()),
                (
                    "frequency",
                    models.CharField(
                        choices=[
                            ("once", "Once"),
                            ("daily", "Daily"),
                            ("weekly", "Weekly"),
                            ("monthly", "Monthly"),
                        ],
                        max_length=10,
                    ),
                ),
                ("starts_on", models.DateField()),
                ("ends_on", models.DateField(null=True)),
                ("month_end", models.BooleanField(help_text="On the last day of every month.")),
                (
                    "key_secret",
                    models.TextField(help_text="Never shown, so no caller can take its keys."),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("active", "Active"),
                            ("finished", "Finished"),
                            ("stopped", "Stopped"),
                        ],
                        max_length=10,
                    ),
                ),
                ("next_on", models.DateField(null=True)),
                ("created_at", models.DateTimeField()),
                ("created_by", models.TextField()),
                ("stopped_at", models.DateTimeField(null=True)),
                ("stopped_by", models.TextField(null=True)),
                (
                    "book",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="ledger.book",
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
            ],
        ),
        migrations.CreateModel(
            name="Statement",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=ledger.ids.new_id, editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("file_name", models.TextField()),
                ("format", models.TextField()),
                ("bank_account", models.TextField()),
                ("first_day", models.DateField()),
                ("last_day", models.DateField()),
                ("opening", ledger.models.fields.MoneyField(null=True)),
                ("closing", ledger.models.fields.MoneyField(null=True)),
                (
                    "balances",
                    models.JSONField(
                        help_text="Each day with the bank's balance at its end, as text."
                    ),
                ),
                ("line_count", models.IntegerField()),
                ("new_count", models.IntegerField(help_text="The lines that no earlier file had.")),
                ("imported_by", models.TextField()),
                ("imported_at", models.DateTimeField(default=ledger.clock.now)),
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
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="ledger.tenant",
                    ),
                ),
            ],
            options={
                "verbose_name": "bank statement",
            },
        ),
        migrations.CreateModel(
            name="StatementLine",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=ledger.ids.new_id, editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("day", models.DateField()),
                ("amount", ledger.models.fields.MoneyField()),
                ("description", models.TextField()),
                ("reference", models.TextField(null=True)),
                ("bank_id", models.TextField()),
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
                    "statement",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="lines",
                        to="ledger.statement",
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
            name="MatchItem",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "entry",
                    models.OneToOneField(
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="ledger.entry",
                    ),
                ),
                (
                    "match",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="items",
                        to="ledger.match",
                    ),
                ),
                (
                    "line",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="matched",
                        to="ledger.statementline",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Occurrence",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=ledger.ids.new_id, editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("day", models.DateField()),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("posted", "Posted"),
                            ("refused", "Refused"),
                            ("skipped", "Skipped"),
                        ],
                        max_length=10,
                    ),
                ),
                ("error_code", models.TextField(null=True)),
                ("error_description", models.TextField(null=True)),
                (
                    "decided_at",
                    models.DateTimeField(help_text="When it was last tried, or skipped."),
                ),
                ("decided_by", models.TextField()),
                (
                    "movement",
                    ledger.models.fields.Link(
                        db_constraint=False,
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="ledger.movement",
                    ),
                ),
                (
                    "schedule",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="occurrences",
                        to="ledger.schedule",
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
        ),
        migrations.CreateModel(
            name="Membership",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "role",
                    models.CharField(
                        choices=[
                            ("viewer", "Viewer"),
                            ("preparer", "Preparer"),
                            ("approver", "Approver"),
                            ("administrator", "Administrator"),
                        ],
                        max_length=20,
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="memberships",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "tenant",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="memberships",
                        to="ledger.tenant",
                    ),
                ),
            ],
            options={
                "verbose_name": "staff member",
                "verbose_name_plural": "staff",
            },
        ),
        migrations.CreateModel(
            name="JobRun",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=50)),
                ("started_at", models.DateTimeField()),
                (
                    "finished_at",
                    models.DateTimeField(
                        help_text="Empty while it runs, or if it died.", null=True
                    ),
                ),
                ("next_at", models.DateTimeField()),
                ("outcome", models.TextField(help_text="What the last successful run did.")),
                (
                    "failing",
                    models.BooleanField(
                        default=False, help_text="The last run ended in the error."
                    ),
                ),
                ("error", models.TextField()),
                ("error_at", models.DateTimeField(null=True)),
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
                "verbose_name": "job",
            },
        ),
        migrations.CreateModel(
            name="IdempotencyKey",
            fields=[
                (
                    "pk",
                    models.CompositePrimaryKey(
                        "tenant",
                        "key",
                        blank=True,
                        editable=False,
                        primary_key=True,
                        serialize=False,
                    ),
                ),
                ("key", models.TextField(db_collation="C")),
                ("fingerprint", models.BinaryField()),
                ("result_id", models.UUIDField()),
                ("claimed_at", models.DateTimeField()),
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
            name="FileRun",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=ledger.ids.new_id, editable=False, primary_key=True, serialize=False
                    ),
                ),
                (
                    "file_name",
                    models.TextField(help_text="The upload's, so that a list reads no content."),
                ),
                ("work", models.CharField(max_length=50)),
                ("arguments", models.JSONField()),
                (
                    "key",
                    models.TextField(
                        help_text="So that sending a form twice starts one run.", null=True
                    ),
                ),
                ("actor", models.TextField()),
                ("started_at", models.DateTimeField(default=ledger.clock.now)),
                (
                    "status",
                    models.CharField(
                        choices=[("pending", "Pending"), ("done", "Done"), ("refused", "Refused")],
                        default="pending",
                        max_length=10,
                    ),
                ),
                (
                    "stage",
                    models.TextField(default="", help_text="Empty until the worker takes it."),
                ),
                ("percent", models.SmallIntegerField(default=0)),
                ("result", models.JSONField(null=True)),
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
                "verbose_name": "import",
            },
        ),
        migrations.CreateModel(
            name="EventGroup",
            fields=[
                ("number", models.BigAutoField(primary_key=True, serialize=False)),
                (
                    "first_id",
                    models.UUIDField(
                        help_text="The first event's id. The others count on from it."
                    ),
                ),
                ("type", models.TextField()),
                ("created_at", models.DateTimeField()),
                ("size", models.IntegerField()),
                (
                    "subjects",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.UUIDField(), size=None
                    ),
                ),
                (
                    "states",
                    models.JSONField(
                        help_text="For each subject, what may change later.", null=True
                    ),
                ),
                (
                    "last_position",
                    models.BigIntegerField(help_text="Null until it is numbered.", null=True),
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
            name="DailyBalance",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("day", models.DateField()),
                ("debits", ledger.models.fields.MoneyField()),
                ("credits", ledger.models.fields.MoneyField()),
                ("closing_debits", ledger.models.fields.MoneyField()),
                ("closing_credits", ledger.models.fields.MoneyField()),
                (
                    "account",
                    ledger.models.fields.Link(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="days",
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
            name="ColumnMapping",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("layout", models.CharField(max_length=50)),
                ("signature", models.CharField(max_length=64)),
                ("columns", models.JSONField()),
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
        ),
        migrations.AddField(
            model_name="closedperiod",
            name="tenant",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="ledger.tenant"
            ),
        ),
        migrations.CreateModel(
            name="ChildTotal",
            fields=[
                (
                    "pk",
                    models.CompositePrimaryKey(
                        "parent",
                        "day",
                        "slot",
                        blank=True,
                        editable=False,
                        primary_key=True,
                        serialize=False,
                    ),
                ),
                ("day", models.DateField()),
                ("slot", models.SmallIntegerField()),
                ("debits", ledger.models.fields.MoneyField()),
                ("credits", ledger.models.fields.MoneyField()),
                (
                    "parent",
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
        ),
        migrations.AddField(
            model_name="book",
            name="tenant",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="ledger.tenant",
            ),
        ),
        migrations.CreateModel(
            name="AuditEvent",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("at", models.DateTimeField(default=ledger.clock.now)),
                ("actor", models.TextField()),
                ("approver", models.TextField(null=True)),
                (
                    "verb",
                    models.CharField(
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
                (
                    "kind",
                    models.TextField(
                        default="", help_text="The subject's model, such as ledger.account."
                    ),
                ),
                ("subject_id", models.TextField(default="")),
                (
                    "subject",
                    models.TextField(
                        default="", help_text="What the subject was called at the time."
                    ),
                ),
                ("before", models.JSONField(null=True)),
                ("after", models.JSONField(null=True)),
                (
                    "facts",
                    models.JSONField(
                        help_text="Labels and texts, of what is not a row.", null=True
                    ),
                ),
                (
                    "address",
                    models.TextField(help_text="The page of a staff action's result.", null=True),
                ),
                (
                    "key",
                    models.TextField(
                        help_text="A form's, so that a repeat is not logged again.", null=True
                    ),
                ),
                (
                    "request",
                    ledger.models.fields.Link(
                        db_constraint=False,
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="ledger.approvalrequest",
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
                "verbose_name": "audit event",
                "verbose_name_plural": "audit log",
            },
        ),
        migrations.AddField(
            model_name="asset",
            name="tenant",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="ledger.tenant",
            ),
        ),
        migrations.CreateModel(
            name="ApiKey",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=ledger.ids.new_id, editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("name", models.CharField(max_length=200)),
                ("hint", models.CharField(max_length=12, verbose_name="starts with")),
                ("digest", models.BinaryField(unique=True)),
                ("can_write", models.BooleanField()),
                ("rate_limit", models.PositiveIntegerField(default=10000)),
                ("last_used_at", models.DateTimeField(blank=True, null=True)),
                ("expires_at", models.DateTimeField(blank=True, null=True)),
                ("created_at", models.DateTimeField(default=ledger.clock.now)),
                ("revoked_at", models.DateTimeField(blank=True, null=True)),
                (
                    "tenant",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="ledger.tenant",
                    ),
                ),
            ],
            options={
                "verbose_name": "API key",
            },
        ),
        migrations.AddField(
            model_name="account",
            name="tenant",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="ledger.tenant",
            ),
        ),
        migrations.AddField(
            model_name="upload",
            name="tenant",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="ledger.tenant",
            ),
        ),
        migrations.AddField(
            model_name="filerun",
            name="upload",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="ledger.upload",
            ),
        ),
        migrations.AddField(
            model_name="verification",
            name="tenant",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="ledger.tenant",
            ),
        ),
        migrations.AddField(
            model_name="webhookattempt",
            name="tenant",
            field=ledger.models.fields.Link(
                db_constraint=False,
                db_index=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="ledger.tenant",
            ),
        ),
        migrations.AddField(
            model_name="webhookdelivery",
            name="tenant",
            field=ledger.models.fields.Link(
                db_constraint=False,
                db_index=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="ledger.tenant",
            ),
        ),
        migrations.AddField(
            model_name="webhookattempt",
            name="delivery",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="attempts",
                to="ledger.webhookdelivery",
            ),
        ),
        migrations.CreateModel(
            name="WebhookProgress",
            fields=[
                (
                    "endpoint",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        primary_key=True,
                        related_name="progress",
                        serialize=False,
                        to="ledger.webhookendpoint",
                    ),
                ),
                (
                    "position",
                    models.BigIntegerField(
                        help_text="Each event up to here was tried or not wanted."
                    ),
                ),
                (
                    "failures",
                    models.IntegerField(
                        default=0, help_text="New events failed since the last success."
                    ),
                ),
                ("failing_since", models.DateTimeField(null=True)),
                (
                    "held_until",
                    models.DateTimeField(help_text="No new event is tried before this.", null=True),
                ),
                ("worker", models.UUIDField(null=True)),
                ("leased_until", models.DateTimeField(null=True)),
            ],
        ),
        migrations.AddField(
            model_name="webhookendpoint",
            name="tenant",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="ledger.tenant"
            ),
        ),
        migrations.AddField(
            model_name="webhookdelivery",
            name="endpoint",
            field=ledger.models.fields.Link(
                db_constraint=False,
                db_index=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="ledger.webhookendpoint",
            ),
        ),
        migrations.AddField(
            model_name="balance",
            name="last_entry",
            field=ledger.models.fields.Link(
                db_constraint=False,
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="ledger.entry",
            ),
        ),
        migrations.AddField(
            model_name="balance",
            name="tenant",
            field=ledger.models.fields.Link(
                db_constraint=False,
                db_index=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="ledger.tenant",
            ),
        ),
        migrations.AddField(
            model_name="seal",
            name="tenant",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="ledger.tenant",
            ),
        ),
        migrations.AddField(
            model_name="webhookprogress",
            name="tenant",
            field=ledger.models.fields.Link(
                db_constraint=False,
                db_index=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="ledger.tenant",
            ),
        ),
        Together(
            [
                pgtrigger.migrations.AddTrigger(
                    model_name="tenant",
                    trigger=pgtrigger.compiler.Trigger(
                        name="never_removed",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'Rows of % are never removed', TG_TABLE_NAME USING ERRCODE = 'integrity_constraint_violation';",
                            hash="8c972932d1c4c25d235d53a961ebb82c7246d43e",
                            level="STATEMENT",
                            operation="DELETE OR TRUNCATE",
                            pgid="pgtrigger_never_removed_5ef60",
                            table="ledger_tenant",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="tenant",
                    trigger=pgtrigger.compiler.Trigger(
                        name="fixed_columns",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition="WHEN ((OLD.id) IS DISTINCT FROM (NEW.id))",
                            func="RAISE EXCEPTION 'These columns never change: id' USING ERRCODE = 'integrity_constraint_violation';",
                            hash="335b2040224cad77f8cf8367227343f29c8947c3",
                            operation="UPDATE",
                            pgid="pgtrigger_fixed_columns_c6691",
                            table="ledger_tenant",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="tenant",
                    trigger=pgtrigger.compiler.Trigger(
                        name="zone_is_fixed",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition="WHEN (OLD.timezone <> NEW.timezone)",
                            func="\n        IF EXISTS (SELECT FROM ledger_movement WHERE tenant_id = OLD.id) THEN\n            RAISE EXCEPTION 'A tenant keeps the time zone of its first movement' USING ERRCODE = 'integrity_constraint_violation';\n        END IF;\n        RETURN NEW;\n    ",
                            hash="c840f6ea8e8a83e10bd9b1293285b82c43c4d4fd",
                            operation="UPDATE",
                            pgid="pgtrigger_zone_is_fixed_791db",
                            table="ledger_tenant",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="tenant",
                    trigger=pgtrigger.compiler.Trigger(
                        name="audit_created",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="\n        INSERT INTO ledger_auditevent (\n            tenant_id, at, actor, approver, request_id, verb, kind, subject_id, subject, before,\n            after)\n        WITH who AS MATERIALIZED (SELECT convert_from(decode(substring(\n            right(current_query(), 4000) FROM '/[*]audit ([0-9a-f]+)[*]/$'), 'hex'), 'UTF8'\n        )::json AS tag)\n        SELECT r.id, COALESCE((tag ->> 'at')::timestamptz, clock_timestamp()),\n            COALESCE(tag ->> 'actor', 'database:' || session_user), tag ->> 'approver',\n            (tag ->> 'request')::uuid, 'created', 'ledger.tenant', r.id::text, r.slug, NULL, (to_jsonb(r))\n        FROM who, added r WHERE true;\n        RETURN NULL;\n    ",
                            hash="8ee9c66cc5d6db28a01382b5a5bd70ff7e567b6b",
                            level="STATEMENT",
                            operation="INSERT",
                            pgid="pgtrigger_audit_created_6fdb9",
                            referencing="REFERENCING NEW TABLE AS added ",
                            table="ledger_tenant",
                            when="AFTER",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="tenant",
                    trigger=pgtrigger.compiler.Trigger(
                        name="audit_changed",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="\n        INSERT INTO ledger_auditevent (\n            tenant_id, at, actor, approver, request_id, verb, kind, subject_id, subject, before,\n            after)\n        WITH who AS MATERIALIZED (SELECT convert_from(decode(substring(\n            right(current_query(), 4000) FROM '/[*]audit ([0-9a-f]+)[*]/$'), 'hex'), 'UTF8'\n        )::json AS tag)\n        SELECT r.id, COALESCE((tag ->> 'at')::timestamptz, clock_timestamp()),\n            COALESCE(tag ->> 'actor', 'database:' || session_user), tag ->> 'approver',\n            (tag ->> 'request')::uuid, CASE TG_OP WHEN 'UPDATE' THEN 'changed' ELSE 'removed' END, 'ledger.tenant', r.id::text, r.slug, (to_jsonb(OLD)), (to_jsonb(NEW))\n        FROM who, (SELECT OLD.*) r WHERE (to_jsonb(OLD)) IS DISTINCT FROM (to_jsonb(NEW));\n        RETURN NULL;\n    ",
                            hash="1afa511ccec70c7532216eeabf1259ceef63e91e",
                            operation="UPDATE OR DELETE",
                            pgid="pgtrigger_audit_changed_1375e",
                            table="ledger_tenant",
                            when="AFTER",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="login",
                    trigger=pgtrigger.compiler.Trigger(
                        name="audit_changed",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition="WHEN ((to_jsonb(OLD) - 'last_login') <> (to_jsonb(NEW) - 'last_login'))",
                            func="\n        INSERT INTO ledger_auditevent (\n            tenant_id, at, actor, approver, request_id, verb, kind, subject_id, subject, before,\n            after)\n        WITH who AS MATERIALIZED (SELECT convert_from(decode(substring(\n            right(current_query(), 4000) FROM '/[*]audit ([0-9a-f]+)[*]/$'), 'hex'), 'UTF8'\n        )::json AS tag)\n        SELECT m.tenant_id, COALESCE((tag ->> 'at')::timestamptz, clock_timestamp()),\n            COALESCE(tag ->> 'actor', 'database:' || session_user), tag ->> 'approver',\n            (tag ->> 'request')::uuid, 'changed', 'ledger.login', r.id::text, r.username, (to_jsonb(OLD) - 'password' - 'last_login'), (to_jsonb(NEW) - 'password' - 'last_login')\n                        || jsonb_strip_nulls(jsonb_build_object('password',\n                            CASE WHEN OLD.password <> NEW.password THEN 'a new one' END))\n        FROM who, (SELECT NEW.*) r JOIN ledger_membership m ON m.user_id = r.id;\n        RETURN NULL;\n    ",
                            hash="fc9e18ed8b737157bf151dfc6a76811bd9e96f90",
                            operation="UPDATE",
                            pgid="pgtrigger_audit_changed_e0532",
                            table="auth_user",
                            when="AFTER",
                        ),
                    ),
                ),
                migrations.AddConstraint(
                    model_name="matchitem",
                    constraint=models.CheckConstraint(
                        condition=models.Q(("line", None), ("entry", None), _connector="XOR"),
                        name="match_item_is_one_thing",
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="matchitem",
                    trigger=pgtrigger.compiler.Trigger(
                        name="fixed_columns",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition="WHEN ((OLD.match_id, OLD.line_id, OLD.entry_id) IS DISTINCT FROM (NEW.match_id, NEW.line_id, NEW.entry_id))",
                            func="RAISE EXCEPTION 'These columns never change: match_id, line_id, entry_id' USING ERRCODE = 'integrity_constraint_violation';",
                            hash="13b1ab00d3774ef90d5b5ff765da03b5c972eba9",
                            operation="UPDATE",
                            pgid="pgtrigger_fixed_columns_90719",
                            table="ledger_matchitem",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="matchitem",
                    trigger=pgtrigger.compiler.Trigger(
                        name="balances",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="\n    IF EXISTS (\n        SELECT FROM added i\n        LEFT JOIN LATERAL (SELECT * FROM ledger_match WHERE id = i.match_id OFFSET 0) m ON true\n        LEFT JOIN LATERAL (SELECT * FROM ledger_entry WHERE id = i.entry_id OFFSET 0) e ON true\n        LEFT JOIN LATERAL (\n            SELECT * FROM ledger_statementline WHERE id = i.line_id OFFSET 0\n        ) l ON true\n        GROUP BY i.match_id, m.brought_forward\n        HAVING bool_or((\n            COALESCE(e.account_id, l.account_id) = m.account_id AND m.undone_at IS NULL\n        ) IS NOT TRUE) OR m.brought_forward <> sum(\n            CASE e.direction WHEN 'debit' THEN e.amount WHEN 'credit' THEN -e.amount\n            ELSE -l.amount END\n        )\n    ) THEN\n        RAISE EXCEPTION 'The lines and entries of a match are of its account, and are equal' USING ERRCODE = 'integrity_constraint_violation';\n    END IF;\n RETURN NULL;",
                            hash="f81a7039db1f1d5c7972f0a42e09a775506e9a90",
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
                    model_name="matchitem",
                    trigger=pgtrigger.compiler.Trigger(
                        name="leave_together",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="\n    IF EXISTS (SELECT FROM gone JOIN ledger_matchitem USING (match_id)) THEN\n        RAISE EXCEPTION 'A match is undone as a whole' USING ERRCODE = 'integrity_constraint_violation';\n    END IF;\n RETURN NULL;",
                            hash="f25bea39e9a88b002f5390befd5d781be3ffe4c0",
                            level="STATEMENT",
                            operation="DELETE",
                            pgid="pgtrigger_leave_together_70010",
                            referencing="REFERENCING OLD TABLE AS gone ",
                            table="ledger_matchitem",
                            when="AFTER",
                        ),
                    ),
                ),
                migrations.AddIndex(
                    model_name="statementline",
                    index=models.Index(
                        fields=["account", "day", "id"], name="statement_line_by_day"
                    ),
                ),
                migrations.AddConstraint(
                    model_name="statementline",
                    constraint=models.CheckConstraint(
                        condition=models.Q(("amount", 0), _negated=True),
                        name="statement_line_moves",
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="statementline",
                    trigger=pgtrigger.compiler.Trigger(
                        name="append_only",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'Rows of % are never changed or removed', TG_TABLE_NAME USING ERRCODE = 'integrity_constraint_violation';",
                            hash="183ea0f3d7d94fb9f94ffb45bff2dd76cbb71a00",
                            level="STATEMENT",
                            operation="UPDATE OR DELETE OR TRUNCATE",
                            pgid="pgtrigger_append_only_ba1cc",
                            table="ledger_statementline",
                            when="BEFORE",
                        ),
                    ),
                ),
                migrations.AddConstraint(
                    model_name="statement",
                    constraint=models.CheckConstraint(
                        condition=models.Q(("first_day__lte", models.F("last_day"))),
                        name="statement_days",
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="statement",
                    trigger=pgtrigger.compiler.Trigger(
                        name="append_only",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'Rows of % are never changed or removed', TG_TABLE_NAME USING ERRCODE = 'integrity_constraint_violation';",
                            hash="a0aa58bdece18aec14981862b7a8599e1ced4cd8",
                            level="STATEMENT",
                            operation="UPDATE OR DELETE OR TRUNCATE",
                            pgid="pgtrigger_append_only_cc364",
                            table="ledger_statement",
                            when="BEFORE",
                        ),
                    ),
                ),
                migrations.AddIndex(
                    model_name="schedule",
                    index=models.Index(
                        condition=models.Q(("next_on__isnull", False)),
                        fields=["tenant", "next_on", "id"],
                        name="schedule_due",
                    ),
                ),
                migrations.AddConstraint(
                    model_name="schedule",
                    constraint=models.CheckConstraint(
                        condition=models.Q(
                            models.Q(("next_on__isnull", False), ("status", "active")),
                            models.Q(("next_on", None), ("status__in", ["finished", "stopped"])),
                            _connector="OR",
                        ),
                        name="schedule_status",
                    ),
                ),
                migrations.AddConstraint(
                    model_name="schedule",
                    constraint=models.CheckConstraint(
                        condition=models.Q(("ends_on__gte", models.F("starts_on"))),
                        name="schedule_days",
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="schedule",
                    trigger=pgtrigger.compiler.Trigger(
                        name="never_removed",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'Rows of % are never removed', TG_TABLE_NAME USING ERRCODE = 'integrity_constraint_violation';",
                            hash="9699c0763ac4a902ffe815912beff59092f08ec6",
                            level="STATEMENT",
                            operation="DELETE OR TRUNCATE",
                            pgid="pgtrigger_never_removed_dd9b9",
                            table="ledger_schedule",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="schedule",
                    trigger=pgtrigger.compiler.Trigger(
                        name="fixed_columns",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition="WHEN ((OLD.id, OLD.tenant_id, OLD.book_id, OLD.entries, OLD.description, OLD.reference, OLD.metadata, OLD.frequency, OLD.starts_on, OLD.ends_on, OLD.month_end, OLD.key_secret, OLD.created_by) IS DISTINCT FROM (NEW.id, NEW.tenant_id, NEW.book_id, NEW.entries, NEW.description, NEW.reference, NEW.metadata, NEW.frequency, NEW.starts_on, NEW.ends_on, NEW.month_end, NEW.key_secret, NEW.created_by))",
                            func="RAISE EXCEPTION 'These columns never change: id, tenant_id, book_id, entries, description, reference, metadata, frequency, starts_on, ends_on, month_end, key_secret, created_by' USING ERRCODE = 'integrity_constraint_violation';",
                            hash="368d99d4c22eae811236dff7a0745cc72dfca2fe",
                            operation="UPDATE",
                            pgid="pgtrigger_fixed_columns_51735",
                            table="ledger_schedule",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="schedule",
                    trigger=pgtrigger.compiler.Trigger(
                        name="audit_created",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="\n        INSERT INTO ledger_auditevent (\n            tenant_id, at, actor, approver, request_id, verb, kind, subject_id, subject, before,\n            after)\n        WITH who AS MATERIALIZED (SELECT convert_from(decode(substring(\n            right(current_query(), 4000) FROM '/[*]audit ([0-9a-f]+)[*]/$'), 'hex'), 'UTF8'\n        )::json AS tag)\n        SELECT r.tenant_id, COALESCE((tag ->> 'at')::timestamptz, clock_timestamp()),\n            COALESCE(tag ->> 'actor', 'database:' || session_user), tag ->> 'approver',\n            (tag ->> 'request')::uuid, 'created', 'ledger.schedule', r.id::text, r.description, NULL, (to_jsonb(r) - 'key_secret' - 'next_on')\n        FROM who, added r WHERE true;\n        RETURN NULL;\n    ",
                            hash="f362424894eaab0533ff0dce9c884ade5cec9b14",
                            level="STATEMENT",
                            operation="INSERT",
                            pgid="pgtrigger_audit_created_b4955",
                            referencing="REFERENCING NEW TABLE AS added ",
                            table="ledger_schedule",
                            when="AFTER",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="schedule",
                    trigger=pgtrigger.compiler.Trigger(
                        name="audit_changed",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="\n        INSERT INTO ledger_auditevent (\n            tenant_id, at, actor, approver, request_id, verb, kind, subject_id, subject, before,\n            after)\n        WITH who AS MATERIALIZED (SELECT convert_from(decode(substring(\n            right(current_query(), 4000) FROM '/[*]audit ([0-9a-f]+)[*]/$'), 'hex'), 'UTF8'\n        )::json AS tag)\n        SELECT r.tenant_id, COALESCE((tag ->> 'at')::timestamptz, clock_timestamp()),\n            COALESCE(tag ->> 'actor', 'database:' || session_user), tag ->> 'approver',\n            (tag ->> 'request')::uuid, CASE TG_OP WHEN 'UPDATE' THEN 'changed' ELSE 'removed' END, 'ledger.schedule', r.id::text, r.description, (to_jsonb(OLD) - 'key_secret' - 'next_on'), (to_jsonb(NEW) - 'key_secret' - 'next_on')\n        FROM who, (SELECT OLD.*) r WHERE (to_jsonb(OLD) - 'key_secret' - 'next_on') IS DISTINCT FROM (to_jsonb(NEW) - 'key_secret' - 'next_on');\n        RETURN NULL;\n    ",
                            hash="784b61bbd7928c033df07d087da16da082094951",
                            operation="UPDATE OR DELETE",
                            pgid="pgtrigger_audit_changed_d31c6",
                            table="ledger_schedule",
                            when="AFTER",
                        ),
                    ),
                ),
                migrations.AddIndex(
                    model_name="occurrence",
                    index=models.Index(fields=["tenant", "day", "id"], name="occurrence_by_day"),
                ),
                migrations.AddIndex(
                    model_name="occurrence",
                    index=models.Index(
                        condition=models.Q(("status", "posted"), _negated=True),
                        fields=["tenant", "status", "day", "id"],
                        name="occurrence_unposted",
                    ),
                ),
                migrations.AddConstraint(
                    model_name="occurrence",
                    constraint=models.UniqueConstraint(
                        fields=("schedule", "day"), name="occurrence_once"
                    ),
                ),
                migrations.AddConstraint(
                    model_name="occurrence",
                    constraint=models.CheckConstraint(
                        condition=models.Q(
                            models.Q(("movement__isnull", False), ("status", "posted")),
                            models.Q(("movement", None), ("status__in", ["refused", "skipped"])),
                            _connector="OR",
                        ),
                        name="occurrence_status",
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="occurrence",
                    trigger=pgtrigger.compiler.Trigger(
                        name="never_removed",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'Rows of % are never removed', TG_TABLE_NAME USING ERRCODE = 'integrity_constraint_violation';",
                            hash="a597a3d638107fd861a99fceefc4a84e7587060d",
                            level="STATEMENT",
                            operation="DELETE OR TRUNCATE",
                            pgid="pgtrigger_never_removed_98ab7",
                            table="ledger_occurrence",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="occurrence",
                    trigger=pgtrigger.compiler.Trigger(
                        name="fixed_columns",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition="WHEN ((OLD.id, OLD.tenant_id, OLD.schedule_id, OLD.day) IS DISTINCT FROM (NEW.id, NEW.tenant_id, NEW.schedule_id, NEW.day))",
                            func="RAISE EXCEPTION 'These columns never change: id, tenant_id, schedule_id, day' USING ERRCODE = 'integrity_constraint_violation';",
                            hash="a95bd61292cbf0d1e641921a5ec91a345ab63430",
                            operation="UPDATE",
                            pgid="pgtrigger_fixed_columns_07364",
                            table="ledger_occurrence",
                            when="BEFORE",
                        ),
                    ),
                ),
                migrations.AddIndex(
                    model_name="movement",
                    index=models.Index(
                        fields=["tenant", "recorded_at", "id"], name="movement_by_recorded"
                    ),
                ),
                migrations.AddIndex(
                    model_name="movement",
                    index=models.Index(
                        fields=["tenant", "effective_at", "id"], name="movement_by_effective"
                    ),
                ),
                migrations.AddIndex(
                    model_name="movement",
                    index=models.Index(
                        condition=models.Q(("reference__isnull", False)),
                        fields=["tenant", "reference"],
                        name="movement_by_reference",
                    ),
                ),
                migrations.AddIndex(
                    model_name="movement",
                    index=models.Index(
                        condition=models.Q(("reverses__isnull", False)),
                        fields=["reverses"],
                        name="movement_reversals",
                    ),
                ),
                migrations.AddConstraint(
                    model_name="movement",
                    constraint=models.CheckConstraint(
                        condition=models.Q(
                            ("effective_at__lte", models.F("recorded_at")), ("entry_count__gte", 2)
                        ),
                        name="movement_shape",
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="movement",
                    trigger=pgtrigger.compiler.Trigger(
                        name="append_only",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'Rows of % are never changed or removed', TG_TABLE_NAME USING ERRCODE = 'integrity_constraint_violation';",
                            hash="099d1e54078625775d6a69bea02b2e895d9e7ef0",
                            level="STATEMENT",
                            operation="UPDATE OR DELETE OR TRUNCATE",
                            pgid="pgtrigger_append_only_5440e",
                            table="ledger_movement",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="movement",
                    trigger=pgtrigger.compiler.Trigger(
                        name="is_whole",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="\n        IF EXISTS (\n            SELECT FROM added m\n            WHERE m.entry_count <> (SELECT count(*) FROM ledger_entry WHERE movement_id = m.id)\n        ) THEN\n            RAISE EXCEPTION 'A movement is inserted in one statement with all of its entries' USING ERRCODE = 'integrity_constraint_violation';\n        END IF;\n        IF EXISTS (\n            SELECT FROM (SELECT tenant_id, book_id, min(day) AS day FROM added GROUP BY 1, 2) m\n            LEFT JOIN ledger_book b ON b.id = m.book_id AND b.tenant_id = m.tenant_id\n            WHERE b.id IS NULL OR m.day <= b.closed_through\n        ) THEN\n            RAISE EXCEPTION 'A movement belongs to an open period of a book of its tenant' USING ERRCODE = 'integrity_constraint_violation';\n        END IF;\n        RETURN NULL;\n    ",
                            hash="cc4a879c053ab0f204f06573de8cf7d6b82aee9a",
                            level="STATEMENT",
                            operation="INSERT",
                            pgid="pgtrigger_is_whole_a0d2b",
                            referencing="REFERENCING NEW TABLE AS added ",
                            table="ledger_movement",
                            when="AFTER",
                        ),
                    ),
                ),
                migrations.AddConstraint(
                    model_name="membership",
                    constraint=models.UniqueConstraint(
                        fields=("tenant", "user"), name="membership_once"
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="membership",
                    trigger=pgtrigger.compiler.Trigger(
                        name="audit_created",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="\n        INSERT INTO ledger_auditevent (\n            tenant_id, at, actor, approver, request_id, verb, kind, subject_id, subject, before,\n            after)\n        WITH who AS MATERIALIZED (SELECT convert_from(decode(substring(\n            right(current_query(), 4000) FROM '/[*]audit ([0-9a-f]+)[*]/$'), 'hex'), 'UTF8'\n        )::json AS tag)\n        SELECT r.tenant_id, COALESCE((tag ->> 'at')::timestamptz, clock_timestamp()),\n            COALESCE(tag ->> 'actor', 'database:' || session_user), tag ->> 'approver',\n            (tag ->> 'request')::uuid, 'created', 'ledger.membership', r.id::text, (SELECT username FROM auth_user WHERE id = r.user_id), NULL, (to_jsonb(r))\n        FROM who, added r WHERE true;\n        RETURN NULL;\n    ",
                            hash="fde7c13ecbfdd35050841f62e44f3854ee24378a",
                            level="STATEMENT",
                            operation="INSERT",
                            pgid="pgtrigger_audit_created_51c1c",
                            referencing="REFERENCING NEW TABLE AS added ",
                            table="ledger_membership",
                            when="AFTER",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="membership",
                    trigger=pgtrigger.compiler.Trigger(
                        name="audit_changed",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="\n        INSERT INTO ledger_auditevent (\n            tenant_id, at, actor, approver, request_id, verb, kind, subject_id, subject, before,\n            after)\n        WITH who AS MATERIALIZED (SELECT convert_from(decode(substring(\n            right(current_query(), 4000) FROM '/[*]audit ([0-9a-f]+)[*]/$'), 'hex'), 'UTF8'\n        )::json AS tag)\n        SELECT r.tenant_id, COALESCE((tag ->> 'at')::timestamptz, clock_timestamp()),\n            COALESCE(tag ->> 'actor', 'database:' || session_user), tag ->> 'approver',\n            (tag ->> 'request')::uuid, CASE TG_OP WHEN 'UPDATE' THEN 'changed' ELSE 'removed' END, 'ledger.membership', r.id::text, (SELECT username FROM auth_user WHERE id = r.user_id), (to_jsonb(OLD)), (to_jsonb(NEW))\n        FROM who, (SELECT OLD.*) r WHERE (to_jsonb(OLD)) IS DISTINCT FROM (to_jsonb(NEW));\n        RETURN NULL;\n    ",
                            hash="881aa8ca2eb95e299b88d3f15def841a5e73cef0",
                            operation="UPDATE OR DELETE",
                            pgid="pgtrigger_audit_changed_e4912",
                            table="ledger_membership",
                            when="AFTER",
                        ),
                    ),
                ),
                migrations.AddIndex(
                    model_name="match",
                    index=models.Index(fields=["account", "id"], name="match_by_account"),
                ),
                migrations.AddIndex(
                    model_name="match",
                    index=models.Index(fields=["tenant", "id"], name="match_by_tenant"),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="match",
                    trigger=pgtrigger.compiler.Trigger(
                        name="never_removed",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'Rows of % are never removed', TG_TABLE_NAME USING ERRCODE = 'integrity_constraint_violation';",
                            hash="3e67d48498ee74778e768531a06833a82a7573e4",
                            level="STATEMENT",
                            operation="DELETE OR TRUNCATE",
                            pgid="pgtrigger_never_removed_dc506",
                            table="ledger_match",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="match",
                    trigger=pgtrigger.compiler.Trigger(
                        name="fixed_columns",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition="WHEN ((OLD.id, OLD.tenant_id, OLD.account_id, OLD.last_day, OLD.brought_forward, OLD.made_by) IS DISTINCT FROM (NEW.id, NEW.tenant_id, NEW.account_id, NEW.last_day, NEW.brought_forward, NEW.made_by))",
                            func="RAISE EXCEPTION 'These columns never change: id, tenant_id, account_id, last_day, brought_forward, made_by' USING ERRCODE = 'integrity_constraint_violation';",
                            hash="db876771365e7e93e28b850570af3075326b4ba6",
                            operation="UPDATE",
                            pgid="pgtrigger_fixed_columns_f4c46",
                            table="ledger_match",
                            when="BEFORE",
                        ),
                    ),
                ),
                migrations.AddConstraint(
                    model_name="jobrun",
                    constraint=models.UniqueConstraint(fields=("tenant", "name"), name="job_once"),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="idempotencykey",
                    trigger=pgtrigger.compiler.Trigger(
                        name="kept",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition="WHEN (OLD.claimed_at <> now())",
                            func="RAISE EXCEPTION 'Only the transaction that claimed an idempotency key can give it back' USING ERRCODE = 'integrity_constraint_violation';",
                            hash="990311ea62db90365a76dacec2997466ee630e7e",
                            operation="DELETE",
                            pgid="pgtrigger_kept_90327",
                            table="ledger_idempotencykey",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="idempotencykey",
                    trigger=pgtrigger.compiler.Trigger(
                        name="unchanged",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'Rows of % are never changed or removed', TG_TABLE_NAME USING ERRCODE = 'integrity_constraint_violation';",
                            hash="13af34812e1c56f9e0303330f628fcbad12d0fc5",
                            level="STATEMENT",
                            operation="UPDATE OR TRUNCATE",
                            pgid="pgtrigger_unchanged_7efd6",
                            table="ledger_idempotencykey",
                            when="BEFORE",
                        ),
                    ),
                ),
                migrations.AddIndex(
                    model_name="eventgroup",
                    index=models.Index(
                        condition=models.Q(("last_position__isnull", True)),
                        fields=["tenant", "number"],
                        name="event_unnumbered",
                    ),
                ),
                migrations.AddConstraint(
                    model_name="eventgroup",
                    constraint=models.UniqueConstraint(
                        condition=models.Q(("last_position__isnull", False)),
                        fields=("tenant", "last_position"),
                        name="event_position",
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="eventgroup",
                    trigger=pgtrigger.compiler.Trigger(
                        name="never_removed",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'Rows of % are never removed', TG_TABLE_NAME USING ERRCODE = 'integrity_constraint_violation';",
                            hash="d060276746764310f904eb7d26e374975a352fd5",
                            level="STATEMENT",
                            operation="DELETE OR TRUNCATE",
                            pgid="pgtrigger_never_removed_3fcfd",
                            table="ledger_eventgroup",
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
                            func="RAISE EXCEPTION 'These columns never change: tenant_id, first_id, type, created_at, size, subjects, states' USING ERRCODE = 'integrity_constraint_violation';",
                            hash="db95e0404e098da6d4d944dd91c8043e8c45aadf",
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
                            func="RAISE EXCEPTION 'An event keeps its position in the feed' USING ERRCODE = 'integrity_constraint_violation';",
                            hash="bf892323abf4915b05cf2f347cd506e503901716",
                            operation="UPDATE",
                            pgid="pgtrigger_numbered_once_97cc9",
                            table="ledger_eventgroup",
                            when="BEFORE",
                        ),
                    ),
                ),
                migrations.AddIndex(
                    model_name="entry",
                    index=models.Index(
                        fields=["account", "effective_at", "sequence"], name="entry_by_effective"
                    ),
                ),
                migrations.AddIndex(
                    model_name="entry",
                    index=models.Index(
                        condition=models.Q(("client_id__isnull", False)),
                        fields=["tenant", "client_id"],
                        name="entry_by_client_id",
                    ),
                ),
                migrations.AddIndex(
                    model_name="entry",
                    index=models.Index(
                        condition=models.Q(("reversal_of__isnull", False)),
                        fields=["reversal_of"],
                        name="entry_reversals",
                    ),
                ),
                migrations.AddConstraint(
                    model_name="entry",
                    constraint=models.UniqueConstraint(
                        fields=("account", "sequence"), name="entry_sequence"
                    ),
                ),
                migrations.AddConstraint(
                    model_name="entry",
                    constraint=models.UniqueConstraint(
                        fields=("movement", "position"), name="entry_position"
                    ),
                ),
                migrations.AddConstraint(
                    model_name="entry",
                    constraint=models.CheckConstraint(
                        condition=models.Q(
                            (
                                "amount",
                                django.db.models.functions.math.Abs(
                                    django.db.models.expressions.CombinedExpression(
                                        models.F("balance_after"), "-", models.F("balance_before")
                                    )
                                ),
                            ),
                            ("amount__gt", 0),
                            ("amount__lt", 1000000000000000000000000000000000000),
                            ("direction__in", ["debit", "credit"]),
                            ("position__gt", 0),
                            ("sequence__gt", 0),
                        ),
                        name="entry_shape",
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="entry",
                    trigger=pgtrigger.compiler.Trigger(
                        name="append_only",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'Rows of % are never changed or removed', TG_TABLE_NAME USING ERRCODE = 'integrity_constraint_violation';",
                            hash="0c5d6bf3f90bcb377c9c2a9d12d245e52734b0e7",
                            level="STATEMENT",
                            operation="UPDATE OR DELETE OR TRUNCATE",
                            pgid="pgtrigger_append_only_af900",
                            table="ledger_entry",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="entry",
                    trigger=pgtrigger.compiler.Trigger(
                        name="balance",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            declare="DECLARE stray_entry boolean; unbalanced boolean;",
                            func="\n        SELECT bool_or(stray), bool_or(net <> 0) INTO stray_entry, unbalanced FROM (\n            SELECT\n                sum(CASE e.direction WHEN 'debit' THEN e.amount ELSE -e.amount END) AS net,\n                bool_or((\n                    e.position <= m.entry_count\n                    AND (e.tenant_id, e.effective_at, e.recorded_at)\n                        = (m.tenant_id, m.effective_at, m.recorded_at)\n                    AND a.book_id = m.book_id\n                    AND e.sequence <= a.version\n                    AND (e.balance_after > e.balance_before)\n                        = ((e.direction = 'debit') = (a.type IN ('asset', 'expense')))\n                ) IS NOT TRUE) AS stray\n            FROM added e\n            LEFT JOIN LATERAL (\n                SELECT * FROM ledger_movement WHERE id = e.movement_id OFFSET 0\n            ) m ON true\n            LEFT JOIN LATERAL (\n                SELECT book_id, asset_id, type, version\n                FROM ledger_account JOIN ledger_balance ON account_id = id\n                WHERE id = e.account_id OFFSET 0\n            ) a ON true\n            GROUP BY e.movement_id, a.asset_id\n        ) legs;\n        IF unbalanced THEN\n            RAISE EXCEPTION 'Unbalanced movement: debits must equal credits in each asset' USING ERRCODE = 'integrity_constraint_violation';\n        END IF;\n        IF stray_entry THEN\n            RAISE EXCEPTION 'An entry is written with its own movement and the balance of its account' USING ERRCODE = 'integrity_constraint_violation';\n        END IF;\n        IF EXISTS (\n            SELECT FROM added e\n            WHERE e.reversal_of_id IS NOT NULL AND ((\n                SELECT amount FROM ledger_entry\n                WHERE id = e.reversal_of_id AND account_id = e.account_id\n                    AND direction <> e.direction AND effective_at <= e.effective_at\n            ) >= (SELECT sum(amount) FROM ledger_entry WHERE reversal_of_id = e.reversal_of_id)\n            ) IS NOT TRUE\n        ) THEN\n            RAISE EXCEPTION 'A reversal mirrors its original, and neither exceeds nor precedes it' USING ERRCODE = 'integrity_constraint_violation';\n        END IF;\n        RETURN NULL;\n    ",
                            hash="d2559f3952fcfda6f183c307bf38b54c00a4358c",
                            level="STATEMENT",
                            operation="INSERT",
                            pgid="pgtrigger_balance_a2b60",
                            referencing="REFERENCING NEW TABLE AS added ",
                            table="ledger_entry",
                            when="AFTER",
                        ),
                    ),
                ),
                migrations.AddIndex(
                    model_name="dailybalance",
                    index=models.Index(fields=["tenant", "day", "id"], name="daily_balance_by_day"),
                ),
                migrations.AddConstraint(
                    model_name="dailybalance",
                    constraint=models.UniqueConstraint(
                        fields=("account", "day"), name="daily_balance_day"
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="dailybalance",
                    trigger=pgtrigger.compiler.Trigger(
                        name="never_removed",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'Rows of % are never removed', TG_TABLE_NAME USING ERRCODE = 'integrity_constraint_violation';",
                            hash="9230a89b74920dc11f9a2eadadfef1b62258ae43",
                            level="STATEMENT",
                            operation="DELETE OR TRUNCATE",
                            pgid="pgtrigger_never_removed_e714a",
                            table="ledger_dailybalance",
                            when="BEFORE",
                        ),
                    ),
                ),
                migrations.AddConstraint(
                    model_name="columnmapping",
                    constraint=models.UniqueConstraint(
                        fields=("tenant", "layout", "signature"), name="mapping_once"
                    ),
                ),
                migrations.AddConstraint(
                    model_name="closedperiod",
                    constraint=models.UniqueConstraint(
                        fields=("book", "through"), name="period_once"
                    ),
                ),
                migrations.AddConstraint(
                    model_name="closedperiod",
                    constraint=models.CheckConstraint(
                        condition=models.Q(("first_day__lte", models.F("through"))),
                        name="period_days",
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="closedperiod",
                    trigger=pgtrigger.compiler.Trigger(
                        name="append_only",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'Rows of % are never changed or removed', TG_TABLE_NAME USING ERRCODE = 'integrity_constraint_violation';",
                            hash="0579cf0386b93d402882d37f3c9af5f505ac5c9d",
                            level="STATEMENT",
                            operation="UPDATE OR DELETE OR TRUNCATE",
                            pgid="pgtrigger_append_only_034f4",
                            table="ledger_closedperiod",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="childtotal",
                    trigger=pgtrigger.compiler.Trigger(
                        name="never_removed",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'Rows of % are never removed', TG_TABLE_NAME USING ERRCODE = 'integrity_constraint_violation';",
                            hash="c27e0b1868f15d458d5f4482a92ee91c94f89c88",
                            level="STATEMENT",
                            operation="DELETE OR TRUNCATE",
                            pgid="pgtrigger_never_removed_bbe62",
                            table="ledger_childtotal",
                            when="BEFORE",
                        ),
                    ),
                ),
                migrations.AddConstraint(
                    model_name="book",
                    constraint=models.UniqueConstraint(fields=("tenant", "code"), name="book_code"),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="book",
                    trigger=pgtrigger.compiler.Trigger(
                        name="never_removed",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'Rows of % are never removed', TG_TABLE_NAME USING ERRCODE = 'integrity_constraint_violation';",
                            hash="338700f8d287a37e5398078f2ac8563a91210d79",
                            level="STATEMENT",
                            operation="DELETE OR TRUNCATE",
                            pgid="pgtrigger_never_removed_f4a1c",
                            table="ledger_book",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="book",
                    trigger=pgtrigger.compiler.Trigger(
                        name="fixed_columns",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition="WHEN ((OLD.id, OLD.tenant_id, OLD.code) IS DISTINCT FROM (NEW.id, NEW.tenant_id, NEW.code))",
                            func="RAISE EXCEPTION 'These columns never change: id, tenant_id, code' USING ERRCODE = 'integrity_constraint_violation';",
                            hash="cf9f55fd7fc7b566db12c3e3256da3d2ef400648",
                            operation="UPDATE",
                            pgid="pgtrigger_fixed_columns_77498",
                            table="ledger_book",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="book",
                    trigger=pgtrigger.compiler.Trigger(
                        name="stays_closed",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition="WHEN (OLD.closed_through > COALESCE(NEW.closed_through, '-infinity'))",
                            func="RAISE EXCEPTION 'A closed period is never reopened' USING ERRCODE = 'integrity_constraint_violation';",
                            hash="261c37334688fa27abb3e4ebaf3f192d236669f6",
                            operation="UPDATE",
                            pgid="pgtrigger_stays_closed_39abc",
                            table="ledger_book",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="book",
                    trigger=pgtrigger.compiler.Trigger(
                        name="audit_created",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="\n        INSERT INTO ledger_auditevent (\n            tenant_id, at, actor, approver, request_id, verb, kind, subject_id, subject, before,\n            after)\n        WITH who AS MATERIALIZED (SELECT convert_from(decode(substring(\n            right(current_query(), 4000) FROM '/[*]audit ([0-9a-f]+)[*]/$'), 'hex'), 'UTF8'\n        )::json AS tag)\n        SELECT r.tenant_id, COALESCE((tag ->> 'at')::timestamptz, clock_timestamp()),\n            COALESCE(tag ->> 'actor', 'database:' || session_user), tag ->> 'approver',\n            (tag ->> 'request')::uuid, 'created', 'ledger.book', r.id::text, r.code, NULL, (to_jsonb(r))\n        FROM who, added r WHERE true;\n        RETURN NULL;\n    ",
                            hash="5e96108064479f4d0aa3769ca0583d8d03d5b519",
                            level="STATEMENT",
                            operation="INSERT",
                            pgid="pgtrigger_audit_created_3688c",
                            referencing="REFERENCING NEW TABLE AS added ",
                            table="ledger_book",
                            when="AFTER",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="book",
                    trigger=pgtrigger.compiler.Trigger(
                        name="audit_changed",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="\n        INSERT INTO ledger_auditevent (\n            tenant_id, at, actor, approver, request_id, verb, kind, subject_id, subject, before,\n            after)\n        WITH who AS MATERIALIZED (SELECT convert_from(decode(substring(\n            right(current_query(), 4000) FROM '/[*]audit ([0-9a-f]+)[*]/$'), 'hex'), 'UTF8'\n        )::json AS tag)\n        SELECT r.tenant_id, COALESCE((tag ->> 'at')::timestamptz, clock_timestamp()),\n            COALESCE(tag ->> 'actor', 'database:' || session_user), tag ->> 'approver',\n            (tag ->> 'request')::uuid, CASE TG_OP WHEN 'UPDATE' THEN 'changed' ELSE 'removed' END, 'ledger.book', r.id::text, r.code, (to_jsonb(OLD)), (to_jsonb(NEW))\n        FROM who, (SELECT OLD.*) r WHERE (to_jsonb(OLD)) IS DISTINCT FROM (to_jsonb(NEW));\n        RETURN NULL;\n    ",
                            hash="4d349a9fb88d83d9e801f46f0691d4fd254b6730",
                            operation="UPDATE OR DELETE",
                            pgid="pgtrigger_audit_changed_d688b",
                            table="ledger_book",
                            when="AFTER",
                        ),
                    ),
                ),
                migrations.AddIndex(
                    model_name="auditevent",
                    index=models.Index(fields=["tenant", "at", "id"], name="audit_by_time"),
                ),
                migrations.AddIndex(
                    model_name="auditevent",
                    index=models.Index(
                        fields=["tenant", "actor", "at", "id"], name="audit_by_actor"
                    ),
                ),
                migrations.AddIndex(
                    model_name="auditevent",
                    index=models.Index(fields=["tenant", "verb", "at", "id"], name="audit_by_verb"),
                ),
                migrations.AddIndex(
                    model_name="auditevent",
                    index=models.Index(fields=["tenant", "kind", "at", "id"], name="audit_by_kind"),
                ),
                migrations.AddIndex(
                    model_name="auditevent",
                    index=models.Index(fields=["tenant", "subject"], name="audit_by_subject"),
                ),
                migrations.AddIndex(
                    model_name="auditevent",
                    index=models.Index(
                        condition=models.Q(("approver__isnull", False)),
                        fields=["tenant", "approver", "at", "id"],
                        name="audit_by_approver",
                    ),
                ),
                migrations.AddIndex(
                    model_name="auditevent",
                    index=models.Index(
                        condition=models.Q(("request__isnull", False)),
                        fields=["tenant", "request", "at", "id"],
                        name="audit_by_request",
                    ),
                ),
                migrations.AddConstraint(
                    model_name="auditevent",
                    constraint=models.UniqueConstraint(
                        condition=models.Q(("key__isnull", False)),
                        fields=("tenant", "key"),
                        name="audit_once",
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="auditevent",
                    trigger=pgtrigger.compiler.Trigger(
                        name="append_only",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'Rows of % are never changed or removed', TG_TABLE_NAME USING ERRCODE = 'integrity_constraint_violation';",
                            hash="6b6af2a8c50f933fc167f8550c80098ac9a3afb9",
                            level="STATEMENT",
                            operation="UPDATE OR DELETE OR TRUNCATE",
                            pgid="pgtrigger_append_only_08ae5",
                            table="ledger_auditevent",
                            when="BEFORE",
                        ),
                    ),
                ),
                migrations.AddConstraint(
                    model_name="asset",
                    constraint=models.UniqueConstraint(
                        fields=("tenant", "code"), name="asset_code"
                    ),
                ),
                migrations.AddConstraint(
                    model_name="asset",
                    constraint=models.CheckConstraint(
                        condition=models.Q(("scale__lte", 18)), name="asset_scale"
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="asset",
                    trigger=pgtrigger.compiler.Trigger(
                        name="never_removed",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'Rows of % are never removed', TG_TABLE_NAME USING ERRCODE = 'integrity_constraint_violation';",
                            hash="a5b0cc2cb7b350a1f18359e7538b400004bace37",
                            level="STATEMENT",
                            operation="DELETE OR TRUNCATE",
                            pgid="pgtrigger_never_removed_7f7cd",
                            table="ledger_asset",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="asset",
                    trigger=pgtrigger.compiler.Trigger(
                        name="fixed_columns",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition="WHEN ((OLD.id, OLD.tenant_id, OLD.code, OLD.scale) IS DISTINCT FROM (NEW.id, NEW.tenant_id, NEW.code, NEW.scale))",
                            func="RAISE EXCEPTION 'These columns never change: id, tenant_id, code, scale' USING ERRCODE = 'integrity_constraint_violation';",
                            hash="c4f3e0ccf9530dd3f168f41bbcbb021b6b2bae90",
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
                        name="audit_created",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="\n        INSERT INTO ledger_auditevent (\n            tenant_id, at, actor, approver, request_id, verb, kind, subject_id, subject, before,\n            after)\n        WITH who AS MATERIALIZED (SELECT convert_from(decode(substring(\n            right(current_query(), 4000) FROM '/[*]audit ([0-9a-f]+)[*]/$'), 'hex'), 'UTF8'\n        )::json AS tag)\n        SELECT r.tenant_id, COALESCE((tag ->> 'at')::timestamptz, clock_timestamp()),\n            COALESCE(tag ->> 'actor', 'database:' || session_user), tag ->> 'approver',\n            (tag ->> 'request')::uuid, 'created', 'ledger.asset', r.id::text, r.code, NULL, (to_jsonb(r))\n        FROM who, added r WHERE true;\n        RETURN NULL;\n    ",
                            hash="c4a7575863df1cdd9be15694f33eda27106e38e1",
                            level="STATEMENT",
                            operation="INSERT",
                            pgid="pgtrigger_audit_created_d66a9",
                            referencing="REFERENCING NEW TABLE AS added ",
                            table="ledger_asset",
                            when="AFTER",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="asset",
                    trigger=pgtrigger.compiler.Trigger(
                        name="audit_changed",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="\n        INSERT INTO ledger_auditevent (\n            tenant_id, at, actor, approver, request_id, verb, kind, subject_id, subject, before,\n            after)\n        WITH who AS MATERIALIZED (SELECT convert_from(decode(substring(\n            right(current_query(), 4000) FROM '/[*]audit ([0-9a-f]+)[*]/$'), 'hex'), 'UTF8'\n        )::json AS tag)\n        SELECT r.tenant_id, COALESCE((tag ->> 'at')::timestamptz, clock_timestamp()),\n            COALESCE(tag ->> 'actor', 'database:' || session_user), tag ->> 'approver',\n            (tag ->> 'request')::uuid, CASE TG_OP WHEN 'UPDATE' THEN 'changed' ELSE 'removed' END, 'ledger.asset', r.id::text, r.code, (to_jsonb(OLD)), (to_jsonb(NEW))\n        FROM who, (SELECT OLD.*) r WHERE (to_jsonb(OLD)) IS DISTINCT FROM (to_jsonb(NEW));\n        RETURN NULL;\n    ",
                            hash="09298dd3418e2d3a70e9643137297a1b680075e0",
                            operation="UPDATE OR DELETE",
                            pgid="pgtrigger_audit_changed_2b2c9",
                            table="ledger_asset",
                            when="AFTER",
                        ),
                    ),
                ),
                migrations.AddIndex(
                    model_name="approvalrequest",
                    index=models.Index(fields=["tenant", "id"], name="request_by_age"),
                ),
                migrations.AddIndex(
                    model_name="approvalrequest",
                    index=models.Index(fields=["tenant", "status", "id"], name="request_by_status"),
                ),
                migrations.AddConstraint(
                    model_name="approvalrequest",
                    constraint=models.UniqueConstraint(
                        fields=("tenant", "key"), name="request_once"
                    ),
                ),
                migrations.AddConstraint(
                    model_name="approvalrequest",
                    constraint=models.CheckConstraint(
                        condition=models.Q(("approver", models.F("requester")), _negated=True),
                        name="request_not_own",
                    ),
                ),
                migrations.AddConstraint(
                    model_name="approvalrequest",
                    constraint=models.CheckConstraint(
                        condition=models.Q(
                            ("approver__isnull", False),
                            models.Q(("status__in", ["ready", "done"]), _negated=True),
                            _connector="OR",
                        ),
                        name="request_has_approver",
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="approvalrequest",
                    trigger=pgtrigger.compiler.Trigger(
                        name="never_removed",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'Rows of % are never removed', TG_TABLE_NAME USING ERRCODE = 'integrity_constraint_violation';",
                            hash="bcbaeb48d48554683e3a3e2e562401f8ce2e2e05",
                            level="STATEMENT",
                            operation="DELETE OR TRUNCATE",
                            pgid="pgtrigger_never_removed_e0dd2",
                            table="ledger_approvalrequest",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="approvalrequest",
                    trigger=pgtrigger.compiler.Trigger(
                        name="fixed_columns",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition="WHEN ((OLD.id, OLD.tenant_id, OLD.action, OLD.subject_id, OLD.data, OLD.key, OLD.title, OLD.requester_id, OLD.requested_at, OLD.requested_preview) IS DISTINCT FROM (NEW.id, NEW.tenant_id, NEW.action, NEW.subject_id, NEW.data, NEW.key, NEW.title, NEW.requester_id, NEW.requested_at, NEW.requested_preview))",
                            func="RAISE EXCEPTION 'These columns never change: id, tenant_id, action, subject_id, data, key, title, requester_id, requested_at, requested_preview' USING ERRCODE = 'integrity_constraint_violation';",
                            hash="4010180cdf3ea198812696d39f4c72b2b91b654d",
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
                            func="RAISE EXCEPTION 'A decision on a request never changes' USING ERRCODE = 'integrity_constraint_violation';",
                            hash="289c7cec01cf81651df19038c7ca5b166aaaed98",
                            operation="UPDATE",
                            pgid="pgtrigger_decided_once_f3a67",
                            table="ledger_approvalrequest",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="apikey",
                    trigger=pgtrigger.compiler.Trigger(
                        name="never_removed",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'Rows of % are never removed', TG_TABLE_NAME USING ERRCODE = 'integrity_constraint_violation';",
                            hash="43c27d323ea735348f16d21dcff0ae5108a98599",
                            level="STATEMENT",
                            operation="DELETE OR TRUNCATE",
                            pgid="pgtrigger_never_removed_2cd6a",
                            table="ledger_apikey",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="apikey",
                    trigger=pgtrigger.compiler.Trigger(
                        name="fixed_columns",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition="WHEN ((OLD.tenant_id, OLD.digest, OLD.can_write) IS DISTINCT FROM (NEW.tenant_id, NEW.digest, NEW.can_write))",
                            func="RAISE EXCEPTION 'These columns never change: tenant_id, digest, can_write' USING ERRCODE = 'integrity_constraint_violation';",
                            hash="7b6c552b951800d894de59ec8abdbb8398b69103",
                            operation="UPDATE",
                            pgid="pgtrigger_fixed_columns_de2f9",
                            table="ledger_apikey",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="apikey",
                    trigger=pgtrigger.compiler.Trigger(
                        name="audit_created",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="\n        INSERT INTO ledger_auditevent (\n            tenant_id, at, actor, approver, request_id, verb, kind, subject_id, subject, before,\n            after)\n        WITH who AS MATERIALIZED (SELECT convert_from(decode(substring(\n            right(current_query(), 4000) FROM '/[*]audit ([0-9a-f]+)[*]/$'), 'hex'), 'UTF8'\n        )::json AS tag)\n        SELECT r.tenant_id, COALESCE((tag ->> 'at')::timestamptz, clock_timestamp()),\n            COALESCE(tag ->> 'actor', 'database:' || session_user), tag ->> 'approver',\n            (tag ->> 'request')::uuid, 'created', 'ledger.apikey', r.id::text, r.name, NULL, (to_jsonb(r) - 'digest' - 'last_used_at')\n        FROM who, added r WHERE true;\n        RETURN NULL;\n    ",
                            hash="9030f90eebf69a75f539e95c0b4163a29b190fc3",
                            level="STATEMENT",
                            operation="INSERT",
                            pgid="pgtrigger_audit_created_b598f",
                            referencing="REFERENCING NEW TABLE AS added ",
                            table="ledger_apikey",
                            when="AFTER",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="apikey",
                    trigger=pgtrigger.compiler.Trigger(
                        name="audit_changed",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="\n        INSERT INTO ledger_auditevent (\n            tenant_id, at, actor, approver, request_id, verb, kind, subject_id, subject, before,\n            after)\n        WITH who AS MATERIALIZED (SELECT convert_from(decode(substring(\n            right(current_query(), 4000) FROM '/[*]audit ([0-9a-f]+)[*]/$'), 'hex'), 'UTF8'\n        )::json AS tag)\n        SELECT r.tenant_id, COALESCE((tag ->> 'at')::timestamptz, clock_timestamp()),\n            COALESCE(tag ->> 'actor', 'database:' || session_user), tag ->> 'approver',\n            (tag ->> 'request')::uuid, CASE TG_OP WHEN 'UPDATE' THEN 'changed' ELSE 'removed' END, 'ledger.apikey', r.id::text, r.name, (to_jsonb(OLD) - 'digest' - 'last_used_at'), (to_jsonb(NEW) - 'digest' - 'last_used_at')\n        FROM who, (SELECT OLD.*) r WHERE (to_jsonb(OLD) - 'digest' - 'last_used_at') IS DISTINCT FROM (to_jsonb(NEW) - 'digest' - 'last_used_at');\n        RETURN NULL;\n    ",
                            hash="0685525644e0cc694c840b8a50b82fab069071b4",
                            operation="UPDATE OR DELETE",
                            pgid="pgtrigger_audit_changed_24fb4",
                            table="ledger_apikey",
                            when="AFTER",
                        ),
                    ),
                ),
                migrations.AddIndex(
                    model_name="account",
                    index=models.Index(fields=["tenant", "id"], name="account_by_age"),
                ),
                migrations.AddIndex(
                    model_name="account",
                    index=models.Index(fields=["parent", "code"], name="account_children"),
                ),
                migrations.AddIndex(
                    model_name="account",
                    index=models.Index(
                        condition=models.Q(("managed", False), ("parent", None), _connector="OR"),
                        fields=["tenant", "code"],
                        name="account_chart",
                    ),
                ),
                migrations.AddConstraint(
                    model_name="account",
                    constraint=models.UniqueConstraint(
                        fields=("tenant", "code"), name="account_code"
                    ),
                ),
                migrations.AddConstraint(
                    model_name="account",
                    constraint=models.CheckConstraint(
                        condition=models.Q(
                            ("status__in", ["active", "frozen", "closed"]),
                            ("type__in", ["asset", "liability", "equity", "income", "expense"]),
                        ),
                        name="account_type_and_status",
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="account",
                    trigger=pgtrigger.compiler.Trigger(
                        name="never_removed",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'Rows of % are never removed', TG_TABLE_NAME USING ERRCODE = 'integrity_constraint_violation';",
                            hash="5828d2ab71fe4491fa280b384d286c74eb8047d9",
                            level="STATEMENT",
                            operation="DELETE OR TRUNCATE",
                            pgid="pgtrigger_never_removed_11c85",
                            table="ledger_account",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="account",
                    trigger=pgtrigger.compiler.Trigger(
                        name="fixed_columns",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition="WHEN ((OLD.id, OLD.tenant_id, OLD.code, OLD.book_id, OLD.asset_id, OLD.type, OLD.parent_id, OLD.managed) IS DISTINCT FROM (NEW.id, NEW.tenant_id, NEW.code, NEW.book_id, NEW.asset_id, NEW.type, NEW.parent_id, NEW.managed))",
                            func="RAISE EXCEPTION 'These columns never change: id, tenant_id, code, book_id, asset_id, type, parent_id, managed' USING ERRCODE = 'integrity_constraint_violation';",
                            hash="336ca5f8150c41d805d44a92d143fa1affcd990f",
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
                        name="fits_its_chart",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="\n                    IF NOT EXISTS (\n                        SELECT FROM ledger_book b JOIN ledger_asset a USING (tenant_id)\n                        WHERE b.id = NEW.book_id AND a.id = NEW.asset_id\n                            AND tenant_id = NEW.tenant_id\n                    ) OR NEW.parent_id IS NOT NULL AND NOT EXISTS (\n                        SELECT FROM ledger_account WHERE id = NEW.parent_id\n                            AND (book_id, asset_id, type) = (NEW.book_id, NEW.asset_id, NEW.type)\n                    ) THEN\n                        RAISE EXCEPTION 'An account must match its book, asset and parent' USING ERRCODE = 'integrity_constraint_violation';\n                    END IF;\n                    RETURN NEW;\n                ",
                            hash="7e7fb01bbca01924a69f50a3f30c6ff9df2ee736",
                            operation="INSERT",
                            pgid="pgtrigger_fits_its_chart_c30a9",
                            table="ledger_account",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="account",
                    trigger=pgtrigger.compiler.Trigger(
                        name="audit_created",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="\n        INSERT INTO ledger_auditevent (\n            tenant_id, at, actor, approver, request_id, verb, kind, subject_id, subject, before,\n            after)\n        WITH who AS MATERIALIZED (SELECT convert_from(decode(substring(\n            right(current_query(), 4000) FROM '/[*]audit ([0-9a-f]+)[*]/$'), 'hex'), 'UTF8'\n        )::json AS tag)\n        SELECT r.tenant_id, COALESCE((tag ->> 'at')::timestamptz, clock_timestamp()),\n            COALESCE(tag ->> 'actor', 'database:' || session_user), tag ->> 'approver',\n            (tag ->> 'request')::uuid, 'created', 'ledger.account', r.id::text, r.code, NULL, (to_jsonb(r))\n        FROM who, added r WHERE NOT starts_with(r.code, 'system:');\n        RETURN NULL;\n    ",
                            hash="259929976657389bf7eceb2afeeac19ac28f6ef2",
                            level="STATEMENT",
                            operation="INSERT",
                            pgid="pgtrigger_audit_created_61109",
                            referencing="REFERENCING NEW TABLE AS added ",
                            table="ledger_account",
                            when="AFTER",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="account",
                    trigger=pgtrigger.compiler.Trigger(
                        name="audit_changed",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="\n        INSERT INTO ledger_auditevent (\n            tenant_id, at, actor, approver, request_id, verb, kind, subject_id, subject, before,\n            after)\n        WITH who AS MATERIALIZED (SELECT convert_from(decode(substring(\n            right(current_query(), 4000) FROM '/[*]audit ([0-9a-f]+)[*]/$'), 'hex'), 'UTF8'\n        )::json AS tag)\n        SELECT r.tenant_id, COALESCE((tag ->> 'at')::timestamptz, clock_timestamp()),\n            COALESCE(tag ->> 'actor', 'database:' || session_user), tag ->> 'approver',\n            (tag ->> 'request')::uuid, CASE TG_OP WHEN 'UPDATE' THEN 'changed' ELSE 'removed' END, 'ledger.account', r.id::text, r.code, (to_jsonb(OLD)), (to_jsonb(NEW))\n        FROM who, (SELECT OLD.*) r WHERE (to_jsonb(OLD)) IS DISTINCT FROM (to_jsonb(NEW));\n        RETURN NULL;\n    ",
                            hash="aa4e835b392703e1896eff836a482609162a3e71",
                            operation="UPDATE OR DELETE",
                            pgid="pgtrigger_audit_changed_62452",
                            table="ledger_account",
                            when="AFTER",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="upload",
                    trigger=pgtrigger.compiler.Trigger(
                        name="append_only",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'Rows of % are never changed or removed', TG_TABLE_NAME USING ERRCODE = 'integrity_constraint_violation';",
                            hash="bd5747e75a05431f294dddd65306c4259b87ad7f",
                            level="STATEMENT",
                            operation="UPDATE OR DELETE OR TRUNCATE",
                            pgid="pgtrigger_append_only_08880",
                            table="ledger_upload",
                            when="BEFORE",
                        ),
                    ),
                ),
                migrations.AddIndex(
                    model_name="filerun",
                    index=models.Index(fields=["tenant", "work", "id"], name="file_run_by_work"),
                ),
                migrations.AddConstraint(
                    model_name="filerun",
                    constraint=models.UniqueConstraint(
                        fields=("tenant", "key"), name="file_run_once"
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="filerun",
                    trigger=pgtrigger.compiler.Trigger(
                        name="never_removed",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'Rows of % are never removed', TG_TABLE_NAME USING ERRCODE = 'integrity_constraint_violation';",
                            hash="fd89cfd8874310291d68294fd5e965974368f1a2",
                            level="STATEMENT",
                            operation="DELETE OR TRUNCATE",
                            pgid="pgtrigger_never_removed_bc41b",
                            table="ledger_filerun",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="filerun",
                    trigger=pgtrigger.compiler.Trigger(
                        name="fixed_columns",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition="WHEN ((OLD.id, OLD.tenant_id, OLD.upload_id, OLD.work, OLD.arguments, OLD.key, OLD.actor) IS DISTINCT FROM (NEW.id, NEW.tenant_id, NEW.upload_id, NEW.work, NEW.arguments, NEW.key, NEW.actor))",
                            func="RAISE EXCEPTION 'These columns never change: id, tenant_id, upload_id, work, arguments, key, actor' USING ERRCODE = 'integrity_constraint_violation';",
                            hash="a7337449c39805e7eba6205f8fa0199ae3450f47",
                            operation="UPDATE",
                            pgid="pgtrigger_fixed_columns_8af44",
                            table="ledger_filerun",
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
                            func="RAISE EXCEPTION 'A run that has ended never changes' USING ERRCODE = 'integrity_constraint_violation';",
                            hash="a96c91d92ca4c0cf5a0e6520f0bf40e900fa0047",
                            operation="UPDATE",
                            pgid="pgtrigger_ends_once_23e54",
                            table="ledger_filerun",
                            when="BEFORE",
                        ),
                    ),
                ),
                migrations.AddIndex(
                    model_name="verification",
                    index=models.Index(
                        fields=["tenant", "started_at", "id"], name="verification_by_time"
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="verification",
                    trigger=pgtrigger.compiler.Trigger(
                        name="never_removed",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'Rows of % are never removed', TG_TABLE_NAME USING ERRCODE = 'integrity_constraint_violation';",
                            hash="1148238450cadf6b302aab78f51e53ef5739b3ef",
                            level="STATEMENT",
                            operation="DELETE OR TRUNCATE",
                            pgid="pgtrigger_never_removed_953c9",
                            table="ledger_verification",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="verification",
                    trigger=pgtrigger.compiler.Trigger(
                        name="fixed_columns",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition="WHEN ((OLD.id, OLD.tenant_id, OLD.cause, OLD.started_at, OLD.finished_at, OLD.difference_count, OLD.differences) IS DISTINCT FROM (NEW.id, NEW.tenant_id, NEW.cause, NEW.started_at, NEW.finished_at, NEW.difference_count, NEW.differences))",
                            func="RAISE EXCEPTION 'These columns never change: id, tenant_id, cause, started_at, finished_at, difference_count, differences' USING ERRCODE = 'integrity_constraint_violation';",
                            hash="70ac2ebe8bb25e08d34a6e042c1f45910cff0e15",
                            operation="UPDATE",
                            pgid="pgtrigger_fixed_columns_8ec87",
                            table="ledger_verification",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="webhookendpoint",
                    trigger=pgtrigger.compiler.Trigger(
                        name="never_removed",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'Rows of % are never removed', TG_TABLE_NAME USING ERRCODE = 'integrity_constraint_violation';",
                            hash="bbecf9c508aed3e3c53d5bf63c38f1114849c816",
                            level="STATEMENT",
                            operation="DELETE OR TRUNCATE",
                            pgid="pgtrigger_never_removed_d1a4c",
                            table="ledger_webhookendpoint",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="webhookendpoint",
                    trigger=pgtrigger.compiler.Trigger(
                        name="fixed_columns",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            condition="WHEN ((OLD.tenant_id) IS DISTINCT FROM (NEW.tenant_id))",
                            func="RAISE EXCEPTION 'These columns never change: tenant_id' USING ERRCODE = 'integrity_constraint_violation';",
                            hash="194860fc89f1894a6208886b9c0d66f34766e8eb",
                            operation="UPDATE",
                            pgid="pgtrigger_fixed_columns_59b78",
                            table="ledger_webhookendpoint",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="webhookendpoint",
                    trigger=pgtrigger.compiler.Trigger(
                        name="audit_created",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="\n        INSERT INTO ledger_auditevent (\n            tenant_id, at, actor, approver, request_id, verb, kind, subject_id, subject, before,\n            after)\n        WITH who AS MATERIALIZED (SELECT convert_from(decode(substring(\n            right(current_query(), 4000) FROM '/[*]audit ([0-9a-f]+)[*]/$'), 'hex'), 'UTF8'\n        )::json AS tag)\n        SELECT r.tenant_id, COALESCE((tag ->> 'at')::timestamptz, clock_timestamp()),\n            COALESCE(tag ->> 'actor', 'database:' || session_user), tag ->> 'approver',\n            (tag ->> 'request')::uuid, 'created', 'ledger.webhookendpoint', r.id::text, r.url, NULL, (to_jsonb(r) - 'secret' - 'previous_secret')\n        FROM who, added r WHERE true;\n        RETURN NULL;\n    ",
                            hash="e2f8da837ae1c6e9edeed5749c00e9f15ba57a47",
                            level="STATEMENT",
                            operation="INSERT",
                            pgid="pgtrigger_audit_created_16bce",
                            referencing="REFERENCING NEW TABLE AS added ",
                            table="ledger_webhookendpoint",
                            when="AFTER",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="webhookendpoint",
                    trigger=pgtrigger.compiler.Trigger(
                        name="audit_changed",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="\n        INSERT INTO ledger_auditevent (\n            tenant_id, at, actor, approver, request_id, verb, kind, subject_id, subject, before,\n            after)\n        WITH who AS MATERIALIZED (SELECT convert_from(decode(substring(\n            right(current_query(), 4000) FROM '/[*]audit ([0-9a-f]+)[*]/$'), 'hex'), 'UTF8'\n        )::json AS tag)\n        SELECT r.tenant_id, COALESCE((tag ->> 'at')::timestamptz, clock_timestamp()),\n            COALESCE(tag ->> 'actor', 'database:' || session_user), tag ->> 'approver',\n            (tag ->> 'request')::uuid, CASE TG_OP WHEN 'UPDATE' THEN 'changed' ELSE 'removed' END, 'ledger.webhookendpoint', r.id::text, r.url, (to_jsonb(OLD) - 'secret' - 'previous_secret'), (to_jsonb(NEW) - 'secret' - 'previous_secret')\n        FROM who, (SELECT OLD.*) r WHERE (to_jsonb(OLD) - 'secret' - 'previous_secret') IS DISTINCT FROM (to_jsonb(NEW) - 'secret' - 'previous_secret');\n        RETURN NULL;\n    ",
                            hash="39acd518d9f2a53dbb16e0cba0487591d6c088b1",
                            operation="UPDATE OR DELETE",
                            pgid="pgtrigger_audit_changed_32691",
                            table="ledger_webhookendpoint",
                            when="AFTER",
                        ),
                    ),
                ),
                migrations.AddIndex(
                    model_name="webhookdelivery",
                    index=models.Index(
                        fields=["tenant", "status", "attempted_at", "id"], name="delivery_by_tenant"
                    ),
                ),
                migrations.AddIndex(
                    model_name="webhookdelivery",
                    index=models.Index(
                        fields=["endpoint", "status", "attempted_at", "id"],
                        name="delivery_by_endpoint",
                    ),
                ),
                migrations.AddIndex(
                    model_name="webhookdelivery",
                    index=models.Index(
                        condition=models.Q(("next_at__isnull", False)),
                        fields=["endpoint", "next_at"],
                        name="delivery_due",
                    ),
                ),
                migrations.AddConstraint(
                    model_name="webhookdelivery",
                    constraint=models.UniqueConstraint(
                        fields=("event_id", "endpoint"), name="delivery_once"
                    ),
                ),
                migrations.AddConstraint(
                    model_name="webhookdelivery",
                    constraint=models.CheckConstraint(
                        condition=models.Q(
                            models.Q(("next_at__isnull", False), ("status", "pending")),
                            models.Q(
                                ("next_at__isnull", True), ("status__in", ["delivered", "failed"])
                            ),
                            _connector="OR",
                        ),
                        name="delivery_pending_is_due",
                    ),
                ),
                migrations.AddConstraint(
                    model_name="balance",
                    constraint=models.CheckConstraint(
                        condition=models.Q(
                            django.db.models.lookups.Exact(
                                django.db.models.functions.math.Abs("balance"),
                                django.db.models.functions.math.Abs(
                                    django.db.models.expressions.CombinedExpression(
                                        models.F("debits"), "-", models.F("credits")
                                    )
                                ),
                            )
                        ),
                        name="balance_adds_up",
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="balance",
                    trigger=pgtrigger.compiler.Trigger(
                        name="never_removed",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'Rows of % are never removed', TG_TABLE_NAME USING ERRCODE = 'integrity_constraint_violation';",
                            hash="72ab8a0b638c2a107e7522c9215319e6401eead7",
                            level="STATEMENT",
                            operation="DELETE OR TRUNCATE",
                            pgid="pgtrigger_never_removed_63906",
                            table="ledger_balance",
                            when="BEFORE",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="balance",
                    trigger=pgtrigger.compiler.Trigger(
                        name="follows_entries",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            declare="DECLARE adrift boolean; below_floor boolean;",
                            func="\n        SELECT\n            bool_or((b.version > w.version AND b.balance = (\n                SELECT balance_after FROM ledger_entry\n                WHERE account_id = b.account_id AND sequence = b.version\n            )) IS NOT TRUE),\n            bool_or(b.balance < w.balance\n                AND b.balance < (SELECT min_balance FROM ledger_account WHERE id = b.account_id))\n        INTO adrift, below_floor\n        -- A full join is always hashed or merged, so a plan made for one row suits thousands.\n        FROM became b FULL JOIN was w USING (account_id);\n        IF below_floor THEN\n            RAISE EXCEPTION 'A balance may not fall below the floor of its account' USING ERRCODE = 'integrity_constraint_violation';\n        END IF;\n        IF adrift THEN\n            RAISE EXCEPTION 'A balance changes only with new entries' USING ERRCODE = 'integrity_constraint_violation';\n        END IF;\n        RETURN NULL;\n    ",
                            hash="a6fb365db82df0d043e0d55e74e6ec16124d5f59",
                            level="STATEMENT",
                            operation="UPDATE",
                            pgid="pgtrigger_follows_entries_3fee9",
                            referencing="REFERENCING OLD TABLE AS was  NEW TABLE AS became ",
                            table="ledger_balance",
                            when="AFTER",
                        ),
                    ),
                ),
                pgtrigger.migrations.AddTrigger(
                    model_name="seal",
                    trigger=pgtrigger.compiler.Trigger(
                        name="append_only",
                        sql=pgtrigger.compiler.UpsertTriggerSql(
                            func="RAISE EXCEPTION 'Rows of % are never changed or removed', TG_TABLE_NAME USING ERRCODE = 'integrity_constraint_violation';",
                            hash="42226c259d2665aab0bd56192893bfd63450468d",
                            level="STATEMENT",
                            operation="UPDATE OR DELETE OR TRUNCATE",
                            pgid="pgtrigger_append_only_addd1",
                            table="ledger_seal",
                            when="BEFORE",
                        ),
                    ),
                ),
            ]
        ),
    ]
