from typing import Any

from django.contrib import admin
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from accounts.book import forms, services
from accounts.book.admin.base import BookAdmin, InForce, in_force
from accounts.book.models import AdditionalMargin, Combination, GoldPrepayment, Pledge
from rules.foundation.actors import acting
from rules.foundation.admin import verb
from rules.foundation.display import label


@admin.register(Combination)
class CombinationAdmin(BookAdmin):
    list_display = ["account", "strategy_name", "first", "second", "lots", "since", "until"]
    list_filter = [InForce]
    search_fields = ["account__number", "first", "second"]

    @admin.display(description=_("strategy"))
    def strategy_name(self, combination: Combination) -> str:
        return label(combination.strategy)

    @verb(
        _("Designate a combination"),
        "book.designate_combinations",
        form=forms.CombinationForm,
        on_list=True,
        primary=True,
    )
    def designate(self, request: HttpRequest, record: None, data: dict[str, Any]) -> Any:
        return services.designate_combination(**data, **acting(request))

    @verb(
        _("Dissolve"),
        "book.designate_combinations",
        when=in_force,
        explanation=_("Each leg will pay its own margin, which may be more."),
    )
    def dissolve(self, request: HttpRequest, record: Combination, data: dict[str, Any]) -> None:
        services.dissolve_combination(record, **acting(request))


@admin.register(Pledge)
class PledgeAdmin(BookAdmin):
    list_display = ["account", "security", "kind", "quantity", "price", "since", "until"]
    list_filter = [InForce, "kind"]
    search_fields = ["account__number", "security"]
    search_help_text = _("An account number or a security's code, in full")

    @verb(_("Pledge securities"), "book.pledge_securities", form=forms.PledgeForm, on_list=True, primary=True)
    def pledge(self, request: HttpRequest, record: None, data: dict[str, Any]) -> Any:
        return services.pledge_securities(**data, **acting(request))

    @verb(
        _("Enter a security's price"),
        "book.pledge_securities",
        form=forms.ValuationForm,
        on_list=True,
        explanation=_("It applies to every account that has pledged this security."),
    )
    def value(self, request: HttpRequest, record: None, data: dict[str, Any]) -> None:
        services.value_securities({data["security"]: data["price"]}, **acting(request))

    @verb(_("Release securities"), "book.pledge_securities", form=forms.ReleaseForm, when=in_force)
    def release(self, request: HttpRequest, record: Pledge, data: dict[str, Any]) -> Any:
        checked = services.release_securities(record.account, record.security, **data, **acting(request))
        return self.after_check(request, checked)


@admin.register(GoldPrepayment)
class GoldPrepaymentAdmin(BookAdmin):
    list_display = ["account", "contract", "amount", "since", "until"]
    list_filter = [InForce]
    search_fields = ["account__number", "contract"]

    @verb(
        _("Hold a gold prepayment"),
        "book.move_cash",
        form=forms.GoldForm,
        on_list=True,
        primary=True,
        explanation=_("For a buyer who asks for gold at expiry. It lowers available margin, and not equity."),
    )
    def hold(self, request: HttpRequest, record: None, data: dict[str, Any]) -> Any:
        return self.after_check(request, services.hold_gold_prepayment(**data, **acting(request)))

    @verb(
        _("Pay for the gold"), "book.move_cash", when=in_force, explanation=_("The money leaves the account.")
    )
    def deliver(self, request: HttpRequest, record: GoldPrepayment, data: dict[str, Any]) -> None:
        services.end_gold_prepayment(record, True, **acting(request))

    @verb(
        _("Cancel the delivery"),
        "book.move_cash",
        when=in_force,
        explanation=_("The money is available again."),
    )
    def cancel(self, request: HttpRequest, record: GoldPrepayment, data: dict[str, Any]) -> None:
        services.end_gold_prepayment(record, False, **acting(request))


@admin.register(AdditionalMargin)
class AdditionalMarginAdmin(BookAdmin):
    list_display = ["account", "product", "amount", "day", "since", "until"]
    list_filter = [InForce]
    search_fields = ["account__number", "product"]
    search_help_text = _("An account number or a product, in full")
