class SetupError(Exception):
    """Counterfoil cannot run as it is set up. The message says why, and what to do."""
