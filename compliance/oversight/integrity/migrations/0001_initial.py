import pgtrigger.compiler
import pgtrigger.migrations
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = []

    operations = [
        migrations.CreateModel(
            name="Seal",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("number", models.PositiveIntegerField(unique=True, verbose_name="seal number")),
                ("sealed_at", models.DateTimeField(verbose_name="sealed")),
                ("decisions", models.BigIntegerField(verbose_name="decisions sealed")),
                (
                    "previous_digest",
                    models.CharField(blank=True, max_length=64, verbose_name="previous seal's hash"),
                ),
                ("digest", models.CharField(max_length=64, verbose_name="hash")),
            ],
            options={
                "verbose_name": "daily seal",
                "verbose_name_plural": "daily seals",
                "abstract": False,
                "default_permissions": ("view",),
            },
        ),
        migrations.CreateModel(
            name="SealedEnd",
            fields=[
                (
                    "pk",
                    models.CompositePrimaryKey(
                        "chain", "length", blank=True, editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("chain", models.CharField(max_length=60)),
                ("length", models.BigIntegerField()),
                ("head", models.CharField(max_length=64)),
                ("seal_number", models.PositiveIntegerField(db_index=True)),
            ],
            options={
                "abstract": False,
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="Verification",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("started_at", models.DateTimeField(verbose_name="started")),
                ("finished_at", models.DateTimeField(null=True, verbose_name="finished")),
                ("actor", models.CharField(max_length=150, verbose_name="who")),
                ("stage", models.PositiveSmallIntegerField(default=0)),
                ("cursor", models.CharField(blank=True, max_length=64)),
                ("decisions", models.BigIntegerField(default=0, verbose_name="decisions checked")),
                ("replays_after", models.BigIntegerField(default=0)),
                ("replays_until", models.BigIntegerField(default=0)),
                ("fault_count", models.BigIntegerField(default=0, verbose_name="faults")),
                ("faults", models.JSONField(default=list)),
            ],
            options={
                "verbose_name": "check of the history",
                "verbose_name_plural": "checks of the history",
                "permissions": [("verify_history", "Can have the history checked")],
                "abstract": False,
                "default_permissions": ("view",),
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="seal",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="4ab40c147d15fde0d6284038af9a2b22abec6dc7",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_4ba33",
                    table="integrity_seal",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="seal",
            trigger=pgtrigger.compiler.Trigger(
                name="no_truncate",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate the % table', TG_TABLE_NAME;",
                    hash="9140bba8f76ea03176f98e65acae20b305c48fce",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_no_truncate_373e7",
                    table="integrity_seal",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="sealedend",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="abc13e1675e158a17caae0b7ad77384317185d10",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_ae4e2",
                    table="integrity_sealedend",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="sealedend",
            trigger=pgtrigger.compiler.Trigger(
                name="no_truncate",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate the % table', TG_TABLE_NAME;",
                    hash="001e2e326a63ed05cd7fc2585d8a22eb24710abb",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_no_truncate_afe72",
                    table="integrity_sealedend",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="verification",
            trigger=pgtrigger.compiler.Trigger(
                name="undeletable",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="816585301c4842afc0fc86834d36bed9d64e1008",
                    operation="DELETE",
                    pgid="pgtrigger_undeletable_44935",
                    table="integrity_verification",
                    when="BEFORE",
                ),
            ),
        ),
    ]
