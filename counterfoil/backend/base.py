import os
import re
from collections.abc import Callable
from typing import Any, ClassVar

from django.db import DEFAULT_DB_ALIAS, connections
from django.db.backends.base.base import NO_DB_ALIAS
from django.db.backends.postgresql import base
from psycopg.pq import TransactionStatus

from counterfoil.backend.pool import Pool
from counterfoil.backend.schema import DatabaseSchemaEditor
from counterfoil.backend.session import Session

_WRITES = re.compile(r"\s*(WITH\b.*)?\b(INSERT|UPDATE|DELETE)\b", re.DOTALL)


class DatabaseWrapper(base.DatabaseWrapper):
    SchemaEditorClass = DatabaseSchemaEditor
    _connection_pools: ClassVar[dict[str, Pool]]

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.execute_wrappers.append(_writing_in_a_transaction)

    @property
    def pool(self) -> Pool | None:
        if self.alias == NO_DB_ALIAS:
            return None
        if self.alias not in self._connection_pools:
            pool = Pool(
                kwargs=self.get_connection_params() | {"autocommit": True},
                configure=self._set_up,
                for_writes=self.alias == DEFAULT_DB_ALIAS,
                **self.settings_dict["OPTIONS"]["pool"],
            )
            self._connection_pools.setdefault(self.alias, pool)  # It has no threads until opened.
        return self._connection_pools[self.alias]

    # Each call and request takes a connection, and psycopg takes long to find that it has nothing
    # to change or to commit.

    def get_new_connection(self, conn_params: dict[str, Any]) -> Any:
        if (pool := self.pool) is None or pool.closed:
            return super().get_new_connection(conn_params)
        session = pool.getconn()
        self.isolation_level = session.isolation_level
        return session

    def _set_autocommit(self, autocommit: bool) -> None:
        if autocommit != self.connection.autocommit:
            super()._set_autocommit(autocommit)  # type: ignore[misc]

    def _commit(self) -> None:
        session = self.connection
        if session is None or session.pgconn.transaction_status != TransactionStatus.IDLE:
            super()._commit()  # type: ignore[misc]

    def chunked_cursor(self) -> Any:
        """Outside a transaction, a server-side cursor would be lost to PgBouncer's next client."""
        return super().chunked_cursor() if self.in_atomic_block else self.cursor()

    def _set_up(self, session: Session) -> None:
        if session.through_pooler and not self.settings_dict["PREPARE_THROUGH_POOLER"]:
            # Clients number their statements alike, so one could run another's by mistake.
            session.prepare_threshold = None


def _writing_in_a_transaction(
    execute: Callable[..., Any], statement: Any, params: Any, many: bool, context: dict[str, Any]
) -> Any:
    """Through a pooler, only a transaction has our settings, and so a durable commit."""
    session = context["connection"].connection
    if (
        getattr(session, "through_pooler", False)
        and session.autocommit
        and session.pgconn.transaction_status == TransactionStatus.IDLE
        and _WRITES.match(str(statement))
    ):
        with context["connection"].wrap_database_errors, session.transaction():
            return execute(statement, params, many, context)
    return execute(statement, params, many, context)


def open_pools() -> dict[str, Pool]:
    """This process's pools, by the alias of their database."""
    return {
        alias: pool
        for alias, pool in {**DatabaseWrapper._connection_pools}.items()
        if not pool.closed
    }


_inherited: list[object] = []


def _after_fork() -> None:
    """The child makes its own connections. Closing the parent's would end them for it too."""
    _inherited.extend(DatabaseWrapper._connection_pools.values())
    DatabaseWrapper._connection_pools.clear()
    for each in connections.all(initialized_only=True):
        if isinstance(each, DatabaseWrapper):
            _inherited.append(each)
            del connections[each.alias]


os.register_at_fork(after_in_child=_after_fork)
