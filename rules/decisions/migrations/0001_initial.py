import django.db.models.deletion
import pgtrigger.compiler
import pgtrigger.migrations
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Chain",
            fields=[
                ("name", models.CharField(max_length=60, primary_key=True, serialize=False)),
                ("length", models.BigIntegerField(default=0)),
                ("head", models.CharField(default="", max_length=64)),
            ],
            options={
                "abstract": False,
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="Decision",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("chain", models.CharField(max_length=60)),
                ("sequence", models.BigIntegerField(verbose_name="place in its chain")),
                ("account_id", models.BigIntegerField(null=True)),
                ("subject", models.CharField(blank=True, max_length=80)),
                ("kind", models.CharField(max_length=60, verbose_name="kind")),
                ("outcome", models.CharField(max_length=60, verbose_name="outcome")),
                ("at", models.DateTimeField(verbose_name="time")),
                ("actor", models.CharField(max_length=150, verbose_name="who")),
                ("rulebook", models.CharField(blank=True, max_length=20, verbose_name="rulebook")),
                (
                    "policy_version",
                    models.CharField(blank=True, max_length=80, verbose_name="policy version"),
                ),
                ("inputs", models.JSONField()),
                ("figures", models.JSONField()),
                ("checks", models.JSONField()),
                ("previous_hash", models.CharField(blank=True, max_length=64)),
                ("hash", models.CharField(max_length=64, verbose_name="hash")),
            ],
            options={
                "verbose_name": "decision",
                "verbose_name_plural": "decisions",
                "abstract": False,
                "default_permissions": ("view",),
            },
        ),
        migrations.CreateModel(
            name="SharedInput",
            fields=[
                ("digest", models.CharField(max_length=64, primary_key=True, serialize=False)),
                ("body", models.JSONField()),
            ],
            options={
                "abstract": False,
                "default_permissions": (),
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="chain",
            trigger=pgtrigger.compiler.Trigger(
                name="undeletable",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="8690ea2bf722b69adfa63941961515c5939c03ef",
                    operation="DELETE",
                    pgid="pgtrigger_undeletable_caa4b",
                    table="decisions_chain",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddField(
            model_name="decision",
            name="user",
            field=models.ForeignKey(
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="sharedinput",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="f8dcd33ebc311c5d96f7d9daa4d13f67b8c51fd7",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_5c038",
                    table="decisions_sharedinput",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="sharedinput",
            trigger=pgtrigger.compiler.Trigger(
                name="no_truncate",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate the % table', TG_TABLE_NAME;",
                    hash="8b7e055cc8305ddcb89ea06bdfd6c96dfb5aefc8",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_no_truncate_321bc",
                    table="decisions_sharedinput",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddIndex(
            model_name="decision",
            index=models.Index(fields=["account_id", "-id"], name="decision_by_account"),
        ),
        migrations.AddIndex(
            model_name="decision",
            index=models.Index(fields=["kind", "at", "id"], name="decision_by_kind"),
        ),
        migrations.AddIndex(
            model_name="decision",
            index=models.Index(
                condition=models.Q(("kind__in", ["close", "risk"]), ("outcome", "rejected"), _connector="OR"),
                fields=["account_id", "-id"],
                name="notable_by_account",
            ),
        ),
        migrations.AddIndex(
            model_name="decision",
            index=models.Index(
                condition=models.Q(("subject", ""), _negated=True),
                fields=["subject"],
                name="decision_by_subject",
            ),
        ),
        migrations.AddConstraint(
            model_name="decision",
            constraint=models.UniqueConstraint(fields=("chain", "sequence"), name="one_decision_per_link"),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="decision",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="a4d307563e70dc3f76c72cb69b0e91aecda0e899",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_8236e",
                    table="decisions_decision",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="decision",
            trigger=pgtrigger.compiler.Trigger(
                name="no_truncate",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate the % table', TG_TABLE_NAME;",
                    hash="96f0ff1e605a91c7b05fb9a30ea1e99dfc2e1020",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_no_truncate_5a1c6",
                    table="decisions_decision",
                    when="BEFORE",
                ),
            ),
        ),
    ]
