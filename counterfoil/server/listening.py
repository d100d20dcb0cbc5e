"""The address to serve on, and making sure that it is ours alone."""

import errno
import socket
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from ipaddress import ip_address

from counterfoil.errors import SetupError

_GRACE = 2  # Seconds for a server that has just been killed to let go of its port.


@dataclass(frozen=True)
class ListenAddress:
    ip: str
    port: int

    @property
    def is_every_interface(self) -> bool:
        return ip_address(self.ip).is_unspecified

    @property
    def host(self) -> str:
        """How a URL on this machine names the server."""
        if ":" in self.ip:
            return "[::1]" if self.is_every_interface else f"[{self.ip}]"
        return "127.0.0.1" if self.is_every_interface else self.ip

    @property
    def url(self) -> str:
        return f"http://{self.host}:{self.port}"


@contextmanager
def reserved(host: str, port: int) -> Iterator[ListenAddress]:
    """Check that the port is free; port 0 picks a free one.

    Granian binds with SO_REUSEPORT, so it would silently share a port with another of its kind,
    and each would get some of the other's requests.
    """
    deadline = time.monotonic() + _GRACE
    with ExitStack() as stack:
        while True:
            try:
                address = _probe(host, port)
                if sys.platform == "linux":
                    # A name that dies with us: it bars a second `serve` before Granian has bound.
                    claim = stack.enter_context(socket.socket(socket.AF_UNIX))
                    claim.bind(f"\0counterfoil-{address.ip}-{address.port}")
                break
            except (OSError, UnicodeError) as error:
                if getattr(error, "errno", None) != errno.EADDRINUSE:
                    raise SetupError(f"Cannot listen on {host}, port {port}: {error}") from error
                if time.monotonic() > deadline:
                    raise SetupError(
                        f"Port {port} on {host} is in use. Stop what is using it, or choose "
                        "another port with --port N (with make, PORT=N)."
                    ) from error
                time.sleep(0.1)
        yield address


def _probe(host: str, port: int) -> ListenAddress:
    found = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
    family, _, _, _, where = min(found, key=lambda each: each[0] != socket.AF_INET)
    with socket.create_server(where, family=family) as probe:
        return ListenAddress(*probe.getsockname()[:2])
