from ledger.models import Erasure
from tests.actions import Form, case
from wallets.models import Owner


@case("erase-owner", role="administrator")
def erase_owner(s):
    s.after("rename-owner", "close-wallet")
    yield Form("ben", {"reason": "Case 7"}, reads="Case 7")
    assert (s.last(Owner, code="ben").name, s.last(Erasure).subject) == ("", "ben")
