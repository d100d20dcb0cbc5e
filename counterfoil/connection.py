"""Setting Django and the database up for a program that only wants the ledger."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from threading import Lock

import django
from django.apps import apps

from counterfoil.ledger import Ledger

_lock = Lock()
_database = ExitStack()
_open_blocks = 0


@contextmanager
def connect(tenant: str) -> Iterator[Ledger]:
    """The ledger of the tenant with this slug, in the database that `counterfoil serve` uses."""
    with _database_running():
        from ledger.access.tenants import find_tenant

        yield Ledger(find_tenant(tenant))


@contextmanager
def _database_running() -> Iterator[None]:
    """Blocks may nest or overlap; the last one to end lets the database go."""
    global _open_blocks
    with _lock:
        if not apps.ready:
            os.environ["DJANGO_SETTINGS_MODULE"] = "config.settings"
            django.setup()
        if not _open_blocks:
            from counterfoil import database

            _database.enter_context(database.running())
        _open_blocks += 1
    try:
        yield
    finally:
        with _lock:
            _open_blocks -= 1
            if not _open_blocks:
                _database.close()
