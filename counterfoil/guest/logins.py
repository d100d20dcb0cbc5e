from django.db import models


class Login(models.Model):
    """The back office's user, whatever the project's own user model is."""

    id = models.AutoField(primary_key=True)
    username = models.CharField(max_length=150)

    class Meta:
        app_label, db_table = "ledger", "auth_user"

    def __str__(self) -> str:
        return self.username
