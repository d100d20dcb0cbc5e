"""PostgreSQL's parent process. It stops the server when its last user was killed and could not."""

import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

from counterfoil.postgres import account, locks
from counterfoil.postgres.layout import PORT, Layout


def keep(layout: Layout, server_lock: int) -> None:
    postgres = _start(layout, server_lock)
    while True:
        try:
            postgres.wait(timeout=1)
            break
        except subprocess.TimeoutExpired:
            _stop_if_abandoned(layout, postgres)
    layout.remove_annex()


def _start(layout: Layout, server_lock: int) -> subprocess.Popen[bytes]:
    with layout.handed_over(layout.cluster) as (path, descriptors):
        sockets = path if layout.socket_folder == layout.cluster else layout.socket_folder
        return subprocess.Popen(
            [
                layout.runnable_programs() / "postgres",
                *("-D", path),
                "--listen_addresses=",
                f"--port={PORT}",
                f"--unix_socket_directories={sockets}",
            ],
            pass_fds=[server_lock, *descriptors],
            **account.process_options(),
        )


def _stop_if_abandoned(layout: Layout, postgres: subprocess.Popen[bytes]) -> None:
    try:
        with suppress(BlockingIOError), locks.held(layout.control_lock, wait=False):
            if not locks.is_held(layout.users_lock):
                postgres.send_signal(signal.SIGINT)
                postgres.wait()  # Under the lock, so that nobody joins a server that is stopping.
    except FileNotFoundError:  # The data folder was deleted.
        postgres.send_signal(signal.SIGQUIT)


if __name__ == "__main__":
    keep(Layout(Path(sys.argv[1])), server_lock=int(sys.argv[2]))
