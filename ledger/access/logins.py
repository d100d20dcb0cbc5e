"""Finding a login by its name, for the commands that rescue one."""

from django.contrib.auth.models import User

from ledger import validation
from ledger.errors import NotFound


def find_login(username: str) -> User:
    user = User.objects.filter(username=username).first() if validation.storable(username) else None
    if user is None:
        raise NotFound(f"There is no login {username!r}.")
    return user
