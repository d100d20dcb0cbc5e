"""Postings per second, beside TPC-B, an empty DRF view and another commit, in turns."""

import re
import subprocess
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from functools import partial
from statistics import median

import psutil

from benchmarks import figures, load, traffic
from benchmarks.figures import Round
from benchmarks.stage import Database, Processes, Stage
from counterfoil.postgres.programs import program

TPCB, EMPTY = "TPC-B, 4 clients", "Empty DRF view, 32 connections"
SINGLE, TRANSFER = "Single movements over HTTP, 32 connections", "Wallet transfers over HTTP"
TRANSFERS = "Batches of 1,000 transfers over HTTP, 4 connections"
_BYTES = """
    SELECT sum(pg_total_relation_size(oid)) / (SELECT count(*) FROM ledger_movement)
    FROM pg_class WHERE relkind = 'r' AND relname LIKE 'ledger%'
"""


@dataclass
class Contestant:
    database: Database
    python: Processes
    work: dict[str, tuple[Callable[[], list[Round]], str]]  # and what it is compared with
    rates: dict[str, list[float]] = field(default_factory=lambda: defaultdict(list))
    latencies: dict[str, list[float]] = field(default_factory=lambda: defaultdict(list))

    def run(self, name: str, *, counts: bool) -> None:
        done = self.work[name][0]()
        if counts:
            self.rates[name].append(figures.rate(done))
            self.latencies[name] += [each for client in done for each in client.latencies]


def measure(stage: Stage, *, rounds: int, seconds: int, **options: object) -> None:
    with ExitStack() as stack:
        ours, *theirs = both = [stack.enter_context(_ready(v, seconds)) for v in stage.versions]
        _pgbench(ours.database, "--initialize", "--scale=10", "--quiet")
        for number in range(rounds + 1):  # The first round only warms up.
            for name in ours.work:
                for each in both if number % 2 else reversed(both):
                    if each is ours or name not in (TPCB, EMPTY, TRANSFERS):
                        each.run(name, counts=number > 0)
        figures.table(
            ["Work", "Per second", "Ratio (range)", "To", "p50 ms", "p99 ms"]
            + ["To the baseline"] * len(theirs),
            [
                [
                    name,
                    f"{median(rates := ours.rates[name]):,.0f}",
                    figures.ratio(rates, ours.rates[other]) if other else "",
                    other.partition(",")[0],
                    *figures.percentiles(ours.latencies[name]),
                    *(figures.ratio(rates, t.rates[name]) if t.rates[name] else "" for t in theirs),
                ]
                for name, (_, other) in ours.work.items()
            ],
        )
        posters = ", ".join(f"{each:.0f}" for each in ours.python.each("posting.peak_megabytes"))
        print(
            f"MB of web processes: {_server_megabytes()}; of posting processes, at most: {posters}"
        )
        stored = ", in the baseline ".join(f"{each.database.value(_BYTES):,.0f}" for each in both)
        print(f"Bytes for each movement, with its key and indexes: {stored}")
        print(f"verify: {ours.database.run('verify')}\n")


@contextmanager
def _ready(stage: Stage, seconds: int) -> Iterator[Contestant]:
    with stage.database("rates") as database, database.processes(4) as python:
        key = python.one("books.open_books")
        python.one("books.open_wallets", traffic.WALLETS)
        with database.serving() as address:
            post = partial(python.each, "posting.post_for", seconds)
            http = partial(load.post_for, seconds, address, key, connections=32)
            many = partial(http, connections=4, each=traffic.BATCH)
            hot = partial(traffic.movement, hot=True)
            work: dict[str, tuple[Callable[[], list[Round]], str]] = {
                TPCB: (partial(_tpcb, database, seconds), ""),
                "Batches of 1,000 from Python, 4 processes": (partial(post, traffic.BATCH), TPCB),
                "Single movements from Python, 4 processes": (partial(post, 1), TPCB),
                "Those, all on one account": (partial(python.each, "hot.post_for", seconds), TPCB),
                "Batches of 1,000 over HTTP, 4 connections": (
                    partial(many, "/v1/movements/batch", traffic.batch),
                    TPCB,
                ),
                EMPTY: (partial(http, "/empty", traffic.movement), ""),
                SINGLE: (partial(http, "/v1/movements", traffic.movement), EMPTY),
                "The same, all on one account": (partial(http, "/v1/movements", hot), SINGLE),
                TRANSFER: (partial(http, "/v1/transfers", traffic.transfer), SINGLE),
                TRANSFERS: (partial(many, "/v1/transactions/batch", traffic.transfers), TRANSFER),
                "Payments to one merchant, with a fee": (
                    partial(http, "/v1/payments", traffic.payment),
                    TRANSFER,
                ),
            }
            yield Contestant(database, python, work)


def _pgbench(database: Database, *arguments: str) -> str:
    command = [str(program("pgbench")), *arguments, database.url]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


def _tpcb(database: Database, seconds: int) -> list[Round]:
    output = _pgbench(database, "--client=4", "--jobs=2", "--protocol=prepared", f"-T{seconds}")
    (per_second,) = re.findall(r"^tps = ([0-9]+)", output, re.MULTILINE)
    return [Round(int(per_second), began=0, ended=1)]


def _server_megabytes() -> str:
    family = psutil.Process().children(recursive=True)
    workers = [each for each in family if "granian" in each.cmdline() and not each.children()]
    return ", ".join(f"{each.memory_info().rss / 2**20:.0f}" for each in workers)
