"""Schemathesis sends requests drawn from the description, and checks the answers against it.

Its requests alone would mostly name nothing and be turned away at the door. So some are steered:
they name seeded objects, and start from the route's example.
"""

import os
import re
from collections import Counter, defaultdict
from copy import deepcopy
from random import Random

import pytest
import schemathesis
from django.core.handlers.wsgi import WSGIHandler
from django.test import Client
from hypothesis import HealthCheck, Phase, given, seed, settings
from schemathesis import GenerationMode
from schemathesis.checks import not_a_server_error
from schemathesis.core.failures import FailureGroup
from schemathesis.specs.openapi import checks

from ledger.verification import verify
from tests.api import ok
from tests.books import new_key
from tests.openapi.seed import Seeded, near_today

SEED = int(os.environ.get("SEED", "1"))


def code_is_listed(ctx, response, case):
    if response.status_code >= 400:
        listed = case.operation.definition.raw["responses"].get(str(response.status_code), {})
        code = response.json()["code"]
        assert f"`{code}`" in listed.get("description", ""), f"{code} is not described"


def replay_is_described(ctx, response, case):
    if "idempotent-replayed" in response.headers:
        listed = case.operation.definition.raw["responses"][str(response.status_code)]
        assert "Idempotent-Replayed" in listed.get("headers", {}), "the replay is not described"


CHECKS = [
    not_a_server_error,
    checks.status_code_conformance,
    checks.content_type_conformance,
    checks.response_headers_conformance,
    checks.response_schema_conformance,
    code_is_listed,
    replay_is_described,
]


def description():
    """Answers may grow, so the description leaves them open. Here they may hold nothing more."""
    described = ok(Client().get("/openapi.json"))
    for name, component in described["components"]["schemas"].items():
        if name != "Problem":
            component.setdefault("additionalProperties", False)
    return described


def load(described):
    schema = schemathesis.openapi.from_dict(described)
    schema.app = WSGIHandler()
    return schema


def in_order(schema):
    """Writes, then reads of what they wrote, and last the changes that would stop other writes."""

    def turn(operation):
        method = operation.method.upper()
        if method == "POST" and not operation.path.endswith("/close"):
            return 0, "{" in operation.path
        return 1 if method == "GET" else 2, method == "DELETE"

    return sorted((each.ok() for each in schema.get_all_operations()), key=turn)


def draw(operation, mode, count):
    """Drawn before any is sent: the books change, so Hypothesis could not replay a failure."""
    cases = []

    @seed(SEED)
    @settings(
        max_examples=count,
        database=None,
        deadline=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    @given(operation.as_strategy(generation_mode=mode))
    def keep(case):
        cases.append(case)

    keep()
    return cases


class Run:
    def __init__(self):
        self.books, self.random = Seeded(), Random(SEED)
        self.statuses = defaultdict(Counter)
        self.findings = []

    def exercise(self, operation, *, valid, invalid):
        target = self.books.target(operation.path)
        for _ in range(2):  # The second is a repeat.
            self.send(self.example(operation, target), key=operation.label)
        for number, case in enumerate(draw(operation, GenerationMode.POSITIVE, valid)):
            if number % 8 == 7:
                self.send(case)
            if number % 4 == 1:
                target = self.books.target(operation.path)
            self.send(self.steered(case, target), key=new_key())
        for case in draw(operation, GenerationMode.NEGATIVE, invalid) if invalid else ():
            self.send(case)
            case.path_parameters = target
            self.send(case, key=new_key())

    def example(self, operation, target):
        raw = operation.definition.raw
        query = {
            each["name"]: self.books.known(each["name"])[0]
            for each in raw.get("parameters", ())
            if each["in"] == "query" and each.get("required")
        }
        if "requestBody" not in raw:
            return operation.Case(path_parameters=target, query=query)
        ((media_type, content),) = raw["requestBody"]["content"].items()
        if examples := content.get("examples"):
            body = deepcopy(next(iter(examples.values()))["value"])
        else:
            body = self.books.fresh_body(operation.path)
        if "code" in body:
            body["code"] += "2"  # The seeded books have the example's own.
        return operation.Case(path_parameters=target, body=body, media_type=media_type)

    def steered(self, case, target):
        """The route's example, with some of the drawn values in place of its own."""
        steered = self.example(case.operation, target)
        steered.query = steered.query | self.some(case.query)
        if isinstance(case.body, dict):
            if "code" in steered.body:
                steered.body["code"] += str(self.random.randrange(10**6))
            steered.body |= self.some(case.body)
        return steered

    def some(self, members):
        share = self.random.choice([0.25, 0.5, 1])
        kept = [name for name in sorted(members or ()) if self.random.random() < share]
        return {name: self.plausible(name, members[name]) for name in kept}

    def plausible(self, name, value):
        if isinstance(value, dict) and name != "metadata":
            return {key: self.plausible(key, each) for key, each in value.items()}
        if isinstance(value, list):
            return [self.plausible(name, each) for each in value]
        if not isinstance(value, str | int) or self.random.random() < 0.1:
            return value
        if known := self.books.known(name):
            return self.random.choice(known)
        if name.endswith("amount"):
            return self.random.randint(1, 10 ** self.random.randint(0, 7))
        if dated := re.match(r"\d{4}-\d\d-\d\d(T)?", str(value), re.IGNORECASE):
            return near_today(self.random)[bool(dated[1])]
        return value

    def send(self, case, key=None):
        headers = {"Authorization": f"Bearer {self.books.secret}"}
        if key:
            headers["Idempotency-Key"] = key
        response = case.call(headers=headers)
        self.statuses[case.operation.label][response.status_code] += 1
        try:
            case.validate_response(response, checks=CHECKS)
        except FailureGroup as group:
            for failure in group.exceptions:
                finding = f"{case.operation.label}: {response.status_code} {str(failure)[:400]}"
                if finding not in self.findings:
                    self.findings.append(finding)
                    print(f"{finding}\n{case!r:.1000} gave {response.content!r:.500}", flush=True)
        if response.status_code == 201:
            self.books.remember(response.json())


@pytest.mark.parametrize(
    ("valid", "invalid"), [(2, 0), pytest.param(20, 5, marks=pytest.mark.slow)]
)
def test_every_answer_is_as_described(valid, invalid):
    run = Run()
    for operation in in_order(load(description())):
        run.exercise(operation, valid=valid, invalid=invalid)
        print(operation.label, dict(run.statuses[operation.label]), flush=True)
    total = sum(run.statuses.values(), Counter())
    print(f"SEED={SEED}: {total.total()} requests to {len(run.statuses)} operations: {total}")
    assert run.findings == []
    assert {name: seen for name, seen in run.statuses.items() if min(seen) >= 300} == {}
    assert list(verify(run.books.tenant)) == []


def test_an_answer_that_differs_from_its_description_is_found():
    described = description()
    described["components"]["schemas"]["Asset"]["properties"]["scale"] = {"type": "string"}
    run = Run()
    run.send(load(described)["/v1/assets"]["GET"].Case())
    (finding,) = run.findings
    assert 'is not of type "string"' in finding
