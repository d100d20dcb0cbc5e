"""A real receiver on loopback. Tests hand the sender no address but one of these."""

import socket
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from ipaddress import ip_network
from threading import Event, Thread

from django.test import override_settings
from standardwebhooks.webhooks import Webhook, WebhookVerificationError

LOOPBACK = "127.0.0.1/32"


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"

    def setup(self):
        super().setup()
        self.server.connections.append(self.connection)

    def do_POST(self):
        receiver = self.server
        body = self.rfile.read(int(self.headers["content-length"]))
        receiver.requests.append((self.path, dict(self.headers), body))
        try:
            event = Webhook(receiver.secret).verify(body, dict(self.headers))
        except WebhookVerificationError:
            answer = 401
        else:
            answer = receiver.answer(event)
        if isinstance(answer, int):
            if answer == 200:
                receiver.accepted.append(event)
            answer = [b"HTTP/1.1 %d \r\ncontent-length: 8\r\n\r\n" % answer, b"<b>%d\x00." % answer]
        try:
            for part in answer:
                self.wfile.write(part)
        except OSError:
            self.close_connection = True

    def log_message(self, *arguments):
        pass


class Receiver(ThreadingHTTPServer):
    """`answer` gets each event whose signature holds, and gives a status or the bytes to send."""

    def __init__(self, tls=None):
        super().__init__(("127.0.0.1", 0), _Handler)
        if tls:
            self.socket = tls.wrap_socket(self.socket, server_side=True)
        self.url = f"http://127.0.0.1:{self.server_port}/hook"
        self.secret = "whsec_bm90IHlldA=="
        self.answer = lambda event: 200
        self.requests, self.accepted, self.connections = [], [], []
        self.closing = Event()

    def references(self):
        return [event["data"]["reference"] for event in self.accepted]

    def hang_up(self):
        for connection in self.connections:
            with suppress(OSError):
                connection.shutdown(socket.SHUT_RDWR)

    def handle_error(self, request, address):
        """A sender that hangs up is no news."""


@contextmanager
def receiving(tls=None):
    with Receiver(tls) as receiver:
        Thread(target=receiver.serve_forever, args=[0.02], daemon=True).start()
        try:
            with override_settings(WEBHOOK_ALLOWED_NETWORKS=[ip_network(LOOPBACK)]):
                yield receiver
        finally:
            receiver.closing.set()
            receiver.shutdown()
            receiver.hang_up()
