from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import CommandError

from ledger.access.tenants import find_tenant
from ledger.files.flags import add_choice_flags, choices_from_flags, read_path, refusal_lines
from ledger.files.problems import FileRefused
from ledger.management.base import RefusingCommand
from ledger.models import Account
from ledger.money import parse_amount
from ledger.reconciliation.importing import Instructions, import_statement, preview
from ledger.reconciliation.summary import Summary

ACTOR = "command:import_statement"


class Command(RefusingCommand):
    help = "Read a bank statement: CSV, a workbook, OFX, MT940 or camt.053."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", metavar="FILE")
        parser.add_argument("--tenant", required=True, metavar="SLUG")
        parser.add_argument("--account", required=True, metavar="CODE", help="in the ledger")
        parser.add_argument("--commit", action="store_true", help="store and match the new lines")
        parser.add_argument(
            "--bank-account", default="", metavar="NUMBER", help="if the file has several"
        )
        parser.add_argument("--closing-balance", metavar="AMOUNT", help="if the file gives none")
        add_choice_flags(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        try:
            summary = self._run(options)
        except FileRefused as refusal:
            lines = refusal_lines(refusal.problems, refusal.questions)
            raise CommandError("\n".join(["Nothing was stored.", *lines])) from None
        for line in [*summary.notes, *(": ".join(fact) for fact in summary.facts)]:
            self.stdout.write(line)
        for warning in summary.warnings:
            self.stdout.write(f"Warning: {warning}")
        if not summary.adds:
            self.stdout.write("Nothing in this file is new.")
        else:
            self.stdout.write("Stored." if options["commit"] else "Add --commit to store it.")

    def _run(self, options: dict[str, Any]) -> Summary:
        account = Account.find(find_tenant(options["tenant"]), options["account"])
        closing, asset = options["closing_balance"], account.asset
        how = Instructions(
            account=account.code,
            choices=choices_from_flags(options),
            bank_account=options["bank_account"],
            closing=parse_amount(closing, asset.code, asset.scale) if closing else None,
        )
        data, name = read_path(options["file"]), Path(options["file"]).name
        if options["commit"]:
            return import_statement(account, data, how, name=name, actor=ACTOR)
        return preview(account, data, how)
