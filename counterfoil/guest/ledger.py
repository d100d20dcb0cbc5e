from counterfoil.guest.tables import ModelsOnly
from ledger.apps import LedgerConfig


class Config(ModelsOnly):
    name, label, adds = __name__, "ledger", LedgerConfig.adds
