from django.contrib.auth.hashers import PBKDF2PasswordHasher


class QuickHasher(PBKDF2PasswordHasher):
    """Django's own with one round, so that a real server can still check what a test has set."""

    iterations = 1

    def must_update(self, encoded):
        return False
