"""Posting to a server that is not trusted: to a checked address, in bounded time and memory.

`http.client` speaks the protocol over a socket that is opened here, so it resolves no name. It
knows nothing of redirects or of the environment's proxies.
"""

import http.client
import io
import socket
import ssl
import time
from collections.abc import Mapping
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from ipaddress import ip_address
from threading import Thread
from typing import Any

from django.conf import settings

from ledger.webhooks import destinations
from ledger.webhooks.destinations import Destination

DEADLINE = 15  # Seconds for all of a request, from looking up the name to the answer's end.
MOST_READ = 64 * 1024  # Bytes of an answer, with its headers.
MOST_KEPT = 500  # Bytes of its body.


@dataclass(frozen=True)
class Answer:
    http_status: int | None = None
    body: str = ""
    error: str = ""  # empty if the request was accepted
    retry_after: str = ""


class _Stopped(Exception):
    """Says why a request went no further."""


class OpenConnection:
    """A connection that is kept open between requests. For one thread at a time."""

    def __init__(self) -> None:
        self._socket: socket.socket | None = None
        self._destination: Destination | None = None

    def post(self, destination: Destination, headers: Mapping[str, str], body: bytes) -> Answer:
        deadline = time.monotonic() + DEADLINE
        try:
            if self._socket and self._destination == destination:
                # The other end may have closed it while it was idle, which is no failure.
                with suppress(ConnectionError, ssl.SSLError):
                    return self._exchange(destination, headers, body, deadline)
            self.close()
            self._socket, self._destination = _connect(destination, deadline), destination
            return self._exchange(destination, headers, body, deadline)
        except (_Stopped, OSError, ValueError, http.client.HTTPException) as error:
            self.close()
            return Answer(error=_explain(error))

    def close(self) -> None:
        if self._socket:
            self._socket.close()
        self._socket = None

    def _exchange(
        self, to: Destination, headers: Mapping[str, str], body: bytes, deadline: float
    ) -> Answer:
        assert self._socket is not None
        client = http.client.HTTPConnection(to.host, to.port)
        client.default_port = 443 if to.secure else 80  # Left out of the Host header.
        client.auto_open = 0
        client.sock = _Bounded(self._socket, deadline)
        client.request("POST", to.target, body, dict(headers))
        response = client.getresponse()
        # The status is the verdict. The rest is read for staff, and to free the connection.
        start, reusable = bytearray(), False
        with suppress(_Stopped, OSError, ValueError, http.client.HTTPException):
            while part := response.read1(4096):
                start += part[: MOST_KEPT - len(start)]
            reusable = not response.will_close and response.status >= 200
        if not reusable:
            self.close()
        text = start.decode(errors="replace").replace("\x00", "\ufffd")
        retry_after = response.getheader("Retry-After", "")
        return Answer(response.status, text, _verdict(response.status), retry_after)


class _Bounded(io.RawIOBase):
    """A socket for one request. Its own timeout would start anew with each byte that drips in."""

    def __init__(self, connected: socket.socket, deadline: float) -> None:
        self._socket, self._deadline, self._read = connected, deadline, 0

    def sendall(self, data: bytes) -> None:
        rest = memoryview(data)
        while rest:
            self._socket.settimeout(_left(self._deadline))
            rest = rest[self._socket.send(rest) :]

    def makefile(self, mode: str) -> io.BufferedReader:
        return io.BufferedReader(self)

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        if self._read >= MOST_READ:
            raise _Stopped(f"The answer's headers are longer than {MOST_READ // 1024} KB.")
        self._socket.settimeout(_left(self._deadline))
        # A receiver that writes headers and body apart would wait 40 ms for a delayed ACK.
        if quick_ack := getattr(socket, "TCP_QUICKACK", None):
            self._socket.setsockopt(socket.IPPROTO_TCP, quick_ack, 1)
        count = self._socket.recv_into(buffer)
        self._read += count
        return count

    def close(self) -> None:
        """The client closes this before the body is read. The socket is the line's to close."""


def _connect(to: Destination, deadline: float) -> socket.socket:
    found = _resolve(to, deadline)
    allowed = settings.WEBHOOK_ALLOWED_NETWORKS
    usable = [each for each in found if destinations.permitted(ip_address(each[1][0]), allowed)]
    if not usable:
        raise _Stopped(f"Not sent: {destinations.refusal(ip_address(found[0][1][0]))}")
    while True:
        share = _left(deadline) / len(usable)  # A silent address leaves time for the others.
        try:
            plain = _open(*usable.pop(0), seconds=share)
            break
        except OSError:
            if not usable:
                raise
    if not to.secure:
        return plain
    with plain:  # Wrapping takes its descriptor over, so this closes it only on a failure.
        plain.settimeout(_left(deadline))
        return _tls().wrap_socket(plain, server_hostname=to.host.rstrip("."))


def _open(family: int, address: Any, *, seconds: float) -> socket.socket:
    opened = socket.socket(family, socket.SOCK_STREAM)
    try:
        opened.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        opened.settimeout(seconds)
        opened.connect(address)
    except OSError:
        opened.close()
        raise
    return opened


def _resolve(to: Destination, deadline: float) -> list[tuple[int, Any]]:
    """Each address with its family. The resolver takes no timeout, hence the thread."""
    result: Future[list[Any]] = Future()

    def look_up() -> None:
        try:
            result.set_result(socket.getaddrinfo(to.host, to.port, type=socket.SOCK_STREAM))
        except Exception as error:
            result.set_exception(error)

    Thread(target=look_up, daemon=True).start()
    return [(family, address) for family, *_, address in result.result(_left(deadline))]


@cache
def _tls() -> ssl.SSLContext:
    return ssl.create_default_context()


def _left(deadline: float) -> float:
    if (seconds := deadline - time.monotonic()) <= 0:
        raise TimeoutError
    return seconds


def _verdict(status: int) -> str:
    if 200 <= status < 300:
        return ""
    return f"Answered {status}" + ("; redirects are not followed." if status // 100 == 3 else ".")


def _explain(error: Exception) -> str:
    match error:
        case _Stopped():
            return str(error)
        case TimeoutError():
            return f"No answer within {DEADLINE} seconds."
        case socket.gaierror():
            return f"The name was not found: {error.strerror}."
        case ssl.SSLCertVerificationError():
            return f"The certificate was refused: {error.verify_message.rstrip('.')}."
        case ssl.SSLError():
            return f"TLS failed: {error.reason}."
        case OSError():
            return f"The connection failed: {error.strerror or 'closed with no answer'}."
    return "The answer is not valid HTTP."
