import json
from typing import Any

from django.core.management.base import CommandParser
from django.db import transaction

from ledger.access.keys import create_key
from ledger.access.tenants import create_tenant
from ledger.management.base import RefusingCommand


class Command(RefusingCommand):
    help = "Make a tenant, and print an API key of it that reads and writes."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("slug", help="Letters, digits, hyphens and underscores.")
        parser.add_argument("--name", default="", help="As staff see it; the slug by default.")
        parser.add_argument(
            "--timezone", default="UTC", help="Such as Europe/Berlin. The first movement fixes it."
        )
        parser.add_argument("--json", action="store_true", help="Print only a JSON object.")

    def handle(self, *, slug: str, name: str, timezone: str, **options: Any) -> None:
        with transaction.atomic():
            tenant = create_tenant(slug=slug, name=name, timezone=timezone)
            _, secret = create_key(tenant=tenant, name="First key", can_write=True)
        if options["json"]:
            self.stdout.write(json.dumps({"tenant": tenant.slug, "api_key": secret}))
        else:
            self.stdout.write(f"Made the tenant {tenant.slug}, with days in {tenant.timezone}.")
            self.stdout.write(f"Its API key is shown only this once: {secret}")
