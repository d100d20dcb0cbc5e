"""Every route, walked as nobody, as each role, with a read-only key and as another tenant."""
