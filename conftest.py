"""Starts a throwaway PostgreSQL server for the run, unless DATABASE_URL names one."""

import os
import shutil
from contextlib import ExitStack

import pytest
from django.conf import settings

from compliance.runtime.garbage import collect_seldom
from compliance.runtime.postgres.cluster import Cluster
from compliance.runtime.postgres.sharing import using

# So that a helper's failed assertion shows its values.
pytest.register_assert_rewrite(
    "tests.accounts.book.trading",
    "tests.asking",
    "tests.compliance.faults.firm",
    "tests.compliance.imports.bringing",
    "tests.compliance.runtime.installation",
    "tests.duties",
    "tests.scripts",
)
pytest_plugins = ["tests.processes"]
collect_seldom()


def pytest_configure(config):
    if os.environ["TEST_OWNER"] != str(os.getpid()):
        return
    stack = ExitStack()
    config.add_cleanup(stack.close)
    stack.callback(shutil.rmtree, settings.DATA_DIR, ignore_errors=True)
    if settings.EMBEDDED_DATABASE:
        cluster = Cluster(settings.DATA_DIR, durable=False)
        stack.callback(cluster.destroy)
        stack.enter_context(using(cluster))
