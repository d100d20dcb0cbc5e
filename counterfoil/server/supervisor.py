"""Child processes that live and die together."""

import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Self

from counterfoil.errors import SetupError
from counterfoil.server import watchdog

_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


class Supervisor:
    """Stops its children on leaving the block. Restarting is a service manager's job."""

    def __init__(self, environment: Mapping[str, str]) -> None:
        self._environment = environment
        self._children: dict[str, subprocess.Popen[bytes]] = {}
        self._told_to_stop = False

    def __enter__(self) -> Self:
        self._handlers = {
            number: signal.signal(number, self._on_signal)
            for number in _STOP_SIGNALS
            if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN  # nohup
        }
        return self

    def __exit__(self, *exception: object) -> None:
        for child in self._children.values():
            assert child.stdin is not None
            child.stdin.close()
        for child in self._children.values():
            child.wait()
            # What is left if the watchdog itself was killed.
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(child.pid, signal.SIGKILL)
        for number, handler in self._handlers.items():
            signal.signal(number, handler)

    def start(self, name: str, command: list[str]) -> None:
        self._children[name] = subprocess.Popen(
            [sys.executable, "-I", "-S", watchdog.__file__, *command],
            cwd=Path(__file__).parents[2],  # Where `config` is ours, not the caller's.
            env=self._environment,
            stdin=subprocess.PIPE,
            start_new_session=True,
        )

    def run_until(self, condition: Callable[[], bool]) -> bool:
        """True once the condition holds, False on a signal to stop. Raises if a child ends."""
        while not self._told_to_stop:
            for name, child in self._children.items():
                if child.poll() is not None:
                    raise SetupError(f"The {name} stopped unexpectedly, so Counterfoil has too.")
            if condition():
                return True
            time.sleep(0.2)
        return False

    def _on_signal(self, *_: object) -> None:
        self._told_to_stop = True
