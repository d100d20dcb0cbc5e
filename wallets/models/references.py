"""A wallet's payment reference (ISO 11649): RF, two check digits, and 16 digits made from its id.

Payers keep these in their standing orders, so the formula never changes. An index has it in SQL.
"""

import re
from hashlib import sha256
from uuid import UUID

from django.db import models
from stdnum import iso11649
from stdnum.iso7064 import mod_97_10

NUMBER = models.Func(
    models.F("id"),
    template=(
        "mod(('x' || left(encode(sha256(uuid_send(%(expressions)s)), 'hex'), 15))"
        "::bit(60)::bigint, 10000000000000000)"
    ),
    output_field=models.BigIntegerField(),
)
_WRITTEN = re.compile(r"RF((?:[\s.-]*[0-9]){18})", re.IGNORECASE)


def reference_of(wallet_id: UUID) -> str:
    digits = f"{int(sha256(wallet_id.bytes).hexdigest()[:15], 16) % 10**16:016}"
    return f"RF{mod_97_10.calc_check_digits(f'{digits}RF')}{digits}"


def numbers_in(text: str) -> set[int]:
    """The `NUMBER` of each reference in the text whose check digits are right."""
    found = (re.sub(r"\D", "", written) for written in _WRITTEN.findall(text))
    return {int(digits[2:]) for digits in found if iso11649.is_valid(f"RF{digits}")}
