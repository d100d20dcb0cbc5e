"""One server for each data folder: the first user starts it and the last one stops it."""

import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import psutil

from counterfoil import data_folder
from counterfoil.errors import SetupError
from counterfoil.postgres import cluster, locks
from counterfoil.postgres.layout import PORT, Layout

_PATIENCE = 600  # Seconds. Recovery after a crash may have gigabytes of log to replay.
_LONGEST_LOG = 10 * 1024 * 1024


@contextmanager
def running(folder: Path, *, durable: bool = True) -> Iterator[Layout]:
    """Start the folder's server, or join it. A new cluster that is not `durable` never syncs."""
    layout = Layout(folder)
    data_folder.make(folder)
    cluster.check(layout)
    try:
        with ExitStack() as using:
            try:
                with locks.held(layout.control_lock):
                    using.enter_context(locks.held(layout.users_lock, shared=True))
                    if not layout.cluster.exists():
                        cluster.create(layout, durable=durable)
                    _join_or_start(layout)
            except OSError as error:
                raise SetupError(f"Cannot start the database in {folder}: {error}") from error
            yield layout
    finally:
        # A folder that was never usable, or has been deleted, has nothing to stop.
        with suppress(FileNotFoundError, PermissionError), locks.held(layout.control_lock):
            if not locks.is_held(layout.users_lock):
                _stop(layout)


def postmaster(layout: Layout) -> int | None:
    """The process id in the cluster's pid file, if a live PostgreSQL has it."""
    with suppress(IndexError, ValueError, psutil.Error):
        process = psutil.Process(int(_pid_file(layout)[0]))
        if process.name() == "postgres" and process.status() != psutil.STATUS_ZOMBIE:
            return int(process.pid)
    return None


def _join_or_start(layout: Layout) -> None:
    if _becomes_ready(layout):
        return
    if postmaster(layout) is None:
        # PostgreSQL would take a zombie, or a stranger with the same id, for a running server.
        (layout.cluster / "postmaster.pid").unlink(missing_ok=True)
        layout.make_socket_folder()
        (layout.socket_folder / f".s.PGSQL.{PORT}.lock").unlink(missing_ok=True)
    leftover = _pid_file(layout)
    _start_keeper(layout)
    if not _becomes_ready(layout, ignoring=leftover):
        ending = "\n".join(layout.log.read_text(errors="replace").splitlines()[-5:])
        raise SetupError(f"The embedded database did not start. {layout.log} ends:\n{ending}")


def _start_keeper(layout: Layout) -> None:
    if layout.log.exists() and layout.log.stat().st_size > _LONGEST_LOG:
        layout.log.replace(layout.log.with_suffix(".log.old"))
    layout.log.touch(mode=0o600)
    with locks.held(layout.server_lock) as lock, layout.log.open("ab") as log:
        keeper = subprocess.Popen(
            [sys.executable, "-m", "counterfoil.postgres.keeper", layout.folder, str(lock)],
            cwd=Path(__file__).parents[2],  # Where `counterfoil` is this copy.
            pass_fds=[lock],
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            start_new_session=True,  # Ctrl-C on one command must not stop it for the others.
        )
    threading.Thread(target=keeper.wait, daemon=True).start()


def _becomes_ready(layout: Layout, *, ignoring: list[str] | None = None) -> bool:
    """Wait until the server takes connections, or until none of its processes is left."""
    deadline = time.monotonic() + _PATIENCE
    while locks.is_held(layout.server_lock):
        lines = _pid_file(layout)
        if lines != ignoring and lines[7:8] == ["ready"] and postmaster(layout):
            return True
        if time.monotonic() > deadline:
            raise SetupError(f"The embedded database is not answering. See {layout.log}.")
        time.sleep(0.02)
    return False


def _stop(layout: Layout) -> None:
    if locks.is_held(layout.server_lock) and (pid := postmaster(layout)):
        with suppress(ProcessLookupError):
            os.kill(pid, signal.SIGINT)  # PostgreSQL's "fast" shutdown.
        with locks.held(layout.server_lock):
            layout.remove_annex()


def _pid_file(layout: Layout) -> list[str]:
    try:
        text = (layout.cluster / "postmaster.pid").read_text(errors="replace")
    except FileNotFoundError:
        return []
    return [line.strip() for line in text.splitlines()]
