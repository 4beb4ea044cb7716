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
            name="HistoricalPriceLimit",
            fields=[
                (
                    "id",
                    models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID"),
                ),
                ("product", models.CharField(max_length=8, verbose_name="product")),
                ("since", models.DateField(verbose_name="applies from")),
                (
                    "rate",
                    rules.foundation.fields.RatioField(
                        validators=[
                            django.core.validators.MinValueValidator(Decimal("0")),
                            django.core.validators.MaxValueValidator(
                                Decimal("1"), "This cannot be more than 100 percent."
                            ),
                        ],
                        verbose_name="daily price limit",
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
                "verbose_name": "historical daily price limit",
                "verbose_name_plural": "historical daily price limits",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="PriceLimit",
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
                    "rate",
                    rules.foundation.fields.RatioField(
                        validators=[
                            django.core.validators.MinValueValidator(Decimal("0")),
                            django.core.validators.MaxValueValidator(
                                Decimal("1"), "This cannot be more than 100 percent."
                            ),
                        ],
                        verbose_name="daily price limit",
                    ),
                ),
            ],
            options={
                "verbose_name": "daily price limit",
                "verbose_name_plural": "daily price limits",
                "abstract": False,
                "default_permissions": ("add", "change", "view"),
            },
        ),
        migrations.CreateModel(
            name="Replay",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("title", models.CharField(max_length=200, verbose_name="title")),
                ("product", models.CharField(max_length=8, verbose_name="product")),
                ("opens", models.DateTimeField(verbose_name="session opens")),
            ],
            options={
                "verbose_name": "order replay",
                "verbose_name_plural": "order replays",
                "permissions": [("replay_orders", "Can replay orders")],
                "abstract": False,
                "default_permissions": ("view",),
            },
        ),
        migrations.CreateModel(
            name="SpreadOrder",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("reference", models.CharField(max_length=100, verbose_name="order number")),
                ("near", models.CharField(max_length=40, verbose_name="near month")),
                ("far", models.CharField(max_length=40, verbose_name="far month")),
                ("lots", models.IntegerField(verbose_name="lots")),
                ("price", rules.foundation.fields.ExactField(null=True, verbose_name="price")),
                (
                    "condition",
                    models.CharField(
                        choices=[
                            ("ROD", "ROD: rest of the day"),
                            ("IOC", "IOC: immediate or cancel"),
                            ("FOK", "FOK: fill or kill"),
                        ],
                        max_length=3,
                        verbose_name="order condition",
                    ),
                ),
                (
                    "flag",
                    models.CharField(
                        choices=[
                            ("auto", "Left blank (automatic)"),
                            ("open", "To open"),
                            ("close", "To close"),
                        ],
                        max_length=5,
                        verbose_name="open or close flag",
                    ),
                ),
                ("at", models.DateTimeField(db_index=True, verbose_name="time")),
                ("accepted", models.BooleanField(verbose_name="accepted")),
                ("margin", rules.foundation.fields.ExactField(null=True, verbose_name="required margin")),
                ("refusal_code", models.CharField(blank=True, max_length=40)),
            ],
            options={
                "verbose_name": "calendar-spread order",
                "verbose_name_plural": "calendar-spread orders",
                "abstract": False,
                "default_permissions": ("view",),
            },
        ),
        migrations.CreateModel(
            name="Halt",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("product", models.CharField(blank=True, max_length=8, verbose_name="product")),
                ("reason", models.TextField(verbose_name="reason")),
                ("started_at", models.DateTimeField(verbose_name="halted at")),
                ("ended_at", models.DateTimeField(null=True, verbose_name="resumed at")),
            ],
            options={
                "verbose_name": "trading halt",
                "verbose_name_plural": "trading halts",
                "permissions": [("record_halt", "Can record trading halts")],
                "abstract": False,
                "default_permissions": ("view",),
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("ended_at", None)), fields=("product",), name="one_running_halt"
                    )
                ],
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="halt",
            trigger=pgtrigger.compiler.Trigger(
                name="undeletable",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="bbce6b60ad960124a8725e91e51d1ddc1015108f",
                    operation="DELETE",
                    pgid="pgtrigger_undeletable_d90e3",
                    table="spreads_halt",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddField(
            model_name="historicalpricelimit",
            name="history_user",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
            ),
        ),
        migrations.AddConstraint(
            model_name="pricelimit",
            constraint=models.UniqueConstraint(fields=("product", "since"), name="one_price_limit_per_date"),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="pricelimit",
            trigger=pgtrigger.compiler.Trigger(
                name="undeletable",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="bdaabeb7d4c5d934d28f924cb8c39169806e42cf",
                    operation="DELETE",
                    pgid="pgtrigger_undeletable_90edb",
                    table="spreads_pricelimit",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddField(
            model_name="replay",
            name="decision",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="decisions.decision",
                verbose_name="decision",
            ),
        ),
        migrations.AddField(
            model_name="spreadorder",
            name="account",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="accounts.account",
                verbose_name="account",
            ),
        ),
        migrations.AddField(
            model_name="spreadorder",
            name="decision",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="decisions.decision",
                verbose_name="decision",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="replay",
            trigger=pgtrigger.compiler.Trigger(
                name="undeletable",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="65cd0027f3360b51ef2d4ea1e95b0f3df383137b",
                    operation="DELETE",
                    pgid="pgtrigger_undeletable_d109c",
                    table="spreads_replay",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="spreadorder",
            constraint=models.UniqueConstraint(
                condition=models.Q(("accepted", True)),
                fields=("account", "reference"),
                name="one_spread_per_reference",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="spreadorder",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="c2a53e9a354acfd1f5e6b765eeef8bbfde849358",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_4f6e0",
                    table="spreads_spreadorder",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="spreadorder",
            trigger=pgtrigger.compiler.Trigger(
                name="no_truncate",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate the % table', TG_TABLE_NAME;",
                    hash="98bb9d915e1a5bd969236d395d6d675f7621aa4a",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_no_truncate_91c3f",
                    table="spreads_spreadorder",
                    when="BEFORE",
                ),
            ),
        ),
    ]
