"""The real web server on the test database, for what needs WebSockets."""

import os
import subprocess
from contextlib import contextmanager
from dataclasses import dataclass

import psutil

from counterfoil.server import web
from counterfoil.server.listening import ListenAddress, reserved
from tests.counterfoil.conftest import ROOT, eventually


@dataclass
class WebServer:
    process: subprocess.Popen
    address: ListenAddress

    def connections(self, status):
        """The server's sockets in this state, by the process that holds them."""
        return {
            each.pid: found
            for each in psutil.Process(self.process.pid).children()
            if (found := [c for c in each.net_connections() if c.status == status])
        }


@contextmanager
def web_server(*, workers=1, application=None, **env):
    with reserved("127.0.0.1", 0) as address:
        *command, ours = web.command(address, workers=workers)
        command.append(application or ours)
        with subprocess.Popen(command, cwd=ROOT, env=os.environ | env) as process:
            try:
                server = WebServer(process, address)
                eventually(lambda: len(server.connections(psutil.CONN_LISTEN)) == workers, 120)
                eventually(lambda: web.is_ready(address))
                yield server
            finally:
                process.terminate()
