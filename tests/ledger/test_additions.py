from typing import get_args

import pytest

from ledger import additions
from ledger.jobs import Job


@pytest.mark.parametrize("kind", get_args(additions.Kind))
def test_every_list_that_an_app_names_can_be_imported(kind):
    assert additions.gathered(kind)


def test_two_additions_may_not_share_a_name(monkeypatch):
    twins = [Job("x", title, "hour", str) for title in ("One", "Another")]
    monkeypatch.setattr(additions, "gathered", lambda kind: twins)

    with pytest.raises(ValueError, match="Two jobs are named 'x'"):
        additions.by_name.__wrapped__("jobs")
