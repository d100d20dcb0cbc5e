"""What erasure leaves in each column that may hold personal text, as SQL of the row `r`.

The erasure writes these values, the guards admit no others, and `verify` looks for them. Blanking
twice gives what blanking once does. Erased rows are stored, so a blank can only become laxer.
"""

import json
from collections.abc import Iterable, Mapping

from ledger.hashing import SALT_BYTES
from ledger.ids import ALPHABET

Blanks = Mapping[str, str]

ERASED = "[erased]"
MARK = f"'{ERASED}'"
NO_SALT = f"decode('{'00' * SALT_BYTES}', 'hex')"  # With its salt, a guess could be confirmed.


def marked(text: str) -> str:
    return f"CASE WHEN {text} <> '' THEN {MARK} ELSE {text} END"


def only_id(text: str, prefix: str) -> str:
    return f"substring({text} FROM '^{prefix}_[0-7][{ALPHABET}]{{25}}$')"


def _each(array: str, becomes: str, name: str = "item") -> str:
    return f"""(
        SELECT COALESCE(jsonb_agg({becomes} ORDER BY place), '[]')
        FROM jsonb_array_elements(NULLIF({array}, 'null')) WITH ORDINALITY list ({name}, place)
    )"""


def _json(value: object) -> str:
    return f"'{json.dumps(value)}'::jsonb"


def is_listed(table: str, key: str) -> str:
    return f"""EXISTS (
        SELECT FROM ledger_erasedrow WHERE kind = '{table}' AND row_id = ({key})::text OFFSET 0
    )"""


def is_erased_movement(row: str) -> str:
    """Any other movement costs one comparison."""
    listed = is_listed("ledger_movement", f"{row}.id")
    return f"CASE WHEN {row}.salt = {NO_SALT} THEN {listed} ELSE false END"


def differs(blanks: Blanks, columns: Iterable[str] = ()) -> str:
    """Whether `r` has something left to erase, in these columns or in any."""
    tests = [f"r.{each} IS DISTINCT FROM ({blanks[each]})" for each in columns or blanks]
    return f"({' OR '.join(tests)})"


# The link to a bank's line stays, since it stops one half of a payment being reversed alone.
_LINE = only_id("r.metadata::jsonb ->> 'statement_line'", "stl")
MOVEMENT: Blanks = {
    "description": MARK,
    "reference": only_id("r.reference", "txn"),
    "reason": marked("r.reason"),
    "metadata": f"""COALESCE('{{"statement_line":"' || {_LINE} || '"}}', '{{}}')""",
    "salt": NO_SALT,
}
ENTRY: Blanks = dict.fromkeys(("client_id", "description", "metadata"), "NULL::text")
LINE: Blanks = {"description": MARK, "reference": "NULL::text"}
SCHEDULE: Blanks = LINE
ACCOUNT: Blanks = {"name": "''", "metadata": _json({})}
UPLOAD: Blanks = {"content": "''::bytea"}
WEBHOOK_ATTEMPT: Blanks = {"answer": marked("r.answer")}

_SUBJECT = is_listed("wallets_transaction", "r.subjects[place]")
_STATE = f"""CASE WHEN item ->> 'external_reference' IS NOT NULL AND {_SUBJECT}
    THEN item || {_json({"external_reference": None})} ELSE item END"""
EVENTS: Blanks = {"states": f"CASE WHEN r.states IS NOT NULL THEN {_each('r.states', _STATE)} END"}

_NOTICE = "This file was erased, since it held the personal text of an owner."
_REFUSED = {"detail": _NOTICE, "problems": [], "problem_count": 0, "questions": [], "headings": []}
_SHOWN = {"lines": [], "notes": [], "headings": [], "warnings": [_NOTICE]}
FILE_RUN: Blanks = {
    "result": f"""CASE r.status WHEN 'refused' THEN {_json(_REFUSED)} ELSE jsonb_set(
        jsonb_set(r.result || {_json(_SHOWN)}, '{{figures,lines}}', '[]'), '{{ruled,first}}', '[]'
    ) END"""
}
_SIDES = _json({"stored": ERASED, "recomputed": ERASED})
VERIFICATION: Blanks = {
    "differences": _each(
        "r.differences",
        f"CASE WHEN item ->> 'problem' IN ('description', 'reference') THEN item || {_SIDES} "
        "ELSE item END",
    )
}


def _heading(text: str) -> str:
    """A name follows its code in brackets, and a schedule is called by its description."""
    return f"regexp_replace({text}, '( [(]|(?<=: schedule) ).*', '')"


def _facts(pairs: str) -> str:
    """Of each fact, its label up to any name or wording, and its text if that is an amount."""
    label = "regexp_replace(item ->> 0, '( [(]|: ).*', '')"
    asset = "substring(item ->> 1 FROM '^-?[0-9][0-9,.]* ([^ ]+)$')"
    known = f"SELECT FROM ledger_asset WHERE tenant_id = r.tenant_id AND code = {asset}"
    text = f"CASE WHEN EXISTS ({known}) THEN item ->> 1 ELSE {MARK} END"
    return _each(pairs, f"jsonb_build_array({label}, {text})")


def _preview(preview: str) -> str:
    own = "line ->> 'account' ~ '^system:(wallet|program):'"
    line = f"CASE WHEN {own} THEN line || {_json({'name': ''})} ELSE line END"
    lines = _each("item -> 'lines'", line, "line")
    journal = f"item || jsonb_build_object('description', {MARK}, 'lines', {lines})"
    change = f"""CASE WHEN item ->> 'label' IN ('Status', 'Type', 'Tier') THEN item
        ELSE item || {_json({"before": ERASED, "after": ERASED})} END"""
    return f"""{preview} || jsonb_build_object(
        'facts', {_facts(f"{preview} -> 'facts'")},
        'journals', {_each(f"{preview} -> 'journals'", journal)},
        'changes', {_each(f"{preview} -> 'changes'", change)})"""


REQUEST: Blanks = {
    "title": _heading("r.title"),
    "data": _json({}),
    "requested_preview": _preview("r.requested_preview"),
    "approved_preview": _preview("r.approved_preview"),
    "reason": marked("r.reason"),
}


def _logged(row: str) -> str:
    """The log's copy of a row becomes what the row itself does, so that the two still agree."""
    named = _json({"name": "", "status_reason": "", "metadata": {}})
    schedule = _json({"description": ERASED, "reference": None})
    return f"""{row} || (
        SELECT COALESCE(jsonb_object_agg(key, value), '{{}}')
        FROM jsonb_each(CASE r.kind WHEN 'ledger.schedule' THEN {schedule} ELSE {named} END)
        WHERE {row} -> key IS NOT NULL
    )"""


AUDIT_EVENT: Blanks = {
    "subject": f"CASE r.kind WHEN 'ledger.schedule' THEN {MARK} ELSE {_heading('r.subject')} END",
    "before": _logged("r.before"),
    "after": _logged("r.after"),
    "facts": f"CASE WHEN r.facts IS NOT NULL THEN {_facts('r.facts')} END",
}
