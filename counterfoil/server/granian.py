"""The web server's process. Granian's own command allows a keep-alive of a minute at most."""

import resource
import sys
from contextlib import suppress

from granian import Granian
from granian.constants import Interfaces
from granian.http import HTTP1Settings
from granian.log import LogLevels

# Longer than the usual proxies keep an idle connection (1 to 10 minutes). If we closed first, a
# request sent at that instant would fail.
KEEP_ALIVE_SECONDS = 620
MOST_CONNECTIONS = 16_000  # of one process, idle or not. Granian accepts none beyond it.
_OTHER_FILES = 1000  # the database's connections, uploads and downloads


def serve(ip: str, port: str, workers: str, application: str) -> None:
    Granian(
        application,
        address=ip,
        port=int(port),
        interface=Interfaces.ASGINL,  # ASGI with no lifespan events
        workers=int(workers),
        backpressure=_room_for_connections(),
        # The wait for a request's headers is also the wait for the next request.
        http1_settings=HTTP1Settings(header_read_timeout=KEEP_ALIVE_SECONDS * 1000),
        respawn_failed_workers=True,
        workers_kill_timeout=10,
        log_level=LogLevels.error,
    ).serve()


def _room_for_connections() -> int:
    """Services usually start with a soft limit of 1,024 open files, which they may raise."""
    files, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    wanted = MOST_CONNECTIONS + _OTHER_FILES
    if files == resource.RLIM_INFINITY or files >= wanted:
        return MOST_CONNECTIONS
    allowed = wanted if hard == resource.RLIM_INFINITY else min(wanted, hard)
    for limit in (min(allowed, 10_240), allowed):  # macOS may refuse more than the first.
        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (max(files, limit), hard))
            files = max(files, limit)
    return max(files - _OTHER_FILES, files * 3 // 4)


if __name__ == "__main__":
    serve(*sys.argv[2:])
