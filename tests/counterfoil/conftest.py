"""Running the real `counterfoil` command, on data folders of the tests' own."""

import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

ROOT = Path(__file__).parents[2]
COMMAND = [sys.executable, str(ROOT / "manage.py")]


def eventually(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "Timed out"
        time.sleep(0.05)
    return result


def alive(processes):
    def is_alive(process):
        try:
            return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    return [process for process in processes if is_alive(process)]


class Installation:
    """The command as a user has it: one data folder and no DATABASE_URL."""

    def __init__(self, folder):
        self.folder = folder
        self.data = folder / "data"
        self.env = {k: v for k, v in os.environ.items() if k != "DATABASE_URL"}
        self.env["COUNTERFOIL_DATA_DIR"] = str(self.data)
        self.servers = []

    def run(self, *arguments, **env):
        return subprocess.run(
            [*COMMAND, *arguments],
            env=self.env | env,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            timeout=600,
        )

    def serve(self, *arguments, port=0, **env):
        log = self.folder / f"serve-{len(self.servers)}.log"
        with log.open("w") as output:
            process = subprocess.Popen(
                [*COMMAND, "serve", f"--port={port}", "--web-processes=1", *arguments],
                env=self.env | env,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
            )
        self.servers.append(process)
        eventually(lambda: "Ctrl-C" in log.read_text() or process.poll() is not None, 600)
        assert process.poll() is None, log.read_text()
        return Serving(process, log)


class Serving:
    def __init__(self, process, log):
        self.process = process
        self.log = log
        self.url, self.port = re.search(r"http://127\.0\.0\.1:(\d+)", log.read_text()).group(0, 1)
        self.descendants = psutil.Process(process.pid).children(recursive=True)

    def stop(self, number=signal.SIGTERM):
        self.process.send_signal(number)
        return self.process.wait(60)


@pytest.fixture
def installation(tmp_path):
    installation = Installation(tmp_path)
    yield installation
    for process in installation.servers:
        process.terminate()
        process.wait(60)
