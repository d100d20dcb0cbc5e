"""The OpenAPI description and the guide say what the API does."""

import pytest
from django.core.management import call_command
from django.test import Client
from drf_spectacular.generators import SchemaGenerator
from jsonschema import Draft202012Validator

from ledger.access.tenants import create_tenant
from tests.api import Api, movement, ok
from tests.books import new_key
from tests.guide import run_guide


@pytest.fixture(scope="module")
def description():
    return ok(Client().get("/openapi.json"))


def conform(description, value, content):
    schema = content["schema"] | {"components": description["components"]}
    Draft202012Validator(schema).validate(value)


def test_the_description_is_valid_and_has_no_warnings(tmp_path):
    call_command("spectacular", "--validate", "--fail-on-warn", "--file", tmp_path / "api.yml")
    assert "Idempotency-Key" in (tmp_path / "api.yml").read_text()


def test_the_description_is_drawn_once_in_a_process(description, monkeypatch):
    monkeypatch.delattr(SchemaGenerator, "parse")
    assert ok(Client().get("/openapi.json")) == description


def test_every_example_request_fits_its_schema(description):
    bodies = [
        body
        for path in description["paths"].values()
        for operation in path.values()
        for body in operation.get("requestBody", {}).get("content", {}).values()
    ]
    examples = [
        (each["value"], body) for body in bodies for each in body.get("examples", {}).values()
    ]
    assert len(examples) >= 7
    for example, body in examples:
        conform(description, example, body)


def test_answers_fit_their_schemas(api, description):
    posted = api.post("/movements", movement("bank", "alice", 5))
    path = f"/movements/{ok(posted)['id']}"
    batch = [movement("bank", "bob", amount, idempotency_key=f"k{amount}") for amount in (0, 1)]
    answers = [
        ("post", "/movements", posted),
        ("post", "/movements", api.post("/movements", movement("bob", "alice", 5))),
        ("post", "/movements/{movement}/reverse", api.post(f"{path}/reverse", {"reason": "No"})),
        (
            "post",
            "/movements/batch",
            api.post("/movements/batch", {"atomic": False, "movements": batch}),
        ),
        ("get", "/accounts/{account}", api.get("/accounts/nobody")),
        ("get", "/accounts/{account}/balance", api.get("/accounts/bob/balance")),
    ]
    lists = ["/assets", "/books", "/accounts", "/movements", "/entries"]
    for method, route, answer in answers + [("get", each, api.get(each)) for each in lists]:
        response = description["paths"][f"/v1{route}"][method]["responses"][str(answer.status_code)]
        conform(description, answer.json(), response["content"][answer["Content-Type"]])


def test_the_docs_page_loads_nothing_from_elsewhere():
    page = Client().get("/docs/").content.decode()
    assert "/static/drf_spectacular_sidecar/" in page
    assert "https://" not in page


def test_the_calls_in_the_guide_answer_as_shown():
    assert run_guide("api.md", Api(create_tenant(slug=f"t{new_key()}"))) >= 12
