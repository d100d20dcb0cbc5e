"""Settings of the staff pages."""

from typing import Any

from django.templatetags.static import static

ADMIN_APP = "ledger.admin.apps.AdminConfig"


def _link(title: str, icon: str, path: str, shown_to: str = "staff") -> dict[str, str]:
    permission = f"ledger.admin.tenancy.is_{shown_to}"
    return {"title": title, "icon": icon, "link": path, "permission": permission}


def _group(title: str, icon: str, *links: dict[str, str]) -> dict[str, Any]:
    return {"title": title, "icon": icon, "items": links}


# The first links always show. One group is open at a time, and a laptop has room for 12 of its own.
NAVIGATION = [
    _group(
        "",
        "",
        _link("Home", "home", "/admin/"),
        _link("Daily balance report", "monitoring", "/reports/daily-balances/"),
        _link("New journal entry", "edit_square", "/admin/do/post-journal/", "preparer"),
        _link("Approvals", "task_alt", "/admin/ledger/approvalrequest/")
        | {"badge": "ledger.admin.pages.approvals.badge"},
    ),
    _group(
        "Customers",
        "account_balance_wallet",
        _link("Wallets", "account_balance_wallet", "/admin/wallets/wallet/"),
        _link("Owners", "person", "/admin/wallets/owner/"),
        _link("Transactions", "receipt_long", "/admin/wallets/transaction/"),
        _link("Pending transactions", "hourglass_top", "/admin/wallets/withdrawals/"),
        _link("Unallocated money", "help_center", "/admin/wallets/receipt/"),
        _link("Wallet statement", "request_quote", "/reports/wallet-statement/"),
        _link("Wallet lines", "format_list_bulleted", "/admin/wallets/line/"),
        _link("Debts", "money_off", "/admin/wallets/debts/"),
        _link("Reservations", "lock_clock", "/admin/wallets/reservation/"),
        _link("Quotes", "timer", "/admin/wallets/quote/"),
        _link("Lots", "layers", "/admin/wallets/lot/"),
    ),
    _group(
        "Ledger",
        "account_tree",
        _link("Accounts", "account_tree", "/admin/ledger/account/"),
        _link("Movements", "swap_horiz", "/admin/ledger/movement/"),
        _link("Entries", "list_alt", "/admin/ledger/entry/"),
        _link("Balances", "account_balance", "/admin/ledger/balance/"),
        _link("Activity by day", "calendar_month", "/admin/ledger/dailybalance/"),
        _link("Schedules", "event_repeat", "/admin/ledger/schedule/"),
        _link("Imports", "upload_file", "/admin/ledger/filerun/"),
    ),
    _group(
        "Reports",
        "bar_chart",
        _link("Daily summary", "summarize", "/reports/daily-summary/"),
        _link("Trial balance", "balance", "/reports/trial-balance/"),
        _link("Balance sheet", "table_chart", "/reports/balance-sheet/"),
        _link("Income statement", "trending_up", "/reports/income-statement/"),
        _link("Account statement", "description", "/reports/account-statement/"),
        _link("Wallet balances", "wallet", "/reports/wallet-balances/"),
        _link("Trends", "bar_chart", "/reports/trends/"),
        _link("All reports", "apps", "/reports/"),
    ),
    _group(
        "Bank and close",
        "account_balance",
        _link("Bank statements", "rule", "/admin/ledger/statement/"),
        _link("Bank reconciliation", "price_check", "/reports/bank-reconciliation/"),
        _link("Close a period", "lock", "/admin/close/"),
        _link("Closed periods", "verified", "/admin/ledger/closedperiod/"),
    ),
    _group(
        "Controls",
        "shield",
        _link("Customer funds", "shield", "/reports/customer-funds/"),
        _link("Daily records", "event_available", "/admin/wallets/daily-records/"),
        _link("Limits", "speed", "/admin/wallets/limit/"),
        _link("Monitors", "notifications", "/admin/ledger/monitor/"),
        _link("Verification", "fact_check", "/admin/ledger/verification/"),
        _link("Audit log", "history", "/admin/ledger/auditevent/"),
        _link("Jobs", "schedule", "/admin/jobs/"),
    ),
    _group(
        "Set-up",
        "settings",
        _link("Books", "menu_book", "/admin/ledger/book/"),
        _link("Assets", "toll", "/admin/ledger/asset/"),
        _link("Rates", "currency_exchange", "/admin/wallets/rate/"),
        _link("Reporting rates", "currency_exchange", "/admin/ledger/reportingrate/"),
        _link("Reward programs", "redeem", "/admin/wallets/program/"),
        _link("Staff", "group", "/admin/ledger/membership/", "administrator"),
        _link("API keys", "key", "/admin/ledger/apikey/", "administrator"),
        _link("Webhooks", "webhook", "/admin/ledger/webhookendpoint/", "administrator"),
        _link("Logins", "badge", "/admin/auth/user/", "superuser"),
    ),
]

UNFOLD: dict[str, Any] = {
    "SITE_TITLE": "Counterfoil",
    "SITE_HEADER": "Counterfoil",
    "SITE_SYMBOL": "receipt_long",
    "SITE_URL": None,
    "SITE_FAVICONS": [{"rel": "icon", "href": lambda request: static("counterfoil/icon.svg")}],
    "STYLES": [lambda request: static("counterfoil/counterfoil.css")],
    "SIDEBAR": {"navigation": NAVIGATION},
    "COLORS": {
        "primary": {
            "50": "oklch(98% .015 190)",
            "100": "oklch(95% .04 190)",
            "200": "oklch(90% .07 190)",
            "300": "oklch(84% .1 190)",
            "400": "oklch(77% .115 190)",
            "500": "oklch(69% .11 192)",
            "600": "oklch(51% .088 195)",
            "700": "oklch(45% .077 197)",
            "800": "oklch(39% .066 199)",
            "900": "oklch(33% .055 201)",
            "950": "oklch(25% .042 203)",
        }
    },
}
