"""Postings per second, beside pgbench's TPC-B and an empty DRF view, in alternating rounds."""

import re
import subprocess
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from statistics import median

import psutil

from benchmarks import figures, load, traffic
from benchmarks.figures import Round
from benchmarks.stage import Database, Stage
from counterfoil.postgres.programs import program

TPCB, EMPTY = "TPC-B, 4 clients", "Empty DRF view, 32 connections"
SINGLE, TRANSFER = "Single movements over HTTP, 32 connections", "Wallet transfers over HTTP"
_BYTES = """
    SELECT sum(pg_total_relation_size(oid)) / (SELECT count(*) FROM ledger_movement)
    FROM pg_class WHERE relkind = 'r' AND relname LIKE 'ledger%'
"""


def measure(stage: Stage, *, rounds: int, seconds: int, **options: object) -> None:
    with stage.database("rates") as database, database.processes(4) as python:
        key = python.one("books.open_books")
        python.one("books.open_wallets", traffic.WALLETS)
        _pgbench(database, "--initialize", "--scale=10", "--quiet")
        with database.serving() as address:
            http = partial(load.post_for, seconds, address, key, connections=32)
            # Each has what it runs, its baseline and its target.
            work: dict[str, tuple[Callable[[], list[Round]], str, str]] = {
                TPCB: (partial(_tpcb, database, seconds), "", ""),
                "Batches of 1,000 from Python, 4 processes": (
                    partial(python.each, "posting.post_for", seconds, traffic.BATCH),
                    TPCB,
                    "2.5",
                ),
                "Single movements from Python, 4 processes": (
                    partial(python.each, "posting.post_for", seconds, 1),
                    TPCB,
                    "0.12",
                ),
                "Batches of 1,000 over HTTP, 4 connections": (
                    partial(
                        http,
                        "/v1/movements/batch",
                        traffic.batch,
                        connections=4,
                        each=traffic.BATCH,
                    ),
                    TPCB,
                    "1.25",
                ),
                EMPTY: (partial(http, "/empty", traffic.movement), "", ""),
                SINGLE: (partial(http, "/v1/movements", traffic.movement), EMPTY, "0.25"),
                "The same, all on one hot account": (
                    partial(http, "/v1/movements", partial(traffic.movement, hot=True)),
                    SINGLE,
                    "0.8",
                ),
                TRANSFER: (partial(http, "/v1/transfers", traffic.transfer), SINGLE, "0.5"),
                "Batches of 1,000 transfers over HTTP, 4 connections": (
                    partial(
                        http,
                        "/v1/transactions/batch",
                        traffic.transfers,
                        connections=4,
                        each=traffic.BATCH,
                    ),
                    TRANSFER,
                    "5",
                ),
                "Payments to one merchant, with a fee": (
                    partial(http, "/v1/payments", traffic.payment),
                    TRANSFER,
                    "0.8",
                ),
            }
            rates: dict[str, list[float]] = defaultdict(list)
            latencies: dict[str, list[float]] = defaultdict(list)
            for number in range(rounds + 1):
                for name, (run, _, _) in work.items():
                    done = run()
                    if number:  # The first round only warms up.
                        rates[name].append(figures.rate(done))
                        latencies[name] += [each for client in done for each in client.latencies]
            servers = _server_megabytes()
        figures.table(
            ["Work", "Per second", "Ratio (range)", "To", "Target", "p50 ms", "p99 ms"],
            [
                [
                    name,
                    f"{median(rates[name]):,.0f}",
                    figures.ratio(rates[name], rates[baseline]) if baseline else "",
                    baseline.partition(",")[0],
                    target,
                    *figures.percentiles(latencies[name]),
                ]
                for name, (_, baseline, target) in work.items()
            ],
        )
        posters = ", ".join(f"{each:.0f}" for each in python.each("posting.peak_megabytes"))
        print(f"Memory in MB: web processes {servers}; posting processes, at their peak, {posters}")
        print(f"Stored per movement, with its key and indexes: {database.value(_BYTES):,.0f} bytes")
        print(f"verify: {database.run('verify')}\n")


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
