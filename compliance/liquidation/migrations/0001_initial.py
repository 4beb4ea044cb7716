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
            name="HistoricalControls",
            fields=[
                (
                    "id",
                    models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID"),
                ),
                ("automatic", models.BooleanField(default=True, verbose_name="release orders automatically")),
                (
                    "gateway",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("http", "The firm's order system"),
                            ("manual", "Manual desk"),
                            ("simulator", "Simulator"),
                        ],
                        max_length=20,
                        verbose_name="gateway",
                    ),
                ),
                (
                    "resend_seconds",
                    models.PositiveIntegerField(
                        default=10, verbose_name="seconds before what is unfilled is sent again"
                    ),
                ),
                (
                    "silence_seconds",
                    models.PositiveIntegerField(
                        default=60, verbose_name="seconds before a silent order is an alert"
                    ),
                ),
                ("paused_at", models.DateTimeField(null=True, verbose_name="paused since")),
                (
                    "simulator_fills",
                    models.BooleanField(default=True, verbose_name="the simulator fills orders"),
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
                "verbose_name": "historical liquidation controls",
                "verbose_name_plural": "historical liquidation controls",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="Liquidation",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "reason",
                    models.CharField(
                        choices=[
                            ("risk_indicator", "Risk indicator below the agreed ratio"),
                            ("margin_call", "Margin call not met"),
                            ("day_trade", "Day trade not closed"),
                        ],
                        max_length=20,
                        verbose_name="reason",
                    ),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("awaiting_notice", "Held until the notice has gone out"),
                            ("awaiting_dealer", "Held for a dealer"),
                            ("working", "Orders working"),
                            ("waiting", "Waiting for the market"),
                            ("stopping", "Cancelling its orders"),
                            ("done", "Carried out"),
                            ("withdrawn", "Ended without a trade"),
                        ],
                        max_length=20,
                        verbose_name="status",
                    ),
                ),
                (
                    "risk_indicator",
                    rules.foundation.fields.RatioField(null=True, verbose_name="risk indicator"),
                ),
                ("needs_dealer", models.BooleanField(default=False, verbose_name="needs a dealer's release")),
                ("opened_at", models.DateTimeField(db_index=True, verbose_name="opened")),
                ("dealer_released_at", models.DateTimeField(null=True, verbose_name="released by a dealer")),
                ("released_at", models.DateTimeField(null=True, verbose_name="first order sent")),
                ("closed_at", models.DateTimeField(null=True, verbose_name="ended")),
                ("look_at", models.DateTimeField(null=True)),
            ],
            options={
                "verbose_name": "liquidation",
                "verbose_name_plural": "liquidations",
                "permissions": [
                    ("release_liquidation", "Can release a liquidation's orders"),
                    ("stop_liquidation", "Can stop a liquidation"),
                ],
                "abstract": False,
                "default_permissions": ("view",),
            },
        ),
        migrations.CreateModel(
            name="LiquidationOrder",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("reference", models.CharField(max_length=40, verbose_name="reference")),
                ("contract", models.CharField(max_length=40, verbose_name="contract")),
                ("lots", models.IntegerField(verbose_name="lots")),
                ("day_trade", models.BooleanField(default=False, verbose_name="day trade")),
                ("attempt", models.PositiveIntegerField(default=1, verbose_name="attempt")),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("held", "Held"),
                            ("working", "Working"),
                            ("cancelling", "Cancellation asked"),
                            ("ending", "Ended; fills awaited"),
                            ("filled", "Filled"),
                            ("ended", "Ended unfilled or in part"),
                            ("withdrawn", "Never sent"),
                        ],
                        max_length=20,
                        verbose_name="status",
                    ),
                ),
                (
                    "gateway",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("http", "The firm's order system"),
                            ("manual", "Manual desk"),
                            ("simulator", "Simulator"),
                        ],
                        max_length=20,
                        verbose_name="gateway",
                    ),
                ),
                (
                    "cancel_first",
                    models.TextField(blank=True, verbose_name="the trader's orders to cancel first"),
                ),
                ("filled_lots", models.IntegerField(default=0, verbose_name="lots filled")),
                (
                    "reported_lots",
                    models.IntegerField(null=True, verbose_name="lots filled, by the gateway's report"),
                ),
                ("end_reason", models.TextField(blank=True, verbose_name="why it ended")),
                ("planned_at", models.DateTimeField(verbose_name="planned")),
                ("not_before", models.DateTimeField(verbose_name="to be sent from")),
                ("sent_at", models.DateTimeField(null=True, verbose_name="sent")),
                ("accepted_at", models.DateTimeField(null=True, verbose_name="taken by the gateway")),
                ("closed_at", models.DateTimeField(null=True, verbose_name="ended")),
            ],
            options={
                "verbose_name": "liquidation order",
                "verbose_name_plural": "liquidation orders",
                "permissions": [("report_liquidationorder", "Can report what became of a liquidation order")],
                "abstract": False,
                "default_permissions": ("view",),
            },
        ),
        migrations.CreateModel(
            name="Controls",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("automatic", models.BooleanField(default=True, verbose_name="release orders automatically")),
                (
                    "gateway",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("http", "The firm's order system"),
                            ("manual", "Manual desk"),
                            ("simulator", "Simulator"),
                        ],
                        max_length=20,
                        verbose_name="gateway",
                    ),
                ),
                (
                    "resend_seconds",
                    models.PositiveIntegerField(
                        default=10, verbose_name="seconds before what is unfilled is sent again"
                    ),
                ),
                (
                    "silence_seconds",
                    models.PositiveIntegerField(
                        default=60, verbose_name="seconds before a silent order is an alert"
                    ),
                ),
                ("paused_at", models.DateTimeField(null=True, verbose_name="paused since")),
                (
                    "simulator_fills",
                    models.BooleanField(default=True, verbose_name="the simulator fills orders"),
                ),
            ],
            options={
                "verbose_name": "liquidation controls",
                "verbose_name_plural": "liquidation controls",
                "permissions": [("pause_liquidation", "Can pause and resume liquidation")],
                "abstract": False,
                "default_permissions": ("view", "change"),
                "constraints": [
                    models.CheckConstraint(condition=models.Q(("id", 1)), name="one_row_of_controls")
                ],
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="controls",
            trigger=pgtrigger.compiler.Trigger(
                name="undeletable",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="5f23807a59f31b1944e11dd6a7d66cd92a6ed2b3",
                    operation="DELETE",
                    pgid="pgtrigger_undeletable_8305b",
                    table="liquidation_controls",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddField(
            model_name="historicalcontrols",
            name="history_user",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
            ),
        ),
        migrations.AddField(
            model_name="liquidation",
            name="account",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="liquidations",
                to="accounts.account",
                verbose_name="account",
            ),
        ),
        migrations.AddField(
            model_name="liquidation",
            name="cause",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="decisions.decision",
                verbose_name="cause",
            ),
        ),
        migrations.AddField(
            model_name="liquidation",
            name="notice",
            field=models.ForeignKey(
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="notices.notice",
                verbose_name="notice",
            ),
        ),
        migrations.AddField(
            model_name="liquidation",
            name="report",
            field=models.ForeignKey(
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="notices.notice",
                verbose_name="trade report",
            ),
        ),
        migrations.AddField(
            model_name="liquidationorder",
            name="account",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="accounts.account",
                verbose_name="account",
            ),
        ),
        migrations.AddField(
            model_name="liquidationorder",
            name="liquidation",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="orders",
                to="liquidation.liquidation",
                verbose_name="liquidation",
            ),
        ),
        migrations.AddIndex(
            model_name="liquidation",
            index=models.Index(
                condition=models.Q(("closed_at", None)), fields=["look_at"], name="open_liquidations"
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="liquidation",
            trigger=pgtrigger.compiler.Trigger(
                name="undeletable",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="9b82c7eb8eda41782e32fea11d16ae874ba8f7dd",
                    operation="DELETE",
                    pgid="pgtrigger_undeletable_c7425",
                    table="liquidation_liquidation",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddIndex(
            model_name="liquidationorder",
            index=models.Index(
                condition=models.Q(("closed_at", None)),
                fields=["status", "gateway"],
                name="open_liquidation_orders",
            ),
        ),
        migrations.AddConstraint(
            model_name="liquidationorder",
            constraint=models.UniqueConstraint(
                fields=("reference",), name="one_liquidation_order_a_reference"
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="liquidationorder",
            trigger=pgtrigger.compiler.Trigger(
                name="undeletable",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="150187fe7d18cd25ef4493052d2dae4cdc3957be",
                    operation="DELETE",
                    pgid="pgtrigger_undeletable_4e8a4",
                    table="liquidation_liquidationorder",
                    when="BEFORE",
                ),
            ),
        ),
    ]
