from typing import Any

from django.apps import AppConfig
from django.db import connections
from django.db.models.signals import post_migrate

# django-pgtrigger lets any session skip triggers with `SET pgtrigger.ignore`, through a function
# that it installs again with every trigger. Lifting one must take the tables' owner.
_NEVER_IGNORE = """
    CREATE OR REPLACE FUNCTION public._pgtrigger_should_ignore(trigger_name name) RETURNS boolean
    LANGUAGE sql IMMUTABLE AS 'SELECT false'
"""


def _close_trigger_bypass(using: str, **details: Any) -> None:
    with connections[using].cursor() as cursor:
        cursor.execute(_NEVER_IGNORE)


class LedgerConfig(AppConfig):
    name = "ledger"

    def ready(self) -> None:
        from ledger.audit import sign_ins  # noqa: F401 (connects its signals)
        from ledger.closing import setup as closing
        from ledger.events import jobs  # noqa: F401 (registers them)
        from ledger.reconciliation import setup as reconciliation
        from ledger.reports.definitions import LEDGER_REPORTS
        from ledger.reports.report import register

        register(*LEDGER_REPORTS)
        closing.register()
        reconciliation.register()
        post_migrate.connect(_close_trigger_bypass, sender=self)
