from argparse import ArgumentParser
from typing import Any

from django.core.management import CommandError

from ledger.access.tenants import find_tenant
from ledger.audit.recording import acting_as
from ledger.errors import PeriodClosed
from ledger.files.flags import add_choice_flags, choices_from_flags, read_path, refusal_lines
from ledger.files.problems import FileRefused
from ledger.management.base import RefusingCommand, parse_day
from ledger.rates.files import read_rates
from ledger.rates.setting import closed_through, refuse_closed, set_rates

ACTOR = "command:import_rates"


class Command(RefusingCommand):
    help = "Read reporting rates: a table of day, from, to and rate, or the ECB's history file."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", metavar="FILE")
        parser.add_argument("--tenant", required=True, metavar="SLUG")
        parser.add_argument("--commit", action="store_true", help="store the new rates")
        parser.add_argument("--since", type=parse_day, metavar="DAY", help="skip earlier days")
        add_choice_flags(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        tenant = find_tenant(options["tenant"])
        try:
            data, choices = read_path(options["file"]), choices_from_flags(options)
            file = read_rates(tenant, data, choices, since=options["since"])
            refuse_closed(file.new, closed_through(tenant))
        except FileRefused as refusal:
            lines = refusal_lines(refusal.problems, refusal.questions)
            raise CommandError("\n".join(["Nothing was stored.", *lines])) from None
        except PeriodClosed as refusal:
            way_out = "Give that day as --since to leave the others out."
            raise CommandError(f"Nothing was stored. {refusal.detail} {way_out}") from None
        for line in [*file.notes, *(": ".join(fact) for fact in file.facts)]:
            self.stdout.write(line)
        if not file.new:
            self.stdout.write("Nothing in this file is new.")
        elif options["commit"]:
            with acting_as(ACTOR):
                set_rates(tenant, file.new, actor=ACTOR)
            self.stdout.write("Stored.")
        else:
            self.stdout.write("Add --commit to store it.")
