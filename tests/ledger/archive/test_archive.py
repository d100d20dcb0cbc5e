import gzip
import json
import re
import shutil
import subprocess
from datetime import date
from io import StringIO
from pathlib import Path
from types import SimpleNamespace
from uuid import uuid4

import pytest
from django.core.management import CommandError, call_command

from ledger.archive.live import without_database
from ledger.closing.close import close_book, close_period
from ledger.models import Account, Book
from tests.books import Books
from tests.counterfoil.conftest import Installation
from tests.counterfoil.databases import command
from tests.ledger.closing.test_close import tamper

MARCH, APRIL, MAY = date(2025, 3, 31), date(2025, 4, 30), date(2025, 5, 31)
FIRST_FORMAT = Path(__file__).with_name("counterfoil-archive-1")


def close(books, through, how=close_book):
    return how(book=Book.find(books.tenant, "main"), through=through, actor="test")


def archive(books, through, folder):
    return command("archive", folder, f"--tenant={books.tenant.slug}", f"--through={through}")


def verify(folder):
    """The exit status, and all that is said."""
    output = StringIO()
    try:
        call_command("verify", archive=folder, stdout=output)
    except CommandError as error:
        return error.returncode, f"{output.getvalue()}{error}"
    return 0, output.getvalue()


def verify_alone(folder):
    with without_database():
        return verify(folder)


def read(folder):
    def rows(name):
        with gzip.open(folder / name) as lines:
            return [json.loads(line) for line in lines]

    return SimpleNamespace(
        manifest=json.loads((folder / "manifest.json").read_text()),
        accounts=rows("accounts.jsonl.gz"),
        movements=rows("movements.jsonl.gz"),
    )


def change(folder, how):
    """Edit the files and renew their checksums, as a careful forger would."""
    files = read(folder)
    how(files)
    (folder / "manifest.json").write_text(json.dumps(files.manifest))
    for name in ("accounts", "movements"):
        lines = "".join(f"{json.dumps(row)}\n" for row in getattr(files, name))
        (folder / f"{name}.jsonl.gz").write_bytes(gzip.compress(lines.encode()))
    subprocess.run("sha256sum *.json *.gz > SHA256SUMS", shell=True, cwd=folder, check=True)


@pytest.fixture(scope="module")
def april(tmp_path_factory):
    """Posted out of order, so that each chain runs in and out of April."""
    books = Books.open()
    books.account("idle")
    books.account("late")
    books.move("bank", "idle", 9, effective_at=MARCH)
    books.move("bank", "alice", 100, effective_at=MARCH)
    books.move("bank", "alice", 10**30, effective_at=date(2025, 4, 2), description='"Café"\n\u2028')
    books.move("bank", "late", 7, effective_at=MAY)
    books.move("bank", "alice", 3, effective_at=MAY)
    paid = books.move("alice", "bob", 40, effective_at=date(2025, 4, 3), metadata={"a": [1]})
    books.reverse(paid, effective_at=date(2025, 4, 4))
    books.move("bank", "bob", 5, effective_at=MARCH)
    books.move("bank", "bob", 1, effective_at=date(2025, 4, 1))
    for through in (MARCH, APRIL, MAY):
        close(books, through)
    folder = tmp_path_factory.mktemp("archives") / "april"
    return SimpleNamespace(books=books, folder=folder, printed=archive(books, APRIL, folder))


@pytest.fixture
def folder(april, tmp_path):
    return shutil.copytree(april.folder, tmp_path / "copy")


def test_an_archive_holds_its_period_and_what_came_before(april):
    files = read(april.folder)
    assert [m["entries"][0]["amount"] for m in files.movements] == ["1", str(10**30), "40", "40"]
    accounts = {account["code"]: account for account in files.accounts}
    assert accounts.keys() == {"bank", "alice", "bob", "idle"}
    third = april.books.find("bob").entries.get(sequence=3)
    opening = {"debits": "0", "credits": "5", "last_sequence": 3, "last_hash": third.hash.hex()}
    assert accounts["bob"]["opening"] == opening
    assert accounts["bob"]["closing"] == {"debits": "40", "credits": "46"}
    assert files.manifest["previous_seal"]["digest"] == close(april.books, MARCH).seal.digest.hex()
    assert close(april.books, APRIL).seal.digest.hex() in april.printed
    assert {path.stat().st_mode & 0o777 for path in april.folder.iterdir()} == {0o600}
    subprocess.run(["sha256sum", "--check", "SHA256SUMS"], cwd=april.folder, check=True)


def test_every_period_verifies_alone_and_against_the_books(april, tmp_path):
    Account.objects.filter(tenant=april.books.tenant).update(name="Renamed since")
    close(april.books, date(2025, 6, 30))
    for through in (MARCH, MAY, date(2025, 6, 30)):
        archive(april.books, through, tmp_path / str(through))
    for folder in (april.folder, *tmp_path.iterdir()):
        assert verify(folder)[1].endswith("compared them with the live books: no differences.\n")
        assert verify_alone(folder)[0] == 0


def test_an_archive_of_the_first_format_verifies_and_starts_no_database(tmp_path):
    installation = Installation(tmp_path)
    result = installation.run("verify", f"--archive={FIRST_FORMAT}")
    assert (result.returncode, result.stderr) == (0, "")
    assert "Checked the files alone" in result.stdout
    assert not installation.data.exists()
    assert "no live books of this tenant" in verify(FIRST_FORMAT)[1]


def other(value):
    """Another value of the same kind."""
    if value is None:
        return str(uuid4())
    if isinstance(value, int):
        return value + 1
    if value[:4].isdigit() and value[4:5] == "-":
        return f"2024{value[4:]}"
    swaps = {"debit": "credit", "credit": "debit", "liability": "income", "": "00"}
    return swaps.get(value) or value[:-1] + ("2" if value[-1] == "1" else "1")


def places(value, path=()):
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield from places(value[key], (*path, key))
    else:
        yield path


@pytest.mark.parametrize(
    ("pick", "unsealed"),
    [
        (lambda files: files.manifest, {"tenant", "timezone", "book"}),
        (lambda files: files.accounts[2], {"name", "parent_id", "last_sequence"}),
        (lambda files: files.movements[3], set()),
    ],
)
def test_a_change_to_any_field_is_found(april, folder, pick, unsealed):
    for *parents, field in places(pick(read(april.folder))):

        def alter(files, parents=parents, field=field):
            holder = pick(files)
            for key in parents:
                holder = holder[key]
            holder[field] = other(holder[field])

        shutil.copytree(april.folder, folder, dirs_exist_ok=True)
        change(folder, alter)
        if field not in unsealed:
            assert verify_alone(folder)[0], field
        elif field != "name":
            assert f"{field}: archived " in verify(folder)[1]


def entry(files):
    return files.movements[1]["entries"][1]


@pytest.mark.parametrize(
    ("how", "named"),
    [
        (lambda f: entry(f).update(amount="5"), r"entry ent_\w+ of account alice: hash"),
        (lambda f: entry(f).update(amount="5"), r"movement mov_\w+: unbalanced in USD by 9+5\n"),
        (lambda f: entry(f).update(amount=5), r"movements.jsonl.gz line 2: unreadable.*amount"),
        (lambda f: entry(f).update(extra=1), r"line 2: unreadable.*unknown field `extra`"),
        (lambda f: f.movements[1].update(salt="00" * 17), r"movement mov_\w+: bytes of salt"),
        (lambda f: f.movements[1].update(description="Tea"), r"movement mov_\w+: text digest"),
        (lambda f: f.movements[1].update(day="2025-05-01"), "2025-05-01 is outside the period"),
        (lambda f: f.movements[1]["entries"].pop(), "number of entries: stored 2, recomputed 1"),
        (lambda f: f.movements[1]["entries"].reverse(), "entries are not in their positions"),
        (lambda f: f.movements.pop(0), "account bob: closing credits: stored 46, recomputed 45"),
        (lambda f: f.movements.pop(0), "seal: entry count: stored 8, recomputed 6"),
        (lambda f: f.movements.append(f.movements[-1]), r"movement mov_\w+: is listed twice"),
        (lambda f: f.movements.append(f.movements[0]), "of account bob: its sequence 4 is taken"),
        (lambda f: f.movements.reverse(), r"movement mov_\w+: is out of order"),
        (lambda f: f.accounts.reverse(), "account bank: is out of order"),
        (lambda f: f.accounts.append(f.accounts[0]), "account bank: is listed twice"),
        (lambda f: f.accounts.pop(0), "its account is not in the archive"),
        (lambda f: f.accounts.pop(), "seal: account count: stored 4, recomputed 3"),
        (lambda f: f.accounts[2]["opening"].update(last_hash="00"), "account bob: last hash"),
        (lambda f: f.accounts[3]["opening"].update(credits="8"), "previous seal: balances digest"),
        (lambda f: f.manifest["seal"].update(through="2025-04-29"), "\nseal: digest"),
        (lambda f: f.manifest["previous_seal"].update(entry_count=1), "previous seal: digest"),
        (lambda f: f.manifest.update(previous_seal=None), "seal: previous digest"),
        (lambda f: f.manifest.update(format="counterfoil-archive-9"), "this release reads"),
        (lambda f: f.manifest.pop("seal"), "manifest.json is damaged.*`seal`"),
    ],
)
def test_damage_is_named_with_no_database(folder, how, named):
    change(folder, how)
    status, said = verify_alone(folder)
    assert status
    assert re.search(named, said)


def test_the_live_books_name_a_dropped_or_added_movement(folder):
    change(folder, lambda files: files.movements[0].update(id=str(uuid4())))
    status, said = verify(folder)
    assert status == 1
    assert "is in the live books but not in the archive" in said
    assert "is in the archive but not in the live books" in said


def test_broken_files_are_named(folder):
    manifest, movements = folder / "manifest.json", folder / "movements.jsonl.gz"
    manifest.write_text(manifest.read_text().replace('"main"', '"other"'))
    movements.write_bytes(movements.read_bytes()[:-20])
    (folder / "accounts.jsonl.gz").unlink()
    status, said = verify(folder)
    assert status == 1
    assert "manifest.json: checksum" in said
    assert "movements.jsonl.gz: unreadable after line" in said
    assert "accounts.jsonl.gz: unreadable after line 0: No such file" in said
    status, said = verify(folder / "absent")
    assert (status, "is not an archive's folder" in said) == (2, True)


def test_changed_books_differ_from_their_archive_and_cannot_be_archived(books, tmp_path):
    books.move("bank", "alice", 5, effective_at=MARCH, description="Rent")
    close(books, MARCH)
    archive(books, MARCH, tmp_path / "before")
    tamper(books.tenant, "movement", "description = 'Gift'")
    assert 'description: archived "Rent", live "Gift"' in verify(tmp_path / "before")[1]
    with pytest.raises(CommandError, match=r"Nothing was written.*text digest"):
        archive(books, MARCH, tmp_path / "after")
    assert [path.name for path in tmp_path.iterdir()] == ["before"]


def test_only_a_sealed_period_is_archived_and_only_to_a_new_folder(april, books, tmp_path):
    close(books, MARCH, close_period)
    for whose, through, folder, message in [
        (books, MARCH, tmp_path / "new", "closed but not yet sealed"),
        (books, APRIL, tmp_path / "new", "No closed period.*The latest end on 2025-03-31"),
        (books, "March", tmp_path / "new", "is not a day"),
        (april.books, APRIL, tmp_path, "never overwrites"),
        (april.books, APRIL, tmp_path / "no" / "parent", "No such file or directory"),
    ]:
        with pytest.raises(CommandError, match=message):
            archive(whose, through, folder)
    assert not list(tmp_path.iterdir())
