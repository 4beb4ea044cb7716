from typing import Any

from django.contrib import admin
from django.db import transaction
from django.http.response import HttpResponseBase

from compliance.access.lockout import record_attempt
from compliance.access.services.events import Kind


@transaction.atomic
def change_own_password(request: Any) -> HttpResponseBase:
    """The admin's own page, with an entry in the access log."""
    before = request.user.password
    response = admin.site.password_change(request)
    if request.user.password != before:
        record_attempt(Kind.PASSWORD_SET, request.user, request)
    return response
