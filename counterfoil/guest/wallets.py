from counterfoil.guest.tables import ModelsOnly
from wallets.apps import WalletsConfig


class Config(ModelsOnly):
    name, label, adds = __name__, "wallets", WalletsConfig.adds
