"""The built wheel beside a small project, which follows docs/django.md word for word."""

import os
import re
import shlex
import subprocess
import sys
import sysconfig
import textwrap
import zipfile
from urllib.request import Request, urlopen

import pytest
from django.db import connection

from tests.counterfoil.conftest import ROOT, eventually
from tests.counterfoil.databases import new_database

GUIDE = (ROOT / "docs" / "django.md").read_text()
PROJECT = ROOT / "tests" / "counterfoil" / "shop_project"


class Project:
    def __init__(self, folder, database):
        self.folder, site = folder / "project", folder / "site"
        build = [sys.executable, "-m", "hatchling", "build", "--target=wheel", f"-d{folder}"]
        subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
        with zipfile.ZipFile(*folder.glob("*.whl")) as wheel:
            wheel.extractall(site)
        subprocess.run(["cp", "-r", PROJECT, self.folder], check=True)

        # A Python that has the wheel and its dependencies, and cannot see this checkout.
        subprocess.run([sys.executable, "-m", "venv", "--without-pip", folder / "env"], check=True)
        (packages,) = folder.glob("env/lib/*/site-packages")
        (packages / "found.pth").write_text(f"{site}\n{sysconfig.get_path('purelib')}\n")
        self.env = {
            "PATH": f"{folder}/env/bin:{os.environ['PATH']}",
            "COUNTERFOIL_DATA_DIR": str(folder / "data"),
            "SHOP_DATABASE": repr(
                {k: connection.settings_dict[k] for k in ("HOST", "PORT", "USER", "PASSWORD")}
                | {"NAME": database}
            ),
        }

    def follow_guide(self):
        for before, language, code in re.findall(r"([^\n]*)\n\n```(\w+)\n(.*?)```", GUIDE, re.S):
            if language == "sh":
                for line in code.splitlines():
                    self.run(*shlex.split(line))
            else:
                named = re.search(r"`(\S+\.py)`:$", before)
                with (self.folder / (named[1] if named else "config/settings.py")).open("a") as f:
                    f.write(code)

    def start(self, *command, stdout=subprocess.PIPE):
        return subprocess.Popen(
            command,
            cwd=self.folder,
            env=self.env,
            stdin=subprocess.DEVNULL,
            stdout=stdout,
            stderr=subprocess.STDOUT,
            text=True,
        )

    def run(self, *command):
        with self.start(*command) as process:
            output = process.stdout.read()
        assert process.returncode == 0, output
        return output

    def manage(self, *arguments):
        return self.run("python", "manage.py", *arguments)

    def shell(self, code):
        return "python", "manage.py", "shell", "-v0", "-c", textwrap.dedent(code)


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    with new_database() as name:
        project = Project(tmp_path_factory.mktemp("guest"), name)
        project.follow_guide()
        yield project


def test_orders_and_payments_commit_together_or_not_at_all_even_in_a_race(project):
    said = project.run(
        *project.shell("""
            from django.db import transaction
            from shop.checkout import checkout
            from shop.models import Order
            checkout(2500)
            with transaction.atomic():
                checkout(1000)
                transaction.set_rollback(True)
            print(*Order.objects.values_list("total", flat=True))
        """)
    )
    assert said == "2500\n"

    # Ann has 75.00 left. Each holds its transaction open until the other is seen to wait.
    racer = project.shell("from shop.race import race; race(5000)")
    racers = [project.start(*racer) for _ in range(2)]
    outcomes = sorted(each.communicate(timeout=120)[0] for each in racers)
    assert outcomes == ["insufficient_funds\n", "paid while the other waited\n"]

    said = project.run(
        *project.shell("""
            import counterfoil
            from shop.models import Order
            with counterfoil.connect("acme") as ledger:
                print(*Order.objects.order_by("pk").values_list("total", flat=True))
                print(*(each.amount for each in ledger.transactions(order="asc").data))
                print(ledger.wallet("ann").balances[0].available)
        """)
    )
    assert said == "2500 5000\n10000 2500 5000\n2500\n"
    project.manage("counterfoil", "verify")


def test_the_projects_own_tests_pass_under_pytest_django(project):
    said = project.run("python", "-m", "pytest", "-q", "shop/tests.py", "shop/guest_checks.py")
    assert re.search(r"^12 passed", said, re.M), said


@pytest.mark.slow
def test_the_projects_own_tests_pass_under_djangos_runner(project):
    assert "Ran 1 test" in project.manage("test", "shop")


@pytest.mark.slow
def test_the_back_office_serves_the_same_books_from_the_projects_folder(project):
    key = re.search(r"cf_\S+", project.manage("counterfoil", "create_key", "--tenant=acme"))[0]
    log = project.folder / "serve.log"
    serve = ("counterfoil", "serve", "--port=0", "--web-processes=1", "--no-worker")
    with log.open("w") as output:
        server = project.start("python", "manage.py", *serve, stdout=output)
    try:
        eventually(lambda: "Ctrl-C" in log.read_text() or server.poll() is not None)
        assert server.poll() is None, log.read_text()
        url = re.search(r"http://127\.0\.0\.1:\d+", log.read_text())[0]
        asked = Request(f"{url}/v1/transactions", headers={"Authorization": f"Bearer {key}"})
        with urlopen(asked) as answer, urlopen(f"{url}/admin/login/") as page:
            assert b'"created_by":"python"' in answer.read()
            assert b"Counterfoil" in page.read()
    finally:
        server.terminate()
        server.wait(60)
