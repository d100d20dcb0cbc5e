import json
import os
import pty
import select
import signal
import socket
import subprocess
import sys
import urllib.request

import psutil

from counterfoil.postgres import server
from counterfoil.postgres.layout import Layout
from tests.counterfoil.conftest import COMMAND, alive, eventually

get = urllib.request.build_opener(urllib.request.ProxyHandler({})).open


def test_serve_from_an_empty_folder_through_a_kill_to_sigterm(installation):
    first = installation.serve()
    assert first.log.read_text().startswith("Starting.")
    assert "manage.py createsuperuser" in first.log.read_text()
    assert get(f"{first.url}/static/admin/css/base.css").status == 200
    assert (installation.data / "secret-key").stat().st_mode & 0o077 == 0

    joined = installation.run("create_tenant", "acme", "--json")
    assert json.loads(joined.stdout).keys() == {"tenant", "api_key"}
    assert get(f"{first.url}/healthz").status == 200

    second = installation.run("serve", "--port", first.port)
    assert second.returncode == 1
    assert second.stderr.startswith(f"Port {first.port} on 127.0.0.1 is in use.")

    first.stop(signal.SIGKILL)
    eventually(lambda: not alive(first.descendants))

    again = installation.serve(port=first.port, COUNTERFOIL_HTTPS="1")
    assert "through your proxy" in again.log.read_text()
    assert "through your proxy" not in first.log.read_text()
    assert "create_tenant" not in again.log.read_text()
    assert "postgres" in {process.name() for process in alive(again.descendants)}
    assert again.stop() == 0
    assert not alive(again.descendants)


def test_serve_ends_and_says_why_when_a_child_dies(installation, database_env):
    serving = installation.serve("--no-worker", DATABASE_URL=database_env["DATABASE_URL"])
    (watchdog,) = psutil.Process(serving.process.pid).children()
    watchdog.children()[0].kill()

    assert serving.process.wait(30) == 1
    assert "The web server stopped unexpectedly" in serving.log.read_text()
    eventually(lambda: not alive(serving.descendants))
    assert not (installation.data / "postgres").exists()


def test_a_chunked_body_is_read(installation, database_env):
    serving = installation.serve("--no-worker", DATABASE_URL=database_env["DATABASE_URL"])
    token = "a" * 32
    request = urllib.request.Request(
        f"{serving.url}/admin/login/",
        data=iter([f"csrfmiddlewaretoken={token}".encode(), b"&username=sent-in-chunks"]),
        headers={"Cookie": f"csrftoken={token}"},
    )
    assert b"sent-in-chunks" in get(request).read()


def test_a_port_open_to_sharing_is_still_in_use(installation):
    with socket.create_server(("127.0.0.1", 0), reuse_port=True) as other:
        result = installation.run("serve", "--port", str(other.getsockname()[1]))
    assert result.returncode == 1
    assert "is in use" in result.stderr


def test_a_terminal_is_asked_for_a_first_login_and_tenant(installation):
    ours, theirs = pty.openpty()
    on_terminal = "import os, sys; os.login_tty(0); os.execv(sys.argv[1], sys.argv[1:])"
    process = subprocess.Popen(
        [sys.executable, "-c", on_terminal, *COMMAND, "serve", "--port=0", "--web-processes=1"],
        env=installation.env,
        stdin=theirs,
    )
    installation.servers.append(process)
    os.close(theirs)

    def answer(prompt, reply):
        shown = ""
        while prompt not in shown:
            assert select.select([ours], [], [], 60)[0], shown
            shown += os.read(ours, 4096).decode()
        os.write(ours, reply.encode())
        return shown

    for password in ("short", "a long enough phrase"):
        shown = answer("Username", "ada\n")
        answer("Password:", f"{password}\n")
        answer("again:", f"{password}\n")
    assert "too short" in shown
    for zone in ("Mars/Olympus", "Europe/Paris"):
        answer("short name", "acme\n")
        answer("[UTC]:", f"{zone}\n")
    shown = answer("Press Ctrl-C", "")
    assert "Sign in as ada" in shown
    assert "API key of acme" in shown

    query = "SELECT username, is_superuser, timezone FROM auth_user, ledger_tenant"
    assert installation.run("postgres", "psql", "-Atc", query).stdout == "ada|t|Europe/Paris\n"

    os.write(ours, b"\x03")
    assert process.wait(60) == 0
    assert server.postmaster(Layout(installation.data)) is None
    os.close(ours)
