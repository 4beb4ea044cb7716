from decimal import Decimal

import django.contrib.postgres.fields
import django.core.validators
import django.db.models.deletion
import pgtrigger.compiler
import pgtrigger.migrations
import simple_history.models
from django.conf import settings
from django.db import migrations, models

import rules.foundation.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("accounts", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="StressShock",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "name",
                    models.CharField(
                        help_text="An early warning quotes it to the trader.",
                        max_length=30,
                        unique=True,
                        verbose_name="name",
                    ),
                ),
                (
                    "price_move",
                    rules.foundation.fields.RatioField(
                        help_text="In percent; a fall is negative.",
                        validators=[
                            django.core.validators.MinValueValidator(-1, "Give a move between −100 and 100."),
                            django.core.validators.MaxValueValidator(1, "Give a move between −100 and 100."),
                        ],
                        verbose_name="price move",
                    ),
                ),
                (
                    "volatility_move",
                    rules.foundation.fields.RatioField(
                        default=Decimal("0"),
                        help_text="In points of implied volatility: 10 takes an option from 20 to 30.",
                        validators=[
                            django.core.validators.MinValueValidator(-1, "Give a move between −100 and 100."),
                            django.core.validators.MaxValueValidator(1, "Give a move between −100 and 100."),
                        ],
                        verbose_name="volatility move",
                    ),
                ),
                (
                    "families",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.CharField(max_length=20),
                        blank=True,
                        default=list,
                        size=None,
                        verbose_name="product families",
                    ),
                ),
                (
                    "warns",
                    models.BooleanField(
                        default=False,
                        help_text="Otherwise it is only reported to staff.",
                        verbose_name="warns traders",
                    ),
                ),
                ("in_use", models.BooleanField(default=True, verbose_name="in use")),
            ],
            options={
                "verbose_name": "stress shock",
                "verbose_name_plural": "stress shocks",
                "abstract": False,
                "default_permissions": ("add", "change", "view"),
            },
        ),
        migrations.CreateModel(
            name="HistoricalStressShock",
            fields=[
                (
                    "id",
                    models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID"),
                ),
                (
                    "name",
                    models.CharField(
                        db_index=True,
                        help_text="An early warning quotes it to the trader.",
                        max_length=30,
                        verbose_name="name",
                    ),
                ),
                (
                    "price_move",
                    rules.foundation.fields.RatioField(
                        help_text="In percent; a fall is negative.",
                        validators=[
                            django.core.validators.MinValueValidator(-1, "Give a move between −100 and 100."),
                            django.core.validators.MaxValueValidator(1, "Give a move between −100 and 100."),
                        ],
                        verbose_name="price move",
                    ),
                ),
                (
                    "volatility_move",
                    rules.foundation.fields.RatioField(
                        default=Decimal("0"),
                        help_text="In points of implied volatility: 10 takes an option from 20 to 30.",
                        validators=[
                            django.core.validators.MinValueValidator(-1, "Give a move between −100 and 100."),
                            django.core.validators.MaxValueValidator(1, "Give a move between −100 and 100."),
                        ],
                        verbose_name="volatility move",
                    ),
                ),
                (
                    "families",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.CharField(max_length=20),
                        blank=True,
                        default=list,
                        size=None,
                        verbose_name="product families",
                    ),
                ),
                (
                    "warns",
                    models.BooleanField(
                        default=False,
                        help_text="Otherwise it is only reported to staff.",
                        verbose_name="warns traders",
                    ),
                ),
                ("in_use", models.BooleanField(default=True, verbose_name="in use")),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.CharField(max_length=100, null=True)),
                (
                    "history_type",
                    models.CharField(
                        choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1
                    ),
                ),
                (
                    "history_user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "verbose_name": "historical stress shock",
                "verbose_name_plural": "historical stress shocks",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="StressRun",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("day", models.DateField(verbose_name="for the open of")),
                ("scheduled", models.BooleanField(verbose_name="scheduled")),
                ("warns", models.BooleanField(verbose_name="warns traders")),
                ("shocks", models.JSONField()),
                ("totals", models.JSONField()),
                ("started_at", models.DateTimeField(verbose_name="started at")),
                ("last_account_id", models.BigIntegerField(default=0)),
                ("finished_at", models.DateTimeField(null=True, verbose_name="finished at")),
                ("tested", models.PositiveIntegerField(default=0, verbose_name="accounts tested")),
                ("at_risk", models.PositiveIntegerField(default=0, verbose_name="accounts at risk")),
                ("warned", models.PositiveIntegerField(default=0, verbose_name="accounts warned")),
                ("unvalued", models.PositiveIntegerField(default=0, verbose_name="accounts not valued")),
                (
                    "started_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="started by",
                    ),
                ),
            ],
            options={
                "verbose_name": "stress test",
                "verbose_name_plural": "stress tests",
                "permissions": [("run_stress_test", "Can run a stress test")],
                "abstract": False,
                "default_permissions": ("view",),
            },
        ),
        migrations.CreateModel(
            name="StressResult",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "outcome",
                    models.CharField(
                        choices=[
                            ("high_risk", "High risk"),
                            ("liquidate", "Liquidation"),
                            ("unvalued", "Not valued"),
                        ],
                        max_length=10,
                        verbose_name="outcome",
                    ),
                ),
                ("shock", models.CharField(blank=True, max_length=30, verbose_name="worst shock")),
                ("loss", rules.foundation.fields.ExactField(null=True, verbose_name="loss of total value")),
                ("equity", rules.foundation.fields.ExactField(null=True, verbose_name="equity")),
                (
                    "risk_indicator",
                    rules.foundation.fields.RatioField(null=True, verbose_name="risk indicator"),
                ),
                (
                    "shortfall",
                    rules.foundation.fields.ExactField(null=True, verbose_name="short of maintenance margin"),
                ),
                (
                    "deficit",
                    rules.foundation.fields.ExactField(null=True, verbose_name="deficit once closed"),
                ),
                ("warned", models.BooleanField(default=False, verbose_name="warned")),
                ("problem", models.JSONField(null=True)),
                (
                    "account",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="accounts.account",
                        verbose_name="account",
                    ),
                ),
                (
                    "run",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="results",
                        to="stress.stressrun",
                        verbose_name="stress test",
                    ),
                ),
            ],
            options={
                "verbose_name": "stress result",
                "verbose_name_plural": "stress results",
                "abstract": False,
                "default_permissions": ("view",),
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="stressshock",
            trigger=pgtrigger.compiler.Trigger(
                name="undeletable",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="8bb54a7347b07022c82bc0f723c9884222e95f82",
                    operation="DELETE",
                    pgid="pgtrigger_undeletable_5b6ac",
                    table="stress_stressshock",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="stressrun",
            constraint=models.UniqueConstraint(
                condition=models.Q(("scheduled", True)), fields=("day",), name="one_scheduled_stress_a_day"
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="stressrun",
            trigger=pgtrigger.compiler.Trigger(
                name="undeletable",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="9aa18713869de1b9cd063cfe255f1700c8a4acd9",
                    operation="DELETE",
                    pgid="pgtrigger_undeletable_c466d",
                    table="stress_stressrun",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="stressresult",
            constraint=models.UniqueConstraint(
                fields=("run", "account"), name="one_stress_result_an_account"
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="stressresult",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="c250d9b5b3bd2161b31e40a13cc0a13758abadcf",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_81eed",
                    table="stress_stressresult",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="stressresult",
            trigger=pgtrigger.compiler.Trigger(
                name="no_truncate",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate the % table', TG_TABLE_NAME;",
                    hash="8ea215dd1589261c37b74682f37b3f32c80ef3c8",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_no_truncate_35afb",
                    table="stress_stressresult",
                    when="BEFORE",
                ),
            ),
        ),
    ]
