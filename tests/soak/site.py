"""A database, a web server and a worker that can each be killed and started again."""

import json
import os
import subprocess
import tempfile
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import psutil
import psycopg

from counterfoil.postgres import server
from counterfoil.server import web
from counterfoil.server.listening import reserved
from tests.counterfoil.conftest import COMMAND, alive, eventually

PARTS = ("web server", "worker", "database")


class Site:
    def __init__(self, folder, stack):
        self.folder, self.stack, self.processes = folder, stack, {}
        self.log = folder / "site.log"

    def open(self):
        self.start("database")
        with psycopg.connect(self.layout.url("postgres"), autocommit=True) as session:
            session.execute("CREATE DATABASE soak")
        self.env = os.environ | {
            "DATABASE_URL": self.layout.url("soak"),
            "COUNTERFOIL_DATA_DIR": str(self.folder),
            "COUNTERFOIL_WEBHOOK_ALLOWED_NETWORKS": "127.0.0.1/32",
        }
        with reserved("127.0.0.1", 0) as self.address:
            self.run("migrate")
            self.key = json.loads(self.run("create_tenant", "soak", "--json"))["api_key"]
        self.start("web server")
        self.start("worker")

    def run(self, *arguments):
        done = subprocess.run([*COMMAND, *arguments], env=self.env, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    def add_webhook(self, url, types):
        """Gives its secret."""
        code = (
            "from ledger.webhooks.endpoints import create_endpoint; import ledger.models as m;"
            f"print(create_endpoint(tenant=m.Tenant.objects.get(), url={url!r},"
            f" event_types={types!r}).secret)"
        )
        return self.run("shell", "--no-imports", "-c", code).strip()

    def rows(self, query):
        with psycopg.connect(self.layout.url("soak")) as session:
            return session.execute(query).fetchall()

    def start(self, part):
        if part == "database":
            self.layout = self.stack.enter_context(server.running(self.folder))
            return
        serve = ["serve", "--no-worker", "--web-processes=2", f"--port={self.address.port}"]
        with self.log.open("a") as log:
            self.processes[part] = subprocess.Popen(
                [*COMMAND, *(["worker"] if part == "worker" else serve)],
                env=self.env,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )
        if part == "web server":
            eventually(lambda: self.require_alive() or web.is_ready(self.address), 120)

    def kill(self, part):
        """SIGKILL for the process and all that it started."""
        pid = server.postmaster(self.layout) if part == "database" else self.processes[part].pid
        parent = psutil.Process(pid)
        family = [parent, *parent.children(recursive=True)]
        for process in family:
            with suppress(psutil.NoSuchProcess):
                process.kill()
        eventually(lambda: not alive(family))
        if part != "database":
            self.processes.pop(part).wait()

    def require_alive(self):
        """Neither process may need a restart for another's death."""
        for part, process in self.processes.items():
            assert process.poll() is None, f"The {part} ended:\n{self.log.read_text()[-3000:]}"


@contextmanager
def site():
    # Not /tmp, which is often in memory.
    with (
        tempfile.TemporaryDirectory(prefix="counterfoil-soak-", dir="/var/tmp") as folder,
        ExitStack() as stack,
    ):
        running = Site(Path(folder), stack)
        try:
            running.open()
            yield running
        finally:
            for part, process in list(running.processes.items()):
                if process.poll() is None:
                    running.kill(part)
