import subprocess
import sys
import zipfile

from tests.counterfoil.conftest import ROOT

FIND_TEMPLATES = "import counterfoil.project.settings as s; print(*s.TEMPLATES[0]['DIRS'])"


def test_the_wheel_carries_templates_and_static_files_where_the_settings_look(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "--target=wheel", f"-d{tmp_path}"]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    (path,) = tmp_path.glob("*.whl")
    site = tmp_path / "site"
    with zipfile.ZipFile(path) as wheel:
        wheel.extractall(site)
        carried = set(wheel.namelist())

    def files(pattern):
        return {str(path.relative_to(ROOT)) for path in ROOT.glob(pattern) if path.is_file()}

    templates = {f"counterfoil/{name}" for name in files("templates/**/*.html")}
    static = files("ledger/static/**/*")
    assert templates
    assert static
    assert templates | static <= carried

    found = subprocess.check_output([sys.executable, "-c", FIND_TEMPLATES], cwd=site, text=True)
    assert found.strip() == str(site / "counterfoil" / "templates")
