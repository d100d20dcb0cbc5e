"""Reaching the books: on a Django project's own connection, or else on ones that we set up."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from importlib import import_module
from threading import Lock
from typing import TYPE_CHECKING

import django
from django.apps import apps
from django.conf import ENVIRONMENT_VARIABLE, settings

from counterfoil import guest
from counterfoil.calling import call, off_the_loop
from counterfoil.errors import SetupError
from counterfoil.guest import schema
from counterfoil.guest.command import in_project
from counterfoil.ledger import Ledger

if TYPE_CHECKING:
    from ledger.models import Tenant

_lock = Lock()
_database = ExitStack()
_open_blocks = 0


@contextmanager
def connect(tenant: str) -> Iterator[Ledger]:
    """The ledger of the tenant with this slug, in the database that `counterfoil serve` uses.

    It works in a notebook too, and leaves the process's time zone, logging and signals alone.
    """
    with _books_open():
        yield Ledger(call(lambda: _find_tenant(tenant), reads=True))


def create_tenant(slug: str, *, name: str = "", timezone: str = "UTC") -> None:
    with _books_open():
        from ledger.access import tenants

        def create() -> None:
            _require_tables()
            tenants.create_tenant(slug=slug, name=name, timezone=timezone)

        call(create)


def _find_tenant(slug: str) -> "Tenant":
    from ledger.access.tenants import find_tenant

    _require_tables()
    return find_tenant(slug)


def _require_tables() -> None:
    if in_project() and not schema.is_current():
        raise SetupError("Counterfoil's tables are not up to date. Run `manage.py migrate`.")


@contextmanager
def _books_open() -> Iterator[None]:
    with _lock:
        _set_up_django()
    if in_project():
        yield
        return
    off_the_loop(_enter)
    try:
        yield
    finally:
        off_the_loop(_leave)


def _set_up_django() -> None:
    if not settings.configured and not _environment_names_a_host():
        from counterfoil.settings import database

        # Unlike a settings module, this leaves the process's time zone alone.
        settings.configure(
            **{name: value for name, value in vars(database).items() if name.isupper()},
            INSTALLED_APPS=["django.contrib.contenttypes", "django.contrib.auth", *guest.APPS],
            LOGGING_CONFIG=None,
            TIME_ZONE="UTC",
        )
    if in_project() and not set(guest.APPS) <= set(settings.INSTALLED_APPS):
        raise SetupError(
            "To use Counterfoil in this Django project, add `INSTALLED_APPS += counterfoil.APPS` "
            "to its settings, and run `manage.py migrate`."
        )
    if not apps.loading:
        django.setup(set_prefix=False)
    elif not apps.models_ready:
        raise SetupError("Call counterfoil.connect() in a function, once Django has started.")


def _environment_names_a_host() -> bool:
    """Whether DJANGO_SETTINGS_MODULE leads to a project that has installed us."""
    if name := os.environ.get(ENVIRONMENT_VARIABLE):
        with suppress(ModuleNotFoundError):
            return guest.APPS[0] in getattr(import_module(name), "INSTALLED_APPS", ())
    return False


def _enter() -> None:
    """Blocks may nest or overlap; the last one to end lets the database go."""
    global _open_blocks
    from counterfoil import database

    with _lock:
        if not _open_blocks:
            _database.enter_context(database.running())
            database.give_back()
        _open_blocks += 1


def _leave() -> None:
    global _open_blocks
    with _lock:
        _open_blocks -= 1
        if not _open_blocks:
            _database.close()


def _after_fork() -> None:
    global _lock
    _lock = Lock()  # The thread that held it did not come along.


os.register_at_fork(after_in_child=_after_fork)
