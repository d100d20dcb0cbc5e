"""The settings that posting needs, with or without the pages and the HTTP API."""
