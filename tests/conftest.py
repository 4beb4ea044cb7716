from uuid import uuid4

import pytest
from django.db import connection
from django.db.backends.postgresql.operations import DatabaseOperations
from hypothesis import HealthCheck, settings

from compliance.runtime.scratch import scratch_database
from rules.foundation import packing
from tests.browser import visit  # noqa: F401
from tests.floor import floor  # noqa: F401
from tests.servers import mail_server, order_gateway, redis_server, site, sms_gateway  # noqa: F401

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def django_db_modify_db_settings(django_db_modify_db_settings_parallel_suffix, django_db_blocker):
    """Each process copies the scratch databases' template, so the migrations run once for them all."""
    with django_db_blocker.unblock(), scratch_database() as scratch:
        template = scratch.template
    connection.settings_dict["TEST"]["TEMPLATE"] = template


@pytest.fixture(autouse=True, scope="session")
def _let_the_test_database_be_emptied():
    """Append-only tables refuse TRUNCATE, which is how Django cleans up after a test that commits."""
    flush = DatabaseOperations.execute_sql_flush
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(
            DatabaseOperations,
            "execute_sql_flush",
            lambda self, sql: flush(self, ["SET LOCAL session_replication_role = replica", *sql]),
        )
        yield


@pytest.fixture(autouse=True)
def _uploads_in_a_scratch_folder(settings, tmp_path_factory):
    settings.MEDIA_ROOT = tmp_path_factory.getbasetemp() / "uploads"
    settings.SEAL_FOLDER = tmp_path_factory.getbasetemp() / "seals" / uuid4().hex


@pytest.fixture(autouse=True)
def _packing_owes_nothing_to_earlier_tests():
    packing.forget_samples()


@pytest.fixture
def signed_in(db):
    """`signed_in(Role.RISK)` gives a client, for pages and the API alike, with its user as `.user`."""
    from rest_framework.test import APIClient

    from tests.factories import make_user

    def client_of(*roles, **fields):
        client = APIClient()
        client.user = make_user(*roles, **fields)
        client.force_login(client.user, backend="django.contrib.auth.backends.ModelBackend")
        return client

    return client_of
