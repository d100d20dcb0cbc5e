"""Statements for the `bank` account of `Books`, in March 2026."""

from datetime import date
from pathlib import Path

from ledger.models import StatementLine
from ledger.reconciliation.importing import Instructions, import_statement

SAMPLES = sorted((Path(__file__).parent / "samples").iterdir())
BANKS = Path(__file__).parent / "banks"


def march(day):
    return date(2026, 3, day)


def statement(*rows):
    """Each row is `day,description,amount`, perhaps with a balance."""
    header = "Date,Description,Amount" + ",Balance" * (rows[0].count(",") == 3)
    return "\n".join([header, *(f"2026-03-{row}" for row in rows)]).encode()


def load(books, data):
    how = Instructions(account="bank")
    return import_statement(books.find("bank"), data, how, name="file", actor="test")


def lines(books, **filters):
    return list(StatementLine.objects.filter(tenant=books.tenant, **filters).order_by("day", "id"))


def entry(amount, bank_id="", *, day=2, status="BOOK", details=""):
    """Money in, for `camt`."""
    return (
        f'<Ntry><Amt Ccy="USD">{amount}</Amt><CdtDbtInd>CRDT</CdtDbtInd><Sts>{status}</Sts>'
        f"<BookgDt><Dt>{march(day)}</Dt></BookgDt><AcctSvcrRef>{bank_id}</AcctSvcrRef>{details}"
        "</Ntry>"
    )


def camt(kind, *entries, day=2, **balances):
    root, part = {
        52: ("AcctRpt", "Rpt"),
        53: ("Stmt", "Stmt"),
        54: ("DbtCdtNtfctn", "Ntfctn"),
    }[kind]
    stated = "".join(
        f'<Bal><Tp><CdOrPrtry><Cd>{code}</Cd></CdOrPrtry></Tp><Amt Ccy="USD">{amount}</Amt>'
        f"<CdtDbtInd>CRDT</CdtDbtInd><Dt><Dt>{march(day)}</Dt></Dt></Bal>"
        for code, amount in balances.items()
    )
    return (
        f'<Document xmlns="urn:iso:std:iso:20022:tech:xsd:camt.0{kind}.001.02"><BkToCstmr{root}>'
        f"<{part}><Id>S1</Id><Acct><Id><IBAN>US77</IBAN></Id></Acct>{stated}{''.join(entries)}"
        f"</{part}></BkToCstmr{root}></Document>"
    ).encode()
