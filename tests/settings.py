"""The product's own settings, kept away from any real data folder, broker or mail server."""

import os
import tempfile

if "TEST_DATA_DIR" not in os.environ:
    for name in [name for name in os.environ if name.startswith(("FENGKONG_", "CELERY_"))]:
        if name not in ("FENGKONG_CHROMIUM", "FENGKONG_POSTGRES"):
            del os.environ[name]
    # The processes that this one starts use the same folder, and so the same server.
    os.environ["TEST_DATA_DIR"] = os.environ["FENGKONG_DATA_DIR"] = tempfile.mkdtemp(prefix="fengkong-test-")
    os.environ["TEST_OWNER"] = str(os.getpid())
    os.chmod(os.environ["TEST_DATA_DIR"], 0o711)

from compliance.settings import *  # noqa: F403
from compliance.settings import DATABASE_URL, DATABASES

SCRATCH_DATABASE_URL = os.environ["FENGKONG_SCRATCH_DATABASE_URL"] = DATABASE_URL
DATABASES["default"]["CONN_MAX_AGE"] = 0
LANGUAGE_CODE = "en"
KICK_TASKS = False
SANDBOX = True
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
WHITENOISE_AUTOREFRESH = True
