"""An OpenID Connect provider on loopback. It demands the client's secret and PKCE's verifier."""

import json
import secrets
import time
from base64 import b64encode, urlsafe_b64encode
from contextlib import contextmanager
from hashlib import sha256
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread
from urllib.parse import parse_qsl, urlencode, urlsplit

from cryptography.hazmat.primitives.asymmetric import padding, rsa
from cryptography.hazmat.primitives.hashes import SHA256

CLIENT_ID, CLIENT_SECRET = "books", "not-much-of-a-secret"


def new_key():
    return rsa.generate_private_key(65537, 2048)


def encoded(value):
    data = value if isinstance(value, bytes) else json.dumps(value).encode()
    return urlsafe_b64encode(data).rstrip(b"=").decode()


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        provider, address = self.server, urlsplit(self.path)
        if address.path == "/authorize":
            asked, code = dict(parse_qsl(address.query)), secrets.token_hex()
            provider.codes[code] = asked
            back = urlencode({"code": code, "state": asked["state"]})
            return self.answer(302, {}, Location=f"{asked['redirect_uri']}?{back}")
        if address.path == "/userinfo" and self.headers["Authorization"] != "Bearer access":
            return self.answer(401, {})
        numbers = provider.key.public_key().public_numbers()
        public = {"kty": "RSA", "kid": "1", "e": "AQAB", "n": encoded(numbers.n.to_bytes(256))}
        pages = {
            "/.well-known/openid-configuration": {
                "issuer": provider.url,
                "authorization_endpoint": f"{provider.url}/authorize",
                "token_endpoint": f"{provider.url}/token",
                "userinfo_endpoint": f"{provider.url}/userinfo",
                "jwks_uri": f"{provider.url}/keys",
                "id_token_signing_alg_values_supported": ["RS256", "none"],
            },
            "/keys": {"keys": [public]},
            "/userinfo": {"sub": provider.claims.get("sub"), **provider.userinfo},
        }
        return self.answer(200 if address.path in pages else 404, pages.get(address.path, {}))

    def do_POST(self):
        sent = dict(parse_qsl(self.rfile.read(int(self.headers["content-length"])).decode()))
        asked = self.server.codes.pop(sent.get("code"), None)
        login = b64encode(f"{CLIENT_ID}:{CLIENT_SECRET}".encode()).decode()
        if self.headers["Authorization"] != f"Basic {login}":
            return self.answer(401, {"error": "invalid_client"})
        proof = encoded(sha256(sent.get("code_verifier", "").encode()).digest())
        given = {"code_challenge": proof, "redirect_uri": sent.get("redirect_uri")}
        if not asked or not given.items() <= asked.items():
            return self.answer(400, {"error": "invalid_grant"})
        token = {"access_token": "access", "token_type": "Bearer"}
        return self.answer(200, token | {"id_token": self.server.id_token(asked["nonce"])})

    def answer(self, status, body, **headers):
        self.send_response(status)
        for name, value in {"Content-Type": "application/json", **headers}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(json.dumps(body).encode())

    def log_message(self, *arguments):
        pass


class Provider(ThreadingHTTPServer):
    """Whoever comes is taken to be `claims`, which also override the token's usual ones."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.key = self.signs_with = new_key()
        self.codes, self.claims, self.userinfo = {}, {}, {}

    def id_token(self, nonce):
        now = int(time.time())
        claims = {"iss": self.url, "aud": CLIENT_ID, "iat": now, "exp": now + 300, "nonce": nonce}
        claims = {name: each for name, each in (claims | self.claims).items() if each is not None}
        header = {"alg": "RS256" if self.signs_with else "none", "kid": "1"}
        text = f"{encoded(header)}.{encoded(claims)}"
        if not self.signs_with:
            return f"{text}."
        signature = self.signs_with.sign(text.encode(), padding.PKCS1v15(), SHA256())
        return f"{text}.{encoded(signature)}"


@contextmanager
def providing():
    with Provider() as provider:
        Thread(target=provider.serve_forever, args=[0.02], daemon=True).start()
        try:
            yield provider
        finally:
            provider.shutdown()
