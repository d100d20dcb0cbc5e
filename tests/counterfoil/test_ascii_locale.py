import os
import subprocess
import sys

import pytest

ASCII = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}


@pytest.mark.parametrize(
    ("locale", "shown"), [(ASCII, "Café"), ({"PYTHONIOENCODING": "ascii"}, "Caf\\xe9")]
)
def test_a_command_reads_and_writes_any_text(locale, shown, tmp_path):
    ended = subprocess.run(
        [sys.executable, "-m", "counterfoil", "diffsettings"],
        env=os.environ | locale | {"COUNTERFOIL_DATA_DIR": str(tmp_path / "Café")},
        capture_output=True,
    )
    assert ended.returncode == 0, ended.stderr
    assert shown.encode() in ended.stdout
