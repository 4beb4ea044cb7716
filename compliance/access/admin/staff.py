from typing import Any

from django.contrib import admin
from django.db.models import Exists, OuterRef, QuerySet
from django.http import HttpRequest
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django_otp.plugins.otp_totp.models import TOTPDevice

from compliance.access import forms
from compliance.access.admin.events import events_section, role_titles
from compliance.access.lockout import lockouts
from compliance.access.models import Staff
from compliance.access.services import staff as services
from compliance.access.services.staff import MANAGE
from rules.foundation.actors import acting
from rules.foundation.admin import RecordAdmin, verb
from rules.foundation.display import badge
from rules.foundation.forms import ReasonForm
from rules.foundation.pages import Section
from rules.foundation.roles import roles_of

Data = dict[str, Any]


class RoleFilter(admin.SimpleListFilter):
    title = _("Roles")
    parameter_name = "role"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, Any]]:
        return [(role.value, role.label) for role in services.STAFF_ROLES]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Staff]) -> QuerySet[Staff]:
        return queryset.filter(groups__name=self.value()) if self.value() else queryset


@admin.register(Staff)
class StaffAdmin(RecordAdmin):
    list_display = ("username", "full_name", "roles", "state", "authenticator", "last_login")
    facts = (*list_display, "email", "date_joined")
    list_filter = (RoleFilter, "is_active")
    search_fields = ("username", "first_name", "email")
    ordering = ("username",)

    def get_queryset(self, request: HttpRequest) -> QuerySet[Staff]:
        return Staff.objects.prefetch_related("groups").annotate(
            enrolled=Exists(TOTPDevice.objects.filter(user=OuterRef("pk"), confirmed=True)),
            locked=Exists(lockouts(timezone.now()).filter(username=OuterRef("username"))),
        )

    def sections(self, request: HttpRequest, record: Staff) -> list[Section]:
        return [events_section(record)]

    @admin.display(description=_("Full name"))
    def full_name(self, staff: Staff) -> str:
        return staff.get_full_name()

    @admin.display(description=_("Roles"))
    def roles(self, staff: Staff) -> Any:
        return _("Superuser") if staff.is_superuser else role_titles([g.name for g in staff.groups.all()])

    @admin.display(description=_("state"))
    def state(self, staff: Any) -> str:
        if not staff.is_active:
            return badge(_("Deactivated"))
        return badge(_("Locked out"), "bad") if staff.locked else badge(_("Enabled"), "good")

    @admin.display(description=_("Authenticator"))
    def authenticator(self, staff: Any) -> str:
        return badge(_("Enrolled"), "good") if staff.enrolled else badge(_("Not enrolled"))

    @verb(_("Add a user"), MANAGE, form=forms.NewStaffForm, on_list=True, primary=True)
    def create(self, request: HttpRequest, record: None, data: Data) -> Staff:
        del data["password_again"]
        return services.create_staff(**data, **acting(request))

    @verb(_("Change roles"), MANAGE, form=forms.RolesForm, primary=True)
    def set_roles(self, request: HttpRequest, staff: Staff, data: Data) -> None:
        services.set_roles(staff, **data, **acting(request))

    def set_roles_initial(self, request: HttpRequest, staff: Staff) -> Data:
        return {"roles": sorted(roles_of(staff))}

    @verb(_("Edit details"), MANAGE, form=forms.DetailsForm)
    def edit(self, request: HttpRequest, staff: Staff, data: Data) -> None:
        services.edit_staff(staff, **data, **acting(request))

    def edit_initial(self, request: HttpRequest, staff: Staff) -> Data:
        return {"name": staff.first_name, "email": staff.email}

    @verb(_("Set a password"), MANAGE, form=forms.PasswordForm)
    def set_password(self, request: HttpRequest, staff: Staff, data: Data) -> None:
        services.set_password(staff, data["password"], **acting(request))

    @verb(_("Unlock"), MANAGE, when=lambda staff: staff.locked)
    def unlock(self, request: HttpRequest, staff: Staff, data: Data) -> None:
        services.unlock(staff, **acting(request))

    @verb(_("Remove the authenticator"), MANAGE, form=ReasonForm, when=lambda staff: staff.enrolled)
    def remove_authenticator(self, request: HttpRequest, staff: Staff, data: Data) -> None:
        services.remove_authenticator(staff, **data, **acting(request))

    @verb(_("Deactivate"), MANAGE, form=ReasonForm, when=lambda staff: staff.is_active)
    def deactivate(self, request: HttpRequest, staff: Staff, data: Data) -> None:
        services.set_active(staff, False, **data, **acting(request))

    @verb(_("Reactivate"), MANAGE, form=ReasonForm, when=lambda staff: not staff.is_active)
    def reactivate(self, request: HttpRequest, staff: Staff, data: Data) -> None:
        services.set_active(staff, True, **data, **acting(request))
