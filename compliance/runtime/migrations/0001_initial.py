from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = []

    operations = [
        migrations.CreateModel(
            name="TaskRecord",
            fields=[
                ("name", models.CharField(max_length=200, primary_key=True, serialize=False)),
                ("queued_at", models.DateTimeField(null=True)),
                ("runs", models.BigIntegerField(default=0)),
                ("failures", models.BigIntegerField(default=0)),
                ("microseconds", models.BigIntegerField(default=0)),
            ],
            options={
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="Heartbeat",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("component", models.CharField(max_length=100)),
                ("process", models.CharField(max_length=300)),
                ("at", models.DateTimeField()),
                ("busy_since", models.DateTimeField(null=True)),
            ],
            options={
                "permissions": [("view_metrics", "Can read the metrics")],
                "default_permissions": (),
                "constraints": [
                    models.UniqueConstraint(fields=("component", "process"), name="one_heartbeat_a_process")
                ],
            },
        ),
    ]
