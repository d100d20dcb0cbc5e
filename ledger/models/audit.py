"""The audit log, and the triggers that write every change of a watched table into it.

A trigger commits with the change and cannot be forgotten. It learns who is acting from a comment
that `ledger.audit.recording.acting_as` puts at the end of the statement.
"""

from collections.abc import Sequence

import pgtrigger
from django.conf import settings
from django.contrib.auth.models import User
from django.db import models
from django.db.models import Q

from ledger import clock
from ledger.models import blanks, erasable
from ledger.models.approvals import ApprovalRequest
from ledger.models.chart import Account, Asset, Book
from ledger.models.fields import Link
from ledger.models.schedules import Schedule
from ledger.models.tenants import ApiKey, Membership, Tenant

WATCHED_TABLES = {User._meta.db_table}
WATCHED_KINDS = {"ledger.login"}


class Verb(models.TextChoices):
    CREATED = "created"
    CHANGED = "changed"
    REMOVED = "removed"
    ACTED = "acted", "Staff action"
    REQUESTED = "requested"
    APPROVED = "approved"
    REJECTED = "rejected"
    WITHDRAWN = "withdrawn"
    REFUSED = "refused"
    SENT_AGAIN = "sent_again", "Sent again"
    DISMISSED = "dismissed"
    SIGNED_IN = "signed_in", "Signed in"
    SIGNED_OUT = "signed_out", "Signed out"
    SIGN_IN_FAILED = "sign_in_failed", "Failed sign-in"
    LOCKED_OUT = "locked_out", "Locked out"
    UNLOCKED = "unlocked"
    TWO_FACTOR_ON = "two_factor_on", "Two-factor codes on"
    TWO_FACTOR_OFF = "two_factor_off", "Two-factor codes off"
    RECOVERY_USED = "recovery_used", "Recovery code used"
    RECOVERY_RENEWED = "recovery_renewed", "New recovery codes"
    ENTERED = "entered", "Entered as superuser"


class AuditEvent(models.Model):
    tenant = Link(Tenant)
    at = models.DateTimeField(default=clock.now)
    actor = models.TextField()
    approver = models.TextField(null=True)
    request = Link(ApprovalRequest, null=True)
    verb = models.CharField(max_length=20, choices=Verb)
    kind = models.TextField(default="", help_text="The subject's model, such as ledger.account.")
    subject_id = models.TextField(default="")
    subject = models.TextField(default="", help_text="What the subject was called at the time.")
    before = models.JSONField(null=True)
    after = models.JSONField(null=True)
    facts = models.JSONField(null=True, help_text="Labels and texts, of what is not a row.")
    address = models.TextField(null=True, help_text="The page of a staff action's result.")
    key = models.TextField(null=True, help_text="A form's, so that a repeat is not logged again.")

    class Meta:
        verbose_name, verbose_name_plural = "audit event", "audit log"
        constraints = [
            models.UniqueConstraint(
                fields=["tenant", "key"], condition=Q(key__isnull=False), name="audit_once"
            )
        ]
        indexes = [
            models.Index(fields=["tenant", "at", "id"], name="audit_by_time"),
            *(
                models.Index(fields=["tenant", column, "at", "id"], name=f"audit_by_{column}")
                for column in ("actor", "verb", "kind")
            ),
            models.Index(fields=["tenant", "subject"], name="audit_by_subject"),
            *(
                models.Index(
                    fields=["tenant", column, "at", "id"],
                    condition=Q((f"{column}__isnull", False)),
                    name=f"audit_by_{column}",
                )
                for column in ("approver", "request")
            ),
        ]
        triggers = erasable.append_only("ledger_auditevent", blanks.AUDIT_EVENT)

    def __str__(self) -> str:
        return f"{self.actor} {self.verb} {self.subject}"


def _log(*, tenant: str, verb: str, kind: str, label: str, sides: str, rows: str) -> str:
    """A trigger's body. All but `kind` are SQL, in which `r` is the row."""
    return f"""
        INSERT INTO ledger_auditevent (
            tenant_id, at, actor, approver, request_id, verb, kind, subject_id, subject, before,
            after)
        WITH who AS MATERIALIZED (SELECT convert_from(decode(substring(
            right(current_query(), 4000) FROM '/[*]audit ([0-9a-f]+)[*]/$'), 'hex'), 'UTF8'
        )::json AS tag)
        SELECT {tenant}, COALESCE((tag ->> 'at')::timestamptz, clock_timestamp()),
            COALESCE(tag ->> 'actor', 'database:' || session_user), tag ->> 'approver',
            (tag ->> 'request')::uuid, {verb}, '{kind}', r.id::text, {label}, {sides}
        FROM who, {rows};
        RETURN NULL;
    """


def watch(
    model: type[models.Model],
    *,
    label: str = "r.code",
    tenant: str = "r.tenant_id",
    created_if: str = "true",
    hidden: Sequence[str] = (),
) -> None:
    """Log every row of `model` that is made, changed or removed, without its `hidden` columns."""
    WATCHED_TABLES.add(model._meta.db_table)
    WATCHED_KINDS.add(model._meta.label_lower)
    without = "".join(f" - '{column}'" for column in hidden)
    added, old, new = (f"(to_jsonb({row}){without})" for row in ("r", "OLD", "NEW"))
    shared = {"tenant": tenant, "kind": model._meta.label_lower, "label": label}
    created = pgtrigger.Trigger(
        name="audit_created",
        level=pgtrigger.Statement,
        when=pgtrigger.After,
        operation=pgtrigger.Insert,
        referencing=pgtrigger.Referencing(new="added"),
        func=_log(
            verb="'created'", sides=f"NULL, {added}", rows=f"added r WHERE {created_if}", **shared
        ),
    )
    changed = pgtrigger.Trigger(
        name="audit_changed",
        when=pgtrigger.After,
        operation=pgtrigger.Update | pgtrigger.Delete,
        func=_log(
            verb="CASE TG_OP WHEN 'UPDATE' THEN 'changed' ELSE 'removed' END",
            sides=f"{old}, {new}",
            rows=f"(SELECT OLD.*) r WHERE {old} IS DISTINCT FROM {new}",
            **shared,
        ),
    )
    pgtrigger.register(created, changed)(model)


watch(Tenant, label="r.slug", tenant="r.id")
watch(Membership, label="(SELECT username FROM auth_user WHERE id = r.user_id)")
watch(ApiKey, label="r.name", hidden=["digest", "last_used_at"])
watch(Schedule, label="r.description", hidden=["key_secret", "next_on"])
watch(Book)
watch(Asset)
# System accounts are made along the way by wallet operations, which carry their own actor.
watch(Account, created_if="NOT starts_with(r.code, 'system:')")

_LOGIN = "(to_jsonb({}) - 'password' - 'last_login')"
_LOGIN_CHANGED = _log(
    tenant="m.tenant_id",
    verb="'changed'",
    kind="ledger.login",
    label="r.username",
    sides=f"""{_LOGIN.format("OLD")}, {_LOGIN.format("NEW")}
                        || jsonb_strip_nulls(jsonb_build_object('password',
                            CASE WHEN OLD.password <> NEW.password THEN 'a new one' END))""",
    rows="(SELECT NEW.*) r JOIN ledger_membership m ON m.user_id = r.id",
)

# In another project's process, `auth.User` is not ours to watch, and may be swapped out.
if settings.AUTH_USER_MODEL == "auth.User":

    class Login(User):
        """Carries a trigger on Django's users: a change is logged in each of their tenants."""

        class Meta:
            proxy = True
            triggers = [
                pgtrigger.Trigger(
                    name="audit_changed",
                    when=pgtrigger.After,
                    operation=pgtrigger.Update,
                    condition=pgtrigger.Condition(
                        "((to_jsonb(OLD) - 'last_login') <> (to_jsonb(NEW) - 'last_login'))"
                    ),
                    func=_LOGIN_CHANGED,
                )
            ]
