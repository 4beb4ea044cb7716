import django.db.models.deletion
import pgtrigger.compiler
import pgtrigger.migrations
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("accounts", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Patrol",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("cursor", models.BigIntegerField(default=0)),
                ("ran_at", models.DateTimeField(null=True)),
                ("round_finished_at", models.DateTimeField(null=True)),
            ],
            options={
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="Lapse",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("no_liquidation", "Below the liquidation ratio, and not being liquidated"),
                            ("no_notice", "At high risk, and given no notice"),
                            ("no_call", "Below maintenance margin at the close, and not called"),
                            ("no_demand", "In deficit since before the last close, and not asked to pay"),
                            ("no_alert", "Cannot be judged, and nobody has been alerted"),
                            ("no_close", "A business day has no complete close"),
                            ("silent_feed", "The market is open, and no prices are coming"),
                        ],
                        max_length=20,
                        verbose_name="kind",
                    ),
                ),
                ("day", models.DateField(null=True, verbose_name="business day")),
                ("seen_at", models.DateTimeField(verbose_name="first seen")),
                ("reported_at", models.DateTimeField(null=True, verbose_name="reported by the watchdog")),
                ("cleared_at", models.DateTimeField(null=True, verbose_name="cleared")),
                (
                    "account",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="accounts.account",
                        verbose_name="account",
                    ),
                ),
            ],
            options={
                "verbose_name": "watchdog's finding",
                "verbose_name_plural": "watchdog's findings",
                "abstract": False,
                "default_permissions": ("view",),
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("cleared_at", None)),
                        fields=("kind", "account", "day"),
                        name="one_open_lapse",
                        nulls_distinct=False,
                    )
                ],
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="lapse",
            trigger=pgtrigger.compiler.Trigger(
                name="undeletable",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="3f1014bfed9212bcb66240422523bb6ea6657973",
                    operation="DELETE",
                    pgid="pgtrigger_undeletable_57218",
                    table="watchdog_lapse",
                    when="BEFORE",
                ),
            ),
        ),
    ]
