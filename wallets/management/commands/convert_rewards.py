from argparse import ArgumentParser
from typing import Any

from tqdm import tqdm

from ledger.access.tenants import find_tenant
from ledger.management.base import RefusingCommand
from wallets.engine.plan import Intent
from wallets.models import Program
from wallets.rewards.conversion import convert, unconverted

ACTOR = "command:convert_rewards"


class Command(RefusingCommand):
    help = "Convert all of a reward program's waiting tokens now, at the current rate."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("program", help="The program's code.")
        parser.add_argument("--tenant", required=True, metavar="SLUG")

    def handle(self, *, program: str, tenant: str, **options: Any) -> None:
        intent = Intent(tenant=find_tenant(tenant), actor=ACTOR, key=None)
        found = Program.find(intent.tenant, program)
        with tqdm(total=unconverted(found).count(), unit=" members", disable=None) as bar:
            run = convert(program=found, intent=intent, progress=bar.update)
        self.stdout.write(
            f"Converted {found.token_asset.describe(run.tokens)} to "
            f"{found.payout_asset.describe(run.payout)} at {run.first.rate}."
        )
