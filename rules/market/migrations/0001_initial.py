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
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="CalendarDay",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("day", models.DateField(unique=True, verbose_name="date")),
                ("is_open", models.BooleanField(verbose_name="market opens")),
                ("reason", models.CharField(blank=True, max_length=200, verbose_name="reason")),
                ("unscheduled", models.BooleanField(default=False, verbose_name="unscheduled")),
            ],
            options={
                "verbose_name": "calendar day",
                "verbose_name_plural": "trading calendar",
                "permissions": [("change_calendar", "Can open and close days")],
                "abstract": False,
                "default_permissions": ("view",),
            },
        ),
        migrations.CreateModel(
            name="ExchangeRate",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "currency",
                    models.CharField(
                        choices=[("USD", "USD"), ("CNY", "CNY"), ("JPY", "JPY")],
                        max_length=3,
                        verbose_name="currency",
                    ),
                ),
                ("day", models.DateField(verbose_name="date")),
                ("rate", rules.foundation.fields.ExactField(verbose_name="TWD per unit")),
            ],
            options={
                "verbose_name": "exchange rate",
                "verbose_name_plural": "exchange rates",
                "abstract": False,
                "default_permissions": ("view",),
            },
        ),
        migrations.CreateModel(
            name="FinalPrice",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("day", models.DateField(verbose_name="date")),
                ("price", rules.foundation.fields.ExactField(verbose_name="price")),
                ("corrects", rules.foundation.fields.ExactField(null=True, verbose_name="corrected from")),
                ("recorded_at", models.DateTimeField(verbose_name="recorded at")),
                ("actor", models.CharField(max_length=150, verbose_name="recorded by")),
                ("reason", models.TextField(blank=True, verbose_name="reason")),
                ("product", models.CharField(max_length=8, verbose_name="product")),
                ("month", models.CharField(max_length=8, verbose_name="delivery month")),
            ],
            options={
                "verbose_name": "final settlement price",
                "verbose_name_plural": "final settlement prices",
                "abstract": False,
                "default_permissions": ("view",),
            },
        ),
        migrations.CreateModel(
            name="HeldPrice",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("contract", models.CharField(db_index=True, max_length=40, verbose_name="contract")),
                ("price", rules.foundation.fields.ExactField(verbose_name="price")),
                ("printed_at", models.DateTimeField(verbose_name="price time")),
                ("previous_price", rules.foundation.fields.ExactField(verbose_name="previous price")),
                (
                    "underlying_move",
                    rules.foundation.fields.ExactField(verbose_name="move that the underlying explains"),
                ),
                ("held_until", models.DateTimeField(verbose_name="held until")),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("held", "Held for confirmation"),
                            ("confirmed", "Confirmed by a later price"),
                            ("released", "Released by an officer"),
                            ("timed_out", "Released when its time ran out"),
                            ("superseded", "Superseded by a later price"),
                            ("discarded", "Discarded by an officer"),
                        ],
                        default="held",
                        max_length=12,
                        verbose_name="status",
                    ),
                ),
                ("decided_at", models.DateTimeField(null=True, verbose_name="decided at")),
                ("decided_by", models.CharField(blank=True, max_length=150, verbose_name="decided by")),
                ("note", models.TextField(blank=True, verbose_name="note")),
            ],
            options={
                "verbose_name": "held price",
                "verbose_name_plural": "held prices",
                "permissions": [("review_heldprice", "Can release or discard a held price")],
                "abstract": False,
                "default_permissions": ("view",),
            },
        ),
        migrations.CreateModel(
            name="HistoricalCalendarDay",
            fields=[
                (
                    "id",
                    models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID"),
                ),
                ("day", models.DateField(db_index=True, verbose_name="date")),
                ("is_open", models.BooleanField(verbose_name="market opens")),
                ("reason", models.CharField(blank=True, max_length=200, verbose_name="reason")),
                ("unscheduled", models.BooleanField(default=False, verbose_name="unscheduled")),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.CharField(max_length=100, null=True)),
                (
                    "history_type",
                    models.CharField(
                        choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1
                    ),
                ),
            ],
            options={
                "verbose_name": "historical calendar day",
                "verbose_name_plural": "historical trading calendar",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalExchangeRate",
            fields=[
                (
                    "id",
                    models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID"),
                ),
                (
                    "currency",
                    models.CharField(
                        choices=[("USD", "USD"), ("CNY", "CNY"), ("JPY", "JPY")],
                        max_length=3,
                        verbose_name="currency",
                    ),
                ),
                ("day", models.DateField(verbose_name="date")),
                ("rate", rules.foundation.fields.ExactField(verbose_name="TWD per unit")),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.CharField(max_length=100, null=True)),
                (
                    "history_type",
                    models.CharField(
                        choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1
                    ),
                ),
            ],
            options={
                "verbose_name": "historical exchange rate",
                "verbose_name_plural": "historical exchange rates",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalMargin",
            fields=[
                (
                    "id",
                    models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID"),
                ),
                ("code", models.CharField(max_length=8, verbose_name="product")),
                ("applies_from", models.DateField(verbose_name="applies from")),
                ("by_rate", models.BooleanField(default=False, verbose_name="as a share of value")),
                ("clearing", rules.foundation.fields.ExactField(null=True, verbose_name="clearing margin")),
                (
                    "maintenance",
                    rules.foundation.fields.ExactField(null=True, verbose_name="maintenance margin"),
                ),
                ("initial", rules.foundation.fields.ExactField(null=True, verbose_name="initial margin")),
                (
                    "clearing_a",
                    rules.foundation.fields.ExactField(null=True, verbose_name="clearing A value"),
                ),
                (
                    "maintenance_a",
                    rules.foundation.fields.ExactField(null=True, verbose_name="maintenance A value"),
                ),
                ("initial_a", rules.foundation.fields.ExactField(null=True, verbose_name="initial A value")),
                (
                    "clearing_b",
                    rules.foundation.fields.ExactField(null=True, verbose_name="clearing B value"),
                ),
                (
                    "maintenance_b",
                    rules.foundation.fields.ExactField(null=True, verbose_name="maintenance B value"),
                ),
                ("initial_b", rules.foundation.fields.ExactField(null=True, verbose_name="initial B value")),
                (
                    "clearing_c",
                    rules.foundation.fields.ExactField(null=True, verbose_name="clearing C value"),
                ),
                (
                    "maintenance_c",
                    rules.foundation.fields.ExactField(null=True, verbose_name="maintenance C value"),
                ),
                ("initial_c", rules.foundation.fields.ExactField(null=True, verbose_name="initial C value")),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.CharField(max_length=100, null=True)),
                (
                    "history_type",
                    models.CharField(
                        choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1
                    ),
                ),
            ],
            options={
                "verbose_name": "historical exchange margin",
                "verbose_name_plural": "historical exchange margins",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalPositionLimit",
            fields=[
                (
                    "id",
                    models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID"),
                ),
                ("code", models.CharField(max_length=8, verbose_name="product")),
                ("applies_from", models.DateField(verbose_name="applies from")),
                (
                    "natural_limit",
                    models.PositiveIntegerField(null=True, verbose_name="limit for natural persons"),
                ),
                (
                    "institution_limit",
                    models.PositiveIntegerField(null=True, verbose_name="limit for institutions"),
                ),
                (
                    "dealer_limit",
                    models.PositiveIntegerField(
                        null=True, verbose_name="limit for dealers and market makers"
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
            ],
            options={
                "verbose_name": "historical position limit",
                "verbose_name_plural": "historical position limits",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalPriceFilter",
            fields=[
                (
                    "id",
                    models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID"),
                ),
                ("enabled", models.BooleanField(default=True, verbose_name="hold implausible option prices")),
                (
                    "factor",
                    rules.foundation.fields.ExactField(
                        default=Decimal("3"),
                        help_text="The price has been multiplied or divided by at least this.",
                        validators=[django.core.validators.MinValueValidator(Decimal("1.1"))],
                        verbose_name="least factor",
                    ),
                ),
                (
                    "strike_share",
                    rules.foundation.fields.RatioField(
                        default=Decimal("0.01"),
                        help_text="And it has moved further than the underlying did, by this share of the strike.",
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(1),
                        ],
                        verbose_name="least unexplained move",
                    ),
                ),
                (
                    "hold_seconds",
                    models.PositiveSmallIntegerField(
                        default=30,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(600),
                        ],
                        verbose_name="longest hold, in seconds",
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
            ],
            options={
                "verbose_name": "historical price filter",
                "verbose_name_plural": "historical price filter",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalSpecification",
            fields=[
                (
                    "id",
                    models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID"),
                ),
                (
                    "code",
                    models.CharField(
                        max_length=8,
                        validators=[
                            django.core.validators.RegexValidator(
                                "\\A[A-Z0-9]{2,8}\\Z", "A code is 2 to 8 capital letters or digits."
                            )
                        ],
                        verbose_name="product",
                    ),
                ),
                ("applies_from", models.DateField(verbose_name="applies from")),
                ("name", models.CharField(blank=True, max_length=60, verbose_name="product name")),
                ("is_option", models.BooleanField(default=False, verbose_name="is an option")),
                (
                    "family",
                    models.CharField(
                        choices=[
                            ("domestic_index", "Domestic index"),
                            ("foreign_index", "Foreign index"),
                            ("stock", "Stock"),
                            ("etf", "ETF"),
                            ("fx", "Foreign exchange"),
                            ("commodity", "Commodity"),
                        ],
                        max_length=20,
                        verbose_name="product family",
                    ),
                ),
                (
                    "currency",
                    models.CharField(
                        choices=[("TWD", "TWD"), ("USD", "USD"), ("CNY", "CNY"), ("JPY", "JPY")],
                        max_length=3,
                        verbose_name="currency",
                    ),
                ),
                (
                    "multiplier",
                    rules.foundation.fields.ExactField(
                        validators=[
                            django.core.validators.MinValueValidator(
                                Decimal("1E-10"), "This must be above zero."
                            )
                        ],
                        verbose_name="value of a point",
                    ),
                ),
                (
                    "tick",
                    rules.foundation.fields.ExactField(
                        blank=True,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(
                                Decimal("1E-10"), "This must be above zero."
                            )
                        ],
                        verbose_name="smallest tick",
                    ),
                ),
                ("regular_opens", models.TimeField(verbose_name="regular session opens")),
                ("regular_closes", models.TimeField(verbose_name="regular session closes")),
                ("night_opens", models.TimeField(blank=True, null=True, verbose_name="night session opens")),
                (
                    "night_closes",
                    models.TimeField(blank=True, null=True, verbose_name="night session closes"),
                ),
                (
                    "exempt_at_night",
                    models.BooleanField(default=False, verbose_name="exempt from liquidation at night"),
                ),
                ("spread_group", models.CharField(blank=True, max_length=20, verbose_name="spread group")),
                (
                    "parent",
                    models.CharField(blank=True, max_length=8, verbose_name="counts into the limit of"),
                ),
                (
                    "lots_per_parent_lot",
                    models.PositiveSmallIntegerField(
                        default=1,
                        validators=[django.core.validators.MinValueValidator(1)],
                        verbose_name="lots that count as one",
                    ),
                ),
                (
                    "underlying_future",
                    models.CharField(blank=True, max_length=8, verbose_name="future on the same underlying"),
                ),
                ("day_tradable", models.BooleanField(default=False, verbose_name="has day-trade margin")),
                (
                    "expiry_rule",
                    models.CharField(
                        choices=[
                            ("third_wednesday", "Third Wednesday, or the next business day"),
                            ("third_friday", "Third Friday, or the business day before"),
                            ("before_second_friday", "Business day before the second Friday"),
                            ("last_thursday", "Last Thursday, or the business day before"),
                            ("third_last_business_day", "Third-last business day; even months"),
                            (
                                "two_months_ahead",
                                "Last weekday of the second month before; June and December",
                            ),
                        ],
                        default="third_wednesday",
                        max_length=30,
                        verbose_name="last trading day",
                    ),
                ),
                (
                    "serial_months",
                    models.PositiveSmallIntegerField(
                        default=3,
                        validators=[django.core.validators.MaxValueValidator(24)],
                        verbose_name="consecutive months listed",
                    ),
                ),
                (
                    "quarter_months",
                    models.PositiveSmallIntegerField(
                        default=3,
                        validators=[django.core.validators.MaxValueValidator(24)],
                        verbose_name="further months listed",
                    ),
                ),
                (
                    "weeklies",
                    models.CharField(
                        blank=True,
                        choices=[("W", "Wednesdays"), ("F", "Fridays"), ("WF", "Wednesdays and Fridays")],
                        max_length=2,
                        verbose_name="weekly contracts",
                    ),
                ),
                (
                    "tax_rate",
                    rules.foundation.fields.RatioField(
                        blank=True,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(1),
                        ],
                        verbose_name="transaction tax rate",
                    ),
                ),
                ("confirmed", models.BooleanField(default=True, verbose_name="figures confirmed")),
                ("built_in", models.BooleanField(default=False, verbose_name="from the built-in catalogue")),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.CharField(max_length=100, null=True)),
                (
                    "history_type",
                    models.CharField(
                        choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1
                    ),
                ),
            ],
            options={
                "verbose_name": "historical product specification",
                "verbose_name_plural": "historical products",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="Margin",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("code", models.CharField(max_length=8, verbose_name="product")),
                ("applies_from", models.DateField(verbose_name="applies from")),
                ("by_rate", models.BooleanField(default=False, verbose_name="as a share of value")),
                ("clearing", rules.foundation.fields.ExactField(null=True, verbose_name="clearing margin")),
                (
                    "maintenance",
                    rules.foundation.fields.ExactField(null=True, verbose_name="maintenance margin"),
                ),
                ("initial", rules.foundation.fields.ExactField(null=True, verbose_name="initial margin")),
                (
                    "clearing_a",
                    rules.foundation.fields.ExactField(null=True, verbose_name="clearing A value"),
                ),
                (
                    "maintenance_a",
                    rules.foundation.fields.ExactField(null=True, verbose_name="maintenance A value"),
                ),
                ("initial_a", rules.foundation.fields.ExactField(null=True, verbose_name="initial A value")),
                (
                    "clearing_b",
                    rules.foundation.fields.ExactField(null=True, verbose_name="clearing B value"),
                ),
                (
                    "maintenance_b",
                    rules.foundation.fields.ExactField(null=True, verbose_name="maintenance B value"),
                ),
                ("initial_b", rules.foundation.fields.ExactField(null=True, verbose_name="initial B value")),
                (
                    "clearing_c",
                    rules.foundation.fields.ExactField(null=True, verbose_name="clearing C value"),
                ),
                (
                    "maintenance_c",
                    rules.foundation.fields.ExactField(null=True, verbose_name="maintenance C value"),
                ),
                ("initial_c", rules.foundation.fields.ExactField(null=True, verbose_name="initial C value")),
            ],
            options={
                "verbose_name": "exchange margin",
                "verbose_name_plural": "exchange margins",
                "abstract": False,
                "default_permissions": ("view",),
            },
        ),
        migrations.CreateModel(
            name="PositionLimit",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("code", models.CharField(max_length=8, verbose_name="product")),
                ("applies_from", models.DateField(verbose_name="applies from")),
                (
                    "natural_limit",
                    models.PositiveIntegerField(null=True, verbose_name="limit for natural persons"),
                ),
                (
                    "institution_limit",
                    models.PositiveIntegerField(null=True, verbose_name="limit for institutions"),
                ),
                (
                    "dealer_limit",
                    models.PositiveIntegerField(
                        null=True, verbose_name="limit for dealers and market makers"
                    ),
                ),
            ],
            options={
                "verbose_name": "position limit",
                "verbose_name_plural": "position limits",
                "abstract": False,
                "default_permissions": ("view",),
            },
        ),
        migrations.CreateModel(
            name="Price",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("contract", models.CharField(max_length=40, unique=True, verbose_name="contract")),
                ("product", models.CharField(db_index=True, max_length=8, verbose_name="product")),
                ("last", rules.foundation.fields.ExactField(null=True, verbose_name="last price")),
                ("last_at", models.DateTimeField(null=True, verbose_name="price time")),
                (
                    "close",
                    rules.foundation.fields.ExactField(
                        null=True, verbose_name="regular session's last price"
                    ),
                ),
                ("close_day", models.DateField(null=True)),
                ("close_at", models.DateTimeField(null=True)),
                ("prior_close", rules.foundation.fields.ExactField(null=True)),
                ("prior_close_day", models.DateField(null=True)),
                (
                    "settlement",
                    rules.foundation.fields.ExactField(null=True, verbose_name="settlement price"),
                ),
                ("settlement_day", models.DateField(null=True, verbose_name="day of the settlement")),
                ("settled_at", models.DateTimeField(null=True)),
            ],
            options={
                "verbose_name": "price",
                "verbose_name_plural": "prices",
                "permissions": [("push_prices", "Can enter prices")],
                "abstract": False,
                "default_permissions": ("view",),
            },
        ),
        migrations.CreateModel(
            name="PriceFilter",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("enabled", models.BooleanField(default=True, verbose_name="hold implausible option prices")),
                (
                    "factor",
                    rules.foundation.fields.ExactField(
                        default=Decimal("3"),
                        help_text="The price has been multiplied or divided by at least this.",
                        validators=[django.core.validators.MinValueValidator(Decimal("1.1"))],
                        verbose_name="least factor",
                    ),
                ),
                (
                    "strike_share",
                    rules.foundation.fields.RatioField(
                        default=Decimal("0.01"),
                        help_text="And it has moved further than the underlying did, by this share of the strike.",
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(1),
                        ],
                        verbose_name="least unexplained move",
                    ),
                ),
                (
                    "hold_seconds",
                    models.PositiveSmallIntegerField(
                        default=30,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(600),
                        ],
                        verbose_name="longest hold, in seconds",
                    ),
                ),
            ],
            options={
                "verbose_name": "price filter",
                "verbose_name_plural": "price filter",
                "abstract": False,
                "default_permissions": ("change", "view"),
            },
        ),
        migrations.CreateModel(
            name="PriceTick",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("contract", models.CharField(max_length=40)),
                ("price", rules.foundation.fields.ExactField()),
                ("at", models.DateTimeField()),
                (
                    "source",
                    models.CharField(
                        choices=[
                            ("trade", "Market price"),
                            ("late", "Arrived after a newer price"),
                            ("released", "Held, then released"),
                            ("settlement", "Settlement price"),
                        ],
                        max_length=10,
                    ),
                ),
                ("regular_day", models.DateField(null=True)),
                ("actor", models.CharField(max_length=150)),
            ],
            options={
                "abstract": False,
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="Revision",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("token", models.UUIDField()),
            ],
            options={
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="Settlement",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("day", models.DateField(verbose_name="date")),
                ("price", rules.foundation.fields.ExactField(verbose_name="price")),
                ("corrects", rules.foundation.fields.ExactField(null=True, verbose_name="corrected from")),
                ("recorded_at", models.DateTimeField(verbose_name="recorded at")),
                ("actor", models.CharField(max_length=150, verbose_name="recorded by")),
                ("reason", models.TextField(blank=True, verbose_name="reason")),
                ("contract", models.CharField(max_length=40, verbose_name="contract")),
                (
                    "close",
                    rules.foundation.fields.ExactField(
                        null=True, verbose_name="regular session's last price"
                    ),
                ),
            ],
            options={
                "verbose_name": "settlement price",
                "verbose_name_plural": "settlement prices",
                "permissions": [("record_settlements", "Can record settlement prices and exchange rates")],
                "abstract": False,
                "default_permissions": ("view",),
            },
        ),
        migrations.CreateModel(
            name="Specification",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "code",
                    models.CharField(
                        max_length=8,
                        validators=[
                            django.core.validators.RegexValidator(
                                "\\A[A-Z0-9]{2,8}\\Z", "A code is 2 to 8 capital letters or digits."
                            )
                        ],
                        verbose_name="product",
                    ),
                ),
                ("applies_from", models.DateField(verbose_name="applies from")),
                ("name", models.CharField(blank=True, max_length=60, verbose_name="product name")),
                ("is_option", models.BooleanField(default=False, verbose_name="is an option")),
                (
                    "family",
                    models.CharField(
                        choices=[
                            ("domestic_index", "Domestic index"),
                            ("foreign_index", "Foreign index"),
                            ("stock", "Stock"),
                            ("etf", "ETF"),
                            ("fx", "Foreign exchange"),
                            ("commodity", "Commodity"),
                        ],
                        max_length=20,
                        verbose_name="product family",
                    ),
                ),
                (
                    "currency",
                    models.CharField(
                        choices=[("TWD", "TWD"), ("USD", "USD"), ("CNY", "CNY"), ("JPY", "JPY")],
                        max_length=3,
                        verbose_name="currency",
                    ),
                ),
                (
                    "multiplier",
                    rules.foundation.fields.ExactField(
                        validators=[
                            django.core.validators.MinValueValidator(
                                Decimal("1E-10"), "This must be above zero."
                            )
                        ],
                        verbose_name="value of a point",
                    ),
                ),
                (
                    "tick",
                    rules.foundation.fields.ExactField(
                        blank=True,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(
                                Decimal("1E-10"), "This must be above zero."
                            )
                        ],
                        verbose_name="smallest tick",
                    ),
                ),
                ("regular_opens", models.TimeField(verbose_name="regular session opens")),
                ("regular_closes", models.TimeField(verbose_name="regular session closes")),
                ("night_opens", models.TimeField(blank=True, null=True, verbose_name="night session opens")),
                (
                    "night_closes",
                    models.TimeField(blank=True, null=True, verbose_name="night session closes"),
                ),
                (
                    "exempt_at_night",
                    models.BooleanField(default=False, verbose_name="exempt from liquidation at night"),
                ),
                ("spread_group", models.CharField(blank=True, max_length=20, verbose_name="spread group")),
                (
                    "parent",
                    models.CharField(blank=True, max_length=8, verbose_name="counts into the limit of"),
                ),
                (
                    "lots_per_parent_lot",
                    models.PositiveSmallIntegerField(
                        default=1,
                        validators=[django.core.validators.MinValueValidator(1)],
                        verbose_name="lots that count as one",
                    ),
                ),
                (
                    "underlying_future",
                    models.CharField(blank=True, max_length=8, verbose_name="future on the same underlying"),
                ),
                ("day_tradable", models.BooleanField(default=False, verbose_name="has day-trade margin")),
                (
                    "expiry_rule",
                    models.CharField(
                        choices=[
                            ("third_wednesday", "Third Wednesday, or the next business day"),
                            ("third_friday", "Third Friday, or the business day before"),
                            ("before_second_friday", "Business day before the second Friday"),
                            ("last_thursday", "Last Thursday, or the business day before"),
                            ("third_last_business_day", "Third-last business day; even months"),
                            (
                                "two_months_ahead",
                                "Last weekday of the second month before; June and December",
                            ),
                        ],
                        default="third_wednesday",
                        max_length=30,
                        verbose_name="last trading day",
                    ),
                ),
                (
                    "serial_months",
                    models.PositiveSmallIntegerField(
                        default=3,
                        validators=[django.core.validators.MaxValueValidator(24)],
                        verbose_name="consecutive months listed",
                    ),
                ),
                (
                    "quarter_months",
                    models.PositiveSmallIntegerField(
                        default=3,
                        validators=[django.core.validators.MaxValueValidator(24)],
                        verbose_name="further months listed",
                    ),
                ),
                (
                    "weeklies",
                    models.CharField(
                        blank=True,
                        choices=[("W", "Wednesdays"), ("F", "Fridays"), ("WF", "Wednesdays and Fridays")],
                        max_length=2,
                        verbose_name="weekly contracts",
                    ),
                ),
                (
                    "tax_rate",
                    rules.foundation.fields.RatioField(
                        blank=True,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(1),
                        ],
                        verbose_name="transaction tax rate",
                    ),
                ),
                ("confirmed", models.BooleanField(default=True, verbose_name="figures confirmed")),
                ("built_in", models.BooleanField(default=False, verbose_name="from the built-in catalogue")),
            ],
            options={
                "verbose_name": "product specification",
                "verbose_name_plural": "products",
                "abstract": False,
                "default_permissions": ("view",),
            },
        ),
        migrations.CreateModel(
            name="TermsChange",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("applies_from", models.DateField(verbose_name="applies from")),
                ("reason", models.TextField(verbose_name="reason")),
                ("differences", models.JSONField()),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("proposed", "Awaiting approval"),
                            ("approved", "Approved"),
                            ("rejected", "Rejected"),
                            ("withdrawn", "Withdrawn"),
                        ],
                        default="proposed",
                        max_length=10,
                        verbose_name="status",
                    ),
                ),
                ("proposed_at", models.DateTimeField(verbose_name="proposed at")),
                ("decided_at", models.DateTimeField(null=True, verbose_name="decided at")),
                ("note", models.TextField(blank=True, verbose_name="note")),
                ("values", models.JSONField()),
                ("products", models.JSONField()),
            ],
            options={
                "verbose_name": "change of margins, limits or products",
                "verbose_name_plural": "changes of margins, limits or products",
                "permissions": [
                    ("propose_terms", "Can propose margins, limits and products"),
                    ("approve_terms", "Can approve margins, limits and products"),
                ],
                "abstract": False,
                "default_permissions": ("view",),
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="calendarday",
            trigger=pgtrigger.compiler.Trigger(
                name="undeletable",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="d0378d02bafd6774811e98f6020073dec54b92c0",
                    operation="DELETE",
                    pgid="pgtrigger_undeletable_b9632",
                    table="market_calendarday",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="calendarday",
            trigger=pgtrigger.compiler.Trigger(
                name="new_revision",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="INSERT INTO market_revision (id, token) VALUES (1, gen_random_uuid())\n                        ON CONFLICT (id) DO UPDATE SET token = EXCLUDED.token; RETURN NULL;",
                    hash="70c3b08d92ba3cce8ddc74dd2f6022e3ee90798a",
                    level="STATEMENT",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_new_revision_8d50c",
                    table="market_calendarday",
                    when="AFTER",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="exchangerate",
            constraint=models.UniqueConstraint(fields=("currency", "day"), name="one_rate_a_day"),
        ),
        migrations.AddConstraint(
            model_name="exchangerate",
            constraint=models.CheckConstraint(condition=models.Q(("rate__gt", 0)), name="rate_is_positive"),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="exchangerate",
            trigger=pgtrigger.compiler.Trigger(
                name="undeletable",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="371dade7920537bc92b924884b04dd034c959987",
                    operation="DELETE",
                    pgid="pgtrigger_undeletable_a06f8",
                    table="market_exchangerate",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="exchangerate",
            trigger=pgtrigger.compiler.Trigger(
                name="new_revision",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="INSERT INTO market_revision (id, token) VALUES (1, gen_random_uuid())\n                        ON CONFLICT (id) DO UPDATE SET token = EXCLUDED.token; RETURN NULL;",
                    hash="af42247e139b018cd619b33ea6cdd1a7c72d2af2",
                    level="STATEMENT",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_new_revision_99557",
                    table="market_exchangerate",
                    when="AFTER",
                ),
            ),
        ),
        migrations.AddIndex(
            model_name="finalprice",
            index=models.Index(fields=["day"], name="final_price_by_day"),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="finalprice",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="0833d1cab3d4955638659583ca6bf13fab6fcbe9",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_93837",
                    table="market_finalprice",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="finalprice",
            trigger=pgtrigger.compiler.Trigger(
                name="no_truncate",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate the % table', TG_TABLE_NAME;",
                    hash="42a80d134892c5c35b245cb62b3e834ae778a48f",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_no_truncate_a8eb7",
                    table="market_finalprice",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="heldprice",
            constraint=models.UniqueConstraint(
                condition=models.Q(("status", "held")), fields=("contract",), name="one_hold_per_contract"
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="heldprice",
            trigger=pgtrigger.compiler.Trigger(
                name="undeletable",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="4405989ef341b00ea1c28462b7d63ac16f7fe865",
                    operation="DELETE",
                    pgid="pgtrigger_undeletable_91b3d",
                    table="market_heldprice",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddField(
            model_name="historicalcalendarday",
            name="history_user",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
            ),
        ),
        migrations.AddField(
            model_name="historicalexchangerate",
            name="history_user",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
            ),
        ),
        migrations.AddField(
            model_name="historicalmargin",
            name="history_user",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
            ),
        ),
        migrations.AddField(
            model_name="historicalpositionlimit",
            name="history_user",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
            ),
        ),
        migrations.AddField(
            model_name="historicalpricefilter",
            name="history_user",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
            ),
        ),
        migrations.AddField(
            model_name="historicalspecification",
            name="history_user",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="price",
            trigger=pgtrigger.compiler.Trigger(
                name="undeletable",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="77287107c84dc7a2511f4128cad6d28f8c8f66e4",
                    operation="DELETE",
                    pgid="pgtrigger_undeletable_92420",
                    table="market_price",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="pricefilter",
            trigger=pgtrigger.compiler.Trigger(
                name="undeletable",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="1cabaf92b09c2173f03a111c3cba7917e59894ad",
                    operation="DELETE",
                    pgid="pgtrigger_undeletable_17451",
                    table="market_pricefilter",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddIndex(
            model_name="pricetick",
            index=models.Index(fields=["contract", "at", "id"], name="tick_by_contract"),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="pricetick",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="303319adad3a3020e50ba783656143435d7bbb1e",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_9411b",
                    table="market_pricetick",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="pricetick",
            trigger=pgtrigger.compiler.Trigger(
                name="no_truncate",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate the % table', TG_TABLE_NAME;",
                    hash="46b7e9de33198b3a9e3eec16df15b32a3abd2f0c",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_no_truncate_3114c",
                    table="market_pricetick",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddIndex(
            model_name="settlement",
            index=models.Index(fields=["contract", "day", "id"], name="settlement_by_contract"),
        ),
        migrations.AddIndex(
            model_name="settlement",
            index=models.Index(fields=["day"], name="settlement_by_day"),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="settlement",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="43f5343e1fbb84f880183f952fa155c42a683cfa",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_b7637",
                    table="market_settlement",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="settlement",
            trigger=pgtrigger.compiler.Trigger(
                name="no_truncate",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate the % table', TG_TABLE_NAME;",
                    hash="38e2cad4975aeff57b98f9c95fc7b69e0349bc6d",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_no_truncate_d5e79",
                    table="market_settlement",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="specification",
            constraint=models.UniqueConstraint(
                fields=("code", "applies_from"), name="one_specification_a_day"
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="specification",
            trigger=pgtrigger.compiler.Trigger(
                name="undeletable",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="7d6b01cc91830e140b775f25847e5404f440890d",
                    operation="DELETE",
                    pgid="pgtrigger_undeletable_97ef9",
                    table="market_specification",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="specification",
            trigger=pgtrigger.compiler.Trigger(
                name="new_revision",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="INSERT INTO market_revision (id, token) VALUES (1, gen_random_uuid())\n                        ON CONFLICT (id) DO UPDATE SET token = EXCLUDED.token; RETURN NULL;",
                    hash="cb0d02d60d254a4000377305cd2d9a915b1a8192",
                    level="STATEMENT",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_new_revision_aad9b",
                    table="market_specification",
                    when="AFTER",
                ),
            ),
        ),
        migrations.AddField(
            model_name="termschange",
            name="decided_by",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
                verbose_name="decided by",
            ),
        ),
        migrations.AddField(
            model_name="termschange",
            name="proposed_by",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
                verbose_name="proposed by",
            ),
        ),
        migrations.AddField(
            model_name="positionlimit",
            name="change",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="market.termschange",
                verbose_name="approved in",
            ),
        ),
        migrations.AddField(
            model_name="margin",
            name="change",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="market.termschange",
                verbose_name="approved in",
            ),
        ),
        migrations.AddField(
            model_name="historicalpositionlimit",
            name="change",
            field=models.ForeignKey(
                blank=True,
                db_constraint=False,
                null=True,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="+",
                to="market.termschange",
                verbose_name="approved in",
            ),
        ),
        migrations.AddField(
            model_name="historicalmargin",
            name="change",
            field=models.ForeignKey(
                blank=True,
                db_constraint=False,
                null=True,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="+",
                to="market.termschange",
                verbose_name="approved in",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="termschange",
            trigger=pgtrigger.compiler.Trigger(
                name="undeletable",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="c22dc1137edcbf6ff34199d940d13cfe6f231d07",
                    operation="DELETE",
                    pgid="pgtrigger_undeletable_a102f",
                    table="market_termschange",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="termschange",
            trigger=pgtrigger.compiler.Trigger(
                name="decided_once",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (NOT (OLD.\"status\" = 'proposed'))",
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="5cd9f64cce32d798a5907adeee1a7d4d3c59822b",
                    operation="UPDATE",
                    pgid="pgtrigger_decided_once_22049",
                    table="market_termschange",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="positionlimit",
            constraint=models.UniqueConstraint(
                fields=("code", "applies_from"), name="one_positionlimit_a_day"
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="positionlimit",
            trigger=pgtrigger.compiler.Trigger(
                name="undeletable",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="971264b1e1e9f31c00f752b629a42f9562d73f90",
                    operation="DELETE",
                    pgid="pgtrigger_undeletable_38338",
                    table="market_positionlimit",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="positionlimit",
            trigger=pgtrigger.compiler.Trigger(
                name="new_revision",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="INSERT INTO market_revision (id, token) VALUES (1, gen_random_uuid())\n                        ON CONFLICT (id) DO UPDATE SET token = EXCLUDED.token; RETURN NULL;",
                    hash="ab4635046c48c2675905b2d9caf35fa8866600c8",
                    level="STATEMENT",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_new_revision_5f0b8",
                    table="market_positionlimit",
                    when="AFTER",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="margin",
            constraint=models.UniqueConstraint(fields=("code", "applies_from"), name="one_margin_a_day"),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="margin",
            trigger=pgtrigger.compiler.Trigger(
                name="undeletable",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="b2d381751d2fa6c082c8644217a9e09889849494",
                    operation="DELETE",
                    pgid="pgtrigger_undeletable_7e2d3",
                    table="market_margin",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="margin",
            trigger=pgtrigger.compiler.Trigger(
                name="new_revision",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="INSERT INTO market_revision (id, token) VALUES (1, gen_random_uuid())\n                        ON CONFLICT (id) DO UPDATE SET token = EXCLUDED.token; RETURN NULL;",
                    hash="a38d5b8da5ee9aa8419b7af64566ac24678c9bd1",
                    level="STATEMENT",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_new_revision_b5c1e",
                    table="market_margin",
                    when="AFTER",
                ),
            ),
        ),
    ]
