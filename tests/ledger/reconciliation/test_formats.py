"""The banks' own formats, as their specifications and their writers have them."""

import io
import zipfile

import pytest

from ledger.files import limits
from ledger.files.choices import Choices
from ledger.files.problems import FileRefused
from ledger.reconciliation.readers.file import read_statement_file
from ledger.reconciliation.readers.statement import Currency
from tests.ledger.reconciliation.bank import BANKS, camt, entry

BAI2 = (BANKS / "bai2.txt").read_text()


def read(data, currency=("USD", 2), **options):
    data = data.encode() if isinstance(data, str) else data
    return read_statement_file(data, Currency(*currency), Choices(), **options)


def zipped(**files):
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return data.getvalue()


def mt940(line):
    (found,) = read(
        f":20:A\n:25:1\n:60F:C260113USD0,\n:61:260113C5,NTRF{line}\n:62F:C260113USD5,"
    ).lines
    return found


@pytest.mark.parametrize(
    ("line", "text", "reference"),
    [
        (
            "X\n:86:166?20EREF+ORDER-2026-00000000000?2177?22SVWZ+a",
            "77 SVWZ+a X",
            "ORDER-2026-0000000000077",
        ),
        ("X\n:86:166?32Vereinigte Imkereien Sollba?33ch eG", "Sollbach eG", "X"),
        ("X\n:86:166?29the last subfield is full R?32Wren?60E-17", "full RE-17 Wren", "X"),
        ("X\n:86:020~00TRF~20Faktura za styczen nr FV/20~2126/1~32Wren", "FV/2026/1 Wren", "X"),
        ("X\n:86:/EREF/2026/118//CNTP/NL00/Wren/", "Wren", "2026/118"),
        ("X\n:86:Till at 09\n:20:07 Wren\n:86:second part", ":20:07 Wren second part", "X"),
        (f"X\n:86:{'x' * 59} RE-20\n26-7", "RE-2026-7", "X"),
        ("A-REFERENCE-OF-23-CHARS//B1\nWren\nand more", "Wren and more", "A-REFERENCE-OF-23-CHARS"),
        ("121470966       Wren", "Wren", "121470966"),
    ],
)
def test_mt940_keeps_its_text_and_references_whole(line, text, reference):
    found = mt940(line)
    assert text in found.description
    assert found.reference == reference


def test_camt_keeps_every_name_text_and_reference():
    details = """<NtryDtls><TxDtls><Refs><EndToEndId>E2E-1</EndToEndId><MndtId>M-2</MndtId></Refs>
        <RltdPties><Dbtr><Nm>Wren</Nm></Dbtr><UltmtDbtr><Nm>Heron</Nm></UltmtDbtr></RltdPties>
        <RmtInf><Strd><RfrdDocInf><Nb>INV-3</Nb></RfrdDocInf><CdtrRefInf><Ref>RF4</Ref></CdtrRefInf>
        <AddtlRmtInf>Atlas</AddtlRmtInf></Strd><Strd><CdtrRefInf><Ref>RF5</Ref></CdtrRefInf></Strd>
        </RmtInf></TxDtls></NtryDtls>"""
    (line,) = read(camt(54, entry(5, details=details))).lines
    assert (line.description, line.reference) == ("Wren Heron Atlas RF5 E2E-1 INV-3 M-2", "RF4")


@pytest.mark.parametrize(
    ("kind", "balances", "expected"),
    [
        (54, {}, (None, None)),
        (52, {}, (None, None)),
        (52, {"ITBD": 15}, (10_00, 15_00)),
        (52, {"OPBD": 10, "ITBD": 15}, (10_00, 15_00)),
        (52, {"OPBD": 1, "ITBD": 15}, (None, None)),  # only the entries since the last report
        (53, {"CLBD": 15, "CLAV": 99}, (10_00, 15_00)),
    ],
)
def test_camt_gives_booked_entries_and_the_balances_that_it_has(kind, balances, expected):
    file = read(camt(kind, entry(5), entry(7, status="PDNG"), **balances))
    assert (file.format, [line.amount for line in file.lines]) == (f"camt.0{kind}", [5_00])
    assert (file.statements[0].opening, file.statements[0].closing) == expected


def test_ofx_leaves_out_balances_and_applies_its_own_corrections():
    rows = [
        "<TRNAMT>90<FITID>0<MEMO>Saldo Anterior",
        "<TRNAMT>-5<FITID>1",
        "<TRNAMT>-6<FITID>2<CORRECTFITID>1<CORRECTACTION>REPLACE",
    ]
    text = "".join(f"<STMTTRN><DTPOSTED><DTUSER>20260113{row}</STMTTRN>" for row in rows)
    file = read(f"<OFX><STMTRS><DTSTART>00000000<BANKTRANLIST>{text}</STMTRS></OFX>")
    assert [(line.day.day, line.amount) for line in file.lines] == [(13, -6_00)]


def test_bai2_has_the_days_balances_and_the_currencys_own_decimals():
    (day,) = read(BAI2).statements
    assert (day.bank_account, day.opening, day.closing) == ("4400123", 1000_00, 1325_50)
    assert read(BAI2.replace("USD", "JPY"), ("JPY", 0)).lines[0].amount == 45050
    assert read(BAI2, ("USD", 4)).lines[0].amount == 450_5000
    assert read(BAI2.replace("/\n", "/ ")).lines == day.lines


def test_a_zip_gives_one_accounts_statements_in_order_and_once():
    first, second = (
        camt(53, entry(5), OPBD=0, CLBD=5),
        camt(53, entry(2, day=3), day=3, OPBD=5, CLBD=7),
    )
    euros, notice = first.replace(b"USD", b"EUR"), camt(54, entry(5))
    file = read(zipped(a=second, b=first, c=first, d=euros, e=b"%PDF-1.7", f=notice))
    assert [line.amount for line in file.lines] == [5_00, 2_00]
    assert "'d', 'e'" in " ".join(file.warnings)


def test_notifications_of_one_day_share_only_the_entries_with_one_id():
    one, two = camt(54, entry(5, "A"), entry(5)), camt(54, entry(5, "A"), entry(5, "B"))
    assert [line.bank_id for line in read(zipped(a=one, b=two)).lines] == ["A", "", "B"]


def test_a_zip_may_not_unpack_to_more_than_a_file_may_be(monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 2 * limits.MEGABYTE)
    with pytest.raises(FileRefused, match="unpacks to over 2 MB"):
        read(zipped(a=bytes(limits.MEGABYTE), b=bytes(limits.MEGABYTE + 1)))


REFUSED = {
    "Line 9: The control total is 347650": BAI2.replace("16,975,12500", "16,975,12600"),
    "does not add up": BAI2.replace("16,975", "16,175"),
    "Line 7: The type code 721 is neither": BAI2.replace("16,975", "16,721"),
    "cut short": BAI2[: BAI2.index("98,")],
    "Line 2: This group deletes": BAI2.replace("000,1,26", "000,2,26"),
    "lacks its closing balance": camt(53, entry(5), OPBD=0),
    "In 'b': The XML is damaged": zipped(a=camt(54, entry(5)), b=camt(54, entry(5))[:-9]),
    "mixes BAI2 and camt.054": zipped(a=camt(54, entry(5)), b=BAI2),
    "several bank accounts": zipped(a=BAI2, b=BAI2.replace("4400123", "55")),
    "a ZIP within": zipped(a=zipped(a=BAI2)),
    "The ZIP is damaged": zipped(a=BAI2)[:-30],
    "holds no statement": zipped(),
    "investment statement": "<OFX><INVSTMTRS><CURDEF>USD<BUYSTOCK><INVTRAN></INVSTMTRS></OFX>",
    "MT942": ":20:A\n:25:1\n:34F:USD0,\n:61:260113C5,NTRFX\n",
    "a PDF": "%PDF-1.7\n",
    "QIF": "!Type:Bank\nD01/13/2026\nT-5.00\n^\n",
    "JSON": '[{"date": "2026-01-13"}]',
    "payment order": '<Document xmlns="urn:iso:std:iso:20022:tech:xsd:pain.001.001.03"/>',
    "CODA": "0000013012672505".ljust(127) + "2\n",
    "Norma 43": "11" + "1" * 49 + "WREN\n",
    "CFONB": "0130004    00123EUR2".ljust(120) + "\n0430004",
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_refusal_names_the_fault_or_the_format(cause):
    with pytest.raises(FileRefused) as refusal:
        read(REFUSED[cause])
    assert cause in refusal.value.detail
