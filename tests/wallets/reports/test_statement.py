"""The statement that goes to a customer."""

import csv
from dataclasses import replace

import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen

from tests.api import Api, ok, refused
from tests.pdf import pdf_pages
from tests.wallets.holders import Holders
from tests.wallets.reports.test_reports import at
from wallets.models import Owner
from wallets.operations.credit import credit
from wallets.operations.fees import Fee
from wallets.operations.refund import charge_back, refund
from wallets.operations.withdrawal import withdraw
from wallets.reports import statement_pdf

PATH = "/reports/wallet-statement"


@pytest.fixture(scope="module")
def h(django_db_setup):
    with at(1, 9):
        h = Holders()
        for code, name in {"ann": "Ζωή Łącka-Иванова", "shop": "Fern Grocers"}.items():
            Owner.objects.filter(tenant=h.tenant, code=code).update(name=name)
        disputed = h.credit(h.ann, 200_00)
        h.reserve(h.ann, 4_00, expires_in=20 * 86400)
    with at(2, 9):
        order = h.pay(h.ann, h.shop, 170_00, fee=Fee(percent="2"))
        h.do(refund, transaction=order, amount=10_00, reason="Bruised pears", refund_fee=True)
        h.do(withdraw, from_wallet=h.ann, asset=h.usd, amount=1_00)
        h.do(charge_back, transaction=disputed, reason="Stolen card")
    return h


def statement(h, wallet, **query):
    with at(3, 9):
        return Api(h.tenant).get(PATH, {"wallet": wallet, "from": "2026-03-02", **query})


def described(h, wallet, text):
    intent = replace(h.intent(), description=text, reference="ord-7")
    credit(wallet=wallet, asset=h.usd, amount=1, intent=intent)


def pdf_of(h, wallet):
    return pdf_pages(Api(h.tenant).get(PATH, wallet=wallet, format="pdf").getvalue())


def test_it_opens_and_closes_on_what_is_available_held_in_transit_and_owed(h):
    first = ok(statement(h, "ann", limit=1))
    later = ok(statement(h, "ann", cursor=first["pagination"]["next_cursor"]))
    assert first["balances"] == later["balances"]
    assert [(each["kind"], each["opening"], each["closing"]) for each in first["balances"]] == [
        ("available", "19600", "0"),
        ("reserved", "400", "400"),
        ("in_transit", "0", "100"),
        ("debt", "0", "16500"),
    ]


def test_each_line_says_who_what_and_why(h):
    rows = ok(statement(h, "ann"))["rows"]
    assert [(row["summary"], row["counterparty"], row["reason"]) for row in rows] == [
        ("Payment to Fern Grocers", "Fern Grocers", None),
        ("Refund from Fern Grocers", "Fern Grocers", "Bruised pears"),
        ("Withdrawal requested", None, None),
        ("Chargeback", None, "Stolen card"),
    ]


def test_a_merchant_sees_gross_fee_and_net(h):
    rows = ok(statement(h, "shop"))["rows"]
    assert [(row["gross"], row["fee"], row["amount"]) for row in rows] == [
        ("17000", "340", "16660"),
        ("1000", "-20", "980"),
    ]
    (page,) = pdf_pages(statement(h, "shop", format="pdf").getvalue())
    assert "170.00 3.40 166.60 166.60" in page
    assert "3.20 9.80 166.60 156.80" in page


def test_a_files_released_columns_keep_their_places(h):
    file = statement(h, "ann", format="csv").getvalue().decode("utf-8-sig")
    assert ",".join(next(csv.reader(file.splitlines()))).startswith(
        "effective_at,entry_type,description,related_wallet,reference,asset,amount,debit,credit,"
        "balance,sequence,transaction,"
    )
    assert file.strip().endswith(",165.00")


def test_the_pdf_names_its_holder_in_three_scripts_and_shows_the_debt(h):
    answer = statement(h, "ann", format="pdf")
    assert answer["Content-Type"] == "application/pdf"
    (page,) = pdf_pages(answer.getvalue())
    assert "Ζωή Łącka-Иванова" in page
    assert "Owed 0.00 165.00" in page
    assert "200.00 USD in all, of which 165.00 USD became owed" in page
    assert "could not be printed" not in page


def test_a_letter_is_marked_until_a_font_is_named_for_it(settings, tmp_path):
    h = Holders()
    described(h, h.ben, "Tea 茶 {nb}")
    (page,) = pdf_of(h, "ben")
    assert "Tea [U+8336] {nb} · Ref. ord-7" in page
    assert "could not be printed" in page

    pen, font, glyphs = TTGlyphPen(None), FontBuilder(1000), [".notdef", "tea"]
    pen.moveTo((0, 0)), pen.lineTo((400, 700)), pen.lineTo((800, 0)), pen.closePath()
    font.setupGlyphOrder(glyphs)
    font.setupCharacterMap({ord("茶"): "tea"})
    font.setupGlyf(dict.fromkeys(glyphs, pen.glyph()))
    font.setupHorizontalMetrics(dict.fromkeys(glyphs, (900, 0)))
    font.setupHorizontalHeader(ascent=800, descent=-200)
    font.setupNameTable({"familyName": "Tea", "styleName": "Regular", "fullName": "Tea"})
    font.setupOS2(), font.setupPost(), font.save(tmp_path / "tea.ttf")
    settings.PDF_FONTS = [str(tmp_path / "tea.ttf")]
    (page,) = pdf_of(h, "ben")
    assert ("茶" in page, "U+" in page, "could not be printed" in page) == (True, False, False)


def test_a_pdf_runs_over_pages_up_to_its_limit(monkeypatch):
    h = Holders()
    for number in range(8):
        described(h, h.ben, f"Number {number} " + "word " * 190)
    pages = pdf_of(h, "ben")
    assert len(pages) > 1
    assert all("Date Details" in page for page in pages)
    assert " ".join(pages).count("word") == 8 * 190
    assert "never held money" in pdf_of(h, "ann")[0]

    monkeypatch.setattr(statement_pdf, "MAX_LINES", 7)
    too_long = Api(h.tenant).get(PATH, wallet="ben", format="pdf")
    assert "shorter period" in refused(too_long, 400, "invalid_request")["detail"]


def test_other_reports_have_no_pdf(h):
    refused(Api(h.tenant).get("/reports/trial-balance", format="pdf"), 400, "invalid_request")
