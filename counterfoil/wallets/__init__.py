"""Wallets from Python: a method for each route, and the records that they give."""
