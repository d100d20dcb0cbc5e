"""Real servers for the slow tests: a PostgreSQL that can be stopped, its replica, and PgBouncer."""

import os
import shutil
import socket
import subprocess
import tempfile
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from urllib.parse import quote

import psutil
import psycopg

from counterfoil.postgres import account, server
from counterfoil.postgres.layout import PORT, ROLE, Layout
from tests.counterfoil.conftest import alive, eventually

_LOADED_AT = "SELECT extract(epoch FROM pg_conf_load_time())"


@contextmanager
def reachable_folder():
    """One that PostgreSQL's account can enter, as it must to reach another server's socket."""
    with tempfile.TemporaryDirectory(prefix="counterfoil-", dir="/tmp") as name:
        os.chmod(name, 0o711)
        yield Path(name)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


class Postgres:
    """A server of the test's own, with the database `books`."""

    def __init__(self, folder):
        folder.mkdir(mode=0o711)
        self.layout = Layout(folder)
        self.url = self.layout.url("books")
        self._running = ExitStack()

    def start(self):
        self._running.enter_context(server.running(self.layout.folder, durable=False))

    def stop(self):
        self._running.close()

    def kill(self):
        """As a power cut would: no process sees another end, and none says goodbye."""
        postmaster = psutil.Process(server.postmaster(self.layout))
        postmaster.suspend()
        processes = [*postmaster.children(), postmaster]
        for act in (psutil.Process.suspend, psutil.Process.kill):
            for process in processes:
                with suppress(psutil.NoSuchProcess):
                    act(process)
        eventually(lambda: not alive(processes))
        self.stop()

    def run(self, statement, params=None, *, database="books"):
        with psycopg.connect(self.layout.url(database), autocommit=True) as session:
            cursor = session.execute(statement, params)
            return cursor.fetchall() if cursor.description else None

    def configure(self, name, value):
        """Takes `None` for the default. Returns once new sessions have the setting."""
        change = f"RESET {name}" if value is None else f"SET {name} = '{value}'"
        before = self.run(_LOADED_AT)
        self.run(f"ALTER SYSTEM {change}")
        self.run("SELECT pg_reload_conf()")
        eventually(lambda: self.run(_LOADED_AT) != before)


@contextmanager
def postgres():
    with reachable_folder() as folder:
        primary = Postgres(folder / "data")
        try:
            primary.start()
            primary.run("CREATE DATABASE books", database="postgres")
            yield primary
        finally:
            primary.stop()


@contextmanager
def replica_of(primary):
    with reachable_folder() as folder:
        standby = Postgres(folder / "data")
        account.make_private_folder(standby.layout.cluster)
        copy = [
            primary.layout.runnable_programs() / "pg_basebackup",
            f"--dbname={primary.url}",
            f"--pgdata={standby.layout.cluster}",
            *("--write-recovery-conf", "--checkpoint=fast", "--no-sync"),
        ]
        subprocess.run(copy, check=True, timeout=120, **account.process_options())
        try:
            standby.start()
            yield standby
        finally:
            standby.stop()


@contextmanager
def pgbouncer(behind, more="", port=PORT):
    """Yields its URL. It wipes the session after each transaction, so no state lasts by luck."""
    program = shutil.which("pgbouncer", path=f"{os.environ['PATH']}:/usr/sbin")
    assert program, "These tests need PgBouncer. On Debian and Ubuntu: sudo apt install pgbouncer"
    with reachable_folder() as folder:
        sockets, users, settings = folder / "sockets", folder / "users", folder / "pgbouncer.ini"
        account.make_private_folder(sockets)
        users.write_text(f'"{ROLE}" ""\n')
        settings.write_text(
            f"[databases]\n* = host={behind.layout.socket_folder} port={PORT}\n"
            f"[pgbouncer]\nunix_socket_dir = {sockets}\nlisten_port = {port}\n"
            f"auth_type = trust\nauth_file = {users}\n"
            "pool_mode = transaction\ndefault_pool_size = 8\nserver_round_robin = 1\n"
            "server_reset_query = DISCARD ALL\nserver_reset_query_always = 1\n"
            f"server_login_retry = 1\nlog_connections = 0\nlog_disconnections = 0\n{more}"
        )
        for file in (users, settings):
            file.chmod(0o644)
        url = f"postgresql://{ROLE}@{quote(str(sockets), safe='')}:{port}/books"
        with subprocess.Popen([program, settings], **account.process_options()) as process:
            try:
                eventually(lambda: _answers(url))
                yield url
            finally:
                process.kill()


def _answers(url):
    with suppress(psycopg.OperationalError), psycopg.connect(url):
        return True
    return False
