import django.contrib.postgres.fields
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
        ("policy", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="ImportedFile",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=255, verbose_name="file name")),
                ("digest", models.CharField(db_index=True, max_length=64, verbose_name="SHA-256")),
                ("size", models.BigIntegerField(verbose_name="size in bytes")),
                (
                    "source",
                    models.CharField(
                        choices=[
                            ("page", "Upload page"),
                            ("api", "API"),
                            ("command", "Command line"),
                            ("folder", "Watched folder"),
                        ],
                        max_length=10,
                        verbose_name="brought through",
                    ),
                ),
                ("brought_by", models.CharField(max_length=200, verbose_name="brought by")),
                ("brought_at", models.DateTimeField(verbose_name="brought at")),
                (
                    "permitted_kinds",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.CharField(max_length=40), size=None
                    ),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("checking", "Being checked"),
                            ("previewed", "Checked, not imported yet"),
                            ("importing", "Being imported"),
                            ("imported", "Imported"),
                            ("repeated", "Imported before"),
                            ("no_data", "No data"),
                            ("refused", "Refused for its problems"),
                            ("discarded", "Discarded"),
                        ],
                        db_index=True,
                        max_length=10,
                        verbose_name="status",
                    ),
                ),
                ("attempts", models.PositiveSmallIntegerField(default=0)),
                ("again", models.BooleanField(default=False)),
                ("kind", models.CharField(blank=True, max_length=40, verbose_name="kind of file")),
                ("record_count", models.PositiveIntegerField(null=True, verbose_name="records")),
                ("sample", models.JSONField(default=list)),
                ("problems", models.JSONField(default=list)),
                ("notes", models.JSONField(default=list)),
                ("differences", models.JSONField(default=list)),
                (
                    "made",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.TextField(), default=list, size=None
                    ),
                ),
                ("imported_at", models.DateTimeField(null=True, verbose_name="imported at")),
                (
                    "repeats",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="imports.importedfile",
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "verbose_name": "imported file",
                "verbose_name_plural": "imported files",
                "permissions": [
                    ("import_file", "Can import a file"),
                    ("download_original", "Can download the original of anyone's file"),
                ],
                "abstract": False,
                "default_permissions": ("view",),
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
                ("thresholds", models.JSONField(default=dict)),
                ("asked_by", models.CharField(max_length=200, verbose_name="asked by")),
                ("asked_at", models.DateTimeField(verbose_name="asked at")),
                (
                    "status",
                    models.CharField(
                        choices=[("playing", "Being played"), ("done", "Finished"), ("failed", "Failed")],
                        db_index=True,
                        max_length=10,
                        verbose_name="status",
                    ),
                ),
                ("attempts", models.PositiveSmallIntegerField(default=0)),
                ("day", models.DateField(null=True, verbose_name="business day")),
                ("tick_count", models.PositiveIntegerField(null=True, verbose_name="ticks")),
                ("account_count", models.PositiveIntegerField(null=True, verbose_name="accounts played")),
                ("problems", models.JSONField(default=list)),
                ("notes", models.JSONField(default=list)),
                (
                    "files",
                    models.ManyToManyField(
                        related_name="replays", to="imports.importedfile", verbose_name="tick files"
                    ),
                ),
                (
                    "proposal",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="policy.policychange",
                    ),
                ),
            ],
            options={
                "verbose_name": "tick replay",
                "verbose_name_plural": "tick replays",
                "permissions": [("replay_ticks", "Can replay a tick file")],
                "abstract": False,
                "default_permissions": ("view",),
            },
        ),
        migrations.CreateModel(
            name="ReplayEvent",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("at", models.DateTimeField(verbose_name="time")),
                (
                    "event",
                    models.CharField(
                        choices=[
                            ("high_risk_notice", "High-risk notice"),
                            ("liquidation", "Liquidation"),
                            ("deficit_notice", "Deficit"),
                            ("margin_call", "Margin call"),
                            ("not_judged", "Could not be judged"),
                        ],
                        max_length=20,
                        verbose_name="would have come",
                    ),
                ),
                ("equity", rules.foundation.fields.ExactField(null=True, verbose_name="equity")),
                (
                    "risk_indicator",
                    rules.foundation.fields.RatioField(null=True, verbose_name="risk indicator"),
                ),
                ("amount", rules.foundation.fields.ExactField(null=True, verbose_name="amount")),
                ("detail", models.JSONField(default=dict)),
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
                    "replay",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="events",
                        to="imports.replay",
                        verbose_name="tick replay",
                    ),
                ),
            ],
            options={
                "verbose_name": "replayed event",
                "verbose_name_plural": "replayed events",
                "abstract": False,
                "default_permissions": ("view",),
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="importedfile",
            trigger=pgtrigger.compiler.Trigger(
                name="undeletable",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="7c7008e11d988360bdc004dec87fc88e0d70c716",
                    operation="DELETE",
                    pgid="pgtrigger_undeletable_a233d",
                    table="imports_importedfile",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="replay",
            trigger=pgtrigger.compiler.Trigger(
                name="undeletable",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="5848fe667654dfd4b8d4962a9cd4465ec479bdd1",
                    operation="DELETE",
                    pgid="pgtrigger_undeletable_0fbc9",
                    table="imports_replay",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="replayevent",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="1e2a1bd2b98bef28ec4a6b5951d09c6d4fb69efc",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_4f721",
                    table="imports_replayevent",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="replayevent",
            trigger=pgtrigger.compiler.Trigger(
                name="no_truncate",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate the % table', TG_TABLE_NAME;",
                    hash="e8f469a09ea63fc3ffbb571525b59db621ed19cb",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_no_truncate_d1499",
                    table="imports_replayevent",
                    when="BEFORE",
                ),
            ),
        ),
    ]
