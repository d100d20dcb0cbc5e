from argparse import ArgumentParser, BooleanOptionalAction
from dataclasses import replace
from pathlib import Path
from typing import Any

from django.core.management import CommandError

from ledger.access.tenants import find_tenant
from ledger.files.choices import FEES
from ledger.files.flags import add_choice_flags, choices_from_flags, read_path, refusal_lines
from ledger.files.problems import FileRefused
from ledger.management.base import RefusingCommand
from ledger.models import Account
from ledger.money import parse_amount
from ledger.reconciliation.importing import Instructions, import_statement, preview
from ledger.reconciliation.summary import Summary

ACTOR = "command:import_statement"
SHOWN_LINES = 10


class Command(RefusingCommand):
    help = "Read a bank's or a processor's statement: CSV, Excel, OFX, MT940, camt, BAI2, or a ZIP."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", metavar="FILE")
        parser.add_argument("--tenant", required=True, metavar="SLUG")
        parser.add_argument("--account", required=True, metavar="CODE", help="in the ledger")
        parser.add_argument("--commit", action="store_true", help="store and match the new lines")
        parser.add_argument(
            "--bank-account", default="", metavar="NUMBER", help="if the file has several"
        )
        parser.add_argument("--closing-balance", metavar="AMOUNT", help="if the file gives none")
        parser.add_argument(
            "--fee-account", default="", metavar="CODE", help="post and match the fee lines"
        )
        parser.add_argument(
            "--invert", action=BooleanOptionalAction, help="money out is written as positive"
        )
        parser.add_argument(
            "--credit-mark", default="", metavar="TEXT", help="what marks money in, such as K"
        )
        parser.add_argument(
            "--fees", default="", choices=FEES, help="whether the amounts include a column of fees"
        )
        add_choice_flags(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        try:
            summary = self._run(options)
        except FileRefused as refusal:
            lines = refusal_lines(refusal.problems, refusal.questions)
            raise CommandError("\n".join(["Nothing was stored.", *lines])) from None
        for line in [*summary.notes, *(": ".join(fact) for fact in summary.facts)]:
            self.stdout.write(line)
        if summary.lines and not options["commit"]:
            self._show_lines(summary)
        for warning in summary.warnings:
            self.stdout.write(f"Warning: {warning}")
        if not (summary.adds or summary.fees_due or summary.fees_posted or summary.ruled.taken):
            self.stdout.write("Nothing in this file is new.")
        else:
            self.stdout.write("Stored." if options["commit"] else "Add --commit to store it.")

    def _show_lines(self, summary: Summary) -> None:
        self.stdout.write(f"{'The first new lines':<19} {'Money in':>14} {'Money out':>14}")
        for day, description, reference, amount in summary.lines[:SHOWN_LINES]:
            into, out = ("", amount[1:]) if amount.startswith("-") else (amount, "")
            text = f"{description} [{reference}]" if reference else description
            self.stdout.write(f"{day:<19} {into:>14} {out:>14}  {text}".rstrip())

    def _run(self, options: dict[str, Any]) -> Summary:
        account = Account.find(find_tenant(options["tenant"]), options["account"])
        closing, asset = options["closing_balance"], account.asset
        own = {name: options[name] for name in ("invert", "credit_mark", "fees")}
        how = Instructions(
            account=account.code,
            choices=replace(choices_from_flags(options), **own),
            bank_account=options["bank_account"],
            fee_account=options["fee_account"],
            closing=parse_amount(closing, asset.code, asset.scale) if closing else None,
        )
        data, name = read_path(options["file"]), Path(options["file"]).name
        if options["commit"]:
            return import_statement(account, data, how, name=name, actor=ACTOR)
        return preview(account, data, how)
