"""The books' models in a process that is someone else's: a Django project, or a plain program."""

APPS = [
    "counterfoil.guest.apps.GuestConfig",
    "counterfoil.guest.ledger.Config",
    "counterfoil.guest.wallets.Config",
]
# Not `counterfoil`: PostgreSQL would put the tables of a role of that name in it.
SCHEMA = "counterfoil_books"
