"""A throw-away PostgreSQL with durable commits, and processes and web servers on its databases."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from importlib import import_module
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import django
import psycopg

from counterfoil.postgres import server
from counterfoil.postgres.layout import Layout
from counterfoil.server import web
from counterfoil.server.listening import ListenAddress, reserved
from counterfoil.server.supervisor import Supervisor


@dataclass(frozen=True)
class Database:
    url: str
    environment: dict[str, str]

    def command(self, *arguments: str) -> list[str]:
        return [sys.executable, "-m", "counterfoil", *arguments]

    def run(self, *arguments: str) -> str:
        """Run a `counterfoil` command, which has to succeed."""
        command = self.command(*arguments)
        return subprocess.check_output(command, env=self.environment, text=True).strip()

    def value(self, query: str) -> Any:
        with psycopg.connect(self.url, autocommit=True) as session:
            cursor = session.execute(query)
            return cursor.fetchall()[0][0] if cursor.description else None

    @contextmanager
    def processes(self, count: int) -> Iterator["Processes"]:
        context = get_context("spawn")
        with ProcessPoolExecutor(count, context, _set_up, (self.environment,)) as pool:
            yield Processes(pool, count)

    @contextmanager
    def serving(self) -> Iterator[ListenAddress]:
        """The web server as `counterfoil serve` starts it."""
        environment = self.environment | {"DJANGO_SETTINGS_MODULE": "benchmarks.settings"}
        with reserved("127.0.0.1", 0) as address, Supervisor(environment) as supervisor:
            supervisor.start("web server", web.command(address, workers=web.default_workers()))
            if not supervisor.run_until(lambda: web.is_ready(address)):
                raise KeyboardInterrupt
            yield address


@dataclass(frozen=True)
class Processes:
    """Work is named as `module.function` of `benchmarks.work`, which only they can import."""

    pool: ProcessPoolExecutor
    count: int

    def one(self, work: str, *arguments: object) -> Any:
        return self.pool.submit(_call, work, arguments).result()

    def each(self, work: str, *arguments: object) -> list[Any]:
        return self.spread(work, [arguments] * self.count)

    def spread(self, work: str, calls: Iterable[tuple[object, ...]]) -> list[Any]:
        futures = [self.pool.submit(_call, work, arguments) for arguments in calls]
        return [future.result() for future in futures]


@dataclass(frozen=True)
class Stage:
    layout: Layout

    @contextmanager
    def database(self, name: str) -> Iterator[Database]:
        url = self.layout.url(name)
        settings = {"DATABASE_URL": url, "COUNTERFOIL_DATA_DIR": str(self.layout.folder)}
        database = Database(url, {**os.environ, **settings, "COUNTERFOIL_DEMO": "0"})
        with psycopg.connect(self.layout.url("postgres"), autocommit=True) as session:
            session.execute(f"CREATE DATABASE {name}")
            database.run("migrate", "--verbosity=0")
            yield database
            session.execute(f"DROP DATABASE {name} WITH (FORCE)")


@contextmanager
def stage() -> Iterator[Stage]:
    # Not /tmp, which is often in memory, where a commit would cost nothing.
    with (
        tempfile.TemporaryDirectory(prefix="counterfoil-bench-", dir="/var/tmp") as folder,
        server.running(Path(folder)) as layout,
    ):
        yield Stage(layout)


def _set_up(environment: dict[str, str]) -> None:
    os.environ.update(environment, DJANGO_SETTINGS_MODULE="config.settings")
    django.setup()


def _call(work: str, arguments: tuple[object, ...]) -> Any:
    module, _, function = work.partition(".")
    return getattr(import_module(f"benchmarks.work.{module}"), function)(*arguments)
