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
    ]

    operations = [
        migrations.CreateModel(
            name="DayClose",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("day", models.DateField(unique=True, verbose_name="business day")),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("due", "Running"),
                            ("incomplete", "Some accounts are waiting"),
                            ("complete", "Complete"),
                        ],
                        max_length=20,
                        verbose_name="status",
                    ),
                ),
                ("revision", models.PositiveIntegerField(default=1, verbose_name="revision")),
                ("requests", models.PositiveIntegerField(default=0)),
                ("due_at", models.DateTimeField(null=True)),
                ("finished_at", models.DateTimeField(null=True, verbose_name="last run")),
                ("accounts", models.PositiveIntegerField(default=0, verbose_name="accounts closed")),
                ("waiting", models.PositiveIntegerField(default=0, verbose_name="accounts waiting")),
                ("calls", models.PositiveIntegerField(default=0, verbose_name="margin calls")),
            ],
            options={
                "verbose_name": "day's close",
                "verbose_name_plural": "daily closes",
                "permissions": [("run_close", "Can run the day's close")],
                "abstract": False,
                "default_permissions": ("view",),
            },
        ),
        migrations.CreateModel(
            name="AccountClose",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("day", models.DateField(db_index=True, verbose_name="business day")),
                ("revision", models.PositiveIntegerField(verbose_name="revision")),
                ("cash_until", models.DateTimeField()),
                ("equity", rules.foundation.fields.ExactField(verbose_name="equity")),
                ("initial_margin", rules.foundation.fields.ExactField(verbose_name="initial margin")),
                ("maintenance_margin", rules.foundation.fields.ExactField(verbose_name="maintenance margin")),
                ("additional_margin", rules.foundation.fields.ExactField(verbose_name="additional margin")),
                (
                    "risk_indicator",
                    rules.foundation.fields.RatioField(null=True, verbose_name="risk indicator"),
                ),
                (
                    "account",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="closes",
                        to="accounts.account",
                        verbose_name="account",
                    ),
                ),
                (
                    "decision",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="decisions.decision",
                        verbose_name="decision",
                    ),
                ),
            ],
            options={
                "verbose_name": "account's close",
                "verbose_name_plural": "accounts' closes",
                "abstract": False,
                "default_permissions": ("view",),
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="dayclose",
            trigger=pgtrigger.compiler.Trigger(
                name="undeletable",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="b3b0fa20616f3cf80aa514f9bd539bb63d4445bb",
                    operation="DELETE",
                    pgid="pgtrigger_undeletable_2781c",
                    table="closing_dayclose",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="accountclose",
            constraint=models.UniqueConstraint(fields=("account", "day"), name="one_close_an_account_a_day"),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="accountclose",
            trigger=pgtrigger.compiler.Trigger(
                name="undeletable",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="673e06967bac97b9d2e99a6b30cdf7311edf0b74",
                    operation="DELETE",
                    pgid="pgtrigger_undeletable_9ab85",
                    table="closing_accountclose",
                    when="BEFORE",
                ),
            ),
        ),
    ]
