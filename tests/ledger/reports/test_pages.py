import html
import re
from decimal import Decimal

import pytest
from django.test import Client

from ledger.models import Account, normal_sign
from ledger.reports import outline
from ledger.reports.report import all_reports
from tests.ledger.reports.shop import read_csv
from tests.staff import staff_client, text_of

NAMES = [report.name for report in all_reports()]
FIGURE = re.compile(r'<td class="cf-num[^"]*">(?:<a href="([^"]+)">)?([-\d,.]+)<')


def shown(response, status=200):
    assert response.status_code == status
    return html.unescape(response.text)


@pytest.mark.parametrize(
    "address",
    [
        "daily-balances/?from=2026-03-03&to=2026-03-05&asset=USD",
        "daily-balances/?from=2026-03-03&to=2026-03-04&account=costs",
        "daily-balances/?period=this-month&parent=system:wallets:USD",
        "daily-summary/?from=2026-03-02&to=2026-03-03&asset=USD",
        "trial-balance/?at=2026-03-03",
        "balance-sheet/?compare=previous&asset=USD",
        "income-statement/",
        "income-statement/?from=2026-03-02T12:00:00Z&to=2026-03-04T06:00:00Z",
        "trial-balance/?at=2026-03-03T06:00:00Z",
    ],
)
def test_every_figure_leads_to_entries_that_add_up_to_it(shop, staff, address):
    types = dict(Account.objects.filter(tenant=shop.tenant).values_list("code", "type"))
    figures = set(FIGURE.findall(shown(staff.get(f"/reports/{address}"))))
    assert len(figures) > 3
    for link, text in figures:
        path, _, filters = link.partition("?")
        if path.startswith("/reports/"):
            assert f">{text}<" in shown(staff.get(link)) or text == "0.00"
            continue
        assert path == "/admin/ledger/entry/"
        entries = read_csv(staff.get(f"{link}&format=csv"))
        nets = dict.fromkeys(types, 0)
        for entry in entries:
            nets[entry["account"]] += Decimal(entry["debit"] or 0) - Decimal(entry["credit"] or 0)
        if "direction=" in filters:
            total = abs(sum(nets.values()))
        elif address.startswith("trial-balance"):
            total = sum(net for net in nets.values() if net > 0) or -sum(nets.values())
        elif "%2C" in filters:  # several types, which are earnings and what is owed
            total = -sum(nets.values())
        else:
            total = sum(normal_sign(types[code]) * net for code, net in nets.items())
        assert total == Decimal(text.replace(",", "")), link
        if entries:
            foot = staff.get(link).context["cl"].table.totals
            assert _tying_figure(foot, address, filters, entries, types) == total, link


def _tying_figure(foot, address, filters, entries, types):
    """Where a reader of the list's last rows finds the figure, signed as its report signs it."""
    lines = {
        line["what"].split(",")[0]: [
            Decimal(line[side].amount).scaleb(-line[side].asset.scale) if side in line else 0
            for side in ("debit", "credit")
        ]
        for line in foot
    }
    if "direction=" in filters:
        return sum(lines["Total"])
    if address.startswith("trial-balance"):
        return max(lines.get("Accounts' balances") or lines["Balance"])
    debit, credit = lines["Net" if "from=" in filters else "Balance"]
    sign = -1 if "%2C" in filters else normal_sign(types[entries[0]["account"]])
    return sign * (debit - credit)


@pytest.mark.parametrize("name", NAMES)
def test_a_report_opens_on_empty_books_and_only_for_staff(tenant, name):
    assert "cf-empty" in shown(staff_client(tenant, "viewer").get(f"/reports/{name}/"))
    assert "/admin/login/" in Client().get(f"/reports/{name}/?format=csv").url


def test_the_index_offers_every_report(staff):
    page = shown(staff.get("/reports/"))
    assert all(f'href="/reports/{name}/"' in page for name in NAMES)
    shown(staff.get("/reports/profits/"), 404)


def test_a_bad_filter_is_named_and_what_was_typed_is_kept(staff):
    page = shown(staff.get("/reports/daily-balances/?from=03/04/2026&account=bank"), 400)
    assert "From: must be a date such as" in page
    assert 'value="03/04/2026"' in page
    assert 'value="bank"' in page
    assert "not a filter" in shown(staff.get("/reports/trial-balance/?at=%00&%00=1"), 400)


def test_a_parent_with_entries_of_its_own_shows_them_among_its_children(staff):
    page = shown(staff.get("/reports/income-statement/"))
    amounts = [text for _, text in FIGURE.findall(page[page.index("under Costs") :])]
    assert amounts == ["205.00", "5.00", "200.00", "205.00", "295.00"]
    assert "Posted directly" in page


def test_too_many_children_to_unfold_are_listed_on_pages_of_their_own(staff, monkeypatch):
    monkeypatch.setattr(outline, "MAX_UNFOLDED", 0)
    page = shown(staff.get("/reports/trial-balance/"))
    assert "costs:rent" not in page
    assert "parent=costs" in page
    assert "costs:rent" in shown(staff.get("/reports/trial-balance/?parent=costs"))


def test_a_statements_balance_is_carried_from_page_to_page(staff):
    first = shown(staff.get("/reports/account-statement/?account=bank&limit=2"))
    following = re.search(r'href="([^"]+)" rel="next"', first)[1]
    second = shown(staff.get(f"/reports/account-statement/{following}"))
    assert FIGURE.search(first, first.index("Carried forward"))[2] == "10,795.00"
    assert FIGURE.search(second, second.index("Brought forward"))[2] == "10,795.00"
    assert "=1+1" in shown(staff.get(FIGURE.findall(first)[1][0]))


def test_a_report_at_an_instant_leads_to_the_entries_up_to_it(staff):
    page = shown(staff.get("/reports/trial-balance/?at=2026-03-04T00:00:00Z"))
    link = re.search(r'href="(/admin/ledger/entry/\?account=bank&to=[^"]+)">10,595.00', page)[1]
    entries = staff.get(link)
    assert "Balance, USD 10,595.00" in text_of(entries)
    assert 'type="text" name="to" value="2026-03-04T' in entries.text
