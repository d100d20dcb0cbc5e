"""The manual agrees with itself and with the code."""

import re
import shlex
from datetime import UTC, datetime

import pytest
from django.core.management import get_commands, load_command_class
from django.core.management.base import BaseCommand

import counterfoil
from ledger import clock
from ledger.access.tenants import create_tenant
from tests.api import Api, movement, ok
from tests.books import new_key
from tests.guide import DOCS, journal, journal_shown

ROOT = DOCS.parent
PAGES = {page: page.read_text() for page in sorted([*ROOT.glob("*.md"), *DOCS.glob("*.md")])}
PACKAGES = ("config", "counterfoil", "ledger", "wallets")
COMMANDS = sorted(name for name, app in get_commands().items() if app in PACKAGES)


def prose(page):
    return re.sub(r"^ *```.*?^ *```", "", PAGES[page], flags=re.M | re.S)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    """Each relative link, as a file and an anchor."""
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page)):
        yield (page.parent / path).resolve() if path else page, anchor


def table(name, heading):
    """The cells of the first table under a heading, without its header."""
    section = prose(DOCS / name).partition(f"# {heading}\n")[2]
    rows = re.search(r"(^\|.*\n)+", section, re.M)[0].splitlines()[2:]
    return [[cell.strip() for cell in row.split("|")[1:-1]] for row in rows]


def parser(command):
    return load_command_class(get_commands()[command], command).create_parser("", command)


def flags(parser):
    return set(re.findall(r"--[\w-]+", parser.format_usage()))


def test_every_relative_link_leads_to_a_file_and_its_heading():
    found = [(page, target, anchor) for page in PAGES for target, anchor in links(page)]

    assert len(found) > len(PAGES)
    assert [
        f"{page.name}: {target.name}#{anchor}"
        for page, target, anchor in found
        if not target.exists() or (anchor and anchor not in anchors(target))
    ] == []


def test_the_readme_lists_every_page():
    readme = ROOT / "README.md"
    assert PAGES.keys() - {target for target, _ in links(readme)} == {readme}


@pytest.mark.parametrize("page", ["CONTRIBUTING.md", "docs/architecture.md"])
def test_the_files_that_contributors_are_sent_to_exist(page):
    paths = re.findall(r"`(?!\.venv)([\w.]+/[\w./]*)`", PAGES[ROOT / page])

    assert paths
    assert [path for path in paths if not (ROOT / path).exists()] == []


def test_the_table_of_settings_has_exactly_those_that_are_read():
    source = "".join(path.read_text() for each in PACKAGES for path in (ROOT / each).rglob("*.py"))
    listed = "".join(row[0] for row in table("running.md", "Settings"))

    read = set(re.findall(r'"(COUNTERFOIL_\w+|\w*DATABASE_URL)"', source))
    assert read == set(re.findall(r"COUNTERFOIL_\w+|\w*DATABASE_URL", listed))


def test_the_table_of_commands_has_all_of_ours_and_only_flags_that_exist():
    rows = table("running.md", "Commands")
    usages = [usage for row in rows for usage in re.findall(r"`(\w+)(.*?)`", row[0])]

    assert set(COMMANDS) <= {command for command, _ in usages}
    for command, usage in usages:
        assert set(re.findall(r"--[\w-]+", usage)) <= flags(parser(command)), command


@pytest.mark.parametrize("command", COMMANDS)
def test_each_flag_of_a_command_is_documented_on_a_page_that_shows_the_command(command):
    own = flags(parser(command)) - flags(BaseCommand().create_parser("", command))
    pages = [text for text in PAGES.values() if re.search(rf"(`|counterfoil ){command}\b", text)]

    assert own <= set(re.findall(r"--[\w-]+", "".join(pages)))


def test_the_table_of_python_methods_has_exactly_those_of_a_ledger():
    listed = re.findall(r"`(\w+)`", str(table("python.md", "The methods")))

    assert set(listed) == {name for name in dir(counterfoil.Ledger) if not name.startswith("_")}


def test_the_command_lines_in_the_examples_parse():
    example = re.compile(r"^ *(?:\$ |\w+=\S+ )?counterfoil ([^>\n]+)", re.M)
    lines = [line for text in PAGES.values() for line in example.findall(text)]

    assert lines
    for line in lines:
        command, *arguments = shlex.split(line, comments=True)
        parser(command).parse_args(arguments)


def march(day):
    return clock.stopped_at(datetime(2025, 3, day, 12, tzinfo=UTC))


def keep_the_hire_firms_books():
    with march(3):
        api = Api(create_tenant(slug=f"t{new_key()}"))
        ok(api.post("/assets", {"code": "USD", "scale": 2}))
        for code, type, _ in table("concepts.md", "The chart"):
            ok(api.post("/accounts", {"code": code.strip("`"), "type": type, "asset": "USD"}))
        ok(api.post("/movements", movement("bank", "capital", 1000_00)))
    with march(5):
        mistake = ok(api.post("/movements", movement("repairs", "bank", 210_00)))
    with march(10):
        ok(api.post("/movements", movement("bank", "hire", 300_00)))
    with march(12):
        correction = {
            "reason": "Two digits were swapped",
            "effective_at": "2025-03-05",
            "replacement": movement("repairs", "bank", 120_00),
        }
        ok(api.post(f"/movements/{mistake['id']}/reverse", correction))
    with march(20):
        funds = {"asset": "USD", "amount": "5000", "counter_account": "bank"}
        ok(api.post("/wallets", {"code": "mia", "owner": "mia", "initial_balance": funds}))
        hold = ok(api.post("/reservations", {"wallet": "mia", "asset": "USD", "amount": "2000"}))
        ride = {"amount": "1200", "counter_account": "hire"}
        ok(api.post(f"/reservations/{hold['id']}/commit", ride))
    return api


def test_the_month_in_the_concepts_has_the_entries_and_figures_shown():
    def cents(figure):
        return re.sub(r"\D", "", figure) or "0"

    def day(text):
        return f"2025-03-{int(text.removesuffix(' March')):02}"

    api = keep_the_hire_firms_books()

    assert journal(api) == journal_shown("concepts.md")
    for at, known_at, figure in table("concepts.md", "A mistake"):
        answer = ok(api.get("/accounts/bank/balance", at=day(at), known_at=day(known_at)))
        assert answer["balance"] == cents(figure)
    report = ok(api.get("/reports/trial-balance", at="2025-03-31"))
    assert [
        [row.get("account", "Total"), row["debit"], row["credit"]]
        for row in report["rows"] + report["totals"]
        if (row["debit"], row["credit"]) != ("0", "0")
    ] == [
        [account.strip("`"), cents(debit), cents(credit)]
        for account, debit, credit in table("concepts.md", "The month's end")
    ]
