from decimal import Decimal

import django.db.models.deletion
import pgtrigger.compiler
import pgtrigger.migrations
from django.db import migrations, models

import rules.foundation.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("accounts", "0001_initial"),
        ("decisions", "0001_initial"),
        ("liquidation", "0001_initial"),
        ("notices", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="MarginCall",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("day", models.DateField(db_index=True, verbose_name="business day")),
                ("amount", rules.foundation.fields.ExactField(verbose_name="amount called")),
                (
                    "paid",
                    rules.foundation.fields.ExactField(default=Decimal("0"), verbose_name="paid so far"),
                ),
                ("deadline", models.DateTimeField(verbose_name="deadline")),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("open", "Awaiting payment"),
                            ("paid", "Cured by payment"),
                            ("equity", "Cured by equity at the deadline"),
                            ("uncured", "Not cured"),
                            ("withdrawn", "Withdrawn after a correction"),
                        ],
                        max_length=20,
                        verbose_name="status",
                    ),
                ),
                ("counted_until", models.DateTimeField(verbose_name="payments count from")),
                ("counted", rules.foundation.fields.ExactField(default=Decimal("0"))),
                ("raised_at", models.DateTimeField(verbose_name="raised")),
                ("closed_at", models.DateTimeField(null=True, verbose_name="ended")),
                (
                    "account",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="calls",
                        to="accounts.account",
                        verbose_name="account",
                    ),
                ),
                (
                    "close",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="decisions.decision",
                        verbose_name="the close's figures",
                    ),
                ),
                (
                    "liquidation",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="liquidation.liquidation",
                        verbose_name="liquidation",
                    ),
                ),
                (
                    "notice",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="notices.notice",
                        verbose_name="notice",
                    ),
                ),
            ],
            options={
                "verbose_name": "margin call",
                "verbose_name_plural": "margin calls",
                "abstract": False,
                "default_permissions": ("view",),
                "indexes": [
                    models.Index(
                        condition=models.Q(("status", "open")), fields=["deadline"], name="open_calls"
                    ),
                    models.Index(
                        condition=models.Q(("liquidation__isnull", False)),
                        fields=["liquidation"],
                        name="missed_calls",
                    ),
                ],
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("status", "withdrawn"), _negated=True),
                        fields=("account", "day"),
                        name="one_call_a_day",
                    )
                ],
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="margincall",
            trigger=pgtrigger.compiler.Trigger(
                name="undeletable",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="20628246718b95b0335da4faf104791d08b7ac7d",
                    operation="DELETE",
                    pgid="pgtrigger_undeletable_0c8d5",
                    table="calls_margincall",
                    when="BEFORE",
                ),
            ),
        ),
    ]
