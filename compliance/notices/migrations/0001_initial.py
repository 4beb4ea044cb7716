import django.contrib.postgres.fields
import django.db.models.deletion
import pgtrigger.compiler
import pgtrigger.migrations
import simple_history.models
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("accounts", "0001_initial"),
        ("decisions", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Letterhead",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=80, verbose_name="firm's name")),
                ("phone", models.CharField(blank=True, max_length=40, verbose_name="phone")),
                ("address", models.CharField(blank=True, max_length=200, verbose_name="address")),
            ],
            options={
                "verbose_name": "letterhead",
                "verbose_name_plural": "letterhead",
                "abstract": False,
                "default_permissions": ("change", "view"),
            },
        ),
        migrations.CreateModel(
            name="Notice",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("high_risk", "High-risk notice"),
                            ("margin_call", "Margin-call notice"),
                            ("call_letter", "Margin-call letter"),
                            ("call_corrected", "Corrected margin call"),
                            ("correction_letter", "Corrected margin-call letter"),
                            ("call_withdrawn", "Withdrawal of a margin call"),
                            ("deadline_moved", "Notice of a moved deadline"),
                            ("additional_margin", "Additional-margin notice"),
                            ("liquidation_report", "Notice of a liquidation's result"),
                            ("trade_report", "Trade report"),
                            ("deficit", "Deficit demand"),
                            ("day_trade_reminder", "Day-trade reminder"),
                            ("day_trade_top_up", "Day-trade top-up notice"),
                            ("early_warning", "Early warning"),
                            ("after_hours_unsigned", "Notice of an unsigned checklist"),
                            ("review_reminder", "Reminder of a widening's review"),
                            ("widening_lapsed", "Notice of a lapsed widening"),
                            ("widening_lowered", "Notice of a lowered indicator"),
                            ("entitlement_withdrawn", "Notice of a withdrawn entitlement"),
                            ("senior_reminder", "Reminder of the means test"),
                            ("long_options_only", "Notice that only options may be bought"),
                            ("complaint_answer", "Answer to a complaint"),
                        ],
                        max_length=30,
                        verbose_name="kind",
                    ),
                ),
                ("key", models.CharField(max_length=120)),
                ("facts", models.JSONField(default=dict)),
                ("subject", models.TextField(verbose_name="subject line")),
                ("body", models.TextField(verbose_name="full text")),
                ("short_text", models.TextField(blank=True, verbose_name="SMS text")),
                (
                    "channels",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.CharField(
                            choices=[
                                ("sms", "SMS"),
                                ("email", "Email"),
                                ("phone", "Phone"),
                                ("in_person", "In person"),
                                ("letter", "Letter"),
                            ],
                            max_length=20,
                        ),
                        size=None,
                        verbose_name="agreed channels",
                    ),
                ),
                ("priority", models.SmallIntegerField()),
                ("issued_at", models.DateTimeField(verbose_name="issued")),
                ("due_at", models.DateTimeField(verbose_name="to be given by")),
                ("for_staff", models.BooleanField(default=False)),
                ("escalated_at", models.DateTimeField(null=True, verbose_name="escalated")),
                ("sent_at", models.DateTimeField(null=True, verbose_name="given")),
                (
                    "sent_by",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("sms", "SMS"),
                            ("email", "Email"),
                            ("phone", "Phone"),
                            ("in_person", "In person"),
                            ("letter", "Letter"),
                        ],
                        max_length=20,
                        verbose_name="given by",
                    ),
                ),
                ("dropped_at", models.DateTimeField(null=True, verbose_name="closed ungiven")),
            ],
            options={
                "verbose_name": "notice",
                "verbose_name_plural": "notices",
                "permissions": [
                    ("log_contact", "Can log a call or a meeting"),
                    ("post_letter", "Can record that a letter was posted"),
                    ("manage_notice", "Can resend a notice, close it, or count an unanswered call as given"),
                ],
                "abstract": False,
                "default_permissions": ("view",),
            },
        ),
        migrations.CreateModel(
            name="NoticeTemplate",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("high_risk", "High-risk notice"),
                            ("margin_call", "Margin-call notice"),
                            ("call_letter", "Margin-call letter"),
                            ("call_corrected", "Corrected margin call"),
                            ("correction_letter", "Corrected margin-call letter"),
                            ("call_withdrawn", "Withdrawal of a margin call"),
                            ("deadline_moved", "Notice of a moved deadline"),
                            ("additional_margin", "Additional-margin notice"),
                            ("liquidation_report", "Notice of a liquidation's result"),
                            ("trade_report", "Trade report"),
                            ("deficit", "Deficit demand"),
                            ("day_trade_reminder", "Day-trade reminder"),
                            ("day_trade_top_up", "Day-trade top-up notice"),
                            ("early_warning", "Early warning"),
                            ("after_hours_unsigned", "Notice of an unsigned checklist"),
                            ("review_reminder", "Reminder of a widening's review"),
                            ("widening_lapsed", "Notice of a lapsed widening"),
                            ("widening_lowered", "Notice of a lowered indicator"),
                            ("entitlement_withdrawn", "Notice of a withdrawn entitlement"),
                            ("senior_reminder", "Reminder of the means test"),
                            ("long_options_only", "Notice that only options may be bought"),
                            ("complaint_answer", "Answer to a complaint"),
                        ],
                        max_length=30,
                        unique=True,
                        verbose_name="kind",
                    ),
                ),
                ("subject", models.CharField(max_length=200, verbose_name="subject line")),
                ("body", models.TextField(max_length=8000, verbose_name="full text")),
                ("short_text", models.TextField(blank=True, max_length=600, verbose_name="SMS text")),
            ],
            options={
                "verbose_name": "notice template",
                "verbose_name_plural": "notice templates",
                "abstract": False,
                "default_permissions": ("change", "view"),
            },
        ),
        migrations.CreateModel(
            name="Attempt",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "channel",
                    models.CharField(
                        choices=[
                            ("sms", "SMS"),
                            ("email", "Email"),
                            ("phone", "Phone"),
                            ("in_person", "In person"),
                            ("letter", "Letter"),
                        ],
                        max_length=20,
                        verbose_name="channel",
                    ),
                ),
                ("at", models.DateTimeField(verbose_name="time")),
                ("recipient", models.TextField(blank=True, verbose_name="recipient")),
                (
                    "result",
                    models.CharField(
                        choices=[
                            ("sent", "Sent"),
                            ("failed", "Sending failed"),
                            ("reached", "Trader was told"),
                            ("unanswered", "Not reached; try again"),
                            ("deemed", "Not reached; counted as given"),
                        ],
                        max_length=12,
                        verbose_name="result",
                    ),
                ),
                ("detail", models.TextField(blank=True, verbose_name="note")),
                ("actor", models.CharField(max_length=150, verbose_name="who")),
                (
                    "user",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "abstract": False,
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="HistoricalLetterhead",
            fields=[
                (
                    "id",
                    models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID"),
                ),
                ("name", models.CharField(max_length=80, verbose_name="firm's name")),
                ("phone", models.CharField(blank=True, max_length=40, verbose_name="phone")),
                ("address", models.CharField(blank=True, max_length=200, verbose_name="address")),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.CharField(max_length=100, null=True)),
                (
                    "history_type",
                    models.CharField(
                        choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1
                    ),
                ),
                (
                    "history_user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "verbose_name": "historical letterhead",
                "verbose_name_plural": "historical letterhead",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalNoticeTemplate",
            fields=[
                (
                    "id",
                    models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID"),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("high_risk", "High-risk notice"),
                            ("margin_call", "Margin-call notice"),
                            ("call_letter", "Margin-call letter"),
                            ("call_corrected", "Corrected margin call"),
                            ("correction_letter", "Corrected margin-call letter"),
                            ("call_withdrawn", "Withdrawal of a margin call"),
                            ("deadline_moved", "Notice of a moved deadline"),
                            ("additional_margin", "Additional-margin notice"),
                            ("liquidation_report", "Notice of a liquidation's result"),
                            ("trade_report", "Trade report"),
                            ("deficit", "Deficit demand"),
                            ("day_trade_reminder", "Day-trade reminder"),
                            ("day_trade_top_up", "Day-trade top-up notice"),
                            ("early_warning", "Early warning"),
                            ("after_hours_unsigned", "Notice of an unsigned checklist"),
                            ("review_reminder", "Reminder of a widening's review"),
                            ("widening_lapsed", "Notice of a lapsed widening"),
                            ("widening_lowered", "Notice of a lowered indicator"),
                            ("entitlement_withdrawn", "Notice of a withdrawn entitlement"),
                            ("senior_reminder", "Reminder of the means test"),
                            ("long_options_only", "Notice that only options may be bought"),
                            ("complaint_answer", "Answer to a complaint"),
                        ],
                        db_index=True,
                        max_length=30,
                        verbose_name="kind",
                    ),
                ),
                ("subject", models.CharField(max_length=200, verbose_name="subject line")),
                ("body", models.TextField(max_length=8000, verbose_name="full text")),
                ("short_text", models.TextField(blank=True, max_length=600, verbose_name="SMS text")),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.CharField(max_length=100, null=True)),
                (
                    "history_type",
                    models.CharField(
                        choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1
                    ),
                ),
                (
                    "history_user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "verbose_name": "historical notice template",
                "verbose_name_plural": "historical notice templates",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="letterhead",
            trigger=pgtrigger.compiler.Trigger(
                name="undeletable",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="a759f4c49bc386dd5f8c95bf0169fbe3cdb7936b",
                    operation="DELETE",
                    pgid="pgtrigger_undeletable_103d3",
                    table="notices_letterhead",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddField(
            model_name="notice",
            name="account",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="notices",
                to="accounts.account",
                verbose_name="account",
            ),
        ),
        migrations.AddField(
            model_name="notice",
            name="decision",
            field=models.ForeignKey(
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="decisions.decision",
                verbose_name="decision",
            ),
        ),
        migrations.AddField(
            model_name="attempt",
            name="notice",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="attempts", to="notices.notice"
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="noticetemplate",
            trigger=pgtrigger.compiler.Trigger(
                name="undeletable",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="189e88843fedd964a7777b9aaa438a2751542b30",
                    operation="DELETE",
                    pgid="pgtrigger_undeletable_956e1",
                    table="notices_noticetemplate",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddIndex(
            model_name="notice",
            index=models.Index(
                condition=models.Q(("dropped_at", None), ("sent_at", None)),
                fields=["priority", "id"],
                include=("kind", "for_staff", "due_at"),
                name="notice_unsent",
            ),
        ),
        migrations.AddIndex(
            model_name="notice",
            index=models.Index(fields=["issued_at"], name="notice_by_time"),
        ),
        migrations.AddConstraint(
            model_name="notice",
            constraint=models.UniqueConstraint(fields=("account", "kind", "key"), name="one_notice_per_key"),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="notice",
            trigger=pgtrigger.compiler.Trigger(
                name="undeletable",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="06b229d59d107013616ce4bbfc269628001a694e",
                    operation="DELETE",
                    pgid="pgtrigger_undeletable_32319",
                    table="notices_notice",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="notice",
            trigger=pgtrigger.compiler.Trigger(
                name="words_are_final",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition='WHEN (OLD."account_id" IS DISTINCT FROM (NEW."account_id") OR OLD."kind" IS DISTINCT FROM (NEW."kind") OR OLD."decision_id" IS DISTINCT FROM (NEW."decision_id") OR OLD."subject" IS DISTINCT FROM (NEW."subject") OR OLD."body" IS DISTINCT FROM (NEW."body") OR OLD."short_text" IS DISTINCT FROM (NEW."short_text") OR OLD."channels" IS DISTINCT FROM (NEW."channels") OR OLD."issued_at" IS DISTINCT FROM (NEW."issued_at"))',
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="ee82d06b37e06817f48358e69b22a401f868d411",
                    operation="UPDATE",
                    pgid="pgtrigger_words_are_final_09a89",
                    table="notices_notice",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="notice",
            trigger=pgtrigger.compiler.Trigger(
                name="sent_once",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (OLD.sent_at IS NOT NULL AND (OLD.sent_at, OLD.sent_by) IS DISTINCT FROM (NEW.sent_at, NEW.sent_by))",
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="20fa8d188a9d78eca6bc693eb5d5c626f9b87bcc",
                    operation="UPDATE",
                    pgid="pgtrigger_sent_once_46e9c",
                    table="notices_notice",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="attempt",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="1a95dbdfd137773bcbe952dd8c2952faca402ee1",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_8e0d2",
                    table="notices_attempt",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="attempt",
            trigger=pgtrigger.compiler.Trigger(
                name="no_truncate",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate the % table', TG_TABLE_NAME;",
                    hash="7e1e63a6a380b6969c219f3b824cedde1ed88df7",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_no_truncate_52fae",
                    table="notices_attempt",
                    when="BEFORE",
                ),
            ),
        ),
    ]
