"""The events of the feed, over a WebSocket that an ASGI server holds."""

import asyncio
from collections.abc import Awaitable, Callable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any

import msgspec
from django.http import HttpRequest, HttpResponse
from django.views.decorators.csrf import csrf_exempt

from ledger.api.problems import problem_response
from ledger.errors import Busy, InvalidRequest
from ledger.stream.access import Subscription, subscribe
from ledger.stream.hub import Channel, Hub, query

Receive = Callable[[], Awaitable[Mapping[str, Any]]]
Send = Callable[[Mapping[str, Any]], Awaitable[None]]

MOST_SOCKETS = 500  # in one process
# A heartbeat follows this much silence: the first if the cursor has moved, else the second.
MOVED_SECONDS, QUIET_SECONDS = 2, 15
_GOING_AWAY = 1001


class _ClientLeft(Exception):
    pass


class Stream:
    def __init__(self) -> None:
        self._hub = Hub()
        self._open = 0

    async def __call__(self, request: HttpRequest, receive: Receive, send: Send) -> None:
        # Even a socket to be refused is accepted: most clients cannot read a failed handshake.
        await receive()
        socket = _Socket(receive, send)
        self._open += 1
        try:
            await socket.send("accept")
            if self._open > MOST_SOCKETS:
                raise Busy("This server has all the streams that it can hold. Try again.")
            await self._serve(socket, await query(partial(subscribe, request)))
        except Exception as reason:
            await socket.close(reason)
        finally:
            self._open -= 1

    async def _serve(self, socket: "_Socket", subscription: Subscription) -> None:
        """Ends only by raising the reason."""
        ended: asyncio.Future[Exception] = asyncio.Future()
        with self._hub.following(subscription, ended) as channel:
            work = [_relay(socket, subscription, channel), socket.listen()]
            endings: list[asyncio.Future[Any]] = [ended, *map(asyncio.create_task, work)]
            try:
                await asyncio.wait(endings, return_when=asyncio.FIRST_COMPLETED)
            finally:
                for each in endings:
                    each.cancel()
        reasons = await asyncio.gather(*endings, return_exceptions=True)
        raise next(reason for reason in reasons if isinstance(reason, Exception))


@csrf_exempt
def not_upgraded(request: HttpRequest) -> HttpResponse:
    """The answer to plain HTTP at the stream's address."""
    advice = "A proxy must pass on the headers Upgrade and Connection."
    return problem_response(InvalidRequest(f"This route is a WebSocket. {advice}"))


async def _relay(socket: "_Socket", subscription: Subscription, channel: Channel) -> None:
    now = asyncio.get_running_loop().time
    position, cursor, selection = subscription.position, subscription.cursor, subscription.selection
    await socket.say(type="stream.ready", cursor=cursor)
    told, told_at = position, now()
    while True:
        due = told_at + (QUIET_SECONDS if told == position else MOVED_SECONDS)
        if now() >= due:
            await socket.say(type="stream.heartbeat", cursor=cursor)
            told, told_at = position, now()
        elif position >= channel.head:
            with suppress(TimeoutError):
                async with asyncio.timeout_at(due):
                    await channel.moved.wait()
        elif selection is None:
            position, cursor = channel.head, channel.cursor
        else:
            messages, position, cursor = await channel.page_after(position)
            for event, text in messages:
                if selection.takes(event):
                    await socket.send("send", text=text)
                    told, told_at = event.position, now()


class _Socket:
    """Sending waits for as long as the client does not read.

    Granian would keep a stalled socket that we gave up on, and it would then escape the count.
    """

    def __init__(self, receive: Receive, send: Send) -> None:
        self._receive = receive
        self._send = send

    async def send(self, kind: str, **members: object) -> None:
        try:
            await self._send({"type": f"websocket.{kind}", **members})
        except (RuntimeError, OSError) as error:  # Granian's word for it, and ASGI's
            raise _ClientLeft from error

    async def say(self, **members: object) -> None:
        await self.send("send", text=msgspec.json.encode(members).decode())

    async def listen(self) -> None:
        """Reading is what answers pings. What a client says is ignored."""
        with suppress(RuntimeError, OSError):
            while (await self._receive())["type"] != "websocket.disconnect":
                pass
        raise _ClientLeft

    async def close(self, reason: Exception) -> None:
        with suppress(_ClientLeft):
            if isinstance(reason, _ClientLeft):  # A server that is stopping says the same.
                await self.send("close", code=_GOING_AWAY)
                return
            problem = msgspec.json.decode(problem_response(reason).content)
            await self.say(type="stream.error", error=problem)
            await self.send("close", code=4000 + problem["status"], reason=problem["code"])
