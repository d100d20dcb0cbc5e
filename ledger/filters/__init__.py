"""One filter set for each listed model, shared by its staff list and its route."""
