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
        ("liquidation", "0001_initial"),
        ("notices", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Deficit",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("amount", rules.foundation.fields.ExactField(verbose_name="amount demanded")),
                (
                    "paid",
                    rules.foundation.fields.ExactField(default=Decimal("0"), verbose_name="paid so far"),
                ),
                ("counted", rules.foundation.fields.ExactField(default=Decimal("0"))),
                ("business_days", models.PositiveSmallIntegerField(verbose_name="business days allowed")),
                ("due", models.DateField(verbose_name="due by the end of")),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("demanded", "Demanded"),
                            ("default_due", "Default due for reporting"),
                            ("reported", "Default reported"),
                            ("covered", "Made good"),
                        ],
                        max_length=20,
                        verbose_name="status",
                    ),
                ),
                ("demanded_at", models.DateTimeField(db_index=True, verbose_name="demanded")),
                ("closed_at", models.DateTimeField(null=True, verbose_name="made good")),
                (
                    "account",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="deficits",
                        to="accounts.account",
                        verbose_name="account",
                    ),
                ),
                (
                    "default",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="accounts.default",
                        verbose_name="default",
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
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="notices.notice",
                        verbose_name="notice",
                    ),
                ),
            ],
            options={
                "verbose_name": "deficit",
                "verbose_name_plural": "deficits",
                "permissions": [("report_default", "Can record that a default has been reported")],
                "abstract": False,
                "default_permissions": ("view",),
                "indexes": [
                    models.Index(
                        condition=models.Q(("closed_at", None)), fields=["due"], name="open_deficits"
                    )
                ],
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="deficit",
            trigger=pgtrigger.compiler.Trigger(
                name="undeletable",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="3cf16322d5aaffc11d18409a1539134f6a730452",
                    operation="DELETE",
                    pgid="pgtrigger_undeletable_92aaa",
                    table="deficits_deficit",
                    when="BEFORE",
                ),
            ),
        ),
    ]
