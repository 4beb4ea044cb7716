from django.db import models


class Reports(models.Model):  # noqa: DJ008
    """No table: Django hangs every permission on a model."""

    class Meta:
        managed = False
        default_permissions = ()
        permissions = [("view_reports", "Can see the reports by day and month")]
