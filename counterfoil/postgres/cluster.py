"""Making a cluster's files, and refusing those that this installation cannot run."""

import shutil
import subprocess
import sys

from counterfoil.errors import SetupError
from counterfoil.postgres import account, programs
from counterfoil.postgres.layout import ROLE, Layout

# Written once to postgresql.conf, where the operator may change them.
_SETTINGS = {
    "max_connections": "200",
    "shared_buffers": "256MB",
    "work_mem": "16MB",
    "max_wal_size": "2GB",
    "checkpoint_timeout": "15min",
    "random_page_cost": "1.1",
    "jit": "off",  # Compiling costs more than any of the ledger's statements.
    "timezone": "UTC",
    "log_timezone": "UTC",
    "log_checkpoints": "off",
}


def settings_for(platform: str) -> dict[str, str]:
    """By PostgreSQL's default, a commit on macOS stops at the drive's cache."""
    return _SETTINGS | ({"wal_sync_method": "fsync_writethrough"} if platform == "darwin" else {})


def check(layout: Layout) -> None:
    """Refuse a cluster of another account or another major version."""
    if not layout.cluster.exists():
        return
    if (owner := layout.cluster.stat().st_uid) != account.ids()[0]:
        raise SetupError(
            f"The database in {layout.cluster} belongs to another account (user id {owner}). "
            "Run Counterfoil as the account that made it, or set COUNTERFOIL_DATA_DIR."
        )
    try:
        found = (layout.cluster / "PG_VERSION").read_text().strip()
    except FileNotFoundError:
        raise SetupError(
            f"{layout.cluster} is not a PostgreSQL database. "
            "Move it away, or set COUNTERFOIL_DATA_DIR to another folder."
        ) from None
    ours = programs.version().partition(".")[0]
    if found != ours:
        raise SetupError(
            f"The database in {layout.cluster} was made by PostgreSQL {found}, and this "
            f"Counterfoil has PostgreSQL {ours}. Nothing was changed. To upgrade:\n"
            "  1. With the Counterfoil that made it:  counterfoil backup books.backup\n"
            f"  2. Move {layout.cluster} aside, and keep it until step 3 passes.\n"
            "  3. With this Counterfoil:  counterfoil restore books.backup"
        )


def create(layout: Layout, *, durable: bool) -> None:
    # Made aside and renamed, so that an interrupted first start leaves no half cluster.
    draft = layout.folder / "postgres-draft"
    if draft.exists():
        shutil.rmtree(draft)
    account.make_private_folder(draft)
    with layout.handed_over(draft) as (path, descriptors):
        initdb = subprocess.run(
            [
                layout.runnable_programs() / "initdb",
                f"--pgdata={path}",
                f"--username={ROLE}",
                "--auth-local=trust",  # The socket's folder is the door.
                "--auth-host=reject",
                "--encoding=UTF8",
                "--locale=C",
                # Built in, so that no upgrade of the system can reorder an index.
                "--locale-provider=builtin",
                "--builtin-locale=C.UTF-8",
                *(f"--set={name}={value}" for name, value in settings_for(sys.platform).items()),
                *([] if durable else ["--no-sync", "--set=fsync=off"]),
            ],
            pass_fds=descriptors,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            **account.process_options(),
        )
    if initdb.returncode:
        raise SetupError(f"Could not make a database in {layout.folder}:\n{initdb.stderr.strip()}")
    draft.rename(layout.cluster)
