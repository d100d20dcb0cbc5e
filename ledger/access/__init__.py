"""Who gets in: passwords and their lock-out, two-factor codes, and API keys."""
