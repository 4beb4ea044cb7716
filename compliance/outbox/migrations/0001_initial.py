import django.db.models.deletion
import pgtrigger.compiler
import pgtrigger.migrations
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = []

    operations = [
        migrations.CreateModel(
            name="Transmission",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("at", models.DateTimeField()),
                ("succeeded", models.BooleanField()),
                ("detail", models.TextField(blank=True)),
            ],
            options={
                "abstract": False,
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="Message",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("topic", models.CharField(max_length=40)),
                ("key", models.CharField(max_length=200, verbose_name="idempotency key")),
                ("payload", models.JSONField()),
                ("account_id", models.BigIntegerField(null=True)),
                ("priority", models.SmallIntegerField(default=0)),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("pending", "Waiting to be sent"),
                            ("sending", "Being sent"),
                            ("delivered", "Delivered"),
                            ("failed", "Could not be delivered"),
                            ("withdrawn", "Withdrawn unsent"),
                            ("abandoned", "No longer tried; it may have arrived"),
                        ],
                        default="pending",
                        max_length=12,
                        verbose_name="state",
                    ),
                ),
                ("created_at", models.DateTimeField(verbose_name="written")),
                ("due_at", models.DateTimeField(verbose_name="next try")),
                ("claim", models.BigIntegerField(null=True)),
                ("tries", models.IntegerField(default=0, verbose_name="tries")),
                ("finished_at", models.DateTimeField(null=True, verbose_name="finished")),
                ("receipt", models.TextField(blank=True, verbose_name="receipt")),
                ("error", models.TextField(blank=True, verbose_name="last error")),
            ],
            options={
                "verbose_name": "outgoing message",
                "verbose_name_plural": "outgoing messages",
                "permissions": [("retry_message", "Can have waiting messages tried at once")],
                "abstract": False,
                "default_permissions": ("view",),
                "indexes": [
                    models.Index(
                        condition=models.Q(("state", "pending")),
                        fields=["topic", "priority", "id"],
                        name="message_pending",
                    ),
                    models.Index(
                        condition=models.Q(("state", "sending")), fields=["claim"], name="message_sending"
                    ),
                ],
                "constraints": [models.UniqueConstraint(fields=("key",), name="one_message_per_key")],
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="message",
            trigger=pgtrigger.compiler.Trigger(
                name="undeletable",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="ef817d1dc31d2dec4771d94d74ceacf895a516f5",
                    operation="DELETE",
                    pgid="pgtrigger_undeletable_d51a5",
                    table="outbox_message",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddField(
            model_name="transmission",
            name="message",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="transmissions", to="outbox.message"
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="transmission",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="d6b5c7a72bd97aba6ebba6a87b12e72da8ce8869",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_df595",
                    table="outbox_transmission",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="transmission",
            trigger=pgtrigger.compiler.Trigger(
                name="no_truncate",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate the % table', TG_TABLE_NAME;",
                    hash="437b2c24f3452a693d2250efcb5583e4238e915d",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_no_truncate_71587",
                    table="outbox_transmission",
                    when="BEFORE",
                ),
            ),
        ),
    ]
