"""Erasing someone's personal text from the ledger's rows. The app that knows whose it is leads."""
