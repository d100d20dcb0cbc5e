"""A migrated PostgreSQL cluster, kept in `.pytest_cache` so that a run need only copy it.

It is made again when anything that shapes it changes, or after `pytest --cache-clear`.
"""

import hashlib
import os
import shutil
import subprocess
import sysconfig
from pathlib import Path

import psycopg
from django.conf import settings

from counterfoil import database
from counterfoil.postgres import locks, server
from counterfoil.postgres.layout import Layout

MIGRATED = "counterfoil"  # its one database, named as an installation's is
_ROOT = Path(__file__).parents[1]
_KEPT = _ROOT / ".pytest_cache" / "d" / "clusters"
_SOURCES = [
    "*/migrations/*.py",
    "*/apps.py",
    "config/settings/__init__.py",
    "counterfoil/database.py",
    "counterfoil/postgres/cluster.py",
    "ledger/database/*.py",
    "ledger/models/fields.py",
    "tests/clusters.py",
]


def copy_into(folder):
    """Give a data folder the cluster."""
    _KEPT.mkdir(parents=True, exist_ok=True)
    kept = _KEPT / _fingerprint()
    with locks.held(_KEPT / "lock"):
        if kept.exists():
            _copy(kept, Layout(folder).cluster)
            return
        for outdated in _KEPT.glob("*/"):
            shutil.rmtree(outdated)
        _make(folder)
        _copy(Layout(folder).cluster, _KEPT / "draft")
        (_KEPT / "draft").rename(kept)


def _make(folder):
    name = settings.DATABASES["default"]["NAME"]
    with (
        server.running(folder, durable=False) as layout,
        psycopg.connect(layout.url("postgres"), autocommit=True) as session,
    ):
        session.execute(f"CREATE DATABASE {name} TEMPLATE template0 ENCODING 'UTF8'")
        with database.running(schema="migrate"):
            pass
        session.execute(f"ALTER DATABASE {name} RENAME TO {MIGRATED}")


def _copy(source, target):
    subprocess.run(["cp", "-a", source, target], check=True)  # `shutil` would lose the owner.


def _fingerprint():
    packages = sorted(path.name for path in Path(sysconfig.get_path("purelib")).glob("*-info"))
    digest = hashlib.sha256(repr([os.geteuid(), packages]).encode())
    for path in sorted(path for pattern in _SOURCES for path in _ROOT.glob(pattern)):
        digest.update(path.name.encode() + path.read_bytes())
    return digest.hexdigest()[:16]
