import uuid

from django.contrib.auth.models import AbstractBaseUser, PermissionsMixin
from django.db import models


class Customer(AbstractBaseUser, PermissionsMixin):
    USERNAME_FIELD = "email"

    id = models.UUIDField(primary_key=True, default=uuid.uuid4)
    email = models.EmailField(unique=True)
    is_staff = models.BooleanField(default=False)


class Order(models.Model):
    # The back office's users have a relation of this name too.
    customer = models.ForeignKey(Customer, models.CASCADE, null=True, related_name="memberships")
    total = models.IntegerField()

    def __str__(self):
        return f"Order {self.pk}"
