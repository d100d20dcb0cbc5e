import re
import subprocess
import sys
from pathlib import Path

from ledger.access.tenants import create_tenant
from tests.books import new_key

GUIDE = Path(__file__).parents[2] / "docs" / "python.md"


def test_the_guides_program_runs_in_a_process_of_its_own():
    tenant = create_tenant(slug=f"t{new_key()}")
    program = "".join(re.findall(r"```python\n(.*?)```", GUIDE.read_text(), re.DOTALL))

    ran = subprocess.run(
        [sys.executable, "-c", program.replace("acme", tenant.slug)], capture_output=True, text=True
    )

    assert (ran.stdout, ran.stderr) == ("exceeds_original 7500\n", "")
