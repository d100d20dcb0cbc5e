from functools import partial

from ledger.approvals import rule
from ledger.models import ApiKey, Membership, Tenant
from tests.actions import Form, case
from tests.books import Books, new_key
from tests.ledger.access.people import Person
from tests.staff import staff_user

administered = partial(case, role="administrator")


def stored(s):
    return Tenant.objects.get(id=s.tenant.id)


@administered("create-key")
def create_key(s):
    yield Form(None, {"name": "Shop", "access": "write"}, reads="it can move money")
    assert s.last(ApiKey).can_write


@administered("set-rate-limit")
def set_rate_limit(s):
    s.after("create-key")
    yield Form(s.last(ApiKey).id, {"rate_limit": "20000"}, reads="20000")
    assert s.last(ApiKey).rate_limit == 20000


@administered("revoke-key")
def revoke_key(s):
    s.after("create-key")
    yield Form(s.last(ApiKey).id)
    assert s.last(ApiKey).revoked_at


@case("add-login", role="superuser")
def add_login(s):
    login = staff_user(Books.open().tenant).username
    yield Form(None, {"username": login, "role": "viewer"}, reads=login)
    assert s.last(Membership, user__username=login).role == "viewer"


@administered("add-person")
def add_person(s):
    s.newcomer = f"p{new_key()}"
    yield Form(None, {"username": s.newcomer, "role": "viewer"}, reads=s.newcomer)
    assert s.last(Membership, user__username=s.newcomer).role == "viewer"


def newcomer(s):
    s.after("add-person")
    return s.last(Membership, user__username=s.newcomer)


@administered("set-role")
def set_role(s):
    seat = newcomer(s)
    yield Form(seat.id, {"role": "preparer"}, reads="Preparer")
    assert s.last(Membership, id=seat.id).role == "preparer"


@administered("reset-password")
def reset_password(s):
    seat = newcomer(s)
    before = seat.user.password
    yield Form(seat.id, reads=s.newcomer)
    assert s.last(Membership, id=seat.id).user.password != before


@administered("remove-member")
def remove_member(s):
    seat = newcomer(s)
    yield Form(seat.id, reads=s.newcomer)
    assert not Membership.objects.filter(id=seat.id).exists()


@administered("unlock-login")
@administered("reset-two-factor")
def let_back_in(s):
    unlucky = Person(s.tenant, "viewer")
    unlucky.enrol()
    unlucky.lock_out()
    yield Form(unlucky.membership, reads=unlucky.name)


@administered("require-two-factor")
def require_two_factor(s):
    yield Form()
    assert stored(s).requires_two_factor


@administered("make-two-factor-optional")
def make_two_factor_optional(s):
    s.after("require-two-factor")
    yield Form(reads="codes optional")
    assert not stored(s).requires_two_factor


@administered("turn-four-eyes-off")
def turn_four_eyes_off(s):
    yield Form(reads="Stop requiring approval")
    assert not stored(s).four_eyes


@administered("turn-four-eyes-on")
def turn_four_eyes_on(s):
    s.four_eyes = False
    yield Form()
    assert rule.in_force(stored(s))
