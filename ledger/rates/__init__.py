"""Setting reporting rates, one by one or from a file. `ledger.reading.rates` finds them."""
