"""Turning requests away at once when a web process already has all that it can work on."""

import json
from collections.abc import Callable, Iterable, Iterator
from threading import BoundedSemaphore
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from ledger.errors import Busy


def admitting(application: WSGIApplication, *, most: int) -> WSGIApplication:
    """The server needs more than `most` threads, so that some are always free to refuse."""
    # These need Django to be set up.
    from counterfoil.monitoring.middleware import turned_away
    from ledger.api.problems import MEDIA_TYPE, problem

    places = BoundedSemaphore(most)
    body = json.dumps(problem(Busy.queue_full())).encode()
    headers = [
        ("Content-Type", MEDIA_TYPE),
        ("Content-Length", str(len(body))),
        ("Retry-After", "1"),
    ]

    def admit(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        if not places.acquire(blocking=False):
            named = ("X-Request-Id", turned_away(environ))
            start_response("503 Service Unavailable", [*headers, named])
            return [body]
        try:
            return _Answer(application(environ, start_response), places.release)
        except BaseException:
            places.release()
            raise

    return admit


class _Answer:
    """Keeps its request's place until it is sent, since a download keeps its thread."""

    def __init__(self, chunks: Iterable[bytes], release: Callable[[], None]) -> None:
        self._chunks, self._release = chunks, release

    def __iter__(self) -> Iterator[bytes]:
        return iter(self._chunks)

    def close(self) -> None:
        try:
            if close := getattr(self._chunks, "close", None):
                close()
        finally:
            self._release()
