"""Who gets in: passwords and their lock-out, two-factor codes, and the use of API keys."""
