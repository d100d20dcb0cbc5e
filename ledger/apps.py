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
        "jobs": [
            "ledger.verification.jobs.JOBS",
            "ledger.closing.jobs.JOBS",
            "ledger.schedules.jobs.JOBS",
            "ledger.events.jobs.JOBS",
            "ledger.webhooks.jobs.JOBS",
        ],
        "reports": [
            "ledger.reports.definitions.LEDGER_REPORTS",
            "ledger.reconciliation.report.REPORTS",
        ],
        "checks": ["ledger.verification.CHECKS", "ledger.closing.seals.CHECKS"],
        "key_results": ["ledger.verification.keys.KEY_RESULTS"],
        "checklist": [
            "ledger.closing.checks.CHECKLIST",
            "ledger.reconciliation.checklist.CHECKLIST",
        ],
        "pack_parts": ["ledger.closing.pack.PARTS"],
        "event_types": [
            "ledger.events.subjects.EVENT_TYPES",
            "ledger.reconciliation.withdrawing.EVENT_TYPES",
        ],
        "stream_filters": ["ledger.stream.filters.FILTERS"],
        "home_concerns": ["ledger.admin.concerns.CONCERNS"],
        "open_to_support": ["ledger.access.support.OPEN_TO_SUPPORT"],
        "home_panels": ["ledger.admin.pages.home.PANELS", "ledger.admin.pages.approvals.PANELS"],
        "bank_actions": ["ledger.reconciliation.rules.BANK_ACTIONS"],
        "line_offers": [
            "ledger.admin.pages.matching.LINE_OFFERS",
            "ledger.admin.pages.bank_rules.LINE_OFFERS",
            "ledger.admin.pages.approvals.LINE_OFFERS",
        ],
        "undone": ["ledger.approvals.background.UNDONE"],
    }

    def ready(self) -> None:
        from ledger.access import checks  # noqa: F401 (registers them)
        from ledger.audit import sign_ins  # noqa: F401 (connects its signals)

        post_migrate.connect(_secure_schema, sender=self)
