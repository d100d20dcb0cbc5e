import re
import subprocess
from pathlib import Path

from ledger.access.keys import create_key

ROOT = Path(__file__).parents[2]
README = (ROOT / "README.md").read_text()


def test_the_readmes_call_posts_once_however_often_it_is_pasted(books, site):
    books.account("sales", "income")
    _, key = create_key(tenant=books.tenant, name="Readme", can_write=True)
    (call,) = re.findall(r"```sh\n(curl .*?)```", README, re.DOTALL)
    script = f"COUNTERFOIL_KEY={key}\n" + call.replace("http://127.0.0.1:8000", site)

    for _ in range(2):
        subprocess.run(["sh", "-c", script], check=True, capture_output=True)

    assert books.balance("sales") == 10000
