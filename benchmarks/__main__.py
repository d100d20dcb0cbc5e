"""`make bench`, or `python -m benchmarks [PART ...]`."""

import argparse
import os
import platform
from collections.abc import Callable
from pathlib import Path

from benchmarks import (
    bank_rules,
    columns,
    conversion,
    customer_funds,
    history,
    imports,
    indexes,
    matching,
    nightly,
    pages,
    rates,
    reading,
)
from benchmarks.stage import stage
from counterfoil.postgres import programs

PARTS: dict[str, Callable[..., None]] = {
    "imports": imports.measure,
    "rates": rates.measure,
    "conversion": conversion.measure,
    "matching": matching.measure,
    "funds": customer_funds.measure,
    "rules": bank_rules.measure,
    "pages": pages.measure,
    "searches": pages.measure_searches,
    "columns": columns.measure,
    "reading": reading.measure,
    "indexes": indexes.measure,
    "history": history.measure,
    "nightly": nightly.measure,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks")
    parser.add_argument("parts", nargs="*", help=f"Of {', '.join(PARTS)}. Default: rates.")
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--seconds", type=int, default=3, help="For each kind of work in a round.")
    parser.add_argument(
        "--scale", type=float, default=1, help="Of the large books; 0.1 is a tenth."
    )
    parser.add_argument("--against", metavar="COMMIT", help="A baseline for rates and reading.")
    parser.add_argument(
        "--keep", type=Path, metavar="FOLDER", help="Keep the large books there, for the next run."
    )
    options = vars(parser.parse_args())
    parts = options.pop("parts") or ["rates"]
    if unknown := set(parts) - PARTS.keys():
        parser.error(f"there is no part {min(unknown)!r}")
    print(
        f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}, "
        f"PostgreSQL {programs.version()}\n"
    )
    with stage(keep=options.pop("keep"), against=options.pop("against")) as running:
        for part in parts:
            PARTS[part](running, **options)


if __name__ == "__main__":
    main()
