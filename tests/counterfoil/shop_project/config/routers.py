class Router:
    """Would send the books to a database that is not there."""

    def db_for_read(self, model, **hints):
        return "replica" if model._meta.app_label in ("ledger", "wallets") else None
