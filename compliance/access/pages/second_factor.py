"""Enrolling an authenticator (TOTP), and giving its code at sign-in."""

from base64 import b32encode
from typing import Any

import django_otp
import qrcode
from django.conf import settings
from django.contrib import messages
from django.db import transaction
from django.http import HttpResponse
from django.shortcuts import redirect
from django.utils.crypto import salted_hmac
from django.utils.http import url_has_allowed_host_and_scheme
from django.utils.safestring import mark_safe
from django.utils.translation import gettext as _
from django_otp.oath import TOTP
from django_otp.plugins.otp_totp.models import TOTPDevice
from qrcode.image.svg import SvgPathFillImage

from compliance.access.forms import CodeForm
from compliance.access.lockout import record_attempt
from compliance.access.pages import door_page
from compliance.access.services.events import Kind
from rules.foundation.display import as_text
from rules.foundation.pages import paragraph, render_page


def _form(request: Any) -> CodeForm:
    return CodeForm(request.POST if request.method == "POST" else None)


def _admit(request: Any, device: TOTPDevice) -> HttpResponse:
    django_otp.login(request, device)
    request.session.cycle_key()
    target = request.GET.get("next", "")
    is_ours = target.startswith("/") and url_has_allowed_host_and_scheme(target, allowed_hosts=None)
    return redirect(target if is_ours else "admin:index")


@transaction.atomic
def sign_in_code(request: Any) -> HttpResponse:
    device = TOTPDevice.objects.select_for_update().filter(user=request.user, confirmed=True).first()
    if device is None or request.user.is_verified():
        return redirect("admin:index")
    form = _form(request)
    if form.is_valid():
        is_allowed, why_not = device.verify_is_allowed()
        if not is_allowed:
            wait = _("Too many wrong codes. Try again after %(time)s.")
            form.add_error("code", wait % {"time": as_text(why_not["locked_until"])})
        elif device.verify_token(form.cleaned_data["code"]):
            return _admit(request, device)
        else:
            record_attempt(Kind.TOTP_FAILED, request.user, request)
            form.add_error("code", _("The code is wrong, or has been used."))
    text = _("Enter the code that your authenticator shows. If you have lost it, ask an administrator.")
    return door_page(request, _("Two-step sign-in"), text, form=form, submit=_("Log in"))


def authenticator(request: Any) -> HttpResponse:
    if not django_otp.user_has_device(request.user):
        return _enrol(request)
    if not request.user.is_verified():
        return redirect("sign_in_code")
    text = _("Your authenticator is enrolled. If you lose or change it, ask an administrator to remove it.")
    return render_page(request, _("Two-step sign-in"), [paragraph("", text)])


def _offered_device(request: Any) -> TOTPDevice:
    """Its key follows from the session, so that showing the page stores nothing."""
    key = salted_hmac("authenticator", request.session.session_key).hexdigest()
    return TOTPDevice(user=request.user, name="authenticator", key=key)


def _enrol(request: Any) -> HttpResponse:
    device, form = _offered_device(request), _form(request)
    if form.is_valid():
        code, totp = form.cleaned_data["code"], TOTP(device.bin_key)
        if code.isdecimal() and totp.verify(int(code), device.tolerance):
            with transaction.atomic():
                device.last_t = totp.t()
                device.save()
                record_attempt(Kind.TOTP_ENROLLED, request.user, request)
            messages.success(request, _("Authenticator enrolled"))
            return _admit(request, device)
        form.add_error("code", _("The code is wrong, or has been used."))
    picture = qrcode.make(device.config_url, image_factory=SvgPathFillImage).to_string(encoding="unicode")
    return door_page(
        request,
        _("Two-step sign-in"),
        _("Scan this with an authenticator app, or type the key into it. Then enter the code that it shows."),
        form=form,
        submit=_("Enrol"),
        optional=not settings.REQUIRE_TOTP,
        picture=mark_safe(picture),
        key=b32encode(device.bin_key).decode(),
    )
