"""What banks call things. Case, accents, spaces and punctuation do not count."""

import re

from ledger.files.grids import plain
from ledger.files.headers import Column, Layout


def _set(words: str) -> frozenset[str]:
    return frozenset(map(plain, words.split(",")))


_NET = "net, net amount, netto, nettobetrag, neto, liquido, valor liquido, montant net"
_GROSS = "gross, gross amount, brutto, bruttobetrag, bruto, brut, lordo, avant commission"
NET, GROSS = _set(_NET), _set(_GROSS)

# Add to `more` only. Stored lines were dated and worded by `synonyms`, and are known by that.
LAYOUT = Layout(
    "statement",
    [
        Column(
            "date",
            "Booking date",
            "posting date, post date, posted, booked, transaction date, completed date, "
            "buchungstag, datum, date operation, fecha, value date",
            more="posted date, date posted, book date, booked date, entry date, date completed, "
            "date completed utc, clearing date, cleared date, processed date, process date, "
            "txn date, tran date, trans date, date time, created utc, created, creation date, "
            "buchungsdatum, buchung, gebucht am, abschlussdatum, boekdatum, boekingsdatum, "
            "transactiedatum, uitvoeringsdatum, date de comptabilisation, date comptable, "
            "date d'operation, date de l'operation, date op, date d'execution, date de fin, "
            "fecha contable, fecha de operacion, fecha operacion, f operacion, f contable, "
            "fecha de movimiento, data contabile, data registrazione, data operazione, "
            "data lancamento, data de lancamento, data do lancamento, data movimento, data mov, "
            "data ksiegowania, data operacji, data transakcji, data, bokforingsdag, "
            "bokforingsdatum, bokningsdag, bokford, transaktionsdatum, transaktionsdag, "
            "bokført, bokført dato, bokføringsdato, bogført, bogføringsdato, dato, kirjauspaiva, "
            "paivamaara, pvm, datum zauctovani, datum provedeni, datum transakce, konyveles "
            "datuma, kuupaev, datums, tarih, islem tarihi, tanggal, дата, дата операции, "
            "ημερομηνία, 日付, 取引日, 日期, 交易日期, effective date, settlement date, "
            "wertstellung, valutadatum, rentedatum, date de valeur, date valeur, fecha valor, "
            "data valuta, data valor",
            required=True,
        ),
        Column(
            "amount",
            "Amount",
            "transaction amount, betrag, montant, importe",
            more=f"{_GROSS}, umsatz, buchungsbetrag, bedrag, transactiebedrag, "
            "montant de l'operation, "
            "monto, cantidad, importo, valor, montante, kwota, kwota operacji, kwota transakcji, "
            "belopp, beløp, beløb, belop, maara, summa, castka, objem, osszeg, suma, tutar, "
            "jumlah, сумма, сума, ποσό, 金額, 金额, value, billing amount, amt",
            figure=True,
        ),
        Column(
            "debit",
            "Money out",
            "paid out, out, withdrawal, withdrawals, debits, debit amount, soll",
            more="net debit, withdrawal amount, withdrawal amt, amount debit, outflow, spent, "
            "belastung, lastschrift, ausgang, ausgaben, af, debet, cargo, cargos, debe, retiros, "
            "debito, debitos, saida, saidas, uscite, addebiti, addebito, dare, obciazenia, "
            "obciazenie, uttag, ut, ut fra konto, ut av konto, hævet, borc, расход, 出金, 支出",
            figure=True,
        ),
        Column(
            "credit",
            "Money in",
            "paid in, in, deposit, deposits, credits, credit amount, haben",
            more="net credit, deposit amount, deposit amt, amount credit, inflow, received, "
            "gutschrift, eingang, einnahmen, bij, kredit, abono, abonos, haber, depositos, "
            "credito, creditos, entrada, entradas, entrate, accrediti, accredito, avere, uznania, "
            "uznanie, insattning, inn, inn pa konto, indsat, alacak, приход, 入金, 收入",
            figure=True,
        ),
        Column(
            "side",
            "Debit or credit",
            "debit/credit, credit/debit, dr/cr, cr/dr, d/c, credit debit indicator, direction, "
            "soll/haben, af bij",
            more="c/d, d/k, s/h, d/h, d/a, c/a, debet/kredit, debet/credit, debeet/kreedit, "
            "debe/haber, cargo/abono, dare/avere, debito/credito, wn/ma, sens, segno, "
            "soll/haben-kennzeichen, debit credit indicator",
        ),
        Column(
            "fee",
            "Fee",
            more="fees, fee amount, total fees, transaction fee, commission, gebuhr, gebuehr, "
            "gebuhren, entgelt, kosten, frais, comision, comisiones, tarifa, taxa, tariffa, "
            "commissione, commissioni, opłata, prowizja, avgift, gebyr, palkkio, poplatek",
            figure=True,
        ),
        Column("net", "Net of the fee", more=_NET, figure=True),
        Column(
            "type",
            "Transaction type",
            "kind",
            more="reporting category, typ, tipo, umsatzart, mutatiesoort, typ operacji, "
            "tapahtumalaji",
        ),
        Column(
            "balance",
            "Running balance",
            "running bal, saldo, solde",
            more="account balance, balance after transaction, ledger balance, closing balance, "
            "kontostand, guthaben, saldo nach buchung, saldo na mutatie, saldo na trn, "
            "solde comptable, saldo contable, saldo contabile, saldo po operacji, "
            "saldo po transakcji, bokfort saldo, zustatek, egyenleg, bakiye, остаток, 残高, 余额",
            figure=True,
        ),
        Column(
            "description",
            "Description",
            "transaction description, narrative, details, particulars, memo, text, "
            "verwendungszweck, libelle, concepto",
            more="narration, beschreibung, buchungstext, omschrijving, mededelingen, mededeling, "
            "communication, libelle operation, descripcion, descricao, historico, lancamento, "
            "descrizione, causale, tytuł, opis, opis operacji, beskrivning, beskrivelse, "
            "forklaring, tekst, meddelande, viesti, popis, aciklama",
        ),
        Column(
            "payee",
            "Counterparty",
            "name, payer, beneficiary",
            more="merchant, counterparty name, customer name, auftraggeber/empfanger, "
            "beguenstigter/zahlungspflichtiger, name zahlungsbeteiligter, empfanger, "
            "auftraggeber, naam, naam/omschrijving, naam tegenpartij, nom, beneficiaire, nombre, "
            "beneficiario, nome, kontrahent, nadawca/odbiorca, namn, navn, saaja/maksaja",
        ),
        Column(
            "reference",
            "Reference",
            "ref, payment reference, customer reference, check number, cheque number, referenz",
            more="merchant reference, invoice number, source id, reference number, ref no, "
            "end to end id, kundenreferenz, rechnungsnummer, betalingskenmerk, referentie, "
            "factuurnummer, numero de facture, referencia, numero de factura, riferimento, "
            "referencje, referens, referanse, kid, viite, viitenumero, variabilni symbol",
        ),
        Column(
            "id",
            "Transaction id",
            "bank reference, fitid",
            more="balance transaction id, psp reference, transaktionscode, transactiereferentie, "
            "numero de transaction, id de transaccion, codice transazione, id da transacao, "
            "arkistointitunnus",
        ),
        Column(
            "currency",
            "Currency",
            "ccy, wahrung, devise",
            more="net currency, waehrung, munt, muntsoort, moneda, divisa, moeda, waluta, "
            "valuutta, mena, valuta",
        ),
        Column(
            "status",
            "Status",
            "state",
            more="transaction status, buchungsstatus, statut, etat, estado, situacao, stato, stan, "
            "status transakcji, tila, stav",
        ),
    ],
    one_of=[["amount"], ["debit", "credit"], ["net"]],
    prose=True,
)

# By a heading of their own.
MAKERS = {"balancetransactionid": "Stripe", "pspreference": "Adyen", "netdebitnc": "Adyen"}
ADYEN_FEES = _set(
    "commission (NC), markup (NC), scheme fees (NC), interchange (NC), payment fees (NC)"
)
ADYEN_ID = _set("type, modification reference, batch number")
REVOLUT = _set("started date, datum des beginns, date de debut, fecha de inicio, data di inizio")
FEE_TYPES = _set("fee, stripe fee, network cost, payment cost, misc costs")  # a processor's rows
IMPACT = _set(
    "balance impact, auswirkung auf guthaben, effect op saldo, impact sur le solde, "
    "repercusiones en el saldo, impatto sul saldo, impacto no saldo"
)
# Columns that say nothing of the payment, or that change from one download to the next.
NOT_WORDING = IMPACT | _set(
    "time, time zone, uhrzeit, zeitzone, tijdzone, fuseau horaire, zona horaria, fuso orario, "
    "no, nr, n, lp, row, line, s no, sl no, sr no, serial no, lfd nr, category, subcategory, "
    "kategorie, unterkategorie, categorie, sous-categorie, categoria, kategoria, kategori, tags, "
    "product, company account, merchant account, account name, auftragskonto, "
    "iban auftragskonto, bic auftragskonto, bezeichnung auftragskonto, bankname auftragskonto, "
    "gross currency, exchange rate, quantity, address status, reconciled, cleared, "
    "automatic payout id, gross debit (GC), gross credit (GC)"
)

# Under such a heading, even what looks like a sum or a date is wording.
OF_WORDING = re.compile(
    "ref|invoice|rechnung|fa[ck]tu|fattur|num|note|memo|te[xk]s?t|descr|omschr|messag|meld|viesti"
)

# Money out, then money in. A letter may mean either, so a file's marks must fit one pair.
SIDES = [
    (_set(out), _set(into))
    for out, into in [
        (
            "d, dr, db, debit, dbit, debet, debito, debe, dare, out, s, soll, af, withdrawal, "
            "belastung, lastschrift, ausgang, cargo, addebito, uscita, saida, wn, obciazenie, "
            "uttag, ut, borc, outgoing",
            "c, cr, k, credit, crdt, kredit, kreedit, credito, in, h, haben, haber, avere, bij, "
            "deposit, gutschrift, eingang, abono, accredito, entrata, entrada, ma, uznanie, "
            "insattning, inn, alacak, incoming",
        ),
        ("a", "b"),  # af, bij
        ("b", "a"),  # borç, alacak
        ("b", "g"),  # Belastung, Gutschrift
        ("c", "a"),  # cargo, abono
        ("d", "a"),  # dare, avere
        ("w", "d"),  # withdrawal, deposit
        ("t", "j"),  # terhelés, jóváírás
        ("д, дебет", "к, кредит"),
    ]
]
SIDES.append((frozenset("-"), frozenset("+")))
# A column of types that holds only these gives the side even where amounts have signs.
PLAIN_SIDES = _set(
    "d, dr, debit, dbit, out, s, soll, af, withdrawal, c, cr, credit, crdt, in, h, haben, bij, "
    "deposit"
)
# These mean it wherever they stand alone.
WAITING = _set("pending, vorgemerkt, reservert, reserverat, blokada, pendiente, pendente")
NOT_BOOKED = _set(
    "pending, pdng, pend, declined, denied, failed, cancelled, canceled, reverted, rejected, "
    "processing, in progress, scheduled, reserved, authorised, authorized, on hold, not booked, "
    "unposted, uncleared, void, voided, expired, vorgemerkt, vormerkung, ausstehend, offen, "
    "nicht gebucht, in bearbeitung, abgelehnt, storniert, fehlgeschlagen, in behandeling, "
    "in afwachting, gereserveerd, reservering, geweigerd, geannuleerd, mislukt, en attente, "
    "en cours, a venir, non comptabilise, refuse, refusee, annule, annulee, rejete, pendiente, "
    "en proceso, retenido, rechazado, rechazada, cancelado, cancelada, denegado, pendente, "
    "agendado, agendada, em processamento, recusado, recusada, in sospeso, in attesa, "
    "non contabilizzato, non contabilizzata, da contabilizzare, autorizzato, rifiutato, "
    "annullato, oczekujaca, oczekujace, oczekuje, blokada, w trakcie, niezaksiegowana, "
    "nierozliczona, odrzucona, anulowana, reserverat, reserverad, preliminar, vantande, "
    "ej bokford, reservert, reserveret, venter, afventer, ikke bokført, avvist, afvist, varaus, "
    "katevaraus, odottaa, blokace, cekajici, fuggoben, beklemede, в обработке"
)
BOOKED = _set(
    "booked, book, posted, completed, complete, cleared, settled, paid, processed, success, "
    "succeeded, executed, reconciled, refunded, partially refunded, reversed, gebucht, "
    "umsatz gebucht, abgeschlossen, ausgefuhrt, geboekt, voltooid, verwerkt, comptabilise, "
    "termine, effectue, execute, accepte, contabilizado, completado, realizado, concluido, "
    "efetivado, efetivada, contabilizzato, completato, completata, eseguito, zaksiegowana, "
    "zrealizowana, zakonczona, bokford, bokfort, utford, bokført, bogført, udført, toteutunut"
)

# A row with one of these for its whole text, but for a date, gives a balance.
OPENING = _set(
    "opening balance, beginning balance, starting balance, start balance, initial balance, "
    "previous balance, opening ledger balance, brought forward, balance brought forward, "
    "balance forward, balance b/f, anfangssaldo, anfangsbestand, alter kontostand, alter saldo, "
    "eroffnungssaldo, startsaldo, saldovortrag, vortrag, beginsaldo, vorig saldo, oud saldo, "
    "solde initial, ancien solde, solde precedent, solde anterieur, solde d'ouverture, "
    "solde de depart, solde debut periode, saldo anterior, saldo inicial, saldo iniziale, "
    "saldo precedente, saldo contabile iniziale, saldo poczatkowe, saldo otwarcia, "
    "ingaende saldo, ingaende balans, inngaende saldo, primosaldo, saldo primo, alkusaldo, "
    "pocatecni zustatek, nyito egyenleg, sold initial, saldo awal, devir, входящий остаток"
)
CLOSING = _set(
    "closing balance, ending balance, end balance, final balance, new balance, "
    "closing ledger balance, carried forward, balance carried forward, balance c/f, endsaldo, "
    "endbestand, schlusssaldo, neuer kontostand, neuer saldo, eindsaldo, nieuw saldo, "
    "solde final, nouveau solde, solde de cloture, solde fin periode, saldo final, saldo finale, "
    "saldo contabile finale, saldo koncowe, saldo zamkniecia, utgaende saldo, utgaende balans, "
    "slutsaldo, sluttsaldo, ultimosaldo, saldo ultimo, loppusaldo, konecny zustatek, "
    "zaro egyenleg, sold final, saldo akhir, исходящий остаток"
)
BALANCE = _set(
    "balance, daily balance, end of day balance, saldo, kontostand, tagessaldo, zwischensaldo, "
    "dagsaldo, solde, solde crediteur, solde debiteur, saldo dia, saldo total dia, "
    "saldo final dia, saldo contabile, saldo contable, saldo parcial"
)
OTHER_BALANCE = _set(  # not of the booked lines, or not of the file's last day
    "available balance, current balance, verfugbarer betrag, aktueller kontostand, "
    "solde disponible, saldo disponible, saldo disponivel, saldo disponibile, saldo atual, "
    "saldo actual, saldo bloqueado, saldo total disponivel dia, saldo dostepne"
)
NAMED_BALANCES = tuple(OPENING | CLOSING)
OF_A_BALANCE = re.compile(  # a quick test: each of those names has one of these
    "balan|forward|sald|sold|stand|vortrag|betrag|zustatek|egyenleg|devir|остаток"
)
AROUND_A_DATE = _set(
    "as, of, at, on, am, vom, zum, per, op, au, le, de, du, en, a, al, el, del, em, do, na, "
    "dzien, den, pr, eur, usd, gbp, chf, for, the, this, from, da, di, no, account, statement, "
    "period, month, last, page, konto, compte, cuenta, conta, conto, corrente, rekening, periode, "
    "periodo, mes"
)

# For telling that a file's signs are turned.
PAYS_A_CARD = _set(
    "thank you, autopay, payment received, refund, zahlung erhalten, gutschrift, "
    "betaling ontvangen, paiement recu, remboursement, pago recibido, su pago, "
    "pagamento recebido, pagamento ricevuto, spłata, inbetalning, innbetaling, indbetaling"
)
SPENDS = _set(
    "purchase, withdrawal, card payment to, kartenzahlung, einkauf, bargeldauszahlung, "
    "betaalautomaat, achat, retrait, compra, acquisto, prelievo, zakup, kortkop, varekjøp"
)
