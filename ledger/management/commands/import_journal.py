from argparse import ArgumentParser
from typing import Any

from django.core.management import CommandError

from ledger.access.tenants import find_tenant
from ledger.audit.recording import acting_as
from ledger.files.flags import add_choice_flags, choices_from_flags, read_path, refusal_lines
from ledger.files.problems import FileRefused
from ledger.imports.importing import Instructions, Summary, import_file, preview
from ledger.imports.layouts import KINDS
from ledger.management.base import RefusingCommand, parse_day

ACTOR = "command:import_journal"


def _printable(text: str) -> str:
    return "".join(each if each.isprintable() else " " for each in text)


class Command(RefusingCommand):
    help = "Read a journal, opening balances or a chart of accounts from CSV or a workbook."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", metavar="FILE")
        parser.add_argument("--tenant", required=True, metavar="SLUG")
        parser.add_argument("--commit", action="store_true", help="Without it nothing is written.")
        parser.add_argument("--kind", choices=KINDS, default="journal")
        parser.add_argument(
            "--date", type=parse_day, metavar="YYYY-MM-DD", help="Of opening balances."
        )
        parser.add_argument("--asset", default="", help="Of a chart's accounts that name none.")
        add_choice_flags(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        choices = choices_from_flags(options)
        how = Instructions(
            kind=options["kind"], choices=choices, day=options["date"], asset=options["asset"]
        )
        try:
            tenant, data = find_tenant(options["tenant"]), read_path(options["file"])
            with acting_as(ACTOR):
                if options["commit"]:
                    summary = import_file(tenant, data, how, actor=ACTOR)
                else:
                    summary = preview(tenant, data, how)
        except FileRefused as refusal:
            lines = refusal_lines(refusal.problems, refusal.questions)
            raise CommandError("\n".join(["Nothing was imported.", *lines])) from None
        self._show(summary)
        if not summary.new:
            self.stdout.write("Nothing in this file is new.")
        elif options["commit"]:
            if summary.movement:
                undo = f"counterfoil reverse_import {summary.movement} --tenant {tenant.slug}"
                self.stdout.write(f"To undo this: {undo} --reason TEXT --commit")
            self.stdout.write("Imported.")
        else:
            self.stdout.write("Nothing was written. Add --commit to import it.")

    def _show(self, summary: Summary) -> None:
        for note in summary.notes:
            self.stdout.write(note)
        for journal in summary.journals:
            self.stdout.write(f"> {journal.effective} {_printable(journal.description)}")
            for line in journal.lines:
                side = "debit " if line.debit else "credit"
                self.stdout.write(f">   {side} {line.account} {line.debit or line.credit}")
        for account in summary.accounts:
            self.stdout.write("> " + _printable(" | ".join(account)))
        for label, text in summary.facts:
            self.stdout.write(f"{label}: {text}")
