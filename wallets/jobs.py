"""What the worker does for wallets."""

from django.template.defaultfilters import pluralize

from ledger.errors import Refusal
from ledger.jobs import Job, JobFailed
from ledger.models import Tenant
from wallets.engine.plan import Intent
from wallets.models import Program
from wallets.operations.expiry import book_expiries
from wallets.rates import current_rate
from wallets.rewards.conversion import convert, unconverted


def expiries(tenant: Tenant) -> str:
    count = book_expiries(tenant)
    return f"Booked expiries in {count:,} wallet{pluralize(count)}." if count else "None was due."


def conversions(tenant: Tenant) -> str:
    done, problems = [], []
    for program in Program.objects.filter(tenant=tenant).order_by("code"):
        if not unconverted(program).exists():
            continue
        tokens, payout = program.token_asset, program.payout_asset
        try:
            current_rate(tokens, payout)  # So that retries do not pile up as failed transactions.
            run = convert(program=program, intent=Intent(tenant=tenant, actor="worker", key=None))
        except Refusal as refusal:
            problems.append(f"The tokens of {program} are waiting. {refusal}")
        else:
            done.append(
                f"{program}: {tokens.describe(run.tokens)} to {payout.describe(run.payout)}."
            )
    if problems:
        raise JobFailed(" ".join(problems))
    return " ".join(done) or "No tokens were waiting."


JOBS = [
    Job("expiries", "Book expired lots and reservations", every="minute", work=expiries),
    Job("conversions", "Convert reward tokens", every="hour", work=conversions),
]
