import django.db.models.deletion
import pgtrigger.compiler
import pgtrigger.migrations
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("accounts", "0001_initial"),
        ("evidence", "0001_initial"),
        ("notices", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Complaint",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("received", "Received, not assigned"),
                            ("assigned", "Being investigated"),
                            ("answered", "Answered"),
                        ],
                        default="received",
                        max_length=12,
                        verbose_name="status",
                    ),
                ),
                ("received_on", models.DateField(verbose_name="received on")),
                (
                    "route",
                    models.CharField(
                        choices=[
                            ("phone", "Phone"),
                            ("email", "Email"),
                            ("letter", "Letter"),
                            ("in_person", "In person"),
                            ("introducer", "Through an introducing broker"),
                            ("referred", "Referred by an outside body"),
                        ],
                        max_length=12,
                        verbose_name="how it came",
                    ),
                ),
                ("summary", models.TextField(verbose_name="the complaint")),
                ("first_day", models.DateField(verbose_name="disputed from")),
                ("last_day", models.DateField(verbose_name="disputed until")),
                ("due_on", models.DateField(verbose_name="to be answered by")),
                ("answer", models.TextField(blank=True, verbose_name="the answer")),
                ("answered_at", models.DateTimeField(null=True, verbose_name="answered")),
                (
                    "account",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="complaints",
                        to="accounts.account",
                        verbose_name="account",
                    ),
                ),
                (
                    "assignee",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="investigator",
                    ),
                ),
                (
                    "notice",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="notices.notice",
                        verbose_name="letter of answer",
                    ),
                ),
                ("packs", models.ManyToManyField(related_name="+", to="evidence.pack")),
            ],
            options={
                "verbose_name": "complaint",
                "verbose_name_plural": "complaints",
                "permissions": [("handle_complaint", "Can assign, investigate and answer a complaint")],
                "abstract": False,
                "default_permissions": ("view", "add"),
            },
        ),
        migrations.CreateModel(
            name="Exhibit",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=200, verbose_name="document")),
                ("file", models.FileField(max_length=200, upload_to="complaints/%Y/%m")),
                ("digest", models.CharField(max_length=64, verbose_name="hash")),
                ("added_at", models.DateTimeField(verbose_name="Time")),
                ("actor", models.CharField(max_length=150, verbose_name="who")),
                (
                    "complaint",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="exhibits",
                        to="complaints.complaint",
                    ),
                ),
            ],
            options={
                "abstract": False,
                "default_permissions": (),
            },
        ),
        migrations.AddIndex(
            model_name="complaint",
            index=models.Index(
                condition=models.Q(("answered_at", None)), fields=["due_on"], name="open_complaints"
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="complaint",
            trigger=pgtrigger.compiler.Trigger(
                name="undeletable",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="a1c3269e57e69891331ea8eeeca2afe704ac4489",
                    operation="DELETE",
                    pgid="pgtrigger_undeletable_053a3",
                    table="complaints_complaint",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="exhibit",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="6c026b106f594fbb40453f8d529f805d2a8cb026",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_0117b",
                    table="complaints_exhibit",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="exhibit",
            trigger=pgtrigger.compiler.Trigger(
                name="no_truncate",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate the % table', TG_TABLE_NAME;",
                    hash="0ace007ae14e25c84879e60f352d0ee3643472c5",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_no_truncate_838f7",
                    table="complaints_exhibit",
                    when="BEFORE",
                ),
            ),
        ),
    ]
