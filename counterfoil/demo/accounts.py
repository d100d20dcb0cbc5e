"""The chart of accounts of a company that takes card payments for merchants."""

from fractions import Fraction
from typing import NamedTuple

from ledger import chart
from ledger.models import Tenant


class Market(NamedTuple):
    asset: str
    name: str
    scale: int
    cents_per_unit: Fraction  # roughly what a minor unit is worth in US cents
    merchants: dict[str, str]

    def code(self, stem: str) -> str:
        return stem if self.asset == "USD" else f"{stem}-{self.asset.lower()}"


HOME = Market(
    "USD",
    "US dollar",
    2,
    Fraction(1),
    {"alder-books": "Alder Books", "pike-coffee": "Pike Coffee", "tern-cycles": "Tern Cycles"},
)
ABROAD = [
    Market(
        "EUR",
        "Euro",
        2,
        Fraction("1.09"),
        {"maison-lune": "Maison Lune", "nordrad": "Nordrad Versand"},
    ),
    Market("GBP", "Pound sterling", 2, Fraction("1.28"), {"wren-tea": "Wren Tea Company"}),
    Market("JPY", "Japanese yen", 0, Fraction("0.67"), {"kumo-paper": "Kumo Paper Goods"}),
]
MARKETS = [HOME, *ABROAD]

# Code, name, type and parent. Every currency has the first list; dollars have both.
_EVERYWHERE = [
    ("cash", "Cash at bank", "asset", None),
    ("bank", "Operating account", "asset", "cash"),
    ("client-money", "Safeguarded merchant funds", "asset", "cash"),
    ("clearing", "Due from card networks", "asset", None),
    ("merchants", "Owed to merchants", "liability", None),
    ("fx", "Currency exchange position", "equity", None),
    ("revenue", "Revenue", "income", None),
    ("fees", "Processing fees", "income", "revenue"),
    ("expenses", "Expenses", "expense", None),
    ("network-costs", "Card network costs", "expense", "expenses"),
]
_AT_HOME = [
    ("deposit", "Deposit account", "asset", "cash"),
    ("prepaid", "Prepaid insurance", "asset", None),
    ("payables", "Payables and accruals", "liability", None),
    ("accruals", "Accrued expenses", "liability", "payables"),
    ("payroll-tax", "Payroll tax withheld", "liability", "payables"),
    ("capital", "Share capital", "equity", None),
    ("sales", "Card reader sales", "income", "revenue"),
    ("interest", "Interest earned", "income", "revenue"),
    ("overheads", "Overheads", "expense", "expenses"),
    ("payroll", "Salaries", "expense", "overheads"),
    ("rent", "Office rent", "expense", "overheads"),
    ("hosting", "Hosting", "expense", "overheads"),
    ("insurance", "Insurance", "expense", "overheads"),
    ("marketing", "Marketing", "expense", "overheads"),
    ("travel", "Travel", "expense", "overheads"),
]


def open_accounts(tenant: Tenant) -> None:
    for market in MARKETS:
        chart.create_asset(tenant=tenant, code=market.asset, scale=market.scale, name=market.name)
        rows = [
            (market.code(stem), name, type, parent)
            for stem, name, type, parent in _EVERYWHERE + (_AT_HOME if market is HOME else [])
        ]
        rows += [(code, name, "liability", "merchants") for code, name in market.merchants.items()]
        for code, name, type, parent in rows:
            chart.create_account(
                tenant=tenant,
                code=code,
                name=name,
                type=type,
                asset=market.asset,
                parent=parent and market.code(parent),
                min_balance=None if code == market.code("fx") else 0,
            )


def department(account: str) -> dict[str, str]:
    """The metadata of a cost, for the breakdown."""
    bearers = {"hosting": "Engineering", "marketing": "Sales", "travel": "Sales", "rent": "Office"}
    return {"department": bearers[account]} if account in bearers else {}
