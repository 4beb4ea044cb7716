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
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="SpanFile",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("day", models.DateField(db_index=True, verbose_name="business day")),
                ("is_settlement", models.BooleanField(verbose_name="end of day")),
                ("digest", models.CharField(max_length=64, unique=True, verbose_name="SHA-256")),
                ("groups", models.JSONField(verbose_name="product groups")),
                ("credits", models.JSONField(verbose_name="inter-commodity credits")),
                ("problems", models.JSONField(verbose_name="left out")),
                ("array_count", models.PositiveIntegerField(verbose_name="risk arrays")),
                ("imported_at", models.DateTimeField(verbose_name="imported at")),
                (
                    "imported_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="imported by",
                    ),
                ),
            ],
            options={
                "verbose_name": "SPAN file",
                "verbose_name_plural": "SPAN files",
                "permissions": [("import_spanfile", "Can import a SPAN file")],
                "abstract": False,
                "default_permissions": ("view",),
            },
        ),
        migrations.CreateModel(
            name="SpanArray",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("contract", models.CharField(max_length=48, verbose_name="contract")),
                ("group", models.TextField(verbose_name="product group")),
                (
                    "losses",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=rules.foundation.fields.ExactField(), size=16
                    ),
                ),
                ("delta", rules.foundation.fields.ExactField(verbose_name="delta")),
                (
                    "file",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="arrays",
                        to="span.spanfile",
                    ),
                ),
            ],
            options={
                "verbose_name": "risk array",
                "verbose_name_plural": "risk arrays",
                "abstract": False,
                "default_permissions": (),
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="spanfile",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="949406f42b99ed313f2328fac5dcf0cfbb001401",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_2da15",
                    table="span_spanfile",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="spanfile",
            trigger=pgtrigger.compiler.Trigger(
                name="no_truncate",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate the % table', TG_TABLE_NAME;",
                    hash="543adeb25e81af033e986cfa89f33627f3f2483f",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_no_truncate_c4779",
                    table="span_spanfile",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="spanarray",
            constraint=models.UniqueConstraint(fields=("file", "contract"), name="one_array_a_contract"),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="spanarray",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="160cbb3735ba8634d6530a9b7a13b996161c6afd",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_0789a",
                    table="span_spanarray",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="spanarray",
            trigger=pgtrigger.compiler.Trigger(
                name="no_truncate",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate the % table', TG_TABLE_NAME;",
                    hash="cf7b51efc073fc06927e9827e0073ab6668c937e",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_no_truncate_d043b",
                    table="span_spanarray",
                    when="BEFORE",
                ),
            ),
        ),
    ]
