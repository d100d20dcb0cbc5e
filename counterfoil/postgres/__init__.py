"""The embedded PostgreSQL. Nothing here imports Django."""
