import os
import signal
import subprocess
import sys
from argparse import REMAINDER, ArgumentParser
from typing import Any

from django.core.management.base import BaseCommand
from django.db import connection
from psycopg import pq
from psycopg.conninfo import make_conninfo

from counterfoil import database
from counterfoil.postgres.programs import program


class Command(BaseCommand):
    help = "Run one of PostgreSQL's client programs on Counterfoil's database."
    requires_system_checks = ()

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("name", choices=["pg_dump", "pg_restore", "pgbench", "psql"])
        parser.add_argument("arguments", nargs=REMAINDER, help="Passed on to the program.")

    def handle(self, *, name: str, arguments: list[str], **options: Any) -> None:
        known = {option.keyword.decode() for option in pq.Conninfo.get_defaults()}
        target = {k: v for k, v in connection.get_connection_params().items() if k in known}
        environment = dict(os.environ)
        if password := target.pop("password", None):
            environment["PGPASSWORD"] = password  # Arguments are visible to every account.
        command = [str(program(name)), f"--dbname={make_conninfo(**target)}", *arguments]

        # Not migrated: a dump must show the database as it is, and a restore needs it empty.
        with database.running(schema="any"):
            signal.signal(signal.SIGINT, lambda *_: None)  # Ctrl-C is the program's to handle.
            status = subprocess.run(command, env=environment).returncode
        if status:
            sys.exit(status)
