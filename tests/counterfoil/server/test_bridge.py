"""The bridge between ASGI and WSGI, under the real web server."""

import json
import socket
import time
from contextlib import closing, contextmanager
from hashlib import sha256
from http.client import HTTPConnection, IncompleteRead

import pytest

from tests.counterfoil.conftest import eventually
from tests.web import web_server

APPLICATION = "tests.counterfoil.server.bridged:application"


@pytest.fixture(scope="module")
def port():
    with web_server(application=APPLICATION) as server:
        yield server.address.port


@contextmanager
def sent(port, method, path, body=None, headers=None):
    with closing(HTTPConnection("127.0.0.1", port, timeout=60)) as connection:
        connection.request(method, path, body, headers or {})
        yield connection


def ask(port, *request):
    with sent(port, *request) as connection:
        return json.load(connection.getresponse())


def test_a_request_reaches_the_application_as_wsgi_describes_it(port):
    with sent(port, "GET", "/caf%C3%A9%FF?q=%20") as connection:
        answer = connection.getresponse()
        environ = json.load(answer)
    assert answer.headers.get_all("Set-Cookie") == ["a=1", "b=2"]
    assert environ["PATH_INFO"].encode("latin-1") == "/café".encode() + b"\xff"
    assert (environ["QUERY_STRING"], environ["REMOTE_ADDR"]) == ("q=%20", "127.0.0.1")


def test_repeated_headers_are_joined_and_one_with_underscores_is_dropped(port):
    with closing(HTTPConnection("127.0.0.1", port, timeout=60)) as connection:
        connection.putrequest("GET", "/")
        for header in "Cookie:a=1", "Cookie:b=2", "Via:x", "Via:y", "X_Forwarded_Proto:https":
            connection.putheader(*header.split(":"))
        connection.endheaders()
        environ = json.load(connection.getresponse())
    assert (environ["HTTP_COOKIE"], environ["HTTP_VIA"]) == ("a=1; b=2", "x,y")
    assert "HTTP_X_FORWARDED_PROTO" not in environ


@pytest.mark.parametrize("size", [0, 1, 2**16, 2**16 + 1, 3 * 2**20])
@pytest.mark.parametrize("chunked", [False, True])
def test_a_body_arrives_whole(port, size, chunked):
    body = (bytes(range(251)) * (size // 251 + 1))[:size]
    environ = ask(port, "POST", "/", iter([body[:7], body[7:]]) if chunked else body)
    assert environ["body"] == sha256(body).hexdigest()


def test_a_body_with_a_broken_chunk_is_not_taken_for_a_short_one(port):
    with socket.create_connection(("127.0.0.1", port), timeout=60) as client:
        client.sendall(b"POST / HTTP/1.1\r\nHost: x\r\nTransfer-Encoding: chunked\r\n\r\n")
        client.sendall(b"3\r\nabc\r\nnot a size\r\n")
        assert client.recv(12) == b"HTTP/1.1 400"


def test_a_download_waits_for_its_reader_on_one_thread_and_is_closed_when_that_leaves(port):
    def progress():
        return ask(port, "GET", "/downloads?left")

    def has_stopped():
        before = progress()
        time.sleep(0.3)
        return before == progress()

    with sent(port, "GET", "/download?left") as connection:
        assert len(connection.getresponse().read(2**20)) == 2**20
        eventually(has_stopped)
    eventually(lambda: "closed" in progress())
    assert progress()["sent"] < 2**26
    assert len(progress()["threads"]) == 1


def test_a_download_that_fails_does_not_look_complete(port):
    with sent(port, "GET", "/download?broken") as connection, pytest.raises(IncompleteRead):
        connection.getresponse().read()
    assert ask(port, "GET", "/downloads?broken")["closed"]


def test_head_closes_a_download_unread(port):
    with sent(port, "HEAD", "/download?head") as connection:
        assert connection.getresponse().status == 200
    seen = ask(port, "GET", "/downloads?head")
    assert (seen["sent"], seen["closed"]) == (0, True)


def test_a_request_at_work_is_answered_before_the_server_stops():
    with web_server(application=APPLICATION) as server:
        with sent(server.address.port, "GET", "/slow?stop") as connection:
            eventually(lambda: ask(server.address.port, "GET", "/downloads?stop"))
            server.process.terminate()
            assert json.load(connection.getresponse())["PATH_INFO"] == "/slow"
        assert server.process.wait(60) == 0


@pytest.mark.slow
def test_a_stalled_client_loses_its_thread_and_never_takes_its_download_for_whole():
    with web_server(application=APPLICATION, PATIENCE="1") as server:
        port = server.address.port
        with sent(port, "GET", "/download?stalled") as connection:
            answer = connection.getresponse()
            eventually(lambda: "closed" in ask(port, "GET", "/downloads?stalled"))
            with pytest.raises(IncompleteRead):
                answer.read()
        with socket.create_connection(("127.0.0.1", port), timeout=60) as client:
            client.sendall(b"POST / HTTP/1.1\r\nHost: x\r\nTransfer-Encoding: chunked\r\n\r\n")
            assert client.recv(12) == b"HTTP/1.1 400"
