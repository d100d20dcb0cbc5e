"""Mailing a tenant's staff, and knowing whom the server took the message for."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, field
from smtplib import SMTPRecipientsRefused, SMTPResponseException

from django.conf import settings
from django.core.mail import EmailMessage, get_connection

from ledger.models import Membership, Role, Tenant


@dataclass
class Mailing:
    accepted: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)  # none, if everyone now has it

    def __str__(self) -> str:
        sent = [f"Emailed to {', '.join(self.accepted)}."] if self.accepted else []
        return " ".join([*sent, *self.problems])


def recipients(tenant: Tenant, role: Role = Role.ADMINISTRATOR) -> list[str]:
    roles = [each for each in Role if each.covers(role)]
    members = Membership.objects.filter(tenant=tenant, role__in=roles, user__is_active=True)
    return sorted(set(members.values_list("user__email", flat=True)) - {""})


def obstacle(tenant: Tenant, role: Role = Role.ADMINISTRATOR) -> str:
    """Why nobody would be mailed, if nobody would."""
    if not settings.EMAIL_HOST:
        return "No mail server is set up (COUNTERFOIL_SMTP_HOST)."
    return "" if recipients(tenant, role) else f"No {role} has an email address."


def mail_staff(
    tenant: Tenant,
    subject: str,
    body: str,
    *,
    role: Role = Role.ADMINISTRATOR,
    already: Collection[str] = (),
) -> Mailing:
    """Mail those with this role or a higher one. A failure is in the result, and is not raised.

    To try again without repeating it to anyone, pass the last result's `accepted` as `already`.
    """
    mailing = Mailing(list(already))
    if problem := obstacle(tenant, role):
        mailing.problems.append(problem)
        return mailing
    server = get_connection()
    try:
        # A message each: Django takes one with several recipients as sent if any is accepted.
        for address in sorted(set(recipients(tenant, role)) - set(already)):
            server.open()
            try:
                EmailMessage(subject, body, to=[address], connection=server).send()
            except (SMTPRecipientsRefused, SMTPResponseException, ValueError) as error:
                mailing.problems.append(f"Not sent to {address}: {_reason(error)}")
            else:
                mailing.accepted.append(address)
    except OSError as error:  # SMTP's other errors too
        mailing.problems.append(f"The email could not be sent: {_reason(error)}")
    with suppress(OSError):
        server.close()
    return mailing


def _reason(error: Exception) -> str:
    if isinstance(error, SMTPRecipientsRefused):
        error = SMTPResponseException(*next(iter(error.recipients.values())))
    text = str(error)
    if isinstance(error, SMTPResponseException):
        said = error.smtp_error
        words = said.decode(errors="replace") if isinstance(said, bytes) else said
        text = f"the server answered {error.smtp_code} {words}"
    return " ".join(text.replace("\0", " ").split())[:300].rstrip(".") + "."
