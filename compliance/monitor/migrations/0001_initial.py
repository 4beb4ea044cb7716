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
        ("decisions", "0001_initial"),
        ("notices", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="IndicatorSpread",
            fields=[
                ("shard", models.PositiveIntegerField(primary_key=True, serialize=False)),
                ("counts", models.JSONField()),
            ],
            options={
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="RiskState",
            fields=[
                (
                    "account",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        primary_key=True,
                        related_name="risk",
                        serialize=False,
                        to="accounts.account",
                        verbose_name="account",
                    ),
                ),
                (
                    "outcome",
                    models.CharField(
                        choices=[
                            ("normal", "Normal"),
                            ("high_risk", "High risk"),
                            ("liquidate", "Below the liquidation ratio"),
                            ("refer", "An officer must look"),
                            ("unknown", "Cannot be calculated"),
                        ],
                        max_length=20,
                        verbose_name="state",
                    ),
                ),
                ("equity", rules.foundation.fields.ExactField(null=True, verbose_name="equity")),
                (
                    "initial_margin",
                    rules.foundation.fields.ExactField(null=True, verbose_name="initial margin"),
                ),
                (
                    "maintenance_margin",
                    rules.foundation.fields.ExactField(null=True, verbose_name="maintenance margin"),
                ),
                (
                    "risk_indicator",
                    rules.foundation.fields.RatioField(null=True, verbose_name="risk indicator"),
                ),
                ("judged_at", models.DateTimeField(verbose_name="calculated")),
                ("notice_session", models.CharField(blank=True, max_length=20)),
            ],
            options={
                "verbose_name": "account at risk",
                "verbose_name_plural": "accounts at risk",
                "default_permissions": ("view",),
            },
        ),
        migrations.CreateModel(
            name="HistoricalPriceWatch",
            fields=[
                (
                    "id",
                    models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID"),
                ),
                (
                    "future_seconds",
                    models.PositiveIntegerField(default=300, verbose_name="seconds without a future's price"),
                ),
                (
                    "option_seconds",
                    models.PositiveIntegerField(
                        default=1800, verbose_name="seconds without an option's price"
                    ),
                ),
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
                "verbose_name": "historical stale-price limits",
                "verbose_name_plural": "historical stale-price limits",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="PriceWatch",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "future_seconds",
                    models.PositiveIntegerField(default=300, verbose_name="seconds without a future's price"),
                ),
                (
                    "option_seconds",
                    models.PositiveIntegerField(
                        default=1800, verbose_name="seconds without an option's price"
                    ),
                ),
            ],
            options={
                "verbose_name": "stale-price limits",
                "verbose_name_plural": "stale-price limits",
                "abstract": False,
                "default_permissions": ("view", "change"),
                "constraints": [
                    models.CheckConstraint(condition=models.Q(("id", 1)), name="one_row_of_price_watch")
                ],
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="pricewatch",
            trigger=pgtrigger.compiler.Trigger(
                name="undeletable",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="fa0ccaa06354573409b7c1e8baae04456c33a304",
                    operation="DELETE",
                    pgid="pgtrigger_undeletable_29d76",
                    table="monitor_pricewatch",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddField(
            model_name="riskstate",
            name="decision",
            field=models.ForeignKey(
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="decisions.decision",
            ),
        ),
        migrations.AddField(
            model_name="riskstate",
            name="notice",
            field=models.ForeignKey(
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="notices.notice",
                verbose_name="latest notice",
            ),
        ),
        migrations.AddIndex(
            model_name="riskstate",
            index=models.Index(
                condition=models.Q(
                    models.Q(("outcome", "normal"), _negated=True),
                    models.Q(("equity__lt", models.F("maintenance_margin")), ("maintenance_margin__gt", 0)),
                    _connector="OR",
                ),
                fields=["risk_indicator"],
                name="accounts_at_risk",
            ),
        ),
    ]
