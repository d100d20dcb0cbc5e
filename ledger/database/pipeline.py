"""Prepared statements that share a round trip, by libpq's pipeline mode.

The server still runs them one after another, each with its own snapshot, and skips those after one
that fails. psycopg's cursors have a pipeline too, but it costs as much as the trips that it saves.
"""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import lru_cache
from itertools import count
from types import SimpleNamespace
from typing import Any, NamedTuple

import psycopg
from django.db import DEFAULT_DB_ALIAS, connections, transaction
from psycopg import generators
from psycopg.abc import PQGen
from psycopg.adapt import PyFormat, Transformer
from psycopg.pq import ExecStatus, Format, TransactionStatus

MOST_PREPARED = 300  # on one connection
_PLACEHOLDER = re.compile(r"%%|%\((\w+)\)s")
_TIMESTAMP = psycopg.adapters.types["timestamptz"].oid
_OUTDATED = ("26000", "0A000")  # The statement is gone, or a migration has changed its columns.


class Reply:
    """The rows of a statement that may not have been sent yet."""

    def __init__(self, pipeline: "_Pipeline", statement: str, *, at_once: bool) -> None:
        self._pipeline, self._statement, self._at_once = pipeline, statement, at_once
        self.received: list[Any] | None = None

    def rows(self) -> list[Any]:
        if self.received is None:
            self._pipeline.exchange()
        assert self.received is not None, "An earlier statement failed."
        return self.received

    def execute(self, statement: str, params: Mapping[str, Any] | None = None) -> None:
        """Django takes this for a cursor, so its wrappers, query log and errors all apply."""
        # A wrapper's comment, such as the audit log's, makes a text that will not come again.
        self._pipeline.add(self, statement, params, prepare=statement == self._statement)
        if self._at_once:
            self._pipeline.exchange()

    @property
    def _query(self) -> Any:
        return SimpleNamespace(query=self._statement.encode())


def send(statement: str, params: Mapping[str, Any] | None = None, *, now: bool = False) -> Reply:
    """Within `atomic`, it waits to travel with the next statement whose answer is needed."""
    database: Any = connections[DEFAULT_DB_ALIAS]
    pipeline = _pipeline_of(database)
    reply = Reply(pipeline, statement, at_once=now or not pipeline.holding)
    wrap = database.make_debug_cursor if database.queries_logged else database.make_cursor
    wrap(reply).execute(statement, params)
    return reply


@contextmanager
def atomic() -> Iterator[None]:
    """`transaction.atomic`, in which BEGIN and COMMIT travel with their neighbours."""
    database = connections[DEFAULT_DB_ALIAS]
    outermost = database.get_autocommit()
    with transaction.atomic():
        pipeline = _pipeline_of(database)
        held_before, pipeline.holding = pipeline.holding, True
        try:
            with database.execute_wrapper(pipeline.keep_order):
                yield
            pipeline.exchange(commit=outermost and not database.needs_rollback)
        finally:
            pipeline.holding, pipeline.waiting = held_before, []


class _Waiting(NamedTuple):
    reply: Reply
    text: bytes
    values: Sequence[Any]
    types: tuple[int, ...] | None
    formats: Sequence[int] | None
    prepare: bool


class _Pipeline:
    """What one connection has prepared, and what waits to be sent on it."""

    def __init__(self, session: psycopg.Connection[Any]) -> None:
        self.holding = False
        self.waiting: list[_Waiting] = []
        self._session = session
        self._prepared: dict[tuple[bytes, Any], bytes] = {}  # names, by text and types
        self._numbers = count()
        # A cursor that binds on the server prepares too, and then drops every statement at times.
        self._may_prepare = session.prepare_threshold is not None and issubclass(
            session.cursor_factory, psycopg.ClientCursor
        )
        # Through a pooler, our backend has settings for each transaction.
        self._after_begin: Sequence[bytes] = getattr(session, "after_begin", ())
        self._before_commit: Sequence[bytes] = getattr(session, "before_commit", ())
        cursor = session.cursor()  # It takes psycopg's loader, which is in C, over Django's.
        loader: Any = psycopg.adapters.get_loader(_TIMESTAMP, Format.TEXT)
        cursor.adapters.register_loader(_TIMESTAMP, loader)
        self._adapter = Transformer(cursor)

    def add(
        self, reply: Reply, statement: str, params: Mapping[str, Any] | None, *, prepare: bool
    ) -> None:
        text, names = (statement.encode(), ()) if params is None else _numbered(statement)
        given = [params[name] for name in names] if params is not None else []
        adapter = self._adapter
        values = adapter.dump_sequence(given, [PyFormat.AUTO] * len(given))
        self.waiting.append(_Waiting(reply, text, values, adapter.types, adapter.formats, prepare))

    def keep_order(self, execute: Callable[..., Any], *arguments: Any) -> Any:
        """A query of Django's own must not overtake those that wait."""
        if not isinstance(arguments[-1]["cursor"].cursor, Reply):
            self.exchange()
        return execute(*arguments)

    def exchange(self, *, commit: bool = False) -> None:
        waiting, self.waiting = self.waiting, []
        if not waiting:
            return
        session = self._session
        with connections[DEFAULT_DB_ALIAS].wrap_database_errors, session.lock:
            if session.closed:
                raise psycopg.OperationalError("the connection is closed")
            try:
                session.wait(self._round_trip(waiting, commit))
            finally:
                if not session.closed and session.pgconn.pipeline_status:
                    session.pgconn.finish()  # Cut short, so answers would go to the wrong callers.

    def _round_trip(self, waiting: list[_Waiting], commit: bool) -> PQGen[None]:
        session, wire = self._session, self._session.pgconn
        begin = not session.autocommit and wire.transaction_status == TransactionStatus.IDLE
        wire.enter_pipeline_mode()
        # What each result in turn is for: a reply, a statement's name, or nothing.
        awaited: list[Any] = []
        if begin:
            for command in (session._get_tx_start_command(), *self._after_begin):
                wire.send_query_params(command, None)
                awaited.append(None)
        for each in waiting:
            awaited += self._put(each)
        if commit:
            for command in (*self._before_commit, b"COMMIT"):
                wire.send_query_params(command, None)
        wire.pipeline_sync()
        yield from generators.send(wire)

        results: list[Any] = []
        while more := (yield from generators.fetch_many(wire)):
            results += more
            if more[0].status == ExecStatus.PIPELINE_SYNC:
                wire.exit_pipeline_mode()
                break
            if more[0].status == ExecStatus.FATAL_ERROR and session.closed:
                break
        self._take(results, awaited)

    def _put(self, each: _Waiting) -> list[Any]:
        wire, key = self._session.pgconn, (each.text, each.types)
        if name := self._prepared.get(key):
            wire.send_query_prepared(name, each.values, each.formats)
            return [each.reply]
        if not (each.prepare and self._may_prepare and len(self._prepared) < MOST_PREPARED):
            wire.send_query_params(each.text, each.values, each.types, each.formats)
            return [each.reply]
        name = b"counterfoil_%d" % next(self._numbers)
        wire.send_prepare(name, each.text, each.types)
        wire.send_query_prepared(name, each.values, each.formats)
        return [(key, name), each.reply]

    def _take(self, results: list[Any], awaited: list[Any]) -> None:
        purposes = iter(awaited)
        for result in results:
            if result.status == ExecStatus.FATAL_ERROR:
                error = psycopg.errors.error_from_result(result)
                if error.sqlstate in _OUTDATED:
                    self._prepared.clear()
                raise error
            if isinstance(purpose := next(purposes, None), Reply):
                purpose.received = self._rows(result)
            elif purpose:
                self._prepared[purpose[0]] = purpose[1]
        if self._session.pgconn.pipeline_status:
            raise psycopg.OperationalError("the connection is lost")

    def _rows(self, result: Any) -> list[Any]:
        if not result.ntuples:
            return []
        self._adapter.set_pgresult(result)
        try:
            return self._adapter.load_rows(0, result.ntuples, tuple)
        finally:
            self._adapter.set_pgresult(None)


def _pipeline_of(database: Any) -> _Pipeline:
    if database.connection is None:
        database.ensure_connection()
    kept = vars(database.connection)  # It lasts as long as the connection, in and out of the pool.
    pipeline: _Pipeline = kept.get("pipeline_of_ledger") or kept.setdefault(
        "pipeline_of_ledger", _Pipeline(database.connection)
    )
    return pipeline


@lru_cache(maxsize=MOST_PREPARED)
def _numbered(statement: str) -> tuple[bytes, tuple[str, ...]]:
    """With `$1` in place of `%(name)s`, and the names in that order."""
    names = tuple(dict.fromkeys(filter(None, _PLACEHOLDER.findall(statement))))
    text = _PLACEHOLDER.sub(lambda at: f"${names.index(at[1]) + 1}" if at[1] else "%", statement)
    return text.encode(), names
