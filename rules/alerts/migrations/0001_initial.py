import django.db.models.deletion
import pgtrigger.compiler
import pgtrigger.migrations
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Alert",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("key", models.CharField(max_length=200)),
                ("template", models.TextField()),
                ("params", models.JSONField(default=dict)),
                ("account_id", models.BigIntegerField(db_index=True, null=True)),
                ("raised_at", models.DateTimeField(verbose_name="raised")),
                ("cleared_at", models.DateTimeField(null=True, verbose_name="cleared")),
                ("acknowledged_at", models.DateTimeField(null=True, verbose_name="acknowledged")),
                ("note", models.TextField(blank=True, verbose_name="note")),
                (
                    "acknowledged_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="acknowledged by",
                    ),
                ),
            ],
            options={
                "verbose_name": "alert",
                "verbose_name_plural": "alerts",
                "permissions": [("acknowledge_alert", "Can acknowledge an alert")],
                "abstract": False,
                "default_permissions": ("view",),
                "indexes": [
                    models.Index(
                        models.ExpressionWrapper(
                            models.Q(("account_id__isnull", False)), models.BooleanField()
                        ),
                        models.OrderBy(models.F("id"), descending=True),
                        condition=models.Q(("acknowledged_at", None), ("cleared_at", None)),
                        name="new_alerts",
                    )
                ],
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("cleared_at", None)),
                        fields=("key",),
                        name="one_open_alert_per_cause",
                        opclasses=["varchar_pattern_ops"],
                    )
                ],
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="alert",
            trigger=pgtrigger.compiler.Trigger(
                name="undeletable",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="2fb1cfdb88678fbec52cd77a43e7bc6e24475669",
                    operation="DELETE",
                    pgid="pgtrigger_undeletable_da71f",
                    table="alerts_alert",
                    when="BEFORE",
                ),
            ),
        ),
    ]
