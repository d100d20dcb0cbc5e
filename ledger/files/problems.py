"""What is wrong with a file, and what only its owner can say about it."""

from collections.abc import Sequence
from typing import NamedTuple, Self

from ledger.errors import Refusal


class Problem(NamedTuple):
    row: int | None  # as a spreadsheet numbers it
    column: str
    text: str

    def __str__(self) -> str:
        place = [f"row {self.row}" if self.row else "", self.column and f"column {self.column}"]
        where = ", ".join(filter(None, place))
        return f"{where[0].upper()}{where[1:]}: {self.text}" if where else self.text


class Question(NamedTuple):
    choice: str  # the field of `Choices` that answers it
    text: str
    options: Sequence[tuple[str, str]] = ()  # each value with what it would mean


class FileRefused(Refusal):
    code = "file_refused"

    def __init__(
        self,
        problems: Sequence[Problem] = (),
        questions: Sequence[Question] = (),
        headings: Sequence[str] = (),
    ) -> None:
        texts = [*(question.text for question in questions), *map(str, problems[:3])]
        if len(problems) > 3:
            texts.append(f"There are {len(problems):,} problems in all.")
        super().__init__(" ".join(texts))
        self.problems, self.questions, self.headings = problems, questions, headings

    @classmethod
    def because(cls, text: str, row: int | None = None) -> Self:
        return cls([Problem(row, "", text)])


class BadCell(ValueError):
    """A cell that cannot be read. Whoever catches it knows the row and the column."""


def quoted(cell: object) -> str:
    text = str(cell)
    return repr(text if len(text) <= 60 else f"{text[:60]}…")
