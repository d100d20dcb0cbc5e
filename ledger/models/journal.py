"""History: movements, their entries, and the keys that they were posted under.

To partition these by `recorded_at`, which PostgreSQL then requires in each unique index:

- Ids would be unique only in practice, and a look-up by id or by a link would probe every
  partition until it carried a date. Django's `id` could not be the primary key.
- `(account, sequence)` would no longer refuse a fork in a chain. The balance's lock, a stricter
  trigger against its `version`, and `verify` would have to.
- `(movement, position)` would still hold, since entries have their movement's recorded time.
- Idempotency keys must go by a hash of `(tenant, key)`. By date, a late retry would post twice.
- Each partition needs the guards, and none can be dropped: `verify` follows chains from the start.
"""

from django.db import models
from django.db.models import F, Q
from django.db.models.functions import Abs

from ledger.database.searching import SHORT_AMOUNT, metadata_index, words_index
from ledger.models import blanks, erasable, guards
from ledger.models.chart import Account, Book
from ledger.models.fields import Identified, Link, MoneyField
from ledger.models.tenants import Tenant
from ledger.money import AMOUNT_LIMIT


class Movement(Identified):
    id_prefix = "mov"

    tenant = Link(Tenant)
    book = Link(Book)
    effective_at = models.DateTimeField("effective")
    recorded_at = models.DateTimeField("recorded")
    day = models.DateField(help_text="The tenant's day of the effective time.")
    entry_count = models.SmallIntegerField()
    reverses = Link("self", null=True, related_name="reversals")
    replacement = Link("self", null=True, help_text="What was posted together with this reversal.")
    replaces = Link("self", null=True)
    origin_id = models.UUIDField(null=True, help_text="What made it, such as a wallet transaction.")
    description = models.TextField()
    reference = models.TextField(null=True, db_collation="C")
    reason = models.TextField()
    # Text, not jsonb, so that it keeps the very bytes that were hashed.
    metadata = models.TextField()
    actor = models.TextField("posted by")
    salt = models.BinaryField()
    text_digest = models.BinaryField()

    class Meta:
        constraints = [
            models.CheckConstraint(
                condition=Q(entry_count__gte=2, effective_at__lte=F("recorded_at")),
                name="movement_shape",
            )
        ]
        indexes = [
            models.Index(fields=["tenant", "recorded_at", "id"], name="movement_by_recorded"),
            models.Index(fields=["tenant", "effective_at", "id"], name="movement_by_effective"),
            models.Index(
                fields=["tenant", "reference"],
                condition=Q(reference__isnull=False),
                name="movement_by_reference",
            ),
            models.Index(
                fields=["reverses"], condition=Q(reverses__isnull=False), name="movement_reversals"
            ),
            words_index("description", "movement_by_words"),
            metadata_index("movement_by_metadata", empty="{}"),
        ]
        triggers = [
            *erasable.append_only("ledger_movement", blanks.MOVEMENT),
            guards.MOVEMENT_IS_WHOLE,
        ]


class Direction(models.TextChoices):
    DEBIT = "debit"
    CREDIT = "credit"


class Entry(Identified):
    id_prefix = "ent"

    tenant = Link(Tenant)
    movement = Link(Movement, related_name="entries")
    account = Link(Account, related_name="entries")
    effective_at = models.DateTimeField("effective")
    recorded_at = models.DateTimeField("recorded")
    sequence = models.BigIntegerField()
    position = models.SmallIntegerField()
    direction = models.CharField(max_length=6, choices=Direction)
    amount = MoneyField()
    balance_before = MoneyField()
    balance_after = MoneyField()
    previous_entry = Link("self", null=True)
    reversal_of = Link("self", null=True, related_name="reversals")
    client_id = models.TextField(null=True, db_collation="C")
    hash = models.BinaryField()
    # Its own, beside its movement's. Null where it has none, which takes no room.
    description = models.TextField(null=True)
    metadata = models.TextField(null=True)

    class Meta:
        verbose_name_plural = "entries"
        constraints = [
            models.UniqueConstraint(fields=["account", "sequence"], name="entry_sequence"),
            models.UniqueConstraint(fields=["movement", "position"], name="entry_position"),
            models.CheckConstraint(
                condition=Q(
                    amount__gt=0,
                    amount__lt=AMOUNT_LIMIT,
                    amount=Abs(F("balance_after") - F("balance_before")),
                    direction__in=Direction.values,
                    position__gt=0,
                    sequence__gt=0,
                ),
                name="entry_shape",
            ),
        ]
        indexes = [
            models.Index(fields=["account", "effective_at", "sequence"], name="entry_by_effective"),
            models.Index(
                fields=["tenant", "client_id"],
                condition=Q(client_id__isnull=False),
                name="entry_by_client_id",
            ),
            models.Index(
                fields=["reversal_of"],
                condition=Q(reversal_of__isnull=False),
                name="entry_reversals",
            ),
            models.Index(F("tenant"), SHORT_AMOUNT, name="entry_by_amount"),
            words_index("description", "entry_by_words", null=True),
            metadata_index("entry_by_metadata", empty=None),
        ]
        triggers = [*erasable.append_only("ledger_entry", blanks.ENTRY), guards.ENTRIES_BALANCE]


class IdempotencyKey(models.Model):
    pk = models.CompositePrimaryKey("tenant", "key")
    tenant = Link(Tenant)
    key = models.TextField(db_collation="C")
    fingerprint = models.BinaryField()
    result_id = models.UUIDField()
    claimed_at = models.DateTimeField()
    checksum = models.BigIntegerField()  # `checksums.of_key`

    class Meta:
        triggers = [guards.KEY_IS_KEPT, guards.KEY_IS_UNCHANGED]

    def __str__(self) -> str:
        return self.key
