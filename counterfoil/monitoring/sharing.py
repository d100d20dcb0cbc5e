"""The folder in which the web processes of one `serve` keep their metrics for each other."""

import fcntl
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from tempfile import TemporaryDirectory

from django.conf import settings

VARIABLE = "PROMETHEUS_MULTIPROC_DIR"


@contextmanager
def shared_metrics() -> Iterator[dict[str, str]]:
    """Yields what to add to the environment of those processes."""
    if not settings.METRICS_TOKEN:
        yield {}
        return
    with ExitStack() as stack:
        folder = stack.enter_context(TemporaryDirectory(prefix="counterfoil-metrics-"))
        descriptor = os.open(folder, os.O_RDONLY)
        stack.callback(os.close, descriptor)
        fcntl.flock(descriptor, fcntl.LOCK_SH)  # systemd spares a locked folder when it cleans.
        yield {VARIABLE: folder}
