from compliance.settings import *  # noqa: F403

LANGUAGE_CODE = "en"
KICK_TASKS = False
SANDBOX = True
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
WHITENOISE_AUTOREFRESH = True
