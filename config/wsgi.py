"""The WSGI application. It expects a running, migrated database, as `serve` provides."""

import gc
import os
from collections.abc import Iterable
from tempfile import SpooledTemporaryFile
from wsgiref.types import StartResponse, WSGIEnvironment

from django.conf import settings
from django.core.wsgi import get_wsgi_application
from django.urls import get_resolver

from counterfoil import project
from counterfoil.backend.session import Session
from counterfoil.server.admission import admitting
from counterfoil.server.bridge import is_streamed
from counterfoil.server.web import ADMITTED

_MEGABYTE = 1024 * 1024
_LONGEST_BODY = 64 * _MEGABYTE  # Above every limit of ours, so a body cut here is refused.

os.environ.setdefault("DJANGO_SETTINGS_MODULE", project.SETTINGS)
Session.patience = settings.DATABASE_TIMEOUT
_django = get_wsgi_application()
get_resolver().check()  # Imports every view now, so that the first request is not slow.
# All that is loaded by now lives for good, so the cycle collector need not search it again.
gc.freeze()
gc.set_threshold(20_000)


def _with_length(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
    if not is_streamed(environ) or environ.get("CONTENT_LENGTH"):
        return _django(environ, start_response)
    # Django takes a chunked body, which declares no length, for an empty one.
    with SpooledTemporaryFile(_MEGABYTE) as body:
        while body.tell() < _LONGEST_BODY and (chunk := environ["wsgi.input"].read(_MEGABYTE)):
            body.write(chunk)
        measured = {"CONTENT_LENGTH": str(body.tell()), "wsgi.input": body}
        body.seek(0)
        return _django(environ | measured, start_response)


application = admitting(_with_length, most=ADMITTED)
