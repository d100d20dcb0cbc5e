"""Points the settings at a throw-away database before pytest-django loads them."""

import gc
import os
import secrets
import tempfile
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from django.conf import settings

from counterfoil.postgres.layout import Layout

pytest.register_assert_rewrite("tests.actions")


@pytest.hookimpl(tryfirst=True)
def pytest_load_initial_conftests(early_config):
    gc.set_threshold(20_000)  # as the server does
    folder = tempfile.TemporaryDirectory(prefix="counterfoil-test-")
    early_config.add_cleanup(folder.cleanup)
    name = f"counterfoil_test_{secrets.token_hex(6)}"
    if server := os.environ.get("TEST_DATABASE_URL"):
        parts = urlsplit(server)
        url = f"{parts.scheme}://{parts.netloc}/{name}?{parts.query}".rstrip("?")
    else:
        url = Layout(Path(folder.name).resolve()).url(name)

    for variable in [key for key in os.environ if key.startswith("COUNTERFOIL_")]:
        del os.environ[variable]
    os.environ.pop("REPLICA_DATABASE_URL", None)
    os.environ.update(
        DJANGO_SETTINGS_MODULE="config.settings",
        DATABASE_URL=url,
        COUNTERFOIL_DATA_DIR=folder.name,
        COUNTERFOIL_POOL_SIZE="64",  # Race tests hold a connection for each thread.
    )


def pytest_configure(config):
    # Registered after pytest-django, so that its fixtures of the same names give way.
    config.pluginmanager.import_plugin("tests.database")
    settings.PASSWORD_HASHERS = ["tests.hashers.QuickHasher"]
    settings.WHITENOISE_AUTOREFRESH = True  # Or each new client would scan every static file.


def pytest_collection_finish():
    gc.freeze()  # What has been imported lives for good, so the collector need not search it.
