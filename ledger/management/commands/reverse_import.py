from argparse import ArgumentParser
from typing import Any

from django.db import transaction

from ledger.access.tenants import find_tenant
from ledger.audit.recording import record
from ledger.imports.undoing import reverse_import
from ledger.management.base import RefusingCommand, parse_day
from ledger.models import Verb

ACTOR = "command:reverse_import"


class Command(RefusingCommand):
    help = "Reverse every movement of one imported journal or file of opening balances."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("movement", metavar="MOVEMENT", help="The id of any that it posted.")
        parser.add_argument("--tenant", required=True, metavar="SLUG")
        parser.add_argument("--reason", required=True)
        parser.add_argument(
            "--date", type=parse_day, metavar="YYYY-MM-DD", help="By default each original's own."
        )
        parser.add_argument("--commit", action="store_true", help="Without it nothing is written.")

    def handle(self, *args: Any, **options: Any) -> None:
        tenant, reason = find_tenant(options["tenant"]), options["reason"]
        movement = options["movement"]
        with transaction.atomic():
            count = reverse_import(
                tenant, movement, reason=reason, actor=ACTOR, day=options["date"]
            )
            facts = [("Movements", f"{count:,}"), ("Reason", reason)]
            subject = f"Reverse the import of {movement}"
            record(tenant.id, ACTOR, Verb.ACTED, subject=subject, facts=facts)
            transaction.set_rollback(not options["commit"])
        self.stdout.write(f"Movements: {count:,}")
        done = options["commit"]
        self.stdout.write("Reversed." if done else "Nothing was written. Add --commit to reverse.")
