import django.core.validators
import django.db.models.deletion
import django.db.models.expressions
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
        ("policy", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="RolledDay",
            fields=[
                ("day", models.DateField(primary_key=True, serialize=False)),
                ("at", models.DateTimeField()),
            ],
            options={
                "abstract": False,
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="Surcharge",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("since", models.DateTimeField(verbose_name="in force from")),
                ("until", models.DateTimeField(null=True, verbose_name="ended at")),
                ("product", models.CharField(blank=True, max_length=8, verbose_name="product")),
                ("share", rules.foundation.fields.RatioField(verbose_name="surcharge")),
                ("reason", models.TextField(verbose_name="reason")),
            ],
            options={
                "verbose_name": "margin surcharge",
                "verbose_name_plural": "margin surcharges",
                "permissions": [("set_firm_margins", "Can set surcharges and switch automatic spreads")],
                "abstract": False,
                "default_permissions": ("view",),
            },
        ),
        migrations.CreateModel(
            name="UnpairedProduct",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("since", models.DateTimeField(verbose_name="in force from")),
                ("until", models.DateTimeField(null=True, verbose_name="ended at")),
                ("product", models.CharField(max_length=8, verbose_name="product")),
                ("reason", models.TextField(verbose_name="reason")),
            ],
            options={
                "verbose_name": "product without automatic spreads",
                "verbose_name_plural": "products without automatic spreads",
                "abstract": False,
                "default_permissions": ("view",),
            },
        ),
        migrations.CreateModel(
            name="WorkingOrder",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("reference", models.CharField(max_length=100, verbose_name="order reference")),
                ("contract", models.CharField(max_length=40, verbose_name="contract")),
                ("lots", models.BigIntegerField(verbose_name="lots")),
                ("unfilled_lots", models.BigIntegerField(verbose_name="unfilled lots")),
                ("price", rules.foundation.fields.ExactField(null=True, verbose_name="price")),
                ("day_trade", models.BooleanField(default=False, verbose_name="day trade")),
                ("lot_margin", rules.foundation.fields.ExactField(verbose_name="margin per lot")),
                ("is_leg", models.BooleanField(default=False)),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("working", "Working"),
                            ("filled", "Filled"),
                            ("cancelled", "Cancelled"),
                            ("lapsed", "Lapsed with its session"),
                        ],
                        default="working",
                        max_length=10,
                        verbose_name="status",
                    ),
                ),
                ("placed_at", models.DateTimeField(verbose_name="placed at")),
                ("lapses_at", models.DateTimeField(verbose_name="good until")),
                ("ended_at", models.DateTimeField(null=True, verbose_name="ended at")),
                ("reason", models.TextField(blank=True, verbose_name="reason")),
            ],
            options={
                "verbose_name": "order",
                "verbose_name_plural": "orders",
                "permissions": [("place_orders", "Can check, place and cancel orders")],
                "abstract": False,
                "default_permissions": ("view",),
            },
        ),
        migrations.CreateModel(
            name="AdditionalMargin",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("since", models.DateTimeField(verbose_name="in force from")),
                ("until", models.DateTimeField(null=True, verbose_name="ended at")),
                ("product", models.CharField(max_length=8, verbose_name="product")),
                ("amount", rules.foundation.fields.ExactField(verbose_name="amount")),
                ("day", models.DateField(verbose_name="business day")),
                (
                    "account",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="accounts.account",
                        verbose_name="account",
                    ),
                ),
            ],
            options={
                "verbose_name": "additional margin held",
                "verbose_name_plural": "additional margin held",
                "abstract": False,
                "default_permissions": ("view",),
            },
        ),
        migrations.CreateModel(
            name="Balance",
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
                        choices=[("TWD", "TWD"), ("USD", "USD"), ("CNY", "CNY"), ("JPY", "JPY")],
                        max_length=3,
                        verbose_name="currency",
                    ),
                ),
                ("amount", rules.foundation.fields.ExactField(verbose_name="balance")),
                (
                    "account",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="accounts.account",
                        verbose_name="account",
                    ),
                ),
            ],
            options={
                "verbose_name": "balance",
                "verbose_name_plural": "balances",
                "default_permissions": ("view",),
            },
        ),
        migrations.CreateModel(
            name="Combination",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("since", models.DateTimeField(verbose_name="in force from")),
                ("until", models.DateTimeField(null=True, verbose_name="ended at")),
                ("first", models.CharField(max_length=40, verbose_name="first leg")),
                ("second", models.CharField(max_length=40, verbose_name="second leg")),
                ("lots", models.BigIntegerField(verbose_name="lots")),
                ("strategy", models.CharField(max_length=30, verbose_name="strategy")),
                (
                    "account",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="accounts.account",
                        verbose_name="account",
                    ),
                ),
            ],
            options={
                "verbose_name": "designated combination",
                "verbose_name_plural": "designated combinations",
                "permissions": [("designate_combinations", "Can designate and dissolve combinations")],
                "abstract": False,
                "default_permissions": ("view",),
            },
        ),
        migrations.CreateModel(
            name="FeeRate",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "product",
                    models.CharField(
                        blank=True,
                        help_text="Leave it empty for every product.",
                        max_length=8,
                        verbose_name="product",
                    ),
                ),
                (
                    "currency",
                    models.CharField(
                        choices=[("TWD", "TWD"), ("USD", "USD"), ("CNY", "CNY"), ("JPY", "JPY")],
                        default="TWD",
                        max_length=3,
                        verbose_name="currency",
                    ),
                ),
                (
                    "per_lot",
                    rules.foundation.fields.ExactField(
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="fee per lot traded",
                    ),
                ),
                (
                    "per_lot_at_expiry",
                    rules.foundation.fields.ExactField(
                        default=0,
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="fee per lot at expiry",
                    ),
                ),
                ("applies_from", models.DateField(verbose_name="applies from")),
                (
                    "account",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="accounts.account",
                        verbose_name="account",
                    ),
                ),
                (
                    "tier",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="policy.tier",
                        verbose_name="tier",
                    ),
                ),
            ],
            options={
                "verbose_name": "fee rate",
                "verbose_name_plural": "fee schedule",
                "abstract": False,
                "default_permissions": ("add", "change", "view"),
            },
        ),
        migrations.CreateModel(
            name="GoldPrepayment",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("since", models.DateTimeField(verbose_name="in force from")),
                ("until", models.DateTimeField(null=True, verbose_name="ended at")),
                ("contract", models.CharField(max_length=40, verbose_name="contract")),
                ("amount", rules.foundation.fields.ExactField(verbose_name="amount")),
                (
                    "account",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="accounts.account",
                        verbose_name="account",
                    ),
                ),
            ],
            options={
                "verbose_name": "gold delivery prepayment",
                "verbose_name_plural": "gold delivery prepayments",
                "abstract": False,
                "default_permissions": ("view",),
            },
        ),
        migrations.CreateModel(
            name="HistoricalFeeRate",
            fields=[
                (
                    "id",
                    models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID"),
                ),
                (
                    "product",
                    models.CharField(
                        blank=True,
                        help_text="Leave it empty for every product.",
                        max_length=8,
                        verbose_name="product",
                    ),
                ),
                (
                    "currency",
                    models.CharField(
                        choices=[("TWD", "TWD"), ("USD", "USD"), ("CNY", "CNY"), ("JPY", "JPY")],
                        default="TWD",
                        max_length=3,
                        verbose_name="currency",
                    ),
                ),
                (
                    "per_lot",
                    rules.foundation.fields.ExactField(
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="fee per lot traded",
                    ),
                ),
                (
                    "per_lot_at_expiry",
                    rules.foundation.fields.ExactField(
                        default=0,
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="fee per lot at expiry",
                    ),
                ),
                ("applies_from", models.DateField(verbose_name="applies from")),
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
            ],
            options={
                "verbose_name": "historical fee rate",
                "verbose_name_plural": "historical fee schedule",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="Lot",
            fields=[
                ("id", models.BigIntegerField(primary_key=True, serialize=False)),
                ("contract", models.CharField(max_length=40, verbose_name="contract")),
                ("lots", models.BigIntegerField(verbose_name="lots")),
                ("price", rules.foundation.fields.ExactField(verbose_name="trade price")),
                ("day_trade", models.BooleanField(verbose_name="day trade")),
                ("opened_at", models.DateTimeField(verbose_name="opened at")),
                ("day", models.DateField(verbose_name="business day")),
                (
                    "account",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="accounts.account",
                        verbose_name="account",
                    ),
                ),
            ],
            options={
                "verbose_name": "open position",
                "verbose_name_plural": "open positions",
                "default_permissions": ("view",),
            },
        ),
        migrations.CreateModel(
            name="Movement",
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
                            ("trade", "Trade"),
                            ("opening", "Opening position"),
                            ("expiry", "Cash settlement at expiry"),
                            ("kept", "Day trade kept overnight"),
                            ("reversal", "Reversal"),
                        ],
                        default="trade",
                        max_length=10,
                        verbose_name="kind",
                    ),
                ),
                ("reference", models.CharField(blank=True, max_length=100, verbose_name="reference")),
                ("contract", models.CharField(max_length=40, verbose_name="contract")),
                ("lots", models.BigIntegerField(verbose_name="lots")),
                ("price", rules.foundation.fields.ExactField(verbose_name="price")),
                ("day_trade", models.BooleanField(default=False, verbose_name="day trade")),
                (
                    "order_reference",
                    models.CharField(blank=True, max_length=100, verbose_name="order reference"),
                ),
                ("fee", rules.foundation.fields.ExactField(verbose_name="fee")),
                ("tax", rules.foundation.fields.ExactField(verbose_name="transaction tax")),
                (
                    "currency",
                    models.CharField(
                        choices=[("TWD", "TWD"), ("USD", "USD"), ("CNY", "CNY"), ("JPY", "JPY")],
                        max_length=3,
                        verbose_name="currency",
                    ),
                ),
                ("multiplier", rules.foundation.fields.ExactField(verbose_name="multiplier")),
                ("filled_at", models.DateTimeField(verbose_name="time")),
                ("day", models.DateField(db_index=True, verbose_name="business day")),
                ("note", models.TextField(blank=True, verbose_name="note")),
                ("recorded_at", models.DateTimeField(verbose_name="recorded at")),
                ("actor", models.CharField(max_length=150, verbose_name="recorded by")),
                (
                    "account",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="accounts.account",
                        verbose_name="account",
                    ),
                ),
                (
                    "reverses",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="reversals",
                        to="book.movement",
                        verbose_name="reverses",
                    ),
                ),
            ],
            options={
                "verbose_name": "position movement",
                "verbose_name_plural": "position movements",
                "permissions": [("record_fills", "Can record fills")],
                "abstract": False,
                "default_permissions": ("view",),
            },
        ),
        migrations.CreateModel(
            name="LedgerEntry",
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
                            ("opening", "Opening balance"),
                            ("deposit", "Deposit"),
                            ("withdrawal", "Withdrawal"),
                            ("fee_adjustment", "Fee adjustment"),
                            ("conversion", "Currency conversion"),
                            ("trade", "Trade"),
                            ("expiry", "Cash settlement at expiry"),
                            ("restatement", "Lots matched again"),
                            ("reversal", "Reversal"),
                        ],
                        max_length=20,
                        verbose_name="kind",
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
                ("amount", rules.foundation.fields.ExactField(verbose_name="amount")),
                ("brought_forward", rules.foundation.fields.ExactField(verbose_name="brought forward")),
                ("deposit", rules.foundation.fields.ExactField(verbose_name="deposits")),
                ("withdrawal", rules.foundation.fields.ExactField(verbose_name="withdrawals")),
                ("expiry_profit", rules.foundation.fields.ExactField(verbose_name="expiry profit")),
                ("premium", rules.foundation.fields.ExactField(verbose_name="premiums")),
                ("closed_profit", rules.foundation.fields.ExactField(verbose_name="closed profit")),
                ("fee", rules.foundation.fields.ExactField(verbose_name="fee")),
                ("tax", rules.foundation.fields.ExactField(verbose_name="transaction tax")),
                ("at", models.DateTimeField(verbose_name="time")),
                ("day", models.DateField(verbose_name="business day")),
                ("reference", models.CharField(blank=True, max_length=100, verbose_name="reference")),
                ("contract", models.CharField(blank=True, max_length=40, verbose_name="contract")),
                ("note", models.TextField(blank=True, verbose_name="note")),
                ("recorded_at", models.DateTimeField(verbose_name="recorded at")),
                ("actor", models.CharField(max_length=150, verbose_name="recorded by")),
                (
                    "account",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="accounts.account",
                        verbose_name="account",
                    ),
                ),
                (
                    "reverses",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="reversals",
                        to="book.ledgerentry",
                        verbose_name="reverses",
                    ),
                ),
                (
                    "movement",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="book.movement",
                    ),
                ),
            ],
            options={
                "verbose_name": "ledger entry",
                "verbose_name_plural": "ledger",
                "permissions": [
                    ("move_cash", "Can record deposits, withdrawals and conversions"),
                    ("record_opening", "Can record opening balances and positions"),
                    ("correct_book", "Can reverse entries and fills, and adjust fees"),
                ],
                "abstract": False,
                "default_permissions": ("view",),
            },
        ),
        migrations.CreateModel(
            name="Fill",
            fields=[],
            options={
                "verbose_name": "fill",
                "verbose_name_plural": "fills",
                "proxy": True,
                "default_permissions": ("view",),
                "indexes": [],
                "constraints": [],
            },
            bases=("book.movement",),
        ),
        migrations.CreateModel(
            name="Pledge",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("since", models.DateTimeField(verbose_name="in force from")),
                ("until", models.DateTimeField(null=True, verbose_name="ended at")),
                ("security", models.CharField(max_length=20, verbose_name="security")),
                (
                    "kind",
                    models.CharField(
                        choices=[("stock", "Stock"), ("bond", "Government bond")],
                        max_length=10,
                        verbose_name="kind",
                    ),
                ),
                ("quantity", models.BigIntegerField(verbose_name="quantity")),
                ("price", rules.foundation.fields.ExactField(verbose_name="price")),
                (
                    "account",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="accounts.account",
                        verbose_name="account",
                    ),
                ),
            ],
            options={
                "verbose_name": "pledged security",
                "verbose_name_plural": "pledged securities",
                "permissions": [("pledge_securities", "Can pledge, value and release securities")],
                "abstract": False,
                "default_permissions": ("view",),
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="rolledday",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="aedcdafd11c4e75edf36b3c8fd07d8e2516d7fad",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_67cf6",
                    table="book_rolledday",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="rolledday",
            trigger=pgtrigger.compiler.Trigger(
                name="no_truncate",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate the % table', TG_TABLE_NAME;",
                    hash="3d67815f8bd35b24de859a816fe39c8610d60391",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_no_truncate_9d463",
                    table="book_rolledday",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddField(
            model_name="surcharge",
            name="account",
            field=models.ForeignKey(
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="accounts.account",
                verbose_name="account",
            ),
        ),
        migrations.AddConstraint(
            model_name="unpairedproduct",
            constraint=models.UniqueConstraint(
                condition=models.Q(("until", None)), fields=("product",), name="unpaired_once"
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="unpairedproduct",
            trigger=pgtrigger.compiler.Trigger(
                name="undeletable",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="95dc3f157344549f93990798d6fefb41697ab2f7",
                    operation="DELETE",
                    pgid="pgtrigger_undeletable_1bb56",
                    table="book_unpairedproduct",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddField(
            model_name="workingorder",
            name="account",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="accounts.account",
                verbose_name="account",
            ),
        ),
        migrations.AddField(
            model_name="workingorder",
            name="decision",
            field=models.ForeignKey(
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="decisions.decision",
                verbose_name="decision",
            ),
        ),
        migrations.AddIndex(
            model_name="additionalmargin",
            index=models.Index(fields=["account", "until"], name="addition_by_account"),
        ),
        migrations.AddConstraint(
            model_name="additionalmargin",
            constraint=models.UniqueConstraint(
                condition=models.Q(("until", None)),
                fields=("account", "product"),
                name="one_addition_a_product",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="additionalmargin",
            trigger=pgtrigger.compiler.Trigger(
                name="undeletable",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="7ea8ffe8c0ffbf86bc439126077759da3922a990",
                    operation="DELETE",
                    pgid="pgtrigger_undeletable_b2f0a",
                    table="book_additionalmargin",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="balance",
            constraint=models.UniqueConstraint(fields=("account", "currency"), name="one_balance_a_currency"),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="balance",
            trigger=pgtrigger.compiler.Trigger(
                name="only_by_the_ledger",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (pg_trigger_depth() = 0)",
                    func="RAISE EXCEPTION 'pgtrigger: Cannot insert or update or delete rows from % table', TG_TABLE_NAME;",
                    hash="c719f394d2eab978cd89d31a93f892889ad2d7b0",
                    operation="INSERT OR UPDATE OR DELETE",
                    pgid="pgtrigger_only_by_the_ledger_28e77",
                    table="book_balance",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddIndex(
            model_name="combination",
            index=models.Index(fields=["account", "until"], name="combination_by_account"),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="combination",
            trigger=pgtrigger.compiler.Trigger(
                name="undeletable",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="65b75d1f1f4b80bec70dbb38878a6000f4561e52",
                    operation="DELETE",
                    pgid="pgtrigger_undeletable_423be",
                    table="book_combination",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="feerate",
            constraint=models.CheckConstraint(
                condition=models.Q(("account", None), ("tier", None), _connector="OR"),
                name="fee_for_account_or_tier",
                violation_error_message="Choose an account or a tier, not both.",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="feerate",
            trigger=pgtrigger.compiler.Trigger(
                name="undeletable",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="be56ca833a80bb117e5b1c713ffedf6dde8b5f94",
                    operation="DELETE",
                    pgid="pgtrigger_undeletable_6cc05",
                    table="book_feerate",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddIndex(
            model_name="goldprepayment",
            index=models.Index(fields=["account", "until"], name="prepayment_by_account"),
        ),
        migrations.AddConstraint(
            model_name="goldprepayment",
            constraint=models.UniqueConstraint(
                condition=models.Q(("until", None)),
                fields=("account", "contract"),
                name="one_prepayment_a_contract",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="goldprepayment",
            trigger=pgtrigger.compiler.Trigger(
                name="undeletable",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="cd008986c390f935f087837b5ce7a5ee0d82e0d4",
                    operation="DELETE",
                    pgid="pgtrigger_undeletable_aaea8",
                    table="book_goldprepayment",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddIndex(
            model_name="lot",
            index=models.Index(fields=["account", "contract"], name="lot_by_position"),
        ),
        migrations.AddIndex(
            model_name="lot",
            index=models.Index(fields=["contract"], name="lot_by_contract"),
        ),
        migrations.AddIndex(
            model_name="lot",
            index=models.Index(
                condition=models.Q(("day_trade", True)), fields=["account"], name="day_trade_lots"
            ),
        ),
        migrations.AddIndex(
            model_name="movement",
            index=models.Index(fields=["account", "contract", "filled_at"], name="movement_by_position"),
        ),
        migrations.AddIndex(
            model_name="movement",
            index=models.Index(
                condition=models.Q(("kind", "expiry")), fields=["contract"], name="expiry_by_contract"
            ),
        ),
        migrations.AddConstraint(
            model_name="movement",
            constraint=models.UniqueConstraint(
                condition=models.Q(("reference", ""), _negated=True),
                fields=("account", "reference"),
                name="fill_counts_once",
            ),
        ),
        migrations.AddConstraint(
            model_name="movement",
            constraint=models.UniqueConstraint(
                condition=models.Q(("reverses__isnull", False)),
                fields=("reverses",),
                name="movement_reversed_once",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="movement",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="f0f6863036452a6e630a355f5e5ccd340d9a1506",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_0ff1d",
                    table="book_movement",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="movement",
            trigger=pgtrigger.compiler.Trigger(
                name="no_truncate",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate the % table', TG_TABLE_NAME;",
                    hash="432516ef3bbbbbadc670a2920fbe02f6864178e1",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_no_truncate_74b21",
                    table="book_movement",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddIndex(
            model_name="ledgerentry",
            index=models.Index(fields=["account", "day"], name="entry_by_account"),
        ),
        migrations.AddIndex(
            model_name="ledgerentry",
            index=models.Index(
                condition=models.Q(("movement", None)), fields=["account", "at"], name="cash_by_account"
            ),
        ),
        migrations.AddConstraint(
            model_name="ledgerentry",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    (
                        "amount",
                        django.db.models.expressions.CombinedExpression(
                            django.db.models.expressions.CombinedExpression(
                                django.db.models.expressions.CombinedExpression(
                                    models.F("brought_forward"),
                                    "+",
                                    django.db.models.expressions.CombinedExpression(
                                        models.F("deposit"), "-", models.F("withdrawal")
                                    ),
                                ),
                                "+",
                                django.db.models.expressions.CombinedExpression(
                                    django.db.models.expressions.CombinedExpression(
                                        models.F("expiry_profit"), "+", models.F("premium")
                                    ),
                                    "+",
                                    models.F("closed_profit"),
                                ),
                            ),
                            "-",
                            django.db.models.expressions.CombinedExpression(
                                models.F("fee"), "+", models.F("tax")
                            ),
                        ),
                    )
                ),
                name="entry_adds_up",
            ),
        ),
        migrations.AddConstraint(
            model_name="ledgerentry",
            constraint=models.UniqueConstraint(
                condition=models.Q(
                    ("movement", None), ("reverses", None), models.Q(("reference", ""), _negated=True)
                ),
                fields=("account", "reference", "kind", "currency"),
                name="cash_counts_once",
            ),
        ),
        migrations.AddConstraint(
            model_name="ledgerentry",
            constraint=models.UniqueConstraint(
                condition=models.Q(("reverses__isnull", False)),
                fields=("reverses",),
                name="entry_reversed_once",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="ledgerentry",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="6a75bad85f74f78f51b5d97111cd207156f97e17",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_1ac45",
                    table="book_ledgerentry",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="ledgerentry",
            trigger=pgtrigger.compiler.Trigger(
                name="no_truncate",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate the % table', TG_TABLE_NAME;",
                    hash="622e16c88f6522b6fc911b24e14f366519043be4",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_no_truncate_c67f4",
                    table="book_ledgerentry",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="ledgerentry",
            trigger=pgtrigger.compiler.Trigger(
                name="add_to_balances",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="\n    INSERT INTO book_balance AS balance (account_id, currency, amount)\n    SELECT account_id, currency, sum(amount) FROM entries GROUP BY 1, 2 ORDER BY 1, 2\n    ON CONFLICT (account_id, currency) DO UPDATE SET amount = balance.amount + excluded.amount;\n    RETURN NULL;\n",
                    hash="de54146e4271b2e54df96c62e0c2835fc98c2c99",
                    level="STATEMENT",
                    operation="INSERT",
                    pgid="pgtrigger_add_to_balances_39e49",
                    referencing="REFERENCING NEW TABLE AS entries ",
                    table="book_ledgerentry",
                    when="AFTER",
                ),
            ),
        ),
        migrations.AddIndex(
            model_name="pledge",
            index=models.Index(fields=["account", "until"], name="pledge_by_account"),
        ),
        migrations.AddConstraint(
            model_name="pledge",
            constraint=models.UniqueConstraint(
                condition=models.Q(("until", None)),
                fields=("security", "account"),
                name="one_pledge_a_security",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="pledge",
            trigger=pgtrigger.compiler.Trigger(
                name="undeletable",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="060c87efce9407931d84f870e8466b51ea3edd3f",
                    operation="DELETE",
                    pgid="pgtrigger_undeletable_8ceb3",
                    table="book_pledge",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddIndex(
            model_name="surcharge",
            index=models.Index(fields=["account", "until"], name="surcharge_by_account"),
        ),
        migrations.AddConstraint(
            model_name="surcharge",
            constraint=models.CheckConstraint(
                condition=models.Q(("share__gt", 0)), name="surcharge_only_adds"
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="surcharge",
            trigger=pgtrigger.compiler.Trigger(
                name="undeletable",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="77a96d4ee9078bff4b7936d74b5c5126f09e50b8",
                    operation="DELETE",
                    pgid="pgtrigger_undeletable_a3457",
                    table="book_surcharge",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddIndex(
            model_name="workingorder",
            index=models.Index(
                condition=models.Q(("ended_at", None)), fields=["account"], name="working_by_account"
            ),
        ),
        migrations.AddIndex(
            model_name="workingorder",
            index=models.Index(
                condition=models.Q(("ended_at", None)), fields=["lapses_at"], name="working_by_lapse"
            ),
        ),
        migrations.AddConstraint(
            model_name="workingorder",
            constraint=models.UniqueConstraint(
                fields=("account", "reference", "contract"), name="order_counts_once"
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="workingorder",
            trigger=pgtrigger.compiler.Trigger(
                name="undeletable",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="94daf884b7e891b6a3fb6618205b61d206118fd2",
                    operation="DELETE",
                    pgid="pgtrigger_undeletable_5ea34",
                    table="book_workingorder",
                    when="BEFORE",
                ),
            ),
        ),
    ]
