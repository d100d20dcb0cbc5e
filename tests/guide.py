"""Runs the example calls of a guide under docs/.

In a `sh` block, a command `api PATH [-X METHOD] [-H HEADER] [-d BODY]` is sent, and
`NAME=$(api ... | jq -r .field)` also keeps that field as `$NAME`. Other commands are passed over.
A `json` block straight after shows members of the last answer; a string ending in `…` is a prefix.
A call must succeed unless the answer shown has a `code` and a `status` of 400 or more.
"""

import argparse
import json
import re
import shlex
from pathlib import Path
from string import Template

from ledger.money import describe

DOCS = Path(__file__).parent.parent / "docs"
_EXAMPLE = re.compile(r"^```sh\n(.*?)^```\n(?:\s*^```json\n(.*?)^```)?", re.M | re.S)
_KEPT = re.compile(r"(\w+)=\$\((api .*)\| jq -r \.(\w+)\)", re.S)

_CURL = argparse.ArgumentParser(prog="api")
_CURL.add_argument("path")
_CURL.add_argument("-X", dest="method")
_CURL.add_argument("-H", dest="headers", action="append", default=[])
_CURL.add_argument("-d", dest="body")


def run_guide(name, api, **variables):
    """Send the calls of `docs/NAME` in order, and check their answers. Gives their number."""
    count = 0
    for script, shown in _EXAMPLE.findall((DOCS / name).read_text()):
        commands = re.split(r"^(?=\w)", script.replace("\\\n", ""), flags=re.M)
        calls = [each.strip() for each in commands if each.startswith("api ") or _KEPT.match(each)]
        for number, call in enumerate(calls, 1):
            kept = _KEPT.fullmatch(call)
            answer = _send(api, Template(kept[2] if kept else call).substitute(variables))
            expected = json.loads(shown) if shown and number == len(calls) else {}
            refusal = "code" in expected and isinstance(expected.get("status"), int)
            assert (answer.status_code >= 400) == refusal, (call, answer.content)
            assert as_shown(answer.json(), expected) == expected, (call, answer.content)
            if kept:
                variables[kept[1]] = answer.json()[kept[3]]
        count += len(calls)
    return count


def journal(api):
    """Every movement, as the guides show one."""
    scales = {asset["code"]: asset["scale"] for asset in api.walk("/assets")}
    return [
        [
            f"{'Dr' if entry['direction'] == 'debit' else 'Cr'} {entry['account']} "
            + describe(int(entry["amount"]), entry["asset"], scales[entry["asset"]])
            for entry in movement["entries"]
        ]
        for movement in api.walk("/movements", order="asc")
    ]


def journal_shown(name):
    """The movements in the `journal` blocks of `docs/NAME`."""
    blocks = re.findall(r"^```journal\n(.*?)\n```", (DOCS / name).read_text(), re.M | re.S)
    return [
        [" ".join(line.split()) for line in movement.splitlines()]
        for block in blocks
        for movement in block.split("\n\n")
    ]


def _send(api, command):
    call = _CURL.parse_args(shlex.split(command, comments=True)[1:])
    headers = dict(header.split(": ", 1) for header in call.headers)
    method = call.method or ("POST" if call.body else "GET")
    return api.send(method, call.path, (call.body or "").encode(), headers=headers)


def as_shown(value, shown):
    """`value`, cut down as the guide cuts it."""
    if isinstance(value, dict) and isinstance(shown, dict):
        return {name: as_shown(value[name], shown[name]) for name in shown if name in value}
    if isinstance(value, list) and isinstance(shown, list) and len(value) == len(shown):
        return list(map(as_shown, value, shown))
    if isinstance(value, str) and isinstance(shown, str) and shown.endswith("…"):
        return value[: len(shown) - 1] + "…"
    return value
