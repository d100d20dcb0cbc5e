"""`make soak`: clients retry through kills of every process, and nothing is lost or doubled."""
