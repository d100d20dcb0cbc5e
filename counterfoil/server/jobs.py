"""Running Procrastinate's worker until a signal, starting it afresh after each database outage."""

import asyncio
import logging
import signal
from contextlib import suppress
from typing import Any, LiteralString

import psycopg
from procrastinate import PsycopgConnector
from procrastinate.contrib.django import app
from procrastinate.contrib.django.utils import connector_params
from procrastinate.exceptions import ConnectorException, UniqueViolation

from counterfoil import database
from counterfoil.backend import server_settings
from ledger.tasks import queue_due_jobs

_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)

logger = logging.getLogger(__name__)


async def _set_up(session: psycopg.AsyncConnection[Any]) -> None:
    """Through a pooler the queue does without the rest: a job that it loses is queued again."""
    ((backend,),) = await (await session.execute("SELECT pg_backend_pid()")).fetchall()
    wanted = server_settings.KEPT_BY_POOLERS
    if backend == session.info.backend_pid:
        wanted = server_settings.of_session(session.info.server_version, unhurried=True)
    await session.execute("; ".join(server_settings.statements(wanted)))
    await session.commit()


class _Connector(PsycopgConnector):
    """Notices when the end of a job cannot be recorded.

    Procrastinate would carry on, and the job would keep its lock for as long as this worker lives.
    """

    def __init__(self) -> None:
        # These few statements gain nothing by being prepared, which PgBouncer may not allow.
        parameters = connector_params() | {"prepare_threshold": None}
        super().__init__(kwargs=parameters, min_size=1, max_size=4, timeout=5, configure=_set_up)
        self.failed = asyncio.Event()

    async def execute_query_async(self, query: LiteralString, **arguments: Any) -> None:
        try:
            await super().execute_query_async(query, **arguments)
        except ConnectorException as error:
            if not isinstance(error, UniqueViolation):
                self.failed.set()
            raise


async def work(**options: Any) -> None:
    """`options` are those of Procrastinate's worker."""
    stop, loop = asyncio.Event(), asyncio.get_running_loop()

    def on_signal() -> None:
        stop.set()
        for number in _STOP_SIGNALS:  # A second signal does not wait for the jobs.
            loop.remove_signal_handler(number)

    for number in _STOP_SIGNALS:
        loop.add_signal_handler(number, on_signal)
    while not stop.is_set():
        if await asyncio.to_thread(_database_is_up):
            with suppress(ConnectorException, psycopg.OperationalError):
                await _work_until_trouble(stop, options)
            if not stop.is_set():
                logger.warning("The worker lost the database, and carries on when it is back.")
        with suppress(TimeoutError):
            await asyncio.wait_for(stop.wait(), 1)


def _database_is_up() -> bool:
    try:
        with database.connect() as session:
            return session.takes_writes()
    except psycopg.OperationalError:
        return False


async def _work_until_trouble(stop: asyncio.Event, options: dict[str, Any]) -> None:
    connector = _Connector()

    async def run() -> None:
        with app.replace_connector(connector) as worker_app:
            async with worker_app.open_async():
                await queue_due_jobs.defer_async()  # Catch up at once, not at the next minute.
                await worker_app.run_worker_async(install_signal_handlers=False, **options)

    worker = asyncio.create_task(run())
    reasons = [asyncio.create_task(event.wait()) for event in (stop, connector.failed)]
    await asyncio.wait([worker, *reasons], return_when=asyncio.FIRST_COMPLETED)
    for task in (worker, *reasons):
        task.cancel()  # The worker first lets its jobs finish.
    with suppress(asyncio.CancelledError):
        await worker
