"""What the sockets of one process share: one poller, and the pages of events that it leads to.

Nothing is pushed. Each socket takes the page after its own position when it is ready for it, so a
slow one has no queue. Only the functions given to `query` leave the event loop's thread.
"""

import asyncio
from collections.abc import Callable, Collection, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from time import monotonic
from typing import NamedTuple, TypeVar
from uuid import UUID

import msgspec
from django.db import connections

from ledger.errors import Busy, Refusal
from ledger.events import feed
from ledger.models import Tenant
from ledger.stream.access import Access, Subscription

POLL_SECONDS = 0.25
CHECK_SECONDS = 2  # between looks at each socket's key or session
PAGE = 100
PAGES_KEPT = 4
MOST_OF_A_TENANT = 250  # sockets, so that one tenant cannot take all that a process holds

Result = TypeVar("Result")

# The poller has a thread of its own, so that clients catching up never delay a revocation.
_poller_thread = ThreadPoolExecutor(1, "stream-poller")
_reader_threads = ThreadPoolExecutor(2, "stream-reader")


async def query(
    work: Callable[[], Result], threads: ThreadPoolExecutor = _reader_threads
) -> Result:
    """Use the database, and give the connection straight back."""

    def run() -> Result:
        try:
            return work()
        finally:
            connections.close_all()

    return await asyncio.get_running_loop().run_in_executor(threads, run)


class EncodedEvents(NamedTuple):
    messages: list[tuple[feed.Event, str]]  # each event with its JSON
    position: int
    cursor: str


class Channel:
    """One tenant's events, while any socket follows them."""

    def __init__(self, subscription: Subscription) -> None:
        self.tenant = subscription.tenant
        self.head, self.cursor = subscription.position, subscription.cursor
        self.moved = asyncio.Event()
        self.sockets: dict[asyncio.Future[Exception], Access] = {}
        self._pages: dict[int, asyncio.Task[EncodedEvents]] = {}

    def move(self, head: int, cursor: str) -> None:
        self.head, self.cursor = head, cursor
        self.moved.set()
        self.moved.clear()

    async def page_after(self, position: int) -> EncodedEvents:
        # Pages stop at the head, so sockets that keep up all ask for the same one next.
        if position not in self._pages:
            read = partial(_read, self.tenant, position, min(PAGE, self.head - position))
            self._pages[position] = asyncio.create_task(query(read))
            if len(self._pages) > PAGES_KEPT:
                del self._pages[next(iter(self._pages))]
        try:
            return await asyncio.shield(self._pages[position])
        except Exception:
            self._pages.pop(position, None)
            raise


class Hub:
    def __init__(self) -> None:
        self._channels: dict[UUID, Channel] = {}
        self._poller: asyncio.Task[None] | None = None

    @contextmanager
    def following(
        self, subscription: Subscription, ended: asyncio.Future[Exception]
    ) -> Iterator[Channel]:
        """`ended` is given the reason if the socket must close."""
        channel = self._channels.setdefault(subscription.tenant.id, Channel(subscription))
        if len(channel.sockets) >= MOST_OF_A_TENANT:
            raise Busy("This tenant has all the streams that it can hold on this server.")
        channel.sockets[ended] = subscription.access
        if self._poller is None or self._poller.done():
            self._poller = asyncio.create_task(self._poll())
        try:
            yield channel
        finally:
            del channel.sockets[ended]
            if not channel.sockets:
                del self._channels[subscription.tenant.id]

    async def _poll(self) -> None:
        checked = monotonic()
        while self._channels:
            try:
                if monotonic() > checked + CHECK_SECONDS:
                    held = {access for _, access in self._sockets()}
                    self._end(await query(partial(_lapsed, held), _poller_thread))
                    checked = monotonic()
                heads = {channel: channel.head for channel in self._channels.values()}
                for channel, head, cursor in await query(partial(_moves, heads), _poller_thread):
                    channel.move(head, cursor)
            except Exception as error:  # Nobody's key can be checked, so nobody stays.
                self._end({access: error for _, access in self._sockets()})
            await asyncio.sleep(POLL_SECONDS)

    def _sockets(self) -> list[tuple[asyncio.Future[Exception], Access]]:
        return [each for channel in self._channels.values() for each in channel.sockets.items()]

    def _end(self, reasons: Mapping[Access, Exception]) -> None:
        for ended, access in self._sockets():
            if access in reasons and not ended.done():
                ended.set_result(reasons[access])


def _read(tenant: Tenant, after: int, limit: int) -> EncodedEvents:
    page = feed.read(tenant, after=after, limit=limit)
    messages = [(event, msgspec.json.encode(event.shown()).decode()) for event in page.events]
    return EncodedEvents(messages, page.position, page.cursor)


def _moves(heads: Mapping[Channel, int]) -> list[tuple[Channel, int, str]]:
    advanced = feed.advanced({channel.tenant.id: head for channel, head in heads.items()})
    moved = [(each, feed.head(each.tenant)) for each in heads if each.tenant.id in advanced]
    return [(channel, head, feed.cursor_at(channel.tenant, head)) for channel, head in moved]


def _lapsed(held: Collection[Access]) -> dict[Access, Exception]:
    lapsed: dict[Access, Exception] = {}
    for access in held:
        try:
            access.check()
        except Refusal as refusal:
            lapsed[access] = refusal
    return lapsed
