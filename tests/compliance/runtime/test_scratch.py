import pytest
from django.conf import settings
from django.contrib.auth.models import Group, User
from django.db import connection

from compliance.runtime import databases
from compliance.runtime.scratch import scratch_database


@pytest.mark.django_db
def test_a_scratch_database_is_migrated_apart_and_dropped_afterwards():
    User.objects.create(username="real")
    with scratch_database():
        name = connection.settings_dict["NAME"]
        assert settings.SANDBOX and not settings.KICK_TASKS
        assert Group.objects.filter(name="risk").exists()
        assert not User.objects.exists()
        User.objects.create(username="scratch")
    with scratch_database():
        assert not User.objects.exists()
    assert [user.username for user in User.objects.all()] == ["real"]
    with databases.connect_to_server(connection.settings_dict) as server:
        assert name not in databases.database_names(server)
