"""The `fee` that operations take."""

from ledger.api import fields
from ledger.errors import AccountNotActive, ManagedAccount, UnknownAccount
from wallets.api.intents import NullIsAbsent
from wallets.api.values import OPTIONAL, Ref
from wallets.errors import AmountTooSmall
from wallets.operations.fees import BEARERS

CHARGING = [AmountTooSmall, UnknownAccount, ManagedAccount, AccountNotActive]


class FeeSerializer(NullIsAbsent):
    """`percent` and `fixed` are added, and the sum is kept within `min` and `max`."""

    percent = fields.DecimalText("Of the amount, rounded half to even.", required=False)
    fixed = fields.Amount(example="30", required=False)
    min = fields.Amount(example="50", **OPTIONAL)
    max = fields.Amount(example="2000", **OPTIONAL)
    borne_by = fields.Enum(
        BEARERS, "The `receiver` by default. The `sender` pays it on top.", required=False
    )
    account = Ref("Earns it; `system:fees:ASSET` by default.", **OPTIONAL)
