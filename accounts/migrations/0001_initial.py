import django.contrib.postgres.fields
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
        ("decisions", "0001_initial"),
        ("policy", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Account",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("omnibus", models.BooleanField(default=False, verbose_name="omnibus account")),
                ("offshore", models.BooleanField(default=False, verbose_name="offshore foreigner's")),
                ("proprietary", models.BooleanField(default=False, verbose_name="proprietary")),
                (
                    "market_maker",
                    models.BooleanField(default=False, verbose_name="market maker's (identity code 8)"),
                ),
                ("opened_online", models.BooleanField(default=False, verbose_name="opened online")),
                ("number", models.CharField(max_length=40, unique=True, verbose_name="account number")),
                ("opened_on", models.DateField(verbose_name="opened on")),
                ("closed_on", models.DateField(blank=True, null=True, verbose_name="closed on")),
                (
                    "tier",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        to="policy.tier",
                        verbose_name="tier",
                    ),
                ),
            ],
            options={
                "verbose_name": "account",
                "verbose_name_plural": "accounts",
                "permissions": [("register_accounts", "Can register accounts that were opened elsewhere")],
                "abstract": False,
                "default_permissions": ("add", "change", "view"),
            },
        ),
        migrations.CreateModel(
            name="Trader",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=120, verbose_name="name")),
                (
                    "category",
                    models.CharField(
                        choices=[
                            ("natural", "Natural person"),
                            ("corporate", "Corporation"),
                            ("professional", "Professional institution"),
                        ],
                        default="natural",
                        max_length=20,
                        verbose_name="category",
                    ),
                ),
                (
                    "id_number",
                    models.CharField(max_length=20, unique=True, verbose_name="ID or business number"),
                ),
                (
                    "foreign_id",
                    models.BooleanField(default=False, verbose_name="passport or foreign registration"),
                ),
                (
                    "birth_date",
                    models.DateField(blank=True, db_index=True, null=True, verbose_name="date of birth"),
                ),
                ("email", models.EmailField(blank=True, max_length=254, verbose_name="email")),
                ("phone", models.CharField(blank=True, max_length=30, verbose_name="phone")),
                ("address", models.CharField(blank=True, max_length=200, verbose_name="address")),
            ],
            options={
                "verbose_name": "trader",
                "verbose_name_plural": "traders",
                "permissions": [("reveal_trader", "Can reveal a trader's ID number")],
                "abstract": False,
                "default_permissions": ("add", "change", "view"),
            },
        ),
        migrations.CreateModel(
            name="Standing",
            fields=[
                (
                    "account",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        primary_key=True,
                        related_name="standing",
                        serialize=False,
                        to="accounts.account",
                    ),
                ),
                ("changed_in", models.BigIntegerField(db_index=True)),
                ("restricted_since", models.DateTimeField(null=True)),
            ],
            options={
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="Agreement",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "liquidation_ratio",
                    rules.foundation.fields.RatioField(
                        blank=True, null=True, verbose_name="liquidation ratio"
                    ),
                ),
                ("call_deadline", models.TimeField(blank=True, null=True, verbose_name="call deadline")),
                (
                    "liquidation_order",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.CharField(max_length=8),
                        blank=True,
                        default=list,
                        size=None,
                        verbose_name="order of liquidation",
                    ),
                ),
                (
                    "channels",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.CharField(
                            choices=[
                                ("sms", "SMS"),
                                ("email", "Email"),
                                ("phone", "Phone"),
                                ("in_person", "In person"),
                            ],
                            max_length=20,
                        ),
                        default=list,
                        size=None,
                        verbose_name="notice channels",
                    ),
                ),
                (
                    "email_replaces_letter",
                    models.BooleanField(default=False, verbose_name="email in place of letters"),
                ),
                (
                    "converts_currency",
                    models.BooleanField(default=False, verbose_name="the firm may convert currency"),
                ),
                (
                    "account",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="agreement",
                        to="accounts.account",
                        verbose_name="account",
                    ),
                ),
            ],
            options={
                "verbose_name": "agreement",
                "verbose_name_plural": "agreements",
                "abstract": False,
                "default_permissions": ("add", "change", "view"),
            },
        ),
        migrations.CreateModel(
            name="Application",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("omnibus", models.BooleanField(default=False, verbose_name="omnibus account")),
                ("offshore", models.BooleanField(default=False, verbose_name="offshore foreigner's")),
                ("proprietary", models.BooleanField(default=False, verbose_name="proprietary")),
                (
                    "market_maker",
                    models.BooleanField(default=False, verbose_name="market maker's (identity code 8)"),
                ),
                ("opened_online", models.BooleanField(default=False, verbose_name="opened online")),
                (
                    "liquidation_ratio",
                    rules.foundation.fields.RatioField(
                        blank=True, null=True, verbose_name="liquidation ratio"
                    ),
                ),
                ("call_deadline", models.TimeField(blank=True, null=True, verbose_name="call deadline")),
                (
                    "liquidation_order",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.CharField(max_length=8),
                        blank=True,
                        default=list,
                        size=None,
                        verbose_name="order of liquidation",
                    ),
                ),
                (
                    "channels",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.CharField(
                            choices=[
                                ("sms", "SMS"),
                                ("email", "Email"),
                                ("phone", "Phone"),
                                ("in_person", "In person"),
                            ],
                            max_length=20,
                        ),
                        default=list,
                        size=None,
                        verbose_name="notice channels",
                    ),
                ),
                (
                    "email_replaces_letter",
                    models.BooleanField(default=False, verbose_name="email in place of letters"),
                ),
                (
                    "converts_currency",
                    models.BooleanField(default=False, verbose_name="the firm may convert currency"),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("opening", "Account opening"),
                            ("span", "SPAN"),
                            ("day_trade", "Day-trade margin"),
                            ("widening", "Widened additional-margin indicator"),
                            ("checklist", "After-hours checklist"),
                            ("means_test", "Means test for seniors"),
                            ("wealth", "Proof of wealth"),
                            ("review", "Re-evaluation"),
                        ],
                        max_length=20,
                        verbose_name="kind",
                    ),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("draft", "Being prepared"),
                            ("submitted", "Waiting for approval"),
                            ("approved", "Approved"),
                            ("refused", "Refused"),
                            ("cancelled", "Cancelled"),
                        ],
                        db_index=True,
                        default="draft",
                        max_length=20,
                        verbose_name="status",
                    ),
                ),
                ("number", models.CharField(blank=True, max_length=40, verbose_name="account number")),
                (
                    "day_trade_limit",
                    rules.foundation.fields.ExactField(
                        blank=True, null=True, verbose_name="day-trade margin"
                    ),
                ),
                (
                    "indicator",
                    rules.foundation.fields.RatioField(blank=True, null=True, verbose_name="indicator"),
                ),
                (
                    "products",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.CharField(max_length=8),
                        blank=True,
                        default=list,
                        size=None,
                        verbose_name="products",
                    ),
                ),
                (
                    "declaration_signed",
                    models.BooleanField(null=True, verbose_name="signed the declaration for seniors"),
                ),
                (
                    "traded_elsewhere",
                    models.BooleanField(null=True, verbose_name="has traded at another broker"),
                ),
                ("worked_in_finance", models.BooleanField(null=True, verbose_name="has worked in finance")),
                (
                    "other_expertise",
                    models.BooleanField(null=True, verbose_name="has other expertise in futures"),
                ),
                ("has_fixed_income", models.BooleanField(null=True, verbose_name="has a fixed income")),
                (
                    "licensed_in_futures",
                    models.BooleanField(null=True, verbose_name="has worked in futures, with the licence"),
                ),
                (
                    "checklist_signed",
                    models.BooleanField(null=True, verbose_name="signed the after-hours checklist"),
                ),
                ("revision", models.PositiveIntegerField(default=1, verbose_name="revision")),
                (
                    "hands",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.BigIntegerField(),
                        default=list,
                        size=None,
                        verbose_name="prepared by",
                    ),
                ),
                ("entered_at", models.DateTimeField(verbose_name="entered")),
                ("submitted_at", models.DateTimeField(blank=True, null=True, verbose_name="submitted")),
                ("decided_at", models.DateTimeField(blank=True, null=True, verbose_name="decided")),
                ("reason", models.TextField(blank=True, verbose_name="reason")),
                (
                    "account",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="applications",
                        to="accounts.account",
                        verbose_name="account",
                    ),
                ),
                (
                    "checked",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="decisions.decision",
                        verbose_name="check",
                    ),
                ),
                (
                    "decided_by",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="decided by",
                    ),
                ),
                (
                    "tier",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        to="policy.tier",
                        verbose_name="tier",
                    ),
                ),
            ],
            options={
                "verbose_name": "application",
                "verbose_name_plural": "applications",
                "permissions": [("decide_application", "Can approve or refuse an application")],
                "abstract": False,
                "default_permissions": ("add", "change", "view"),
            },
        ),
        migrations.CreateModel(
            name="Entitlement",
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
                            ("span", "SPAN"),
                            ("day_trade", "Day-trade margin"),
                            ("widening", "Widened additional-margin indicator"),
                            ("checklist", "After-hours checklist"),
                            ("means_test", "Means test for seniors"),
                            ("wealth", "Proof of wealth"),
                        ],
                        max_length=20,
                        verbose_name="kind",
                    ),
                ),
                ("starts_on", models.DateField(verbose_name="from")),
                ("ends_on", models.DateField(blank=True, null=True, verbose_name="ends on")),
                (
                    "day_trade_limit",
                    rules.foundation.fields.ExactField(
                        blank=True, null=True, verbose_name="day-trade margin"
                    ),
                ),
                (
                    "indicator",
                    rules.foundation.fields.RatioField(blank=True, null=True, verbose_name="indicator"),
                ),
                (
                    "products",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.CharField(max_length=8),
                        blank=True,
                        default=list,
                        size=None,
                        verbose_name="products",
                    ),
                ),
                ("review_due_on", models.DateField(blank=True, null=True, verbose_name="review due on")),
                (
                    "proven_wealth",
                    rules.foundation.fields.ExactField(blank=True, null=True, verbose_name="proven wealth"),
                ),
                (
                    "account",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="entitlements",
                        to="accounts.account",
                        verbose_name="account",
                    ),
                ),
                (
                    "application",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="granted",
                        to="accounts.application",
                        verbose_name="application",
                    ),
                ),
            ],
            options={
                "verbose_name": "entitlement",
                "verbose_name_plural": "entitlements",
                "abstract": False,
                "default_permissions": ("add", "change", "view"),
            },
        ),
        migrations.AddField(
            model_name="application",
            name="reviewed",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="reviews",
                to="accounts.entitlement",
                verbose_name="entitlement",
            ),
        ),
        migrations.CreateModel(
            name="Evidence",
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
                            ("deposit", "Bank deposits"),
                            ("securities", "Securities or funds"),
                            ("insurance", "Insurance policy's value"),
                            ("real_estate", "Real estate"),
                            ("other_assets", "Other assets"),
                            ("income", "Fixed income for a year"),
                            ("trades", "Trades at another broker"),
                            ("employment", "Employment in finance"),
                            ("expertise", "Other proof of expertise"),
                            ("licence", "Futures licence and employment"),
                            ("declaration", "Signed declaration for seniors"),
                            ("checklist", "Signed after-hours checklist"),
                            ("other", "Other document"),
                        ],
                        max_length=20,
                        verbose_name="kind",
                    ),
                ),
                ("dated_on", models.DateField(verbose_name="date of the document")),
                (
                    "value",
                    rules.foundation.fields.ExactField(blank=True, null=True, verbose_name="assessed value"),
                ),
                (
                    "liquidity",
                    models.CharField(
                        blank=True,
                        choices=[("liquid", "Liquid"), ("illiquid", "Less liquid")],
                        max_length=20,
                        verbose_name="liquidity",
                    ),
                ),
                ("futures_trades", models.PositiveIntegerField(default=0, verbose_name="futures trades")),
                ("option_trades", models.PositiveIntegerField(default=0, verbose_name="option trades")),
                (
                    "securities_trades",
                    models.PositiveIntegerField(default=0, verbose_name="securities trades"),
                ),
                ("file", models.FileField(max_length=200, upload_to="", verbose_name="file")),
                ("name", models.CharField(max_length=200, verbose_name="file name")),
                ("content_type", models.CharField(max_length=40)),
                ("size", models.PositiveIntegerField(verbose_name="size")),
                ("sha256", models.CharField(max_length=64, verbose_name="SHA-256")),
                ("added_at", models.DateTimeField(verbose_name="added")),
                ("struck_at", models.DateTimeField(blank=True, null=True, verbose_name="struck out")),
                (
                    "added_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="added by",
                    ),
                ),
                (
                    "application",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="evidence",
                        to="accounts.application",
                        verbose_name="application",
                    ),
                ),
            ],
            options={
                "verbose_name": "evidence",
                "verbose_name_plural": "evidence",
                "abstract": False,
                "default_permissions": ("view",),
            },
        ),
        migrations.CreateModel(
            name="HistoricalAgreement",
            fields=[
                (
                    "id",
                    models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID"),
                ),
                (
                    "liquidation_ratio",
                    rules.foundation.fields.RatioField(
                        blank=True, null=True, verbose_name="liquidation ratio"
                    ),
                ),
                ("call_deadline", models.TimeField(blank=True, null=True, verbose_name="call deadline")),
                (
                    "liquidation_order",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.CharField(max_length=8),
                        blank=True,
                        default=list,
                        size=None,
                        verbose_name="order of liquidation",
                    ),
                ),
                (
                    "channels",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.CharField(
                            choices=[
                                ("sms", "SMS"),
                                ("email", "Email"),
                                ("phone", "Phone"),
                                ("in_person", "In person"),
                            ],
                            max_length=20,
                        ),
                        default=list,
                        size=None,
                        verbose_name="notice channels",
                    ),
                ),
                (
                    "email_replaces_letter",
                    models.BooleanField(default=False, verbose_name="email in place of letters"),
                ),
                (
                    "converts_currency",
                    models.BooleanField(default=False, verbose_name="the firm may convert currency"),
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
                    "account",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="accounts.account",
                        verbose_name="account",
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
                "verbose_name": "historical agreement",
                "verbose_name_plural": "historical agreements",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalEntitlement",
            fields=[
                (
                    "id",
                    models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID"),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("span", "SPAN"),
                            ("day_trade", "Day-trade margin"),
                            ("widening", "Widened additional-margin indicator"),
                            ("checklist", "After-hours checklist"),
                            ("means_test", "Means test for seniors"),
                            ("wealth", "Proof of wealth"),
                        ],
                        max_length=20,
                        verbose_name="kind",
                    ),
                ),
                ("starts_on", models.DateField(verbose_name="from")),
                ("ends_on", models.DateField(blank=True, null=True, verbose_name="ends on")),
                (
                    "day_trade_limit",
                    rules.foundation.fields.ExactField(
                        blank=True, null=True, verbose_name="day-trade margin"
                    ),
                ),
                (
                    "indicator",
                    rules.foundation.fields.RatioField(blank=True, null=True, verbose_name="indicator"),
                ),
                (
                    "products",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.CharField(max_length=8),
                        blank=True,
                        default=list,
                        size=None,
                        verbose_name="products",
                    ),
                ),
                ("review_due_on", models.DateField(blank=True, null=True, verbose_name="review due on")),
                (
                    "proven_wealth",
                    rules.foundation.fields.ExactField(blank=True, null=True, verbose_name="proven wealth"),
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
                    "account",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="accounts.account",
                        verbose_name="account",
                    ),
                ),
                (
                    "application",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="accounts.application",
                        verbose_name="application",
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
                "verbose_name": "historical entitlement",
                "verbose_name_plural": "historical entitlements",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalIntroducingBroker",
            fields=[
                (
                    "id",
                    models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID"),
                ),
                ("name", models.CharField(db_index=True, max_length=120, verbose_name="name")),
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
                "verbose_name": "historical introducing broker",
                "verbose_name_plural": "historical introducing brokers",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalTrader",
            fields=[
                (
                    "id",
                    models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID"),
                ),
                ("name", models.CharField(max_length=120, verbose_name="name")),
                (
                    "category",
                    models.CharField(
                        choices=[
                            ("natural", "Natural person"),
                            ("corporate", "Corporation"),
                            ("professional", "Professional institution"),
                        ],
                        default="natural",
                        max_length=20,
                        verbose_name="category",
                    ),
                ),
                (
                    "id_number",
                    models.CharField(db_index=True, max_length=20, verbose_name="ID or business number"),
                ),
                (
                    "foreign_id",
                    models.BooleanField(default=False, verbose_name="passport or foreign registration"),
                ),
                (
                    "birth_date",
                    models.DateField(blank=True, db_index=True, null=True, verbose_name="date of birth"),
                ),
                ("email", models.EmailField(blank=True, max_length=254, verbose_name="email")),
                ("phone", models.CharField(blank=True, max_length=30, verbose_name="phone")),
                ("address", models.CharField(blank=True, max_length=200, verbose_name="address")),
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
                "verbose_name": "historical trader",
                "verbose_name_plural": "historical traders",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="IntroducingBroker",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=120, unique=True, verbose_name="name")),
                (
                    "staff",
                    models.ManyToManyField(
                        blank=True,
                        related_name="introducing_brokers",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="staff",
                    ),
                ),
            ],
            options={
                "verbose_name": "introducing broker",
                "verbose_name_plural": "introducing brokers",
                "abstract": False,
                "default_permissions": ("add", "change", "view"),
            },
        ),
        migrations.CreateModel(
            name="HistoricalIntroducingBroker_staff",
            fields=[
                (
                    "id",
                    models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID"),
                ),
                ("m2m_history_id", models.AutoField(primary_key=True, serialize=False)),
                (
                    "history",
                    models.ForeignKey(
                        db_constraint=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        to="accounts.historicalintroducingbroker",
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        db_tablespace="",
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "introducingbroker",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        db_tablespace="",
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="accounts.introducingbroker",
                    ),
                ),
            ],
            options={
                "verbose_name": "HistoricalIntroducingBroker_staff",
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalDelegation",
            fields=[
                (
                    "id",
                    models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID"),
                ),
                (
                    "duty",
                    models.CharField(
                        choices=[
                            ("high_risk_notices", "High-risk notices"),
                            ("call_notices", "Margin-call notices by the agreed channel"),
                            ("liquidation", "Liquidation"),
                        ],
                        max_length=30,
                        verbose_name="duty",
                    ),
                ),
                ("starts_on", models.DateField(verbose_name="from")),
                ("ends_on", models.DateField(blank=True, null=True, verbose_name="ends on")),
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
                    "introducer",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="accounts.introducingbroker",
                        verbose_name="introducing broker",
                    ),
                ),
            ],
            options={
                "verbose_name": "historical delegation",
                "verbose_name_plural": "historical delegations",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="Delegation",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "duty",
                    models.CharField(
                        choices=[
                            ("high_risk_notices", "High-risk notices"),
                            ("call_notices", "Margin-call notices by the agreed channel"),
                            ("liquidation", "Liquidation"),
                        ],
                        max_length=30,
                        verbose_name="duty",
                    ),
                ),
                ("starts_on", models.DateField(verbose_name="from")),
                ("ends_on", models.DateField(blank=True, null=True, verbose_name="ends on")),
                (
                    "introducer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="delegations",
                        to="accounts.introducingbroker",
                        verbose_name="introducing broker",
                    ),
                ),
            ],
            options={
                "verbose_name": "delegation",
                "verbose_name_plural": "delegations",
                "abstract": False,
                "default_permissions": ("add", "change", "view"),
            },
        ),
        migrations.AddField(
            model_name="application",
            name="introducer",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="%(class)ss",
                to="accounts.introducingbroker",
                verbose_name="introducing broker",
            ),
        ),
        migrations.AddField(
            model_name="account",
            name="introducer",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="%(class)ss",
                to="accounts.introducingbroker",
                verbose_name="introducing broker",
            ),
        ),
        migrations.CreateModel(
            name="Reminder",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("kind", models.CharField(max_length=40)),
                ("key", models.CharField(max_length=80)),
                ("at", models.DateTimeField()),
                (
                    "account",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="accounts.account",
                    ),
                ),
            ],
            options={
                "abstract": False,
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="HistoricalDefault",
            fields=[
                (
                    "id",
                    models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID"),
                ),
                ("reported_on", models.DateField(verbose_name="reported on")),
                ("amount", rules.foundation.fields.ExactField(blank=True, null=True, verbose_name="amount")),
                ("settled_on", models.DateField(blank=True, null=True, verbose_name="settled on")),
                ("note", models.CharField(blank=True, max_length=200, verbose_name="note")),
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
                    "trader",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="accounts.trader",
                        verbose_name="trader",
                    ),
                ),
            ],
            options={
                "verbose_name": "historical default",
                "verbose_name_plural": "historical defaults",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalApplication",
            fields=[
                (
                    "id",
                    models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID"),
                ),
                ("omnibus", models.BooleanField(default=False, verbose_name="omnibus account")),
                ("offshore", models.BooleanField(default=False, verbose_name="offshore foreigner's")),
                ("proprietary", models.BooleanField(default=False, verbose_name="proprietary")),
                (
                    "market_maker",
                    models.BooleanField(default=False, verbose_name="market maker's (identity code 8)"),
                ),
                ("opened_online", models.BooleanField(default=False, verbose_name="opened online")),
                (
                    "liquidation_ratio",
                    rules.foundation.fields.RatioField(
                        blank=True, null=True, verbose_name="liquidation ratio"
                    ),
                ),
                ("call_deadline", models.TimeField(blank=True, null=True, verbose_name="call deadline")),
                (
                    "liquidation_order",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.CharField(max_length=8),
                        blank=True,
                        default=list,
                        size=None,
                        verbose_name="order of liquidation",
                    ),
                ),
                (
                    "channels",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.CharField(
                            choices=[
                                ("sms", "SMS"),
                                ("email", "Email"),
                                ("phone", "Phone"),
                                ("in_person", "In person"),
                            ],
                            max_length=20,
                        ),
                        default=list,
                        size=None,
                        verbose_name="notice channels",
                    ),
                ),
                (
                    "email_replaces_letter",
                    models.BooleanField(default=False, verbose_name="email in place of letters"),
                ),
                (
                    "converts_currency",
                    models.BooleanField(default=False, verbose_name="the firm may convert currency"),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("opening", "Account opening"),
                            ("span", "SPAN"),
                            ("day_trade", "Day-trade margin"),
                            ("widening", "Widened additional-margin indicator"),
                            ("checklist", "After-hours checklist"),
                            ("means_test", "Means test for seniors"),
                            ("wealth", "Proof of wealth"),
                            ("review", "Re-evaluation"),
                        ],
                        max_length=20,
                        verbose_name="kind",
                    ),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("draft", "Being prepared"),
                            ("submitted", "Waiting for approval"),
                            ("approved", "Approved"),
                            ("refused", "Refused"),
                            ("cancelled", "Cancelled"),
                        ],
                        db_index=True,
                        default="draft",
                        max_length=20,
                        verbose_name="status",
                    ),
                ),
                ("number", models.CharField(blank=True, max_length=40, verbose_name="account number")),
                (
                    "day_trade_limit",
                    rules.foundation.fields.ExactField(
                        blank=True, null=True, verbose_name="day-trade margin"
                    ),
                ),
                (
                    "indicator",
                    rules.foundation.fields.RatioField(blank=True, null=True, verbose_name="indicator"),
                ),
                (
                    "products",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.CharField(max_length=8),
                        blank=True,
                        default=list,
                        size=None,
                        verbose_name="products",
                    ),
                ),
                (
                    "declaration_signed",
                    models.BooleanField(null=True, verbose_name="signed the declaration for seniors"),
                ),
                (
                    "traded_elsewhere",
                    models.BooleanField(null=True, verbose_name="has traded at another broker"),
                ),
                ("worked_in_finance", models.BooleanField(null=True, verbose_name="has worked in finance")),
                (
                    "other_expertise",
                    models.BooleanField(null=True, verbose_name="has other expertise in futures"),
                ),
                ("has_fixed_income", models.BooleanField(null=True, verbose_name="has a fixed income")),
                (
                    "licensed_in_futures",
                    models.BooleanField(null=True, verbose_name="has worked in futures, with the licence"),
                ),
                (
                    "checklist_signed",
                    models.BooleanField(null=True, verbose_name="signed the after-hours checklist"),
                ),
                ("revision", models.PositiveIntegerField(default=1, verbose_name="revision")),
                (
                    "hands",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.BigIntegerField(),
                        default=list,
                        size=None,
                        verbose_name="prepared by",
                    ),
                ),
                ("entered_at", models.DateTimeField(verbose_name="entered")),
                ("submitted_at", models.DateTimeField(blank=True, null=True, verbose_name="submitted")),
                ("decided_at", models.DateTimeField(blank=True, null=True, verbose_name="decided")),
                ("reason", models.TextField(blank=True, verbose_name="reason")),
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
                    "account",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="accounts.account",
                        verbose_name="account",
                    ),
                ),
                (
                    "checked",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="decisions.decision",
                        verbose_name="check",
                    ),
                ),
                (
                    "decided_by",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="decided by",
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
                    "reviewed",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="accounts.entitlement",
                        verbose_name="entitlement",
                    ),
                ),
                (
                    "tier",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="policy.tier",
                        verbose_name="tier",
                    ),
                ),
                (
                    "introducer",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="accounts.introducingbroker",
                        verbose_name="introducing broker",
                    ),
                ),
                (
                    "trader",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="accounts.trader",
                        verbose_name="trader",
                    ),
                ),
            ],
            options={
                "verbose_name": "historical application",
                "verbose_name_plural": "historical applications",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalAccount",
            fields=[
                (
                    "id",
                    models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID"),
                ),
                ("omnibus", models.BooleanField(default=False, verbose_name="omnibus account")),
                ("offshore", models.BooleanField(default=False, verbose_name="offshore foreigner's")),
                ("proprietary", models.BooleanField(default=False, verbose_name="proprietary")),
                (
                    "market_maker",
                    models.BooleanField(default=False, verbose_name="market maker's (identity code 8)"),
                ),
                ("opened_online", models.BooleanField(default=False, verbose_name="opened online")),
                ("number", models.CharField(db_index=True, max_length=40, verbose_name="account number")),
                ("opened_on", models.DateField(verbose_name="opened on")),
                ("closed_on", models.DateField(blank=True, null=True, verbose_name="closed on")),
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
                    "tier",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="policy.tier",
                        verbose_name="tier",
                    ),
                ),
                (
                    "introducer",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="accounts.introducingbroker",
                        verbose_name="introducing broker",
                    ),
                ),
                (
                    "trader",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="accounts.trader",
                        verbose_name="trader",
                    ),
                ),
            ],
            options={
                "verbose_name": "historical account",
                "verbose_name_plural": "historical accounts",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="Default",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("reported_on", models.DateField(verbose_name="reported on")),
                ("amount", rules.foundation.fields.ExactField(blank=True, null=True, verbose_name="amount")),
                ("settled_on", models.DateField(blank=True, null=True, verbose_name="settled on")),
                ("note", models.CharField(blank=True, max_length=200, verbose_name="note")),
                (
                    "trader",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="defaults",
                        to="accounts.trader",
                        verbose_name="trader",
                    ),
                ),
            ],
            options={
                "verbose_name": "default",
                "verbose_name_plural": "defaults",
                "abstract": False,
                "default_permissions": ("add", "change", "view"),
            },
        ),
        migrations.AddField(
            model_name="application",
            name="trader",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="applications",
                to="accounts.trader",
                verbose_name="trader",
            ),
        ),
        migrations.AddField(
            model_name="account",
            name="trader",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="accounts",
                to="accounts.trader",
                verbose_name="trader",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="trader",
            trigger=pgtrigger.compiler.Trigger(
                name="undeletable",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="6bb63947c03c04827d76842619e9067f514376ea",
                    operation="DELETE",
                    pgid="pgtrigger_undeletable_34099",
                    table="accounts_trader",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddIndex(
            model_name="standing",
            index=models.Index(
                condition=models.Q(("restricted_since__isnull", False)), fields=["account"], name="restricted"
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="agreement",
            trigger=pgtrigger.compiler.Trigger(
                name="undeletable",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="64780a2523e7191b157124058018ec0b1483e414",
                    operation="DELETE",
                    pgid="pgtrigger_undeletable_99e75",
                    table="accounts_agreement",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddIndex(
            model_name="entitlement",
            index=models.Index(fields=["kind", "review_due_on"], name="entitlement_by_kind"),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="entitlement",
            trigger=pgtrigger.compiler.Trigger(
                name="undeletable",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="7f213b8dd2f50bffa183697fd40d812b7a80d51e",
                    operation="DELETE",
                    pgid="pgtrigger_undeletable_8c3ea",
                    table="accounts_entitlement",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="evidence",
            trigger=pgtrigger.compiler.Trigger(
                name="undeletable",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="c8ee811281ae144babb157dc6ab2c0f0d0492359",
                    operation="DELETE",
                    pgid="pgtrigger_undeletable_f24d2",
                    table="accounts_evidence",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="introducingbroker",
            trigger=pgtrigger.compiler.Trigger(
                name="undeletable",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="fcdd3ef93d1382883d773abf8131332a88c959bd",
                    operation="DELETE",
                    pgid="pgtrigger_undeletable_5825f",
                    table="accounts_introducingbroker",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="delegation",
            trigger=pgtrigger.compiler.Trigger(
                name="undeletable",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="79d4d64e5b19d90cdd289b31d6e906c758d52c20",
                    operation="DELETE",
                    pgid="pgtrigger_undeletable_47519",
                    table="accounts_delegation",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="reminder",
            constraint=models.UniqueConstraint(fields=("account", "kind", "key"), name="reminded_once"),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="reminder",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="5cf308f54d0157db9b521bc1a4f600f982789073",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_4d5d0",
                    table="accounts_reminder",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="reminder",
            trigger=pgtrigger.compiler.Trigger(
                name="no_truncate",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate the % table', TG_TABLE_NAME;",
                    hash="42568fde4cc866b109447ac9af9f16c582e64132",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_no_truncate_e4d72",
                    table="accounts_reminder",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="default",
            trigger=pgtrigger.compiler.Trigger(
                name="undeletable",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="df160142ab4b8adc114adc71119f94017d7b203a",
                    operation="DELETE",
                    pgid="pgtrigger_undeletable_07989",
                    table="accounts_default",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="application",
            constraint=models.UniqueConstraint(
                condition=models.Q(("status__in", ["draft", "submitted"])),
                fields=("trader", "account", "kind", "reviewed"),
                name="one_open_application",
                nulls_distinct=False,
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="application",
            trigger=pgtrigger.compiler.Trigger(
                name="undeletable",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="6cf151f155f583bd0562785060a2e4909e379596",
                    operation="DELETE",
                    pgid="pgtrigger_undeletable_6c583",
                    table="accounts_application",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="account",
            trigger=pgtrigger.compiler.Trigger(
                name="undeletable",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="9c7b1713d93a3cfda88c2cf2f357238fedfbce16",
                    operation="DELETE",
                    pgid="pgtrigger_undeletable_a996d",
                    table="accounts_account",
                    when="BEFORE",
                ),
            ),
        ),
    ]
