"""The text of an MT940 line (:86:), put together again as its writer typed it."""

import re

_LINE_WIDTH = 65
_SUBFIELDS = re.compile(r"(?:[0-9]{3,4}|[A-Z][A-Z0-9]{2,3})?\s*([?~^<>])[0-9]{2}")
_CODE_WORDS = re.compile(r"/[A-Z]{3,4}/")
# The subfields that hold one text between them: the remittance, and the name.
_RUNS = [{*range(20, 30), *range(60, 66)}, {32, 33}]
_KEYWORD = r"(?:EREF|KREF|MREF|CRED|DEBT|COAM|OAMT|SVWZ|ABWA|ABWE|IBAN|BIC|PURP)[+:]"
_CODE_WORD = (
    "BENM|ORDP|CNTP|REMI|NAME|ADDR|IBAN|BIC|CSID|MARF|PREF|PURP|RTRN|ULTB|ULTC|ULTD|ISDT|TRTP|TRCD"
    "|ID|OCMT|CHGS|EXCH|SVCL|ACCW|KREF|MREF"
)
_END_TO_END = re.compile(
    rf"/EREF/(.*?)(?:/+(?:{_CODE_WORD})/|//|/?$)|EREF[+:] ?(.*?)(?:{_KEYWORD}|\n|$)"
)
_LONGEST_REFERENCE = 35


def information(lines: list[str]) -> str:
    """A line break in the result is where one piece of information ends."""
    joined = "".join(lines)
    if mark := _SUBFIELDS.match(joined):
        return _from_subfields(joined, mark[1])
    if _CODE_WORDS.match(joined):  # It wraps in mid-word.
        return joined
    # So does any line that is full. The tag may count towards the first.
    return "".join(
        line + ("" if len(line) in (_LINE_WIDTH, _LINE_WIDTH - 4 * (not at)) else "\n")
        for at, line in enumerate(lines)
    )


def _from_subfields(text: str, mark: str) -> str:
    code, *pieces = re.split(rf"{re.escape(mark)}([0-9]{{2}})", text)
    subfields = [
        (int(number), piece) for number, piece in zip(pieces[::2], pieces[1::2], strict=True)
    ]
    # The remittance goes on in 60, after the other party's subfields.
    subfields.sort(key=lambda each: 29.5 if each[0] >= 60 else each[0])
    width = 35 if any(20 <= at < 30 and len(piece) > 30 for at, piece in subfields) else 27
    whole, before, full = code, 0, False
    last_keyword = max((at for at, piece in subfields if re.match(_KEYWORD, piece)), default=0)
    for number, piece in subfields:
        if re.match(_KEYWORD, piece) or not any({before, number} <= run for run in _RUNS):
            whole += f"\n{piece}"
        else:
            whole += ("" if full else " " if number < last_keyword else "\n") + piece
        before, full = number, len(piece.encode()) >= width
    return whole


def end_to_end(text: str) -> str:
    found = _END_TO_END.search(text)
    reference = "".join(found.groups("")).strip() if found else ""
    return reference.split()[0] if len(reference) > _LONGEST_REFERENCE else reference
