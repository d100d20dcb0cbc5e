"""Calling a running `serve` over HTTP."""

import json
from dataclasses import dataclass
from email.message import Message
from urllib.error import HTTPError
from urllib.request import ProxyHandler, Request, build_opener

from prometheus_client.parser import text_string_to_metric_families

from tests.api import movement
from tests.books import new_key

_open = build_opener(ProxyHandler({})).open


@dataclass
class Answer:
    status: int
    headers: Message
    text: str

    def ok(self):
        assert self.status in (200, 201), self.text
        return json.loads(self.text)


class Remote:
    def __init__(self, serving, secret):
        self.url, self.secret = serving.url, secret

    def get(self, path, **headers):
        return self._send(path, None, headers)

    def post(self, path, body, key=None):
        headers = {"Content-Type": "application/json", "Idempotency-Key": key or new_key()}
        return self._send(path, json.dumps(body).encode(), headers)

    def open_books(self):
        self.post("/v1/assets", {"code": "USD", "scale": 2}).ok()
        for code, type in (("bank", "asset"), ("alice", "liability")):
            self.post("/v1/accounts", {"code": code, "type": type, "asset": "USD"}).ok()

    def deposit(self, amount, key=None):
        return self.post("/v1/movements", movement("bank", "alice", amount), key)

    def metrics(self, token):
        answer = self.get("/metrics", Authorization=f"Bearer {token}")
        assert answer.status == 200, answer.text
        return Metrics(answer.text)

    def _send(self, path, body, headers):
        request = Request(
            self.url + path, body, {"Authorization": f"Bearer {self.secret}"} | headers
        )
        try:
            response = _open(request, timeout=60)
        except HTTPError as error:
            response = error
        with response:
            return Answer(response.status, response.headers, response.read().decode())


class Metrics:
    def __init__(self, text):
        self.samples = [s for each in text_string_to_metric_families(text) for s in each.samples]

    def named(self, name):
        return [each for each in self.samples if each.name == f"counterfoil_{name}"]

    def total(self, name, /, **labels):
        return sum(s.value for s in self.named(name) if labels.items() <= s.labels.items())


def new_tenant(installation, url):
    """The API key of a new tenant, `acme`."""
    made = installation.run("create_tenant", "acme", "--json", DATABASE_URL=url)
    assert made.returncode == 0, made.stderr
    return json.loads(made.stdout)["api_key"]
