from django.apps import AppConfig

from ledger.additions import Additions


class WalletsConfig(AppConfig):
    name = "wallets"
    adds: Additions = {
        "jobs": ["wallets.jobs.JOBS", "wallets.funds.keeping.JOBS"],
        "reports": [
            "wallets.reports.statement.REPORTS",
            "wallets.reports.trends.REPORTS",
            "wallets.reports.customer_funds.REPORTS",
        ],
        "checks": ["wallets.verification.CHECKS"],
        "key_results": ["wallets.verification.KEY_RESULTS"],
        "checklist": ["wallets.funds.checklist.CHECKLIST", "wallets.checklist.CHECKLIST"],
        "pack_parts": ["wallets.reports.customer_funds.PACK_PARTS"],
        "due_work": ["wallets.operations.expiry.DUE_WORK"],
        "event_types": ["wallets.events.EVENT_TYPES", "wallets.funds.records.EVENT_TYPES"],
        "wallet_finders": ["wallets.events.WALLET_FINDERS"],
        "wallet_accounts": ["wallets.accounts.WALLET_ACCOUNTS"],
        "stream_filters": ["wallets.stream.FILTERS"],
        "home_concerns": [
            "wallets.admin.home.CONCERNS",
            "wallets.admin.pages.unallocated.CONCERNS",
        ],
        "home_panels": ["wallets.admin.funds_home.PANELS", "wallets.admin.home.PANELS"],
        "search_finders": ["wallets.admin.pages.search.FINDERS"],
        "open_to_support": ["wallets.admin.support.OPEN_TO_SUPPORT"],
        "undone": ["wallets.admin.undone.UNDONE"],
        "origin_links": ["wallets.admin.pages.transactions.ORIGIN_LINKS"],
        "bank_actions": ["wallets.operations.bank_lines.BANK_ACTIONS"],
        "reversal_guards": ["wallets.operations.bank_settlement.REVERSAL_GUARDS"],
        "line_offers": ["wallets.admin.actions.statement_lines.LINE_OFFERS"],
    }
