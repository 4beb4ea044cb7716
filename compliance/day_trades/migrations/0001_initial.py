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
        ("notices", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="DayTradeWatch",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("day", models.DateField(verbose_name="business day")),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("open", "To be closed today"),
                            ("top_up", "Awaiting a top-up"),
                            ("overdue", "To be closed at the next open"),
                            ("kept", "Kept on ordinary margin"),
                            ("closed", "Closed"),
                        ],
                        max_length=20,
                        verbose_name="status",
                    ),
                ),
                ("reminded_at", models.DateTimeField(null=True, verbose_name="reminded")),
                ("amount", rules.foundation.fields.ExactField(null=True, verbose_name="top-up asked")),
                ("asked_at", models.DateTimeField(null=True)),
                ("counted", rules.foundation.fields.ExactField(default=Decimal("0"))),
                ("deadline", models.DateTimeField(verbose_name="deadline")),
                ("closed_at", models.DateTimeField(null=True, verbose_name="ended")),
                ("look_at", models.DateTimeField()),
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
                "verbose_name": "open day trades",
                "verbose_name_plural": "day trades",
                "abstract": False,
                "default_permissions": ("view",),
                "indexes": [
                    models.Index(
                        condition=models.Q(("closed_at", None)), fields=["look_at"], name="open_watches"
                    )
                ],
                "constraints": [
                    models.UniqueConstraint(fields=("account", "day"), name="one_watch_an_account_a_day")
                ],
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="daytradewatch",
            trigger=pgtrigger.compiler.Trigger(
                name="undeletable",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="809e6900b7da762e0a103575ac2d2c5fd504b653",
                    operation="DELETE",
                    pgid="pgtrigger_undeletable_f71c2",
                    table="day_trades_daytradewatch",
                    when="BEFORE",
                ),
            ),
        ),
    ]
