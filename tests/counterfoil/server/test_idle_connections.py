"""A proxy keeps many connections to the real server open, and says nothing on them for long."""

import resource
import time
from contextlib import ExitStack, closing, contextmanager
from http.client import HTTPConnection

import pytest

from tests.counterfoil.server.test_bridge import APPLICATION
from tests.web import web_server


@contextmanager
def open_files(limit):
    before = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (limit, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_NOFILE, before)


def connect(server):
    connection = HTTPConnection("127.0.0.1", server.address.port, timeout=30)
    connection.connect()
    connection.auto_open = False  # so that a closed connection is an error, and not made anew
    return closing(connection)


def health(connection):
    connection.request("GET", "/healthz")
    with connection.getresponse() as answer:
        answer.read()
        return answer.status


def test_idle_connections_do_not_keep_out_a_new_one():
    with ExitStack() as stack:
        with open_files(1024):  # as a service manager starts it
            server = stack.enter_context(web_server(application=APPLICATION))
        stack.enter_context(open_files(4096))
        for _ in range(1500):
            assert health(stack.enter_context(connect(server))) == 200


@pytest.mark.slow
def test_an_idle_connection_outlasts_a_proxys_minute_and_does_not_delay_a_stop():
    with web_server() as server, connect(server) as connection:
        assert health(connection) == 200
        time.sleep(80)
        assert health(connection) == 200
        server.process.terminate()
        assert server.process.wait(9) == 0  # Its workers would be killed after 10 seconds.
