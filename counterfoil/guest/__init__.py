"""The books' models in a process that is someone else's: a Django project, or a plain program.

A project's books are in a schema of their own, with the back office's logins and migrations. One
database lets one transaction cover both; two schemas let the same migrations serve any user model.
"""

APPS = [
    "counterfoil.guest.apps.GuestConfig",
    "counterfoil.guest.ledger.Config",
    "counterfoil.guest.wallets.Config",
]
# Not `counterfoil`: PostgreSQL would put the tables of a role of that name in it.
SCHEMA = "counterfoil_books"
