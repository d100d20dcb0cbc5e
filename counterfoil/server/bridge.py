"""Serving a WSGI application from an ASGI server: each request runs on one thread, end to end.

Django's own ASGI handler changes threads at every middleware, and reads a whole download into
memory. Granian's RSGI puts no back-pressure on a download, ends a broken one as if it were whole,
and cannot give a WebSocket a close code.
"""

import asyncio
import io
import sys
from collections.abc import Awaitable, Callable, Coroutine, Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar
from urllib.parse import unquote_to_bytes
from wsgiref.types import WSGIApplication, WSGIEnvironment

Message = Mapping[str, Any]
Receive = Callable[[], Awaitable[Message]]
Send = Callable[[Message], Awaitable[None]]
Result = TypeVar("Result")

# A body or an answer under this size crosses between the loop and the thread in one piece.
_PIECE = 64 * 1024
PATIENCE = 60  # Seconds for a client to send or take one piece, while a thread waits for it.
_UNPREFIXED = {b"content-length": "CONTENT_LENGTH", b"content-type": "CONTENT_TYPE"}


class Bridge:
    def __init__(
        self, application: WSGIApplication, *, threads: int, before_waiting: Callable[[], None]
    ) -> None:
        """`before_waiting` runs on a request's thread before that waits for its client to read."""
        self._application, self._before_waiting = application, before_waiting
        self._threads = ThreadPoolExecutor(threads, "request")

    async def __call__(self, scope: Message, receive: Receive, send: Send) -> None:
        exchange = _Exchange(receive, send, self._before_waiting)
        environ = environ_of(scope)
        try:
            environ["wsgi.input"] = await exchange.body(environ)
            await exchange.loop.run_in_executor(
                self._threads, exchange.run, self._application, environ
            )
            await exchange.flush(more=False)
        except _ClientLeft:
            await exchange.abandon()
        finally:
            if exchange.watcher:
                exchange.watcher.cancel()


def environ_of(scope: Message) -> WSGIEnvironment:
    """The request, or a WebSocket's handshake, with no body."""
    environ = {
        "REQUEST_METHOD": scope.get("method", "GET"),
        "SCRIPT_NAME": "",
        "PATH_INFO": unquote_to_bytes(scope["raw_path"]).decode("latin-1"),
        "QUERY_STRING": scope["query_string"].decode("latin-1"),
        "SERVER_PROTOCOL": f"HTTP/{scope['http_version']}",
        "SERVER_NAME": scope["server"][0],
        "SERVER_PORT": str(scope["server"][1]),
        "REMOTE_ADDR": scope["client"][0],
        "wsgi.version": (1, 0),
        "wsgi.url_scheme": "https" if scope["scheme"] in ("https", "wss") else "http",
        "wsgi.input": io.BytesIO(),
        "wsgi.errors": sys.stderr,
        "wsgi.multithread": True,
        "wsgi.multiprocess": True,
        "wsgi.run_once": False,
    }
    for name, value in scope["headers"]:
        if b"_" in name:  # X_Forwarded_For would pass a proxy, and then for X-Forwarded-For.
            continue
        key = _UNPREFIXED.get(name) or f"HTTP_{name.decode('latin-1').upper().replace('-', '_')}"
        if key not in environ:
            environ[key] = value.decode("latin-1")
        elif key != "CONTENT_LENGTH":  # The server has refused lengths that differ.
            environ[key] += ("; " if name == b"cookie" else ",") + value.decode("latin-1")
    return environ


class _ClientLeft(ConnectionError):
    pass


class _Exchange:
    """One request and its answer. The coroutines run on the loop, and the rest on the thread."""

    def __init__(self, receive: Receive, send: Send, before_waiting: Callable[[], None]) -> None:
        self._before_waiting = before_waiting
        self.loop = asyncio.get_running_loop()
        self.watcher: asyncio.Task[None] | None = None  # of the client, during a long answer
        self._receive = receive
        self._send = send
        self._has_more_body = True
        self._head: Message = {}
        self._started = False
        self._unsent: list[bytes] = []
        self._unsent_size = 0

    async def body(self, environ: WSGIEnvironment) -> io.BufferedIOBase:
        """A long body is read only as the application asks, so it may be refused unread."""
        declared = int(environ.get("CONTENT_LENGTH", 0))
        if declared > _PIECE or (not declared and is_streamed(environ)):
            return io.BufferedReader(_Body(lambda: self._on_loop(self._read())))
        body = b""
        while len(body) < declared and (chunk := await self._read()):
            body += chunk
        return io.BytesIO(body)

    def run(self, application: WSGIApplication, environ: WSGIEnvironment) -> None:
        chunks = application(environ, self._start_response)
        try:
            if environ["REQUEST_METHOD"] != "HEAD":
                for chunk in chunks:
                    self._write(chunk)
            elif not self._head:  # A generator starts its response only once it is read.
                next(iter(chunks), None)
        finally:
            if close := getattr(chunks, "close", None):
                close()

    async def flush(self, *, more: bool) -> None:
        """Returns when the server has room for more, which is what holds a download back."""
        if self.watcher and self.watcher.done():
            raise _ClientLeft
        if not self._started:
            self._started = True
            await self._send(self._head)
            if more:  # Sending to a client that has left does not fail.
                self.watcher = self.loop.create_task(self._watch())
        body, self._unsent, self._unsent_size = b"".join(self._unsent), [], 0
        await self._send({"type": "http.response.body", "body": body, "more_body": more})

    async def abandon(self) -> None:
        if not self._started:  # A body with broken chunks looks the same, and its sender listens.
            self._start_response("400 Bad Request", [])
            await self.flush(more=False)

    def _start_response(
        self, status: str, headers: list[tuple[str, str]], exc_info: Any = None, /
    ) -> Callable[[bytes], None]:
        if exc_info and self._started:
            raise exc_info[1]
        self._unsent, self._unsent_size = [], 0
        self._head = {
            "type": "http.response.start",
            "status": int(status[:3]),
            # Django starts the value of Set-Cookie with a space, which HTTP/2 forbids.
            "headers": [
                (name.encode(), value.strip().encode("latin-1")) for name, value in headers
            ],
        }
        return self._write

    def _write(self, chunk: bytes) -> None:
        self._unsent.append(chunk)
        self._unsent_size += len(chunk)
        if self._unsent_size >= _PIECE:
            self._before_waiting()
            self._on_loop(self.flush(more=True))

    def _on_loop(self, work: Coroutine[Any, Any, Result]) -> Result:
        pending = asyncio.run_coroutine_threadsafe(work, self.loop)
        try:
            return pending.result(PATIENCE)
        except TimeoutError:
            pending.cancel()
            raise _ClientLeft("The client has stalled.") from None

    async def _read(self) -> bytes:
        while self._has_more_body:
            message = await self._receive()
            if message["type"] == "http.disconnect":
                raise _ClientLeft("The body was cut short.")
            self._has_more_body = message.get("more_body", False)
            if message["body"]:
                return bytes(message["body"])
        return b""

    async def _watch(self) -> None:
        while (await self._receive())["type"] != "http.disconnect":
            pass


class _Body(io.RawIOBase):
    def __init__(self, fetch: Callable[[], bytes]) -> None:
        self._fetch = fetch
        self._rest = memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        self._rest = self._rest or memoryview(self._fetch())
        size = min(len(buffer), len(self._rest))
        buffer[:size], self._rest = self._rest[:size], self._rest[size:]
        return size


def is_streamed(environ: WSGIEnvironment) -> bool:
    """Whether the request may have a body though it declares no length."""
    return "HTTP_TRANSFER_ENCODING" in environ or environ["SERVER_PROTOCOL"] == "HTTP/2"
