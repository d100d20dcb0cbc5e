from django.apps import AppConfig

from ledger.additions import Additions


class WalletsConfig(AppConfig):
    name = "wallets"
    adds: Additions = {
        "home_concerns": ["wallets.admin.home.CONCERNS"],
        "home_panels": ["wallets.admin.home.PANELS"],
        "search_finders": ["wallets.admin.pages.search.FINDERS"],
        "origin_links": ["wallets.admin.pages.transactions.ORIGIN_LINKS"],
        "line_offers": ["wallets.admin.actions.statement_lines.LINE_OFFERS"],
    }

    def ready(self) -> None:
        from ledger.reading import due
        from ledger.reports import report
        from wallets import checklist, events, jobs  # noqa: F401 (registers them)
        from wallets.operations.expiry import book_expiries, has_expiries
        from wallets.reports.statement import WALLET_STATEMENT
        from wallets.reports.trends import TRENDS
        from wallets.verification import register as register_checks

        due.register(book_expiries, has_expiries)
        events.register()
        register_checks()
        report.register(WALLET_STATEMENT, TRENDS)
