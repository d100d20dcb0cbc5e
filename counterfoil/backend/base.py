import os
from typing import Any, ClassVar

from django.db import connections
from django.db.backends.base.base import NO_DB_ALIAS
from django.db.backends.postgresql import base
from psycopg import Connection

from counterfoil.backend.pool import Pool


class DatabaseWrapper(base.DatabaseWrapper):
    _connection_pools: ClassVar[dict[str, Pool]]

    @property
    def pool(self) -> Pool | None:
        if self.alias == NO_DB_ALIAS:
            return None
        if self.alias not in self._connection_pools:
            pool = Pool(
                kwargs=self.get_connection_params() | {"autocommit": True},
                configure=self._set_up,
                **self.settings_dict["OPTIONS"]["pool"],
            )
            self._connection_pools.setdefault(self.alias, pool)  # It has no threads until opened.
        return self._connection_pools[self.alias]

    def chunked_cursor(self) -> Any:
        """Outside a transaction, a server-side cursor would be lost to PgBouncer's next client."""
        return super().chunked_cursor() if self.in_atomic_block else self.cursor()

    def _set_up(self, connection: Connection[Any]) -> None:
        # This may SET TIME ZONE, which is among the few settings that PgBouncer keeps by client.
        self._configure_connection(connection)  # type: ignore[attr-defined]
        if not self.settings_dict["PREPARE_THROUGH_POOLER"] and _is_through_pooler(connection):
            # Clients number their statements alike, so one could run another's by mistake.
            connection.prepare_threshold = None


def open_pools() -> dict[str, Pool]:
    """This process's pools, by the alias of their database."""
    return {
        alias: pool
        for alias, pool in {**DatabaseWrapper._connection_pools}.items()
        if not pool.closed
    }


def _is_through_pooler(connection: Connection[Any]) -> bool:
    """A pooler greets its client with a process id that it has made up."""
    found = connection.execute("SELECT pg_backend_pid()", prepare=False).fetchone()
    return found != (connection.info.backend_pid,)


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
