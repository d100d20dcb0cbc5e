"""The kinds of file that can be imported: their columns, and the rows of their templates."""

from dataclasses import dataclass

from ledger.files.headers import Column, Layout


def _column(key: str, synonyms: str, *, required: bool = False, figure: bool = False) -> Column:
    return Column(key, key.capitalize(), synonyms, required, figure)


_CODES = "account code, account number, account no, gl account, gl code, nominal code, acct"
_DATES = (
    "effective date, effective at, effective, posting date, journal date, transaction date, "
    "entry date, booking date, txn date, as of, datum, buchungsdatum, fecha, data"
)
_ACCOUNT = _column(
    "account", f"{_CODES}, code, ledger account, konto, compte, cuenta, account name", required=True
)
_REFERENCE = _column(
    "reference",
    "ref, ref no, reference number, reference no, journal number, journal no, journal id, voucher, "
    "voucher no, voucher number, document number, document no, doc no, document, entry no, "
    "transaction id, num, beleg, belegnummer, referenz, referencia, piece",
)
_DEBIT = _column("debit", "debits, dr, debit amount, amount dr, soll, debe, debet", figure=True)
_CREDIT = _column("credit", "credits, cr, credit amount, amount cr, haben, haber", figure=True)
_ASSET = _column("asset", "currency, currency code, ccy, wahrung, devise, moneda")
_DESCRIPTION = _column(
    "description",
    "memo, narration, narrative, details, particulars, text, note, notes, comment, desc, "
    "memo description, buchungstext, beschreibung, libelle, concepto, descripcion",
)

JOURNAL = Layout(
    "journal",
    [
        _column("date", _DATES, required=True),
        _REFERENCE,
        _ACCOUNT,
        _DEBIT,
        _CREDIT,
        _column(
            "amount", "signed amount, net amount, value, betrag, montant, importe", figure=True
        ),
        _column("side", "direction, dr/cr, d/c, debit/credit, s/h"),
        _DESCRIPTION,
        _ASSET,
        _column("movement", "movement id"),
        Column("entry_description", "Entry description"),
        Column("entry_metadata", "Entry metadata"),
    ],
    one_of=[("debit", "credit"), ("amount",)],
)
OPENING = Layout(
    "opening",
    [
        _ACCOUNT,
        _DEBIT,
        _CREDIT,
        _column("balance", "opening balance, amount, closing balance, saldo, solde", figure=True),
        _column("date", _DATES),
        _REFERENCE,
        _ASSET,
    ],
    one_of=[("debit", "credit"), ("balance",)],
)
CHART = Layout(
    "chart",
    [
        _column("code", f"{_CODES}, number, no, account, konto, compte, cuenta", required=True),
        _column("name", "account name, title, description, bezeichnung, nom, nombre"),
        _column("type", "account type, class, category, kind, typ, tipo", required=True),
        _ASSET,
        _column("decimals", "decimal places, scale"),
        _column("parent", "parent code, parent account, subaccount of"),
        _column("book", "ledger"),
        _column("floor", "min balance, minimum balance"),
    ],
)


@dataclass(frozen=True)
class FileKind:
    title: str
    layout: Layout
    template: str


KINDS = {
    "journal": FileKind(
        "Journal",
        JOURNAL,
        """date,reference,account,debit,credit,description
2026-01-05,INV-1,1000,1250.75,,Consulting
2026-01-05,INV-1,4000,,1250.75,Consulting
2026-01-06,RENT-1,6000,800.00,,January's rent
2026-01-06,RENT-1,1000,,800.00,January's rent""",
    ),
    "opening": FileKind(
        "Opening balances",
        OPENING,
        """date,account,debit,credit
2025-12-31,1000,5000.00,
2025-12-31,3000,,5000.00""",
    ),
    "chart": FileKind(
        "Chart of accounts",
        CHART,
        """code,name,type,asset,decimals,parent,book,floor
1000,Bank,asset,USD,2,,main,none
3000,Capital,equity,USD,2,,main,0
4000,Sales,income,USD,2,,main,0
6000,Rent,expense,USD,2,,main,0""",
    ),
}
