"""`Choices` on the command line."""

from argparse import ArgumentParser, ArgumentTypeError
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from ledger.files import limits
from ledger.files.choices import DATE_ORDERS, DECIMAL_MARKS, DELIMITERS, Choices
from ledger.files.problems import FileRefused, Problem, Question


def add_choice_flags(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("what the file leaves open")
    group.add_argument("--encoding", default="", help="such as cp1252")
    group.add_argument("--delimiter", default="", choices=DELIMITERS)
    group.add_argument("--decimal-mark", default="", choices=DECIMAL_MARKS)
    group.add_argument("--date-order", default="", choices=DATE_ORDERS)
    group.add_argument("--sheet", default="", metavar="NAME")
    group.add_argument(
        "--column",
        action="append",
        type=_pair,
        metavar="NAME=HEADING",
        help="such as date=Booked; #3 is the third column, and - is none",
    )


def _pair(text: str) -> tuple[str, str]:
    key, _, heading = text.partition("=")
    if not heading:
        raise ArgumentTypeError("write it as NAME=HEADING, such as date=Booked")
    return key.strip().lower(), heading


def choices_from_flags(options: Mapping[str, Any]) -> Choices:
    names = ("encoding", "delimiter", "decimal_mark", "date_order", "sheet")
    return Choices(columns=dict(options["column"] or ()), **{name: options[name] for name in names})


def read_path(path: str) -> bytes:
    try:
        with Path(path).open("rb") as file:
            data = file.read(limits.MAX_BYTES + 1)
    except OSError as error:
        raise FileRefused.because(f"Cannot read {path}: {error.strerror}.") from None
    limits.check_size(len(data))
    return data


def refusal_lines(problems: Sequence[Problem], questions: Sequence[Question]) -> Iterator[str]:
    """Each question with the flags that answer it, then each problem."""
    for question in questions:
        yield question.text
        if question.choice == "columns":
            yield from (f"  --column {key}=HEADING" for key, _ in question.options)
        elif question.choice == "invert":
            flags = {"yes": "--invert", "no": "--no-invert"}
            yield from (f"  {flags[value]}  ({label})" for value, label in question.options)
        else:
            flag = question.choice.replace("_", "-")
            yield from (f"  --{flag} {value}  ({label})" for value, label in question.options)
    yield from map(str, problems)
