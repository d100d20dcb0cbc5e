"""The readiness check for `serve`, load balancers and orchestrators."""

from threading import Lock
from time import monotonic

import psycopg
from django.http import HttpRequest, JsonResponse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from counterfoil import database


class _Probe:
    """Anyone may ask, so those who ask together share one connection's answer."""

    def __init__(self) -> None:
        self._turn = Lock()
        self._reached, self._answered_at = False, 0.0

    def reaches_database(self) -> bool:
        asked_at = monotonic()
        with self._turn:
            if self._answered_at < asked_at:
                self._reached, self._answered_at = self._try(), monotonic()
            return self._reached

    def _try(self) -> bool:
        # Not through the pool, where a busy process would look like a dead one.
        try:
            with database.connect(connect_timeout=3) as session:
                if session.takes_writes():
                    return True
                session.abandon()
        except psycopg.Error:
            pass
        return False


_probe = _Probe()


@require_safe
@never_cache
def healthz(request: HttpRequest) -> JsonResponse:
    if _probe.reaches_database():
        return JsonResponse({"status": "ok"})
    return JsonResponse({"status": "unavailable"}, status=503)
