import django.db.models.deletion
import pgtrigger.compiler
import pgtrigger.migrations
from django.db import migrations, models

import rules.foundation.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("decisions", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="OpenInterest",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("contract", models.CharField(max_length=40, unique=True, verbose_name="contract")),
                ("day", models.DateField(verbose_name="date")),
                ("lots", models.PositiveBigIntegerField(verbose_name="open interest")),
            ],
            options={
                "abstract": False,
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="MemberFunds",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("currency", models.CharField(max_length=3, verbose_name="currency")),
                ("equity", rules.foundation.fields.ExactField(verbose_name="equity")),
                ("margin", rules.foundation.fields.ExactField(verbose_name="margin due")),
                (
                    "cause",
                    models.CharField(
                        choices=[("report", "The exchange's figures"), ("withdrawal", "After a withdrawal")],
                        max_length=10,
                        verbose_name="source",
                    ),
                ),
                ("at", models.DateTimeField(verbose_name="time")),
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
                "verbose_name": "funds at the exchange",
                "verbose_name_plural": "funds at the exchange",
                "permissions": [
                    ("record_figures", "Can enter the exchange's figures"),
                    ("run_checks", "Can run the clearing member's checks and the margin calculator"),
                    ("withdraw_funds", "Can withdraw the clearing member's funds"),
                ],
                "abstract": False,
                "default_permissions": ("view",),
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="openinterest",
            trigger=pgtrigger.compiler.Trigger(
                name="undeletable",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="7f4bb81c28f66d3b72a8f44c47218e9de14ba321",
                    operation="DELETE",
                    pgid="pgtrigger_undeletable_03f8d",
                    table="clearing_openinterest",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddIndex(
            model_name="memberfunds",
            index=models.Index(fields=["currency", "-id"], name="member_funds_by_currency"),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="memberfunds",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="25d7d15f5e57a5f69c16ac032435f52b58c728ce",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_3cbb5",
                    table="clearing_memberfunds",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="memberfunds",
            trigger=pgtrigger.compiler.Trigger(
                name="no_truncate",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate the % table', TG_TABLE_NAME;",
                    hash="a5681dfa53256c56d833d76419cd29f4de386d4d",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_no_truncate_d5279",
                    table="clearing_memberfunds",
                    when="BEFORE",
                ),
            ),
        ),
    ]
