"""What `serve` runs: the WSGI application on threads, and the event stream beside it."""

from django.core.handlers.wsgi import WSGIRequest
from django.db import connections

from counterfoil.server.bridge import Bridge, Message, Receive, Send, environ_of
from counterfoil.server.web import THREADS

from . import wsgi

# isort: split
# These need Django, which `wsgi` has set up.
from ledger.stream.access import PATH
from ledger.stream.sockets import Stream

# A slow reader must not keep a connection from postings. No answer is sent from a transaction.
_http = Bridge(wsgi.application, threads=THREADS, before_waiting=connections.close_all)
_stream = Stream()


async def application(scope: Message, receive: Receive, send: Send) -> None:
    if scope["type"] == "http":
        await _http(scope, receive, send)
    elif scope["type"] == "websocket" and scope["path"] == PATH:
        await _stream(WSGIRequest(environ_of(scope)), receive, send)
    elif scope["type"] == "websocket":
        await send({"type": "websocket.close"})
