"""What signing in keeps beside Django's users. It belongs to no tenant."""

from django.conf import settings
from django.db import models

from ledger import clock
from ledger.models import guards


class WrongPassword(models.Model):
    """One password failed for one username. Both are short keyed digests, which tell neither."""

    password_mark = models.CharField(max_length=16)
    username_mark = models.CharField(max_length=16)
    at = models.DateTimeField(default=clock.now, db_index=True)

    class Meta:
        indexes = [models.Index(fields=["password_mark"], name="wrong_password_by_mark")]

    def __str__(self) -> str:
        return f"Wrong password at {self.at}"


class SignOnIdentity(models.Model):
    """Who a login is at an OpenID Connect provider. Unlike an address, a subject is not reused."""

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    issuer = models.TextField()
    subject = models.TextField()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["issuer", "subject"], name="identity_has_one_login"),
            models.UniqueConstraint(fields=["issuer", "user"], name="login_has_one_identity"),
        ]
        triggers = [guards.fixed("user_id", "issuer", "subject")]

    def __str__(self) -> str:
        return f"{self.subject} at {self.issuer}"
