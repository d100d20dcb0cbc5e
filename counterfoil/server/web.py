"""The web server: Granian, running `config.asgi`."""

import os
import sys
from contextlib import closing
from http.client import HTTPConnection, HTTPException

from counterfoil.server.listening import ListenAddress

# Requests at work in one process. Most hold no connection, but wait for a shared commit.
ADMITTED = 128
THREADS = ADMITTED + 16


def default_workers() -> int:
    return min(os.cpu_count() or 1, 4)


def command(address: ListenAddress, *, workers: int) -> list[str]:
    return [
        *(sys.executable, "-m", "counterfoil.server.granian"),
        "granian",  # Only a name, by which to find its processes.
        *(address.ip, str(address.port), str(workers)),
        "counterfoil.project.asgi:application",
    ]


def is_ready(address: ListenAddress) -> bool:
    try:
        with closing(HTTPConnection(f"{address.host}:{address.port}", timeout=5)) as connection:
            connection.request("GET", "/healthz")
            return connection.getresponse().status == 200
    except (OSError, HTTPException):
        return False
