import errno
import fcntl
import os

import pytest

from counterfoil.postgres.cluster import settings_for
from ledger.files import disk


def calls_on_a_mac(monkeypatch, path, failure=None):
    calls = []

    def control(descriptor, command):
        calls.append(command)
        if failure:
            raise OSError(failure, os.strerror(failure))

    monkeypatch.setattr(fcntl, "F_FULLFSYNC", 51, raising=False)
    monkeypatch.setattr(fcntl, "fcntl", control)
    monkeypatch.setattr(os, "fsync", lambda descriptor: calls.append("fsync"))
    disk.sync(path)
    return calls


def test_a_mac_is_asked_to_empty_the_drives_cache(monkeypatch, tmp_path):
    assert calls_on_a_mac(monkeypatch, tmp_path) == [51]
    assert settings_for("darwin")["wal_sync_method"] == "fsync_writethrough"
    assert "wal_sync_method" not in settings_for("linux")


def test_only_a_drive_that_cannot_do_so_gets_a_plain_sync(monkeypatch, tmp_path):
    assert calls_on_a_mac(monkeypatch, tmp_path, errno.ENOTSUP) == [51, "fsync"]
    with pytest.raises(OSError, match="Input/output"):
        calls_on_a_mac(monkeypatch, tmp_path, errno.EIO)
