"""Alerts, through a real mail server on loopback."""

import socket
from email import message_from_bytes

import pytest
from aiosmtpd.controller import Controller

from ledger import clock
from ledger.access.mail import mail_staff
from ledger.jobs import JobFailed
from ledger.models import Role, Verification
from ledger.verification.jobs import alerts
from tests.staff import staff_client, staff_user, text_of

ANN, BEN = "ann@example.com", "ben@example.com"


class Mailroom:
    def __init__(self):
        self.unknown, self.full, self.received = set(), set(), []

    async def handle_RCPT(self, server, session, envelope, address, options):
        if address in self.unknown:
            return "550 No such mailbox"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        if self.full & set(envelope.rcpt_tos):
            return "452 Mailbox full"
        subject = message_from_bytes(envelope.content)["Subject"]
        self.received += [(address, subject) for address in envelope.rcpt_tos]
        return "250 OK"


@pytest.fixture
def mailroom(settings):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    server = Controller(Mailroom(), "127.0.0.1", port, server_hostname="test", ready_timeout=60)
    settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
    settings.EMAIL_HOST, settings.EMAIL_PORT, settings.EMAIL_USE_TLS = "127.0.0.1", port, False
    settings.DEFAULT_FROM_EMAIL = "books@example.com"
    server.start()
    yield server.handler
    server.stop()


def hire(tenant, email, role="administrator"):
    user = staff_user(tenant, role)
    user.email = email
    user.save()


@pytest.fixture
def finding(tenant):
    hire(tenant, ANN)
    hire(tenant, BEN)
    times = dict.fromkeys(["started_at", "finished_at"], clock.now())
    return Verification.objects.create(
        tenant=tenant, cause="worker", difference_count=1, differences=[], **times
    )


@pytest.mark.parametrize(
    ("trouble", "answer"), [("unknown", "550 No such mailbox"), ("full", "452 Mailbox full")]
)
def test_whom_the_server_refused_is_named_and_alone_is_mailed_later(
    tenant, mailroom, finding, trouble, answer
):
    getattr(mailroom, trouble).add(ANN)
    with pytest.raises(JobFailed, match=answer):
        alerts(tenant)
    finding.refresh_from_db()
    assert (finding.mailed_at, finding.mailed_to) == (None, [BEN])
    assert finding.mail_outcome == (
        f"Emailed to {BEN}. Not sent to {ANN}: the server answered {answer}."
    )
    assert "Partly sent" in text_of(staff_client(tenant).get("/admin/ledger/verification/"))

    getattr(mailroom, trouble).clear()
    assert alerts(tenant) == f"Emailed to {BEN}, {ANN}."
    assert alerts(tenant) == "There was nothing to tell."
    assert [address for address, _ in mailroom.received] == [BEN, ANN]


def test_a_server_that_is_down_is_recorded_as_such(tenant, mailroom, finding, settings):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        settings.EMAIL_PORT = deaf.getsockname()[1]
        with pytest.raises(JobFailed, match=r"could not be sent: .*refused"):
            alerts(tenant)
    finding.refresh_from_db()
    assert (finding.mailed_at, finding.mailed_to) == (None, [])


def test_any_alert_can_go_to_a_role_and_those_above_it(tenant, mailroom):
    assert str(mail_staff(tenant, "Low", "")) == "No administrator has an email address."
    for email, role in [(ANN, "administrator"), (BEN, "approver"), ("cy@example.com", "viewer")]:
        hire(tenant, email, role)
    mailing = mail_staff(tenant, "Low", "The bank is low.", role=Role.APPROVER)
    assert (mailing.accepted, mailing.problems) == ([ANN, BEN], [])
    assert mailroom.received == [(ANN, "Low"), (BEN, "Low")]
