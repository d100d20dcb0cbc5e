"""Where a cluster's files are, and how PostgreSQL's account gets at them."""

import hashlib
import os
import shutil
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import quote

from counterfoil.errors import SetupError
from counterfoil.postgres import account, programs

ROLE = "counterfoil"
PORT = 5432  # Only names the socket file.
_LONGEST_SOCKET_FOLDER = 85  # A socket's whole path ends at about 100 bytes.


class Layout:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.cluster = folder / "postgres"
        self.log = folder / "postgres.log"
        self.control_lock = folder / "control.lock"  # Held while starting, joining or stopping.
        self.users_lock = folder / "users.lock"  # Shared by all who use the server.
        self.server_lock = folder / "server.lock"  # Inherited by every process of the server.

        # For what cannot live in the data folder. Not TMPDIR: every command must agree on it.
        digest = hashlib.sha256(bytes(folder)).hexdigest()[:16]
        self.annex = Path(f"/tmp/counterfoil-{os.geteuid()}-{digest}")

        path = bytes(self.cluster)
        fits = len(path) <= _LONGEST_SOCKET_FOLDER and b"," not in path
        self.socket_folder = self.cluster if fits else self.annex / "socket"

    def url(self, database: str) -> str:
        host = quote(str(self.socket_folder), safe="")
        return f"postgresql://{ROLE}@{host}:{PORT}/{database}"

    def make_socket_folder(self) -> None:
        if self.socket_folder != self.cluster:
            self._make_annex()
            if not self.socket_folder.exists():
                account.make_private_folder(self.socket_folder)

    def runnable_programs(self) -> Path:
        """A `bin` folder that PostgreSQL's account can run: the wheel's, or else a copy."""
        postgres = programs.program("postgres")
        if not account.is_root() or account.can_reach(postgres):
            return postgres.parent
        if account.can_reach(self.folder):
            return programs.copy_into(self.folder)
        self._make_annex()
        return programs.copy_into(self.annex)

    @contextmanager
    def handed_over(self, cluster: Path) -> Iterator[tuple[Path, list[int]]]:
        """Yield a path to `cluster` for PostgreSQL, and the descriptors that it must inherit.

        Below a folder that is closed to `nobody`, the path leads through an open descriptor.
        That grants this one folder and changes the mode of none.
        """
        if account.can_reach(cluster):
            yield cluster, []
            return
        if not Path("/proc/self/fd").is_dir():
            raise SetupError(
                f"As root, PostgreSQL runs as `nobody`, who cannot reach {self.folder}. "
                "Set COUNTERFOIL_DATA_DIR to a folder that every account may enter."
            )
        descriptor = os.open(cluster, os.O_RDONLY | os.O_DIRECTORY)
        try:
            yield Path(f"/proc/self/fd/{descriptor}"), [descriptor]
        finally:
            os.close(descriptor)

    def remove_annex(self) -> None:
        if self._owns_annex():
            shutil.rmtree(self.annex)

    def _make_annex(self) -> None:
        try:
            self.annex.mkdir(mode=0o700)
        except FileExistsError:
            if not self._owns_annex():
                raise SetupError(
                    f"The embedded database needs {self.annex}, which another account has made. "
                    "Have it removed, or set COUNTERFOIL_DATA_DIR to another folder."
                ) from None
        else:
            if account.is_root():
                self.annex.chmod(0o711)

    def _owns_annex(self) -> bool:
        try:
            status = self.annex.lstat()
        except FileNotFoundError:
            return False
        return stat.S_ISDIR(status.st_mode) and status.st_uid == os.geteuid()
