from ledger.models import FileRun, Movement
from tests.actions import Form, case


@case("reverse-import")
def reverse_import(s):
    s.after("import-file")
    yield Form(s.last(FileRun, work="import").public_id, {"reason": "Wrong"}, reads="12.50 USD")
    assert s.books.balance("alice") == 0


@case("reverse-import-of")
def reverse_import_of(s):
    s.after("import-file")
    fields = {"movement": s.last(Movement).public_id, "reason": "Wrong"}
    yield Form(None, fields, reads="12.50 USD")
    assert s.books.balance("alice") == 0
