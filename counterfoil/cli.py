"""The `counterfoil` command: Django's commands, each given as much database as it needs."""

import importlib.metadata
import io
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext

import django
import psycopg
from django.conf import settings
from django.core.management import execute_from_command_line, get_commands
from django.db import DatabaseError

from counterfoil import database, project
from counterfoil.backend.session import Session
from counterfoil.errors import SetupError
from ledger.errors import first_line

# `serve` and `postgres` open the database themselves, once their arguments have been checked.
_NO_DATABASE = {
    "check",
    "collectstatic",
    "compilemessages",
    "diffsettings",
    "findstatic",
    "makemessages",
    "makemigrations",
    "postgres",
    "serve",
    "spectacular",
    "startapp",
}
_ANY_SCHEMA = {"backup", "dbshell", "restore", "showmigrations", "sqlmigrate"}
_NOT_OUR_FAULT = (psycopg.OperationalError, psycopg.errors.InsufficientPrivilege)


def main() -> None:
    _allow_any_text()
    arguments = sys.argv[1:]
    if arguments in (["version"], ["--version"]):
        print(importlib.metadata.version("counterfoil"))
        return
    os.environ["DJANGO_SETTINGS_MODULE"] = project.SETTINGS
    if arguments[:1] == ["serve"] and "--demo" in arguments:
        os.environ["COUNTERFOIL_DEMO"] = "1"  # Settings choose the database, and load first.
    Session.unhurried = True
    # Unwind on SIGTERM as on Ctrl-C, so that what was started is stopped.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        if arguments[:1] == ["makemigrations"]:
            settings.DATABASE_ROUTERS = [_NothingToMigrate()]
        django.setup()
        from ledger.audit.recording import acting_as  # It needs Django's models.

        with _database_for(arguments), acting_as(f"command:{arguments[0] if arguments else ''}"):
            execute_from_command_line()
    except SetupError as error:
        sys.exit(str(error))
    except (DatabaseError, psycopg.Error) as error:
        cause = error.__cause__ if isinstance(error, DatabaseError) else error
        if "--traceback" in arguments or not isinstance(cause, _NOT_OUR_FAULT):
            raise
        sys.exit(f"The database stopped this command: {first_line(error)}")
    except KeyboardInterrupt:
        sys.exit(128 + signal.SIGINT)


def _allow_any_text() -> None:
    """Under an ASCII locale, start again in UTF-8: arguments and file names are decoded by now."""
    if sys.getfilesystemencoding() == "ascii" and "utf8" not in sys._xoptions:
        os.environ["PYTHONUTF8"] = "1"  # for the processes that this one starts
        os.execv(sys.executable, [sys.executable, "-X", "utf8", *sys.orig_argv[1:]])
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.encoding != "utf-8":
        sys.stdout.reconfigure(errors="backslashreplace")


def _database_for(arguments: list[str]) -> AbstractContextManager[None]:
    command = arguments[0] if arguments else "help"
    if command == "check" and any(argument.startswith("--database") for argument in arguments):
        return database.running(schema="any")
    if command in _NO_DATABASE or command not in get_commands() or {"-h", "--help"} & {*arguments}:
        return nullcontext()
    options = {argument.partition("=")[0] for argument in arguments}
    if command == "verify" and "--archive" in options:
        return _books_for_an_archive()
    if command == "migrate":
        only_looks = options & {"--check", "--plan"}
        return database.running(schema="any") if only_looks else database.running_as_owner()
    return database.running(schema="any" if command in _ANY_SCHEMA else "current")


@contextmanager
def _books_for_an_archive() -> Iterator[None]:
    from ledger.archive.live import without_database  # It needs Django's models.

    with database.books_if_any() as found, nullcontext() if found else without_database():
        yield


class _NothingToMigrate:
    """A router that keeps `makemigrations` from connecting to read the migration history."""

    def allow_migrate(self, db: str, app_label: str, **hints: object) -> bool:
        return False
