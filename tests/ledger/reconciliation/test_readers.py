from io import BytesIO

import pytest
from xlsxwriter import Workbook

from ledger.files.choices import Choices
from ledger.files.problems import FileRefused
from ledger.reconciliation.readers.file import read_statement_file
from ledger.reconciliation.readers.statement import Currency
from tests.ledger.reconciliation.bank import SAMPLES, march

TEXTS = {path.suffix[1:]: path.read_text("utf-8") for path in SAMPLES}


def read(data, currency="USD", **options):
    data = data.encode() if isinstance(data, str) else data
    return read_statement_file(data, Currency(currency, 2), Choices(), **options)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("kind", TEXTS)
def test_every_format_gives_the_same_overdrawn_month_with_its_reversal(kind, encoding):
    file = read(TEXTS[kind].replace("UTF-8", encoding).replace("\n", "\r\n").encode(encoding))
    assert [line[:4] for line in file.lines] == [
        (march(2), 1250_75, "Café Müller", "INV-1001"),
        (march(3), -900_00, "Office rent", ""),
        (march(13), -1250_75, "Payment returned", "INV-1001"),
        (march(16), -12_50, "Account fee", ""),
    ]
    assert (file.statements[0].opening, file.statements[-1].closing) == (-100_00, -1012_50)


@pytest.mark.parametrize(
    ("kind", "old", "new", "cause"),
    [
        ("csv", "-900.00", "-901.00", "Row 3, column Balance: The lines lead to 249.75 USD"),
        ("csv", "-900.00", "0.0.45", "Row 3, column Amount"),
        ("csv", "Amount", "Amount (EUR)", "not in USD"),
        ("csv", ".50,-1012.50\n", "", "Row 5: The file may be cut short"),
        ("csv", "Müller,INV", "MüllerINV", "Row 2: This row has fewer cells"),
        ("csv", "Reference,", "Reference,,", "No row reaches this column"),
        ("sta", ":62F:", ":62M:", "its next page is missing"),
        ("sta", ":64:", ":20:MARCH-3\n:64:", "cut short"),
        ("sta", ":60M:C260303USD", ":60M:C260303USE", "and the opening in USE"),
        ("qfx", "</OFX>", "", "cut short"),
        ("qfx", "<STMTRS>", "<STMTRX>", "never began"),
        ("qfx", "-12.5<", "-1<.5<", "'-1<.5' is not an amount"),
        ("qfx", "</STMTTRN>\n<STMTTRN><TRNTYPE>FEE", "", "DTPOSTED is given twice"),
        ("qfx", "20260302230000", "2026032230000", "is not a date"),
        ("qfx", "-12.5<", f"{'9' * 34}.99<", "over 36 digits"),
        ("ofx", "<NAME>Caf", "<NAME><![CDATA[Caf", "runs on into a transaction"),
        ("xml", "2026-03-13", "2026-03-113", "is not a date"),
        ("xml", "<Ccy>USD", "<Ccy>USE", "has balances in 'USD'"),
        ("sta", "RC1250", "RD1250", "does not add up"),
        ("sta", "D12,5N", "D12,505N", "never rounded"),
        ("sta", ":62F:", ":99:", "no closing balance"),
        ("sta", "260313RC", "260230RC", "Line 17: '2026-02-30' is not a date"),
        ("sta", "USD", "EUR", "is in EUR, and the account holds USD"),
        ("qfx", "</STMTRS>", "", "cut short"),
        ("qfx", "-12.5<", "-1,012.50<", "Transaction 4"),
        ("qfx", "<FITID>B4", "<CORRECTFITID>B3", "corrects an earlier one"),
        ("ofx", "ORIGCURRENCY", "CURRENCY", "It is in EUR"),
        ("ofx", "<OFX>", '<!DOCTYPE a [<!ENTITY b "c">]><OFX>', "entities"),
        ("xml", "<Document", '<!DOCTYPE a [<!ENTITY b "c">]><Document', "entities"),
        ("xml", "</Document>", "", "damaged"),
        ("xml", ">900<", ">901<", "does not add up"),
        ("xml", "Stmt>", "Other>", "not a camt.053"),
    ],
)
def test_a_faulty_file_is_refused_with_its_cause(kind, old, new, cause):
    with pytest.raises(FileRefused) as refusal:
        read(TEXTS[kind].replace(old, new))
    assert cause in refusal.value.detail


def test_a_name_keeps_its_angle_bracket_and_its_euro_sign():
    assert read(TEXTS["qfx"].replace("Account fee", "Fee <5")).lines[-1].description == "Fee <5"
    latin = TEXTS["xml"].replace("UTF-8", "ISO-8859-1").replace("Account fee", "Fee €")
    assert read(latin.encode("cp1252")).lines[-1].description == "Fee €"


def test_a_file_cut_in_its_first_amount_is_refused():
    with pytest.raises(FileRefused, match="cut short"):
        read("Date,Amount,Reference\n2026-03-02,12")


def test_rows_may_leave_off_their_empty_cells():
    table = "Date,Debit,Credit,Memo\n{0},5\n{0},,6,Sale\n{0},7".format("2026-03-02")
    assert [line.amount for line in read(table).lines] == [-500, 600, -700]


def test_one_of_several_bank_accounts_must_be_named():
    both = TEXTS["sta"] + TEXTS["sta"].replace("12345678", "777").replace("Account fee", "Theirs")
    with pytest.raises(FileRefused, match="several bank accounts"):
        read(both)
    assert read(both, bank_account="777").lines[-1].description == "Theirs"


def test_an_entry_date_may_lie_in_the_next_year():
    text = ":20:A\n:25:1\n:60F:C251231USD0,\n:61:2512310102RD5,NTRFX\n:62F:C260102USD5,"
    assert [(str(line.day), line.amount) for line in read(text).lines] == [("2026-01-02", 500)]


@pytest.mark.parametrize(
    "table",
    [
        "Date,Debit,Credit,Balance\n{0},,10,110\n{0},3,,107",
        "Date,Paid out,Paid in,Balance\n{0},-3,,107\n{0},,10,110",
        "Date,Amount,Balance\n{0},10,110\n{0},-3,107\n2026-03-01,0,100",
        "Date,Amount\nOpening balance,100\n{0},10\n{0},-3\nClosing balance,107",
        "Date,Amount,Dr/Cr,Balance\n{0},10,CR,110 CR\n{0},3,DR,107 CR",
        "Date,Memo,Amount,Balance\n,Opening balance,,100\n{0},a,10,\n{0},b,(3),\n"
        ",Closing balance,,107",
        "Date,Amount,Balance,Status\n{0},10,110,Booked\n{0},-3,107,Booked\n{0},-1,,Pending",
    ],
)
def test_tables_are_read_from_the_banks_side_in_either_order(table):
    (statement,) = read(table.format("2026-03-02")).statements
    assert [line.amount for line in statement.lines] == [10_00, -3_00]
    assert (statement.opening, statement.closing) == (100_00, 107_00)


def test_a_workbook_is_read_with_its_own_dates_and_numbers():
    with Workbook(file := BytesIO(), {"default_date_format": "dd/mm/yy"}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(2, 0, ["Date", "Amount", "Balance"])
        sheet.write_row(3, 0, [march(4), -0.1, 0.2])
        sheet.write_row(4, 0, [march(3), 0.3, 0.3])
    assert read(file.getvalue()).balances() == {march(2): 0, march(3): 30, march(4): 20}


@pytest.mark.parametrize("side", ["Dr/Cr", "Type"])
def test_debits_beside_a_side_have_one_sign_throughout(side):
    table = f"Date,Amount,{side}\n2026-03-02,{{}},D\n2026-03-02,{{}},D\n2026-03-02,7,C"
    for debits in [(50, 20), (-50, -20)]:
        assert [line.amount for line in read(table.format(*debits)).lines] == [-5000, -2000, 700]
    with pytest.raises(FileRefused, match="Row 3, column Amount: This debit is negative"):
        read(table.format(50, -50))


def test_dr_in_the_debit_column_is_money_out_and_cr_a_reversal():
    table = "Date,Debit,Credit\n{0},5,\n{0},6 DR,\n{0},7 CR,".format("2026-03-02")
    assert [line.amount for line in read(table).lines] == [-500, -600, 700]


def test_a_card_statement_keeps_the_holders_signs_and_lines_that_share_an_id():
    (card,) = read(
        "<OFX><CCSTMTRS><CURDEF>USD<CCACCTFROM><ACCTID>4111</CCACCTFROM><BANKTRANLIST>"
        "<STMTTRN><DTPOSTED>20260302000000[+9:JST]<TRNAMT>-80,5<FITID>1</STMTTRN>"
        "<STMTTRN><DTPOSTED>20260303<TRNAMT> +30 <FITID>1</STMTTRN></BANKTRANLIST>"
        "<LEDGERBAL><BALAMT>-150.50<DTASOF>20260303</LEDGERBAL></CCSTMTRS></OFX>"
    ).statements
    assert [line[:2] for line in card.lines] == [(march(2), -80_50), (march(3), 30_00)]
    assert (card.bank_account, card.opening, card.closing) == ("4111", -100_00, -150_50)
