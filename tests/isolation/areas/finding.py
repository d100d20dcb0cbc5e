"""Filters with a form of their own. The tests of finding try them across tenants."""

PLAIN = {"amount", "metadata"}
