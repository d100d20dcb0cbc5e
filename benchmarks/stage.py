"""A throw-away PostgreSQL with durable commits, and processes and web servers on its databases."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import psycopg

from benchmarks import worker
from counterfoil.postgres import server
from counterfoil.postgres.layout import Layout
from counterfoil.server import web
from counterfoil.server.listening import ListenAddress, reserved
from counterfoil.server.supervisor import Supervisor


@dataclass(frozen=True)
class Database:
    url: str
    environment: dict[str, str]
    source: str  # the folder of another commit, or nothing

    def command(self, *arguments: str) -> list[str]:
        return [sys.executable, os.path.join(self.source, "manage.py"), *arguments]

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
        given = self.environment, self.source
        with ProcessPoolExecutor(count, get_context("spawn"), worker.set_up, given) as pool:
            yield Processes(pool, count)

    @contextmanager
    def serving(self) -> Iterator[ListenAddress]:
        """The web server as `counterfoil serve` starts it, with the empty view beside it."""
        environment = self.environment | {"DJANGO_SETTINGS_MODULE": "benchmarks.settings"}
        with reserved("127.0.0.1", 0) as address:
            command = web.command(address, workers=web.default_workers())
        if self.source:  # Only it knows how its server is started.
            command = self.command("serve", "--no-worker", f"--port={address.port}")
        with Supervisor(environment) as supervisor:
            supervisor.start("web server", command)
            if not supervisor.run_until(lambda: web.is_ready(address)):
                raise KeyboardInterrupt
            yield address


@dataclass(frozen=True)
class Processes:
    """Work is named as `module.function` of `benchmarks.work`, which only they can import."""

    pool: ProcessPoolExecutor
    count: int

    def one(self, work: str, *arguments: object) -> Any:
        return self.pool.submit(worker.call, work, arguments).result()

    def each(self, work: str, *arguments: object) -> list[Any]:
        return self.spread(work, [arguments] * self.count)

    def spread(self, work: str, calls: Iterable[tuple[object, ...]]) -> list[Any]:
        futures = [self.pool.submit(worker.call, work, arguments) for arguments in calls]
        return [future.result() for future in futures]


@dataclass(frozen=True)
class Stage:
    layout: Layout
    keeps: bool = False
    source: str = ""
    baseline: "Stage | None" = None  # the same server, with the code of another commit

    @property
    def versions(self) -> list["Stage"]:
        return [self, self.baseline] if self.baseline else [self]

    @contextmanager
    def database(
        self, name: str, fill: Callable[[Database], None] | None = None
    ) -> Iterator[Database]:
        """A migrated database. If the stage `keeps` them, one with a `fill` is filled only once."""
        name += f"_{Path(self.source).name}" if self.source else ""
        url, folder = self.layout.url(name), str(self.layout.folder)
        settings = {"DATABASE_URL": url, "COUNTERFOIL_DATA_DIR": folder, "COUNTERFOIL_DEMO": "0"}
        if self.source:
            settings |= {"PYTHONPATH": self.source, "PYTHONSAFEPATH": "1"}
        database = Database(url, {**os.environ, **settings}, self.source)
        kept = "SELECT FROM pg_database WHERE datname = %s AND shobj_description(oid, %s) = 'full'"
        with psycopg.connect(self.layout.url("postgres"), autocommit=True) as session:
            if is_new := not session.execute(kept, [name, "pg_database"]).rowcount:
                session.execute(f"DROP DATABASE IF EXISTS {name}")
                session.execute(f"CREATE DATABASE {name}")
            database.run("migrate", "--verbosity=0")
            if fill and is_new:
                fill(database)
                session.execute(f"COMMENT ON DATABASE {name} IS 'full'")
            yield database
            if not (fill and self.keeps):
                session.execute(f"DROP DATABASE {name} WITH (FORCE)")


@contextmanager
def stage(*, keep: Path | None, against: str | None) -> Iterator[Stage]:
    with ExitStack() as stack:
        # Not /tmp, which is often in memory, where a commit would cost nothing.
        made = tempfile.TemporaryDirectory(prefix="counterfoil-bench-", dir="/var/tmp")
        folder = keep or Path(stack.enter_context(made))
        ours = Stage(stack.enter_context(server.running(folder.resolve())), keeps=bool(keep))
        if against:
            source = _unpack(against, Path(stack.enter_context(tempfile.TemporaryDirectory())))
            ours = replace(ours, baseline=replace(ours, source=str(source)))
        yield ours


def _unpack(commit: str, folder: Path) -> Path:
    name = subprocess.check_output(["git", "rev-parse", "--short", commit], text=True).strip()
    (source := folder / name).mkdir()
    archive = subprocess.check_output(["git", "archive", name])
    subprocess.run(["tar", "-x"], input=archive, cwd=source, check=True)
    return source
