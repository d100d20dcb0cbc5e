"""Every address, from Django's resolver and the registries of actions and reports.

The roles are those that docs/controls.md promises, and are not read from the code.
Teach it a new route in a file of `areas/`.
"""

import re
from dataclasses import dataclass, field, replace
from functools import cache
from urllib.parse import quote

from django.test import Client
from django.urls import get_resolver

from ledger.approvals.actions import registered
from ledger.reports.report import all_reports
from tests.actions import all_cases
from tests.isolation import areas

ROLES = ["viewer", "preparer", "approver", "administrator", "superuser", "requester"]

# The kind of row that a parameter or field of each name refers to.
KINDS = {
    **{name: name for name in ("book", "entry", "lot", "movement", "owner")},
    **{name: name for name in ("program", "rate", "reservation", "tenant")},
    **dict.fromkeys(["account", "counter_account", "parent"], "account"),
    **dict.fromkeys(["asset", "from_asset", "to_asset", "token_asset", "payout_asset"], "asset"),
    **dict.fromkeys(["wallet", "from_wallet", "to_wallet", "exchange_wallet"], "wallet"),
    **dict.fromkeys(["transaction", "original", "withdrawal"], "transaction"),
    "webhook": "webhookendpoint",
    **areas.table("KINDS"),
}
# What is open without signing in. None of it holds anything of a tenant's.
PUBLIC = {
    "": "leads to the home page",
    "admin/login/": "",
    "admin/login/code/": "",
    "docs/": "",
    "openapi.json": "",
    "healthz": "",
    "metrics": "absent unless it has a token of its own",
    "v1/events/stream": "tells plain HTTP that it is a WebSocket",
    "^v1(?:/|$)": "says that there is no such route",
    **areas.table("PUBLIC"),
}
_ADMINISTRATORS = re.compile("apikey|membership|webhook|four-eyes")
_ROLES, _SUBJECTS, _VARIANTS = map(areas.table, ["ROLES", "SUBJECTS", "VARIANTS"])
_DECISIONS = {"approve": "approver", "reject": "approver"}
_DECISIONS |= {"withdraw": "requester", "collect": "requester", "dismiss": "requester"}
# These answer for whatever no other route takes.
_LEFTOVERS = {
    "^v1(?:/|$)": "/v1/nothing",
    "v1/reports/<name>": "/v1/reports/nothing",
    "admin/(?P<url>.*)$": "/admin/nothing/",
}
_PARAMETER = re.compile(r"<(?:\w+:)?(\w+)>")


@dataclass(frozen=True)
class Target:
    route: str
    name: str
    path: str  # with `{parameter}` for each of `kinds`
    kinds: dict = field(default_factory=dict)
    role: str = "viewer"  # the least that it takes
    query: dict = field(default_factory=dict)
    required: tuple = ()  # the query's references, without which it shows nothing
    filters: tuple = ()  # those that are declared

    def __str__(self):
        return f"{self.path} {self.query or ''}".strip()

    @property
    def is_api(self):
        return self.path.startswith("/v1/")

    @property
    def is_public(self):
        return self.route in PUBLIC

    @property
    def is_leftover(self):
        return self.route in _LEFTOVERS

    def admits(self, role):
        return ROLES.index(role) >= ROLES.index(self.role)

    def address(self, firm, **given):
        refs = {name: given.get(name) or firm.ref(kind) for name, kind in self.kinds.items()}
        return self.path.format(**{name: quote(ref) for name, ref in refs.items()})

    def parameters(self, firm):
        return self.query | {name: firm.ref(KINDS[name]) for name in self.required}


@cache
def description():
    return Client().get("/openapi.json").json()


def routes(patterns=None, prefix=""):
    for each in get_resolver().url_patterns if patterns is None else patterns:
        if hasattr(each, "url_patterns"):
            yield from routes(each.url_patterns, f"{prefix}{each.pattern}")
        else:
            yield f"{prefix}{each.pattern}", each.name or ""


def targets():
    found = []
    for route, name in routes():
        plain = Target(route, name, "/" + _PARAMETER.sub(r"{\1}", route), role=_role(route, name))
        for target in _expand(plain):
            open_parts = set(re.findall(r"\{(\w+)\}", target.path)) - target.kinds.keys()
            unfilled = open_parts or "(" in target.path
            assert not unfilled, f"Teach the walk to fill {route}, in a file of areas/."
            found.append(target)
    return found


def _role(route, name):
    if name in _ROLES:
        return _ROLES[name]
    if route.startswith("admin/auth/user/") or name == "new_tenant":
        return "superuser"
    if _ADMINISTRATORS.search(name):
        return "administrator"
    return "viewer"


def _expand(target):
    route, name = target.route, target.name
    parameters = _PARAMETER.findall(route)
    if target.is_leftover:
        return [replace(target, path=_LEFTOVERS[route])]
    if target.is_api:
        return _operation(target, parameters)
    if name in _SUBJECTS or name in _VARIANTS:
        return [_filled(target, _SUBJECTS.get(name), **each) for each in _VARIANTS.get(name, [{}])]
    if name == "action":
        return _actions(target, with_subject="subject_id" in parameters)
    if name == "decide":
        return [
            _filled(target, {"ref": "approvalrequest"}, role, decision=decision)
            for decision, role in _DECISIONS.items()
        ]
    if route == "reports/<slug:name>/":
        return _reports(target)
    if name == "app_list":
        return [replace(target, path="/admin/ledger/")]
    if name == "index" and route == "admin/":
        return [target, replace(target, query={"live": "1"})]
    if route.startswith("admin/auth/user/"):
        return [replace(target, kinds=dict.fromkeys(parameters, "user"))]
    if name.endswith("_changelist") or name == "withdrawals":
        return _with_files(target)
    if name.endswith("_change") and parameters == ["ref"]:
        return [replace(target, kinds={"ref": name.split("_")[1]})]
    return [target]


def _filled(target, kinds=None, role=None, **parts):
    path = re.sub(r"\{(\w+)\}", lambda part: parts.get(part[1], part[0]), target.path)
    return replace(target, path=path, kinds=kinds or {}, role=role or target.role)


def _with_files(target):
    return [target, *(replace(target, query={"format": format}) for format in ("csv", "xlsx"))]


def _operation(target, parameters):
    read = description()["paths"].get(target.path, {}).get("get", {})
    query = {each["name"]: each for each in read.get("parameters", []) if each["in"] == "query"}
    target = replace(
        target,
        kinds={name: KINDS[name] for name in parameters if name in KINDS},
        required=tuple(name for name, each in query.items() if each.get("required")),
        filters=tuple(query),
    )
    return _with_files(target) if "format" in query else [target]


def _actions(target, *, with_subject):
    for name, action in registered().items():
        assert name in all_cases(), f"Give {name} a case in tests/actions/cases."
        if action.has_subject == with_subject:
            case = all_cases()[name]
            kinds = {"subject_id": case.kind or action.model._meta.model_name}
            yield _filled(target, with_subject and kinds, case.role, name=name)


def _reports(target):
    for report in all_reports():
        yield from _with_files(
            replace(
                _filled(target, name=report.name),
                required=tuple(each.name for each in report.parameters if each.required),
                filters=tuple(each.name for each in report.parameters),
            )
        )
