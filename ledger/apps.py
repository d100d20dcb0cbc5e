from typing import Any

from django.apps import AppConfig
from django.db import connections, transaction
from django.db.models.signals import post_migrate

from ledger.additions import Additions
from ledger.database import roles, trigger_functions


def _secure_schema(using: str, **details: Any) -> None:
    with transaction.atomic(using):
        session = connections[using].connection
        trigger_functions.secure(session)
        roles.renew(session)


class LedgerConfig(AppConfig):
    name = "ledger"
    adds: Additions = {
        "home_concerns": ["ledger.admin.concerns.CONCERNS"],
        "home_panels": ["ledger.admin.pages.home.PANELS"],
        "line_offers": ["ledger.admin.pages.matching.LINE_OFFERS"],
    }

    def ready(self) -> None:
        from ledger.audit import sign_ins  # noqa: F401 (connects its signals)
        from ledger.closing import setup as closing
        from ledger.events import jobs  # noqa: F401 (registers them)
        from ledger.reconciliation import setup as reconciliation
        from ledger.reports.definitions import LEDGER_REPORTS
        from ledger.reports.report import register
        from ledger.webhooks import jobs as webhook_jobs  # noqa: F401 (registers them)

        register(*LEDGER_REPORTS)
        closing.register()
        reconciliation.register()
        post_migrate.connect(_secure_schema, sender=self)
