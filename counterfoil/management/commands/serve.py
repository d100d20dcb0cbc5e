import os
import sys
import time
from argparse import ArgumentParser
from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand, CommandError, CommandParser

from counterfoil import database
from counterfoil.errors import SetupError
from counterfoil.monitoring.sharing import shared_metrics
from counterfoil.postgres import server
from counterfoil.postgres.layout import Layout
from counterfoil.server import first_run, web
from counterfoil.server.listening import ListenAddress, reserved
from counterfoil.server.supervisor import Supervisor

_START_TIMEOUT = 120


class Command(BaseCommand):
    help = "Start the database, migrate it and serve the API and the admin."

    def create_parser(self, prog_name: str, subcommand: str, **kwargs: Any) -> CommandParser:
        # The command line is searched for the exact word --demo before the settings load.
        return super().create_parser(prog_name, subcommand, allow_abbrev=False, **kwargs)

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--port", type=int, default=8000, help="Default 8000; 0 picks one.")
        parser.add_argument("--host", default="127.0.0.1", help="Default 127.0.0.1.")
        parser.add_argument(
            "--demo", action="store_true", help="Serve sample books, kept apart from real ones."
        )
        parser.add_argument(
            "--no-worker", action="store_true", help="Leave jobs to `counterfoil worker`."
        )
        parser.add_argument(
            "--web-processes",
            type=int,
            default=web.default_workers(),
            help="Default: one for each core, at most 4.",
        )

    def handle(self, *, host: str, port: int, web_processes: int, **options: Any) -> None:
        if not 0 <= port <= 65535:
            raise CommandError(f"--port must be between 0 and 65535, not {port}.")
        if web_processes < 1:
            raise CommandError(f"--web-processes must be at least 1, not {web_processes}.")
        if options["demo"] and not settings.DEMO:
            raise CommandError("Run `counterfoil serve --demo`, or set COUNTERFOIL_DEMO=1.")
        str(settings.SECRET_KEY)  # Generated now, so that an unusable data folder is said early.

        self._say("Starting. The first time takes longest, as it sets up the books.")
        with reserved(host, port) as address, database.running(schema="migrate"):
            notes = _prepare_demo() if settings.DEMO else first_run.lead()
            database.disconnect()
            with (
                shared_metrics() as shared,
                Supervisor(_child_environment(host, address) | shared) as supervisor,
            ):
                supervisor.start("web server", web.command(address, workers=web_processes))
                deadline = time.monotonic() + _START_TIMEOUT
                if not supervisor.run_until(lambda: _has_started(address, deadline)):
                    return
                if not options["no_worker"]:
                    supervisor.start("worker", [sys.executable, "-m", "counterfoil", "worker"])
                self._announce(address, notes)
                if supervisor.run_until(_embedded_database_is_gone):
                    log = Layout(settings.DATA_DIR).log
                    raise SetupError(f"The embedded database stopped unexpectedly. See {log}.")

    def _announce(self, address: ListenAddress, notes: list[str]) -> None:
        books = "the sample books" if settings.DEMO else "your books"
        data = settings.DATA_DIR if settings.EMBEDDED_DATABASE else "DATABASE_URL"
        lines = [
            f"Counterfoil is serving {books} at {address.url}",
            "",
            f"  Admin           {address.url}/admin/",
            f"  Daily balances  {address.url}/reports/daily-balances/",
            f"  API reference   {address.url}/docs/",
            f"  Data            {data}",
            "",
        ]
        if notes:
            lines += [*(note.replace("{url}", address.url) for note in notes), ""]
        if address.is_every_interface and not os.environ.get("COUNTERFOIL_ALLOWED_HOSTS"):
            lines += ["Set COUNTERFOIL_ALLOWED_HOSTS to the names that other machines use.", ""]
        if settings.SECURE_SSL_REDIRECT:
            lines += ["COUNTERFOIL_HTTPS is on, so open these pages through your proxy.", ""]
        self._say(*lines, "Press Ctrl-C to stop.")

    def _say(self, *lines: str) -> None:
        self.stdout.write("\n".join(lines))
        self.stdout.flush()


def _prepare_demo() -> list[str]:
    from counterfoil.demo import prepare  # Real books never load the code that invents sample ones.

    return prepare()


def _child_environment(host: str, address: ListenAddress) -> dict[str, str]:
    return os.environ | {
        "COUNTERFOIL_DATA_DIR": str(settings.DATA_DIR),
        "COUNTERFOIL_ALLOWED_HOSTS": ",".join([*settings.ALLOWED_HOSTS, host, address.host]),
    }


def _has_started(address: ListenAddress, deadline: float) -> bool:
    if time.monotonic() > deadline:
        raise SetupError(f"{address.url}/healthz did not answer 200 in {_START_TIMEOUT} seconds.")
    return web.is_ready(address)


def _embedded_database_is_gone() -> bool:
    return settings.EMBEDDED_DATABASE and server.postmaster(Layout(settings.DATA_DIR)) is None
