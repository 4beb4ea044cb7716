from decimal import Decimal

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
        ("decisions", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="HistoricalScheme",
            fields=[
                (
                    "id",
                    models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID"),
                ),
                ("product", models.CharField(max_length=8, verbose_name="product")),
                ("since", models.DateField(verbose_name="applies from")),
                (
                    "admits_bills_finance",
                    models.BooleanField(default=False, verbose_name="open to bills finance companies"),
                ),
                ("admits_bank", models.BooleanField(default=False, verbose_name="open to banks")),
                (
                    "admits_securities_firm",
                    models.BooleanField(default=False, verbose_name="open to securities firms"),
                ),
                ("admits_insurer", models.BooleanField(default=False, verbose_name="open to insurers")),
                (
                    "admits_other_institution",
                    models.BooleanField(default=False, verbose_name="open to other experienced institutions"),
                ),
                (
                    "designated_months",
                    models.PositiveSmallIntegerField(
                        default=1,
                        validators=[django.core.validators.MinValueValidator(1)],
                        verbose_name="designated months, from the nearest",
                    ),
                ),
                (
                    "daily_hours",
                    rules.foundation.fields.ExactField(
                        validators=[django.core.validators.MinValueValidator(Decimal("0"))],
                        verbose_name="hours to quote a day",
                    ),
                ),
                (
                    "max_width",
                    rules.foundation.fields.ExactField(
                        validators=[django.core.validators.MinValueValidator(Decimal("0"))],
                        verbose_name="widest quote, in points",
                    ),
                ),
                (
                    "min_size",
                    models.PositiveIntegerField(
                        validators=[django.core.validators.MinValueValidator(1)],
                        verbose_name="least lots on each side",
                    ),
                ),
                (
                    "quote_seconds",
                    models.PositiveSmallIntegerField(default=20, verbose_name="seconds a quote must stand"),
                ),
                (
                    "quote_rate",
                    rules.foundation.fields.RatioField(
                        default=Decimal("1"),
                        validators=[
                            django.core.validators.MinValueValidator(Decimal("0")),
                            django.core.validators.MaxValueValidator(
                                Decimal("1"), "This cannot be more than 100 percent."
                            ),
                        ],
                        verbose_name="share of quotes that must comply",
                    ),
                ),
                (
                    "response_seconds",
                    models.PositiveSmallIntegerField(default=60, verbose_name="seconds to answer a request"),
                ),
                (
                    "response_rate",
                    rules.foundation.fields.RatioField(
                        default=Decimal("1"),
                        validators=[
                            django.core.validators.MinValueValidator(Decimal("0")),
                            django.core.validators.MaxValueValidator(
                                Decimal("1"), "This cannot be more than 100 percent."
                            ),
                        ],
                        verbose_name="share of requests to answer",
                    ),
                ),
                ("monthly_volume", models.PositiveIntegerField(verbose_name="least lots a month")),
                ("trading_days", models.PositiveSmallIntegerField(verbose_name="least days with a trade")),
                (
                    "fee_per_lot",
                    rules.foundation.fields.ExactField(
                        validators=[django.core.validators.MinValueValidator(Decimal("0"))],
                        verbose_name="trading and clearing fees a lot",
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
                "verbose_name": "historical market-making scheme",
                "verbose_name_plural": "historical market-making schemes",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="Maker",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("product", models.CharField(max_length=8, verbose_name="product")),
                (
                    "firm",
                    models.CharField(
                        choices=[
                            ("futures_dealer", "Futures dealer"),
                            ("bills_finance", "Bills finance company"),
                            ("bank", "Bank"),
                            ("securities_firm", "Securities firm"),
                            ("insurer", "Insurer"),
                            ("other_institution", "Other institution"),
                        ],
                        max_length=20,
                        verbose_name="kind of firm",
                    ),
                ),
                ("starts_on", models.DateField(verbose_name="approved by the exchange from")),
                ("ends_on", models.DateField(null=True, verbose_name="last day as market maker")),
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
                    "decision",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="decisions.decision",
                        verbose_name="decision",
                    ),
                ),
            ],
            options={
                "verbose_name": "market maker",
                "verbose_name_plural": "market makers",
                "permissions": [
                    ("register_maker", "Can register market makers"),
                    ("record_log", "Can record quote logs"),
                ],
                "abstract": False,
                "default_permissions": ("view",),
            },
        ),
        migrations.CreateModel(
            name="DayReport",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("day", models.DateField(verbose_name="day")),
                (
                    "decision",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="decisions.decision",
                        verbose_name="decision",
                    ),
                ),
                (
                    "maker",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="days",
                        to="market_makers.maker",
                        verbose_name="market maker",
                    ),
                ),
            ],
            options={
                "verbose_name": "market maker's daily report",
                "verbose_name_plural": "market makers' daily reports",
                "abstract": False,
                "default_permissions": ("view",),
            },
        ),
        migrations.CreateModel(
            name="MonthReport",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("month", models.DateField(verbose_name="month")),
                (
                    "decision",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="decisions.decision",
                        verbose_name="decision",
                    ),
                ),
                (
                    "maker",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="months",
                        to="market_makers.maker",
                        verbose_name="market maker",
                    ),
                ),
            ],
            options={
                "verbose_name": "market maker's monthly report",
                "verbose_name_plural": "market makers' monthly reports",
                "abstract": False,
                "default_permissions": ("view",),
            },
        ),
        migrations.CreateModel(
            name="Scheme",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("product", models.CharField(max_length=8, verbose_name="product")),
                ("since", models.DateField(verbose_name="applies from")),
                (
                    "admits_bills_finance",
                    models.BooleanField(default=False, verbose_name="open to bills finance companies"),
                ),
                ("admits_bank", models.BooleanField(default=False, verbose_name="open to banks")),
                (
                    "admits_securities_firm",
                    models.BooleanField(default=False, verbose_name="open to securities firms"),
                ),
                ("admits_insurer", models.BooleanField(default=False, verbose_name="open to insurers")),
                (
                    "admits_other_institution",
                    models.BooleanField(default=False, verbose_name="open to other experienced institutions"),
                ),
                (
                    "designated_months",
                    models.PositiveSmallIntegerField(
                        default=1,
                        validators=[django.core.validators.MinValueValidator(1)],
                        verbose_name="designated months, from the nearest",
                    ),
                ),
                (
                    "daily_hours",
                    rules.foundation.fields.ExactField(
                        validators=[django.core.validators.MinValueValidator(Decimal("0"))],
                        verbose_name="hours to quote a day",
                    ),
                ),
                (
                    "max_width",
                    rules.foundation.fields.ExactField(
                        validators=[django.core.validators.MinValueValidator(Decimal("0"))],
                        verbose_name="widest quote, in points",
                    ),
                ),
                (
                    "min_size",
                    models.PositiveIntegerField(
                        validators=[django.core.validators.MinValueValidator(1)],
                        verbose_name="least lots on each side",
                    ),
                ),
                (
                    "quote_seconds",
                    models.PositiveSmallIntegerField(default=20, verbose_name="seconds a quote must stand"),
                ),
                (
                    "quote_rate",
                    rules.foundation.fields.RatioField(
                        default=Decimal("1"),
                        validators=[
                            django.core.validators.MinValueValidator(Decimal("0")),
                            django.core.validators.MaxValueValidator(
                                Decimal("1"), "This cannot be more than 100 percent."
                            ),
                        ],
                        verbose_name="share of quotes that must comply",
                    ),
                ),
                (
                    "response_seconds",
                    models.PositiveSmallIntegerField(default=60, verbose_name="seconds to answer a request"),
                ),
                (
                    "response_rate",
                    rules.foundation.fields.RatioField(
                        default=Decimal("1"),
                        validators=[
                            django.core.validators.MinValueValidator(Decimal("0")),
                            django.core.validators.MaxValueValidator(
                                Decimal("1"), "This cannot be more than 100 percent."
                            ),
                        ],
                        verbose_name="share of requests to answer",
                    ),
                ),
                ("monthly_volume", models.PositiveIntegerField(verbose_name="least lots a month")),
                ("trading_days", models.PositiveSmallIntegerField(verbose_name="least days with a trade")),
                (
                    "fee_per_lot",
                    rules.foundation.fields.ExactField(
                        validators=[django.core.validators.MinValueValidator(Decimal("0"))],
                        verbose_name="trading and clearing fees a lot",
                    ),
                ),
            ],
            options={
                "verbose_name": "market-making scheme",
                "verbose_name_plural": "market-making schemes",
                "abstract": False,
                "default_permissions": ("add", "change", "view"),
                "constraints": [
                    models.UniqueConstraint(fields=("product", "since"), name="one_scheme_per_date")
                ],
            },
        ),
        migrations.CreateModel(
            name="RebateTier",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("volume", models.PositiveIntegerField(verbose_name="from lots a month")),
                (
                    "share",
                    rules.foundation.fields.RatioField(
                        validators=[
                            django.core.validators.MinValueValidator(Decimal("0")),
                            django.core.validators.MaxValueValidator(
                                Decimal("1"), "This cannot be more than 100 percent."
                            ),
                        ],
                        verbose_name="share of fees rebated",
                    ),
                ),
                (
                    "scheme",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="tiers",
                        to="market_makers.scheme",
                    ),
                ),
            ],
            options={
                "verbose_name": "rebate tier",
                "verbose_name_plural": "rebate tiers",
                "abstract": False,
                "default_permissions": ("add", "change", "view"),
            },
        ),
        migrations.CreateModel(
            name="HistoricalRebateTier",
            fields=[
                (
                    "id",
                    models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID"),
                ),
                ("volume", models.PositiveIntegerField(verbose_name="from lots a month")),
                (
                    "share",
                    rules.foundation.fields.RatioField(
                        validators=[
                            django.core.validators.MinValueValidator(Decimal("0")),
                            django.core.validators.MaxValueValidator(
                                Decimal("1"), "This cannot be more than 100 percent."
                            ),
                        ],
                        verbose_name="share of fees rebated",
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
                (
                    "scheme",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="market_makers.scheme",
                    ),
                ),
            ],
            options={
                "verbose_name": "historical rebate tier",
                "verbose_name_plural": "historical rebate tiers",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="scheme",
            trigger=pgtrigger.compiler.Trigger(
                name="undeletable",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="f5da26c448d76aa58278e49d75db5cb7146fbf98",
                    operation="DELETE",
                    pgid="pgtrigger_undeletable_3e4c8",
                    table="market_makers_scheme",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="maker",
            constraint=models.UniqueConstraint(
                condition=models.Q(("ends_on", None)), fields=("account", "product"), name="one_running_maker"
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="maker",
            trigger=pgtrigger.compiler.Trigger(
                name="undeletable",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="db1cff52a233d3a3f712050c41cb5555f6a8e663",
                    operation="DELETE",
                    pgid="pgtrigger_undeletable_a8648",
                    table="market_makers_maker",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="dayreport",
            constraint=models.UniqueConstraint(fields=("maker", "day"), name="one_report_per_maker_day"),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="dayreport",
            trigger=pgtrigger.compiler.Trigger(
                name="undeletable",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="932e9f85e409657577344c51710f28c071b4e72c",
                    operation="DELETE",
                    pgid="pgtrigger_undeletable_4f3fd",
                    table="market_makers_dayreport",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="monthreport",
            constraint=models.UniqueConstraint(fields=("maker", "month"), name="one_report_per_maker_month"),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="monthreport",
            trigger=pgtrigger.compiler.Trigger(
                name="undeletable",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="c447fe2ccad409204ca4a24f4c405c36798a488c",
                    operation="DELETE",
                    pgid="pgtrigger_undeletable_989b4",
                    table="market_makers_monthreport",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="rebatetier",
            constraint=models.UniqueConstraint(fields=("scheme", "volume"), name="one_rebate_per_volume"),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="rebatetier",
            trigger=pgtrigger.compiler.Trigger(
                name="undeletable",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="83e5c90d666cac71b180776a342aa0e0a454ba14",
                    operation="DELETE",
                    pgid="pgtrigger_undeletable_75921",
                    table="market_makers_rebatetier",
                    when="BEFORE",
                ),
            ),
        ),
    ]
