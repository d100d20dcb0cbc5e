"""Finding an account by what a file calls it."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator

CODED = ", with the code "  # joins the name and the code of a file that has a column for each
_CODE_AND_NAME = (
    re.compile(r"(?P<code>\S+) (?:[-·–] )?(?P<name>.+)"),  # noqa: RUF001
    re.compile(r"(?P<name>.+) \((?P<code>[^()]+)\)"),
)


def folded(text: str) -> str:
    """Without what saving a file may change: case, spacing, and a number's leading zeros."""
    text = " ".join(text.casefold().split())
    return text.lstrip("0") or "0" if text.isdigit() else text


def unformatted(code: str) -> str:
    """A code that a spreadsheet took for a number and wrote as 1,000 or 1000.0."""
    number = re.fullmatch(r"([0-9]+(?:[,\s][0-9]{3})*)(?:\.0)?", code)
    return re.sub(r"[,\s]", "", number[1]) if number else code


def _leaf(name: str) -> str:
    return folded(name.rpartition(":")[2])


class AccountNames:
    def __init__(self, codes_and_names: Iterable[tuple[str, str]]) -> None:
        self._name_of = dict(codes_and_names)
        self._codes, self._names, self._leaves = (defaultdict[str, list[str]](list) for _ in "123")
        for code, name in self._name_of.items():
            self._codes[folded(code)].append(code)
            self._names[folded(name)].append(code)
            self._leaves[_leaf(name)].append(code)

    def code_of(self, text: str) -> str | None:
        """The first reading that fits any account must fit only one."""
        found = next(filter(None, self._readings(text)), [])
        return found[0] if len(found) == 1 else None

    def _readings(self, text: str) -> Iterator[list[str] | None]:
        if CODED in text:
            name, _, code = text.rpartition(CODED)
            named, coded = self._names.get(folded(name), []), self._codes.get(folded(code), [])
            yield [each for each in coded if each in named] or named or coded
        yield self._codes.get(folded(unformatted(text)))
        yield self._names.get(folded(text))
        steps = text.split(":")[-20:]  # Utilities:Electric is Electric, under Utilities.
        for path in (":".join(steps[at:]).strip() for at in range(len(steps))):
            yield self._names.get(folded(path)) if path else None
            for match in filter(None, (form.fullmatch(path) for form in _CODE_AND_NAME)):
                coded = self._codes.get(folded(unformatted(match["code"])), [])
                yield [c for c in coded if _leaf(self._name_of[c]) in ("", _leaf(match["name"]))]
        yield self._leaves.get(folded(text))
