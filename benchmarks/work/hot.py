"""Single movements that all credit one account."""

from time import monotonic

from benchmarks.figures import Round
from benchmarks.work.books import tenant
from benchmarks.work.posting import draft
from counterfoil import Ledger


def post_for(seconds: float) -> Round:
    ledger = Ledger(tenant())
    done = Round(began=monotonic())
    while (started := monotonic()) < done.began + seconds:
        ledger.post(draft(hot=True))
        done.ended = monotonic()
        done.latencies.append(done.ended - started)
        done.count += 1
    return done
