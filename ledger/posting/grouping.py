"""Group commit: requests that wait in one process at the same moment share one transaction.

There is no timer and no background thread. A caller that finds nobody at work posts at once; those
who arrive meanwhile queue, and the first of them then posts for all.
"""

import logging
import os
import threading
from collections.abc import Callable, Collection, Hashable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from queue import Empty, SimpleQueue
from typing import Generic, TypeVar

from django.db import connection

from ledger.errors import Busy

Scope = TypeVar("Scope", bound=Hashable)  # what a group has in common, such as its tenant
Request = TypeVar("Request")
Result = TypeVar("Result")

MAX_GROUP = 200
MAX_WAITING = 1000
# A group that waits for a lock must not hold up its tenant's other accounts for longer than this.
PATIENCE_SECONDS = 0.5

logger = logging.getLogger(__name__)


@dataclass(eq=False)
class _Caller(Generic[Request, Result]):
    request: Request
    touches: Collection[Hashable]
    woken: SimpleQueue[None] = field(default_factory=SimpleQueue)  # lighter than an Event
    taken: bool = False  # into a group
    done: bool = False
    results: list[Result] = field(default_factory=list)  # stays empty if the group failed


@dataclass
class _Queue(Generic[Request, Result]):
    waiting: list[_Caller[Request, Result]] = field(default_factory=list)
    groups_running: int = 0


class GroupCommit(Generic[Scope, Request, Result]):
    def __init__(self, run: Callable[[Scope, Sequence[Request]], Sequence[Result]]) -> None:
        """`run` commits requests in one transaction, and gives a result or refusal for each."""
        self._run = run
        self._start_empty()
        os.register_at_fork(after_in_child=self._start_empty)  # Who waited is the parent's.

    def _start_empty(self) -> None:
        self._lock = threading.Lock()
        self._queues: dict[Scope, _Queue[Request, Result]] = {}

    def submit(self, scope: Scope, request: Request, touches: Collection[Hashable]) -> Result:
        """The result, once it is committed. Requests that touch the same thing run in turn."""
        if connection.in_atomic_block:  # It has to commit with the caller's other work.
            return self._run(scope, [request])[0]
        caller: _Caller[Request, Result] = _Caller(request, touches)
        with self._lock:
            queue = self._queues.setdefault(scope, _Queue())
            if len(queue.waiting) >= MAX_WAITING:
                raise Busy.queue_full()
            queue.waiting.append(caller)
            group = [] if queue.groups_running else self._take(queue, caller)
        group = group or self._wait(queue, caller)
        if group:
            self._lead(scope, queue, group)
        # One caller's fault fails the whole transaction, so each then tries alone.
        return caller.results[0] if caller.results else self._run(scope, [request])[0]

    def _wait(
        self, queue: _Queue[Request, Result], caller: _Caller[Request, Result]
    ) -> list[_Caller[Request, Result]]:
        """Wait to be answered, or for the turn to lead a group, which is then returned."""
        connection.close()  # Back to the pool, for whoever does the work.
        try:
            while not caller.done:
                with suppress(Empty):
                    caller.woken.get(timeout=PATIENCE_SECONDS)
                with self._lock:
                    if not caller.taken:
                        return self._take(queue, caller)
        except BaseException:  # An interrupted caller must not be posted for later.
            with self._lock:
                if not caller.taken:
                    queue.waiting.remove(caller)
            raise
        return []

    def _take(
        self, queue: _Queue[Request, Result], leader: _Caller[Request, Result]
    ) -> list[_Caller[Request, Result]]:
        group, touched = [leader], set(leader.touches)
        leader.taken = True
        for caller in queue.waiting:
            if not caller.taken and len(group) < MAX_GROUP and touched.isdisjoint(caller.touches):
                group.append(caller)
                touched.update(caller.touches)
                caller.taken = True
        queue.waiting = [caller for caller in queue.waiting if not caller.taken]
        queue.groups_running += 1
        return group

    def _lead(
        self, scope: Scope, queue: _Queue[Request, Result], group: list[_Caller[Request, Result]]
    ) -> None:
        try:
            results = self._run(scope, [caller.request for caller in group])
            for caller, result in zip(group, results, strict=True):
                caller.results.append(result)
        except Exception:
            if len(group) == 1:
                raise
            logger.warning("A group of %d failed; each tries alone", len(group), exc_info=True)
        finally:
            with self._lock:
                queue.groups_running -= 1
                for caller in group:
                    caller.done = True
                for caller in queue.waiting[:1] + group:
                    caller.woken.put(None)
                if not (queue.waiting or queue.groups_running):
                    del self._queues[scope]
