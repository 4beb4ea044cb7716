from django.contrib import admin
from django.contrib.auth import admin as _stock_pages  # noqa: F401 (registers what is unregistered below)
from django.contrib.auth.models import Group, User
from django_otp.plugins.otp_totp import admin as _device_pages  # noqa: F401
from django_otp.plugins.otp_totp.models import TOTPDevice

from compliance.access.admin import clients, events, staff  # noqa: F401

# The stock pages would change access with no record, and show authenticators' keys.
admin.site.unregister([Group, User, TOTPDevice])
