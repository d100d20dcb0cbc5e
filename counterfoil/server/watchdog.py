"""Runs a command until standard input closes, which it does however the supervisor ends.

Run as a script, as the leader of a process group that it takes down with it.
"""

import os
import signal
import subprocess
import sys
import threading

GRACE = 15  # Seconds for the command to finish what it is doing.


def run(command: list[str]) -> None:
    child = subprocess.Popen(command, stdin=subprocess.DEVNULL)
    threading.Thread(target=_stop_when_cut, args=[child], daemon=True).start()
    child.wait()
    os.killpg(os.getpid(), signal.SIGKILL)


def _stop_when_cut(child: subprocess.Popen[bytes]) -> None:
    os.read(0, 1)
    child.terminate()
    try:
        child.wait(GRACE)
    except subprocess.TimeoutExpired:
        child.kill()


if __name__ == "__main__":
    run(sys.argv[1:])
