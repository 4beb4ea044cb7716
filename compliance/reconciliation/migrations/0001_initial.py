import django.db.models.deletion
import pgtrigger.compiler
import pgtrigger.migrations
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
            name="Reconciliation",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("day", models.DateField(db_index=True, verbose_name="date")),
                (
                    "checkpoint",
                    models.CharField(
                        choices=[
                            ("before_open", "Before the open"),
                            ("09:30", "09:30"),
                            ("11:00", "11:00"),
                            ("12:30", "12:30"),
                            ("after_close", "After the close"),
                        ],
                        max_length=12,
                        verbose_name="stated time",
                    ),
                ),
                ("stated_at", models.DateTimeField()),
                (
                    "source",
                    models.CharField(
                        choices=[("exchange", "The exchange"), ("back_office", "The back office")],
                        max_length=12,
                        verbose_name="reconciled with",
                    ),
                ),
                ("whole_book", models.BooleanField(verbose_name="covers the whole book")),
                ("agreed", models.PositiveIntegerField(verbose_name="figures that agree")),
                ("differing", models.PositiveIntegerField(verbose_name="figures that differ")),
                ("at", models.DateTimeField(verbose_name="reconciled at")),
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
                "verbose_name": "reconciliation",
                "verbose_name_plural": "reconciliations",
                "permissions": [("reconcile", "Can reconcile")],
                "abstract": False,
                "default_permissions": ("view",),
            },
        ),
        migrations.CreateModel(
            name="Break",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "source",
                    models.CharField(
                        choices=[("exchange", "The exchange"), ("back_office", "The back office")],
                        max_length=12,
                        verbose_name="reconciled with",
                    ),
                ),
                ("number", models.CharField(max_length=40, verbose_name="account number")),
                ("contract", models.CharField(blank=True, max_length=40, verbose_name="contract")),
                (
                    "item",
                    models.CharField(
                        choices=[
                            ("long", "Long lots"),
                            ("short", "Short lots"),
                            ("margin", "Margin due"),
                            ("excess", "Excess margin"),
                        ],
                        max_length=10,
                        verbose_name="figure compared",
                    ),
                ),
                ("ours", rules.foundation.fields.ExactField(null=True, verbose_name="ours")),
                ("theirs", rules.foundation.fields.ExactField(null=True, verbose_name="theirs")),
                ("resolved_at", models.DateTimeField(null=True, verbose_name="resolved at")),
                ("resolution", models.TextField(blank=True, verbose_name="cause, and what was done")),
                (
                    "account",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="accounts.account",
                        verbose_name="account",
                    ),
                ),
                (
                    "resolved_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="resolved by",
                    ),
                ),
                (
                    "agreed_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="reconciliation.reconciliation",
                        verbose_name="has agreed since",
                    ),
                ),
                (
                    "found_by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="reconciliation.reconciliation",
                        verbose_name="first found",
                    ),
                ),
                (
                    "last_seen_by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="reconciliation.reconciliation",
                        verbose_name="last seen",
                    ),
                ),
            ],
            options={
                "verbose_name": "reconciliation break",
                "verbose_name_plural": "reconciliation breaks",
                "permissions": [("resolve_break", "Can resolve breaks")],
                "abstract": False,
                "default_permissions": ("view",),
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="reconciliation",
            trigger=pgtrigger.compiler.Trigger(
                name="undeletable",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="94cd6d575e3b775b248b0611dacea9856d1aaeb6",
                    operation="DELETE",
                    pgid="pgtrigger_undeletable_ce20f",
                    table="reconciliation_reconciliation",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="break",
            constraint=models.UniqueConstraint(
                condition=models.Q(("resolved_at", None)),
                fields=("source", "number", "contract", "item"),
                name="one_open_break_per_figure",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="break",
            trigger=pgtrigger.compiler.Trigger(
                name="undeletable",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="448b36dcc9d504f0db1d5174450d0980a0de3e56",
                    operation="DELETE",
                    pgid="pgtrigger_undeletable_57080",
                    table="reconciliation_break",
                    when="BEFORE",
                ),
            ),
        ),
    ]
