import json
from typing import Any

from django.core.management.base import CommandParser

from ledger.access.keys import create_key
from ledger.access.tenants import find_tenant
from ledger.management.base import RefusingCommand, parse_day
from ledger.models.tenants import DEFAULT_RATE_LIMIT, Right, Scope


class Command(RefusingCommand):
    help = "Make another API key for a tenant, and print it."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--tenant", required=True, metavar="SLUG")
        parser.add_argument("--name", default="API key", help="What the key is for.")
        parser.add_argument("--read-only", action="store_true", help="Allow only GET requests.")
        parser.add_argument(
            "--only",
            choices=[Scope.LEDGER.value, Scope.WALLETS.value],
            help="Limit it to these routes, reports and events.",
        )
        parser.add_argument(
            "--rights",
            type=lambda text: [] if text == "none" else [each.strip() for each in text.split(",")],
            metavar="LIST",
            help=f"Any of {', '.join(Right.values)}, with commas between, or none. "
            "By default, a key that writes to the ledger has close.",
        )
        parser.add_argument(
            "--expires",
            type=parse_day,
            metavar="YYYY-MM-DD",
            help="The last day on which it works.",
        )
        parser.add_argument(
            "--rate-limit",
            type=int,
            default=DEFAULT_RATE_LIMIT,
            metavar="N",
            help="Requests a second in each web process; %(default)s by default.",
        )
        parser.add_argument("--json", action="store_true", help="Print only a JSON object.")

    def handle(self, *, tenant: str, name: str, read_only: bool, **options: Any) -> None:
        _, secret = create_key(
            tenant=find_tenant(tenant),
            name=name,
            can_write=not read_only,
            scope=options["only"] or Scope.ALL,
            rights=options["rights"],
            expires=options["expires"],
            rate_limit=options["rate_limit"],
        )
        if options["json"]:
            self.stdout.write(json.dumps({"tenant": tenant, "api_key": secret}))
        else:
            access = "read-only" if read_only else "read-write"
            self.stdout.write(f"This {access} key of {tenant} is shown only once: {secret}")
