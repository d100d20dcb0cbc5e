"""Statements as tables, in the layouts and languages of banks."""

import pytest

from ledger.files.choices import Choices
from ledger.files.problems import FileRefused
from ledger.reconciliation.readers.file import read_statement_file
from ledger.reconciliation.readers.statement import Currency


def read(table, **choices):
    data = table.replace("|", "\n").encode() + b"\n"
    return read_statement_file(data, Currency("EUR", 2), Choices(**choices))


def amounts(table, **choices):
    return [line.amount / 100 for line in read(table, **choices).lines]


def refusal(table, **choices):
    with pytest.raises(FileRefused) as refused:
        read(table, **choices)
    return refused.value


# Each has 10.00 from Wren on the 13th, and 3.50 out on the 14th.
@pytest.mark.parametrize(
    "table",
    [
        "Date opération;Libellé;Débit euros;Crédit euros|13/01/2026;Wren;;10,00|14/01/2026;b;3,50;",
        "F. Operación;Fecha valor;Concepto;Cargo;Abono|13/01/2026;15/01/2026;Wren;;10,00|"
        "14/01/2026;15/01/2026;b;3,50;",
        "Data contabile;Valuta;Entrate;Uscite;Causale|13/01/2026;12/01/2026;10,00;;Wren|"
        "14/01/2026;14/01/2026;;-3,50;b",
        "#Data operacji;#Opis operacji;#Kwota;#Saldo po operacji;|2026-01-14;b;-3,50 EUR;6,50 EUR;|"
        "2026-01-13;Wren;10,00 EUR;10,00 EUR;",
        "Bokföringsdag;Belopp;Avsändare;Rubrik;Valuta|2026/01/13;10,00;Wren;;EUR|"
        "2026/01/14;-3,50;;b;EUR",
        "Dato;Forklaring;Ut fra konto;Inn på konto|13.01.2026;Wren;;10,00|14.01.2026;b;3,50;",
        "Kirjauspäivä;Määrä EUR;Maksaja|13.1.2026;+10,00;Wren|14.1.2026;-3,50;b",
        "Data;Histórico;Valor|13/01/2026;Wren;10,00 C|14/01/2026;b;3,50 D",
        "Buchung;Empfänger;Umsatz in EUR|13. Jan 2026;Wren;10,00 H|14. Jan 2026;b;3,50 S",
        # A card's statement marks only its credits.
        "Date,Text,Amount|2026-01-13,Wren,10.00 CR|2026-01-14,b,3.50",
        *(
            f"Date,Text,Amount,{name}|2026-01-13,Wren,10,{into}|2026-01-14,b,3.5,{out}"
            for name, into, out in [
                ("D/K", "K", "D"),
                ("Segno", "A", "D"),
                ("C/A", "A", "C"),
                ("Flag", "D", "W"),
                ("Sign", "+", "-"),
                ("Strona", "Ma", "Wn"),
            ]
        ),
        *(
            f"Date;Text;Amount;Info|2026-01-15;c;-9;{waiting}|2026-01-14;b;-3,5;{booked}|"
            f"2026-01-13;Wren;10;{booked}"
            for waiting, booked in [
                ("En attente", "Comptabilisé"),
                ("In behandeling", "Geboekt"),
                ("Pendiente", ""),
                ("Non contabilizzato", "Contabilizzato"),
                ("Oczekująca", "Zaksięgowana"),
                ("Reserverat", "Bokförd"),
            ]
        ),
        "Date;Text;Amount|Reservert;c;-9|2026-01-14;b;-3,5|2026-01-13;Wren;10",
        "Date;Text;Amount;Status|;c;-9;Vorgemerkt|2026-01-14;b;-3,5;|2026-01-13;Wren;10;",
        "Date,Text,Amount|Card 4111 1111|2026-01-13,a,10|,Wren|2026-01-14,b,-3.5||Page 1 of 2",
        "Date,Text,Amount|2026-01-13,a,10||,Wren|2026-01-14,b,-3.5|2 transactions|"
        "No, it is, in law, not",
        "Date,Text,Amount|2026-01-13,Wren,10|2026-01-14,b,-3.5|2026-01-15,PENDING: c,-9",
        "Date,Text,Amount,Note|2026-01-13,Wren,10,|2026-01-14,b,-3.5,Order cancelled",
        "Date,Text,Amount|2026-01-01,Opening balance for account 1234,9|2026-01-13,Wren,10|"
        "2026-01-14,b,-3.5",
        "Date,Text,Amount,Balance|2026-01-01,Opening balance of the year,9,9|2026-01-13,Wren,10,19|"
        "2026-01-14,b,-3.5,15.5",
        "Datum;Text;Soll;Haben|13.01.2026;Wren;;10|14.01.2026;b;3,5;|Kontostand;;6,50;EUR",
        "Text,Date,Amount|a,2026-01-13,10|Wren,,|b,2026-01-14,-3.5||Not a statement,,",
        "Date,Text,Amount,Balance|2026-01-13 09:00:00 CET,Wren,10,10|2026-01-13,New rate,,|"
        "2026-01-14 09:00:00 CET,b,-3.5,6.5",
    ],
)
def test_each_layout_gives_the_same_lines(table):
    lines = read(table).lines
    assert [(line.day.day, line.amount) for line in lines] == [(13, 10_00), (14, -3_50)]
    assert "Wren" in lines[0].description


@pytest.mark.parametrize(
    ("opening", "closing"),
    [
        ("Alter Kontostand", "Neuer Kontostand am 31.01.2026"),
        ("SOLDE PRÉCÉDENT AU 31/12/2025", "Nouveau solde"),
        ("Saldo Anterior", "S A L D O"),
        ("Saldo iniziale al 1 gennaio 2026", "Saldo finale"),
        ("Saldo początkowe", "Saldo końcowe"),
        ("Ingående saldo", "Utgående saldo"),
        ("Beginsaldo", "Eindsaldo per 31-01-2026"),
    ],
)
@pytest.mark.parametrize("order", ["oabc", "cbao", "obac", "aboc"])
def test_balance_rows_are_balances_wherever_they_stand(opening, closing, order):
    rows = {
        "o": f"2026-01-01;{opening};100",
        "a": "2026-01-13;Saldo fattura 12;10",
        "b": "2026-01-14;Balance transfer;-3",
        "c": f"2026-01-31;{closing};107",
    }
    (statement,) = read("|".join(["Date;Text;Amount", *map(rows.get, order)])).statements
    assert [line.amount for line in statement.lines] == [10_00, -3_00]
    assert (statement.opening, statement.closing) == (100_00, 107_00)


def test_in_any_language_a_row_that_does_not_move_the_balance_is_no_line():
    file = read(
        "Date,Text,Amount,Balance|2026-01-13,a,10,110|2026-01-13,x,110,110|2026-01-14,b,-3,107"
    )
    assert [line.amount for line in file.lines] == [10_00, -3_00]
    assert file.warnings == ["Rows left out because they do not move the balance: 3."]


def test_a_row_that_moves_the_balance_is_a_line_whatever_it_says():
    assert amounts("Date,Text,Amount,Balance|2026-01-13,a,10,110|2026-01-14,Saldo,5,115") == [10, 5]


def test_each_row_may_repeat_the_closing_balance_of_its_day():
    file = read("Date,Amount,Balance|2026-01-13,10,110|2026-01-14,-3,108|2026-01-14,1,108")
    assert (len(file.lines), file.statements[0].opening) == (3, 100_00)


def test_a_file_without_a_header_keeps_a_first_line_that_looks_like_one():
    table = "Deposit,10.00,2026-01-13,Wren|Debit,-3.50,2026-01-14,b"
    lines = read(table, columns={"date": "#3", "amount": "#2"}).lines
    assert [line[1:3] for line in lines] == [(10_00, "Deposit Wren"), (-3_50, "Debit b")]


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ("Amount,Fee,Balance|{0},10,0,10|{0},-5,1,4", [10, -5, -1]),
        ("Amount,Gebühr,Balance|{0},10,0,10|{0},-5,-1,4", [10, -5, -1]),
        ("Amount,Total fees,Balance|{0},10,0,10|{0},-5,1,5", [10, -5]),
        ("Bruto,Kosten,Netto|{0},10,-1,9", [10, -1]),
        ("Amount,Frais,Net|{0},10,1,9|{0},0,2,-2", [10, -1, -2]),
        ("Net,Fee|{0},9,1", [10, -1]),
        ("Debit,Credit,Commission,Balance|{0},,10,,10|{0},5,,1,4", [10, -5, -1]),
    ],
)
def test_the_balance_or_the_net_shows_how_a_fee_counts(table, expected):
    assert amounts("Date," + table.format("2026-01-13")) == expected


def test_whoever_chooses_the_net_gets_one_line():
    assert amounts("Date,Gross,Fee,Net|2026-01-13,10,1,9", columns={"amount": "Net"}) == [9]


@pytest.mark.parametrize(
    ("table", "choice", "answers"),
    [
        ("Amount,Fee|{0},10,1", "fees", {"extra": [10, -1], "included": [10]}),
        ("Amount,D/C|{0},10,A|{0},3,B", "credit_mark", {"A": [10, -3], "B": [-10, 3]}),
        ("Amount,Balance|{0},10,90|2026-01-14,3,87", "invert", {True: [-10, -3], False: [10, 3]}),
    ],
)
def test_what_nothing_settles_is_asked(table, choice, answers):
    table = "Date," + table.format("2026-01-13")
    (question,) = refusal(table).questions
    assert question.choice == choice
    assert question.text.startswith("Row ")
    assert {answer: amounts(table, **{choice: answer}) for answer in answers} == answers


def test_inverting_turns_a_cards_debt_too():
    table = "Date,Amount,Balance|2026-01-13,10,110|2026-01-14,-3,107"
    (card,) = read(table, invert=True).statements
    assert (card.opening, card.closing) == (-100_00, -107_00)


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("Date,Gross,Fee,Net|{0},10,1,9|{0},10,1,8", "Row 3, column Net: The amount and the fee"),
        ('Date,Text,Amount|{0},a,1|"{0},b,2.00"|{0},c,3', "Row 3"),
        ('Text,Date,Amount|a,{0},1|"b,{0},2.00"|c,{0},3', "Row 3: This row is all in one cell"),
        ("Date,Text,Amount|{0},a,1|,b,2|{0},c,3", "Row 3, column Date: The date is missing"),
        ("Date,Text,Amount|{0},a,1|{0},b,|{0},c,3", "Row 3, column Amount: The amount is missing"),
        ("Date,Amount,Balance|{0},1,5|{0},2,5|{0},4,5", "No row moves the balance"),
        ("Date,Text,Amount|,Saldo inicial,5|{0},a,1|,Saldo final,7", "Row 4, column Amount"),
        ("Date,Betrag in USD|{0},1", "is not in EUR"),
    ],
)
def test_a_broken_table_is_refused_with_its_row(table, cause):
    assert cause in refusal(table.format("2026-01-13")).detail


def test_a_status_that_is_not_known_is_pointed_out():
    assert "'Kesken'" in read("Date,Amount,Status|2026-01-13,1,Kesken").warnings[0]


@pytest.mark.parametrize("amount", ["", "n/a", "about 5"])
def test_a_spoilt_first_line_is_not_taken_for_a_header(amount):
    table = f"2026-01-13,{amount},a|2026-01-14,-3.50,b"
    assert refusal(table, columns={"date": "#1", "amount": "#2"}).problems[0].row == 1


@pytest.mark.parametrize("top", ["sep=,", "Account,Giro", "When,Sum,What"])
def test_columns_by_number_pass_over_a_title_or_a_header(top):
    table = f"{top}|2026-01-13,10,a|2026-01-14,-3.50,b"
    assert amounts(table, columns={"date": "#1", "amount": "#2"}) == [10, -3.5]


def test_a_column_without_a_heading_may_mark_every_line_as_a_debit():
    assert amounts("Buchungstag;Umsatz;|13.01.2026;3,00;S|14.01.2026;4,00;S") == [-3, -4]


def test_a_report_does_not_take_a_spoilt_currency_for_another():
    table = "Date,Gross,Fee,Net,Currency|2026-01-13,9,0,9,EUR.|2026-01-13,9,0,9,EUR"
    assert "Row 2, column Currency" in refusal(table).detail


def test_dates_and_sums_are_wording_only_under_a_heading_of_text():
    table = "Date,Amount,Began,Rate,Invoice|2026-01-13,9,5 Jan 2026,1.25,2026.12"
    assert read(table).lines[0].description == "2026.12"


def test_a_first_payment_that_is_worded_like_a_balance_stays_with_a_warning():
    file = read("Date,Text,Amount,Balance|2026-01-13,Balance transfer,9,9")
    assert (len(file.lines), "worded like balances: 2." in file.warnings[0]) == (1, True)
