from collections.abc import Sequence
from typing import Any

from django.apps import apps
from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import HttpRequest
from django.shortcuts import redirect
from django.utils.translation import gettext_lazy as _
from unfold.admin import TabularInline

from compliance.imports.links import upload_buttons
from compliance.market_makers import reports, services
from compliance.market_makers.forms import EndingForm, RegistrationForm, SchemeForm
from compliance.market_makers.models import DayReport, Maker, MonthReport, RebateTier, Scheme
from rules.decisions.display import checks_section, outcome_badge
from rules.foundation.actors import acting
from rules.foundation.admin import EditableAdmin, RecordAdmin, verb
from rules.foundation.discovery import is_enabled
from rules.foundation.display import figure, percent, url_of
from rules.foundation.pages import Button, Section, table


class RebateTierInline(TabularInline):
    model = RebateTier
    extra = 1
    can_delete = False

    def formfield_for_dbfield(self, db_field: Any, request: HttpRequest, **options: Any) -> Any:
        field = super().formfield_for_dbfield(db_field, request, **options)
        if field is not None:
            field.widget.attrs["aria-label"] = field.label
        return field


class SchemeAdmin(EditableAdmin):
    form = SchemeForm
    list_display = (
        "product",
        "since",
        "daily_hours",
        "max_width",
        "min_size",
        "monthly_volume",
        "trading_days",
    )
    ordering = ("product", "-since")
    search_fields = ("product",)
    inlines = (RebateTierInline,)
    fieldsets = (
        (None, {"fields": [("product", "since")]}),
        (
            _("Who may apply, besides futures dealers"),
            {"fields": [name for name in vars(Scheme) if name.startswith("admits_")]},
        ),
        (
            _("Quoting"),
            {
                "fields": [
                    ("designated_months", "daily_hours"),
                    ("max_width", "min_size"),
                    ("quote_seconds", "quote_rate"),
                    ("response_seconds", "response_rate"),
                ]
            },
        ),
        (_("Each month"), {"fields": [("monthly_volume", "trading_days", "fee_per_lot")]}),
    )
    facts = tuple(field.name for field in Scheme._meta.fields if not field.primary_key)

    def sections(self, request: HttpRequest, record: Scheme) -> Sequence[Section]:
        if self.has_change_permission(request, record):
            return ()
        rows = [(tier.volume, figure(percent(tier.share))) for tier in record.terms().rebates]
        return [table(_("Rebates"), [_("from lots a month"), _("share of fees rebated")], rows)]


class LogButtons(RecordAdmin):
    def buttons(self, request: HttpRequest, record: Any = None) -> list[Button]:
        return [*super().buttons(request, record), *upload_buttons(request, "market_maker_log")]


class MakerAdmin(LogButtons):
    list_display = ("account", "product", "firm", "starts_on", "ends_on")
    list_select_related = ("account__trader",)
    search_fields = ("account__number", "product")
    facts = (*list_display, "decision")

    def sections(self, request: HttpRequest, record: Maker) -> Sequence[Section]:
        months = record.months.select_related("decision").order_by("-month")
        return [reports.months_section(months), checks_section(record.decision.checks)]

    @verb(
        _("Register a market maker"),
        "market_makers.register_maker",
        form=RegistrationForm,
        on_list=True,
        primary=True,
    )
    def register(self, request: HttpRequest, record: None, data: dict[str, Any]) -> Any:
        decision, maker = services.register_maker(**data, **acting(request))
        if maker is None:
            messages.warning(request, _("Not registered: not every condition is met."))
            return redirect(url_of(decision) or "admin:market_makers_maker_changelist")
        return maker

    @verb(
        _("End the market making"),
        "market_makers.register_maker",
        form=EndingForm,
        when=lambda maker: maker.ends_on is None,
    )
    def end(self, request: HttpRequest, record: Maker, data: dict[str, Any]) -> None:
        services.end_maker(record, **data, **acting(request))


class ReportAdmin(LogButtons):
    list_select_related = ("maker__account__trader", "decision")
    list_filter = ("maker__product",)
    search_fields = ("maker__account__number",)

    def get_queryset(self, request: HttpRequest) -> QuerySet[Any]:
        return super().get_queryset(request).defer("decision__inputs")

    @admin.display(description=_("Outcome"))
    def outcome(self, report: DayReport | MonthReport) -> str:
        return outcome_badge(report.decision)

    @admin.display(description=_("Lots made"))
    def volume(self, report: DayReport | MonthReport) -> Any:
        return reports.figures(report.decision, ["volume"])[0]


class DayReportAdmin(ReportAdmin):
    list_display = ("day", "maker", "outcome", "volume")
    ordering = ("-day", "maker")
    facts = ("maker", "day", "outcome", "decision")

    def sections(self, request: HttpRequest, record: DayReport) -> Sequence[Section]:
        return reports.day_sections(record)


class MonthReportAdmin(ReportAdmin):
    list_display = ("period", "maker", "outcome", "volume", "rebate")
    ordering = ("-month", "maker")
    facts = ("maker", "period", "outcome", "decision")

    def sections(self, request: HttpRequest, record: MonthReport) -> Sequence[Section]:
        return reports.month_sections(record)

    @admin.display(description=_("Month"), ordering="month")
    def period(self, report: MonthReport) -> str:
        return f"{report.month:%Y-%m}"

    @admin.display(description=_("Rebate"))
    def rebate(self, report: MonthReport) -> Any:
        return reports.figures(report.decision, ["rebate"])[0]

    @verb(
        _("Assess the month again"),
        "market_makers.record_log",
        explanation=_("Measures the same logs against the corrected scheme. The earlier reports are kept."),
    )
    def assess(self, request: HttpRequest, record: MonthReport, data: dict[str, Any]) -> None:
        services.assess_again(record, **acting(request))


if is_enabled(apps.get_app_config("market_makers")):
    admin.site.register(Scheme, SchemeAdmin)
    admin.site.register(Maker, MakerAdmin)
    admin.site.register(DayReport, DayReportAdmin)
    admin.site.register(MonthReport, MonthReportAdmin)
