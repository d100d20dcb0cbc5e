"""Requests to the tests' own receivers. Where a name is used, it leads only to one of them."""

import shutil
import socket
import ssl
import subprocess
from contextlib import closing
from datetime import UTC, datetime
from itertools import chain, repeat

import pytest
from standardwebhooks.webhooks import Webhook

from ledger.webhooks import transport
from ledger.webhooks.destinations import Destination
from ledger.webhooks.transport import Answer, OpenConnection
from tests.ledger.webhooks.receiver import receiving


@pytest.fixture
def send():
    def send(receiver, url=None):
        now = datetime.now(UTC)
        headers = {
            "webhook-id": "evt",
            "webhook-timestamp": str(int(now.timestamp())),
            "webhook-signature": Webhook(receiver.secret).sign("evt", now, "{}"),
        }
        return line.post(Destination.of(url or receiver.url), headers, b"{}")

    with closing(OpenConnection()) as line:
        yield send


@pytest.fixture
def lookups(monkeypatch):
    """Stands in for the resolver, whose only answer is 127.0.0.1."""
    asked = []

    def look_up(host, port, **options):
        asked.append(host)
        return [(socket.AF_INET, socket.SOCK_STREAM, 0, "", ("127.0.0.1", port))]

    monkeypatch.setattr(socket, "getaddrinfo", look_up)
    return asked


def dripping(receiver, start):
    yield start
    while not receiver.closing.wait(0.02):
        yield b"x"


def test_loopback_is_not_even_connected_to_until_it_is_allowed(receiver, send, settings, lookups):
    allowed, settings.WEBHOOK_ALLOWED_NETWORKS = settings.WEBHOOK_ALLOWED_NETWORKS, []
    by_name = receiver.url.replace("127.0.0.1", "localhost")
    for url in (receiver.url, by_name):
        assert send(receiver, url).error.startswith("Not sent: 127.0.0.1 is not a public address.")
    assert receiver.connections == []

    settings.WEBHOOK_ALLOWED_NETWORKS = allowed
    lookups.clear()
    assert send(receiver, by_name).http_status == 200
    assert lookups == ["localhost"]  # Once, so that no second answer can differ from the checked.
    assert receiver.requests[0][1]["Host"] == f"localhost:{receiver.server_port}"


def test_neither_a_redirect_nor_a_proxy_is_followed(receiver, send, monkeypatch):
    with receiving() as other:
        for name in ("http_proxy", "HTTP_PROXY", "all_proxy"):
            monkeypatch.setenv(name, other.url)
        for name in ("no_proxy", "NO_PROXY"):
            monkeypatch.delenv(name, raising=False)
        redirect = f"HTTP/1.1 307 \r\nlocation: {other.url}\r\ncontent-length: 0\r\n\r\n"
        receiver.answer = lambda event: [redirect.encode()]
        assert send(receiver) == Answer(307, "", "Answered 307; redirects are not followed.")
        assert other.connections == []


def test_the_connection_is_kept_and_opened_anew_if_the_receiver_closed_it(receiver, send):
    assert [send(receiver).error for _ in range(3)] == ["", "", ""]
    assert len(receiver.connections) == 1
    receiver.hang_up()
    assert send(receiver).error == ""
    assert (len(receiver.connections), len(receiver.accepted)) == (2, 4)


def test_an_answer_that_drips_ends_at_the_deadline(receiver, send, monkeypatch):
    monkeypatch.setattr(transport, "DEADLINE", 1)
    receiver.answer = lambda event: dripping(receiver, b"HTTP/1.1 200 \r\nslow: ")
    assert send(receiver) == Answer(error="No answer within 1 seconds.")
    receiver.answer = lambda e: dripping(
        receiver, b"HTTP/1.1 200 \r\ncontent-length: 99999\r\n\r\n"
    )
    answer = send(receiver)
    assert (answer.http_status, answer.error, set(answer.body)) == (200, "", {"x"})


def test_a_resolver_that_hangs_ends_at_the_deadline(receiver, send, monkeypatch):
    monkeypatch.setattr(transport, "DEADLINE", 0.1)
    monkeypatch.setattr(socket, "getaddrinfo", lambda *a, **k: receiver.closing.wait())
    assert send(receiver).error.startswith("No answer within")


def test_an_endless_answer_is_cut_off(receiver, send, monkeypatch):
    monkeypatch.setattr(transport, "DEADLINE", 3600)
    receiver.answer = lambda event: chain([b"HTTP/1.1 500 \r\n\r\n"], repeat(b"y" * 1000))
    assert send(receiver) == Answer(500, "y" * 500, "Answered 500.")
    receiver.answer = lambda event: repeat(b"HTTP/1.1 100 \r\n\r\n")
    # Newer Pythons would give up first, by their own count of interim answers.
    monkeypatch.setattr("http.client._MAXINTERIMRESPONSES", 10**6, raising=False)
    assert send(receiver).error == "The answer's headers are longer than 64 KB."


def test_other_failures_are_put_in_words(receiver, send):
    receiver.answer = lambda event: [b"220 ready\r\n"]
    assert send(receiver).error == "The answer is not valid HTTP."
    with socket.socket() as deaf:  # It holds the port, and does not listen.
        deaf.bind(("127.0.0.1", 0))
        answer = send(receiver, f"http://127.0.0.1:{deaf.getsockname()[1]}/")
    assert answer.error == "The connection failed: Connection refused."


@pytest.mark.skipif(not shutil.which("openssl"), reason="It takes openssl to make a certificate.")
def test_the_certificate_must_be_trusted_and_bear_the_name(send, lookups, tmp_path, monkeypatch):
    command = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 1"
    command += " -subj /CN=test -addext subjectAltName=DNS:localhost -keyout key -out cert"
    subprocess.run(command.split(), cwd=tmp_path, check=True, capture_output=True)
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(tmp_path / "cert", tmp_path / "key")
    monkeypatch.setattr(transport, "_tls", transport._tls.__wrapped__)
    with receiving(tls) as receiver:
        named, bare = (f"https://{h}:{receiver.server_port}/" for h in ("localhost", "127.0.0.1"))
        assert send(receiver, named).error.startswith("The certificate was refused: self")
        monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "cert"))
        assert "mismatch" in send(receiver, bare).error
        assert receiver.requests == []
        assert [send(receiver, named).error for _ in range(2)] == ["", ""]
        assert len(receiver.connections) == 1
        receiver.hang_up()
        assert send(receiver, named).error == ""
