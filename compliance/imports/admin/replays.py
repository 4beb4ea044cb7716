from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import Count, Sum
from django.http import HttpRequest
from django.urls import reverse
from django.utils.html import format_html_join
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from compliance.imports.admin import sections as parts
from compliance.imports.models import ImportedFile, Replay, ReplayEvent
from compliance.imports.replay.book import TICK_KINDS
from compliance.imports.replay.wording import detail_of
from compliance.imports.services.replays import ask_for_replay
from compliance.imports.tasks import play_replays
from rules.foundation.actors import acting
from rules.foundation.admin import RecordAdmin, verb
from rules.foundation.display import badge, figure, percent, show
from rules.foundation.pages import Button, Section, table
from rules.foundation.proposals import PROPOSED
from rules.policy.models import PolicyChange
from rules.policy.values import DEFINITIONS, in_words, parse_typed

_FIRST_EVENTS = 100
_TONES = {Replay.Status.DONE: "good", Replay.Status.FAILED: "bad"}
_FUTURES, _OPTIONS = TICK_KINDS


def _tick_files(kind: str) -> Any:
    return ImportedFile.objects.filter(kind=kind, status=ImportedFile.Status.IMPORTED).order_by("-pk")


class ReplayForm(forms.Form):
    futures_ticks = forms.ModelChoiceField(
        _tick_files(_FUTURES),
        label=_("Futures ticks"),
        required=False,
        help_text=_("Import the tick file first."),
    )
    option_ticks = forms.ModelChoiceField(_tick_files(_OPTIONS), label=_("Option ticks"), required=False)
    proposal = forms.ModelChoiceField(
        PolicyChange.objects.filter(status=PROPOSED).order_by("-pk"),
        label=_("Thresholds"),
        required=False,
        empty_label=_("Today's thresholds"),
        help_text=_("Today's, or those of a change that awaits approval."),
    )
    liquidation_ratio = forms.CharField(
        label=_("Liquidation ratio to try"),
        required=False,
        max_length=10,
        help_text=_("For the whole firm, as in 35%."),
    )


@admin.register(Replay)
class ReplayAdmin(RecordAdmin):
    list_display = ["__str__", "day", "under", "state", "account_count", "asked_by", "asked_at"]
    facts = ["tick_files", "day", "under", "state", "tick_count", "account_count", "asked_by", "asked_at"]
    list_select_related = ["proposal"]
    ordering = ["-pk"]

    @admin.display(description=_("tick files"))
    def tick_files(self, replay: Replay) -> str:
        return format_html_join(", ", "{}", ((show(file),) for file in replay.files.order_by("pk")))

    @admin.display(description=_("Thresholds"))
    def under(self, replay: Replay) -> str:
        tried = (
            f"{gettext(DEFINITIONS[key].title)} {in_words(key, parse_typed(key, text))}"
            for key, text in replay.thresholds.items()
        )
        return ", ".join([str(replay.proposal or _("Today's thresholds")), *tried])

    @admin.display(description=_("status"), ordering="status")
    def state(self, replay: Replay) -> str:
        return badge(replay.get_status_display(), _TONES.get(Replay.Status(replay.status), "neutral"))

    @verb(
        _("Replay a day's ticks"),
        "imports.replay_ticks",
        form=ReplayForm,
        on_list=True,
        primary=True,
        explanation=_(
            "Plays the ticks against a copy of today's book, and reports the notices and liquidations "
            "that would have come. Nothing in the real book changes, and nothing is sent."
        ),
    )
    def start(self, request: HttpRequest, record: None, data: dict[str, Any]) -> Replay:
        files = [data[kind] for kind in TICK_KINDS if data[kind]]
        ratio = data["liquidation_ratio"].rstrip("%％")
        tried = {"liquidation_ratio": f"{ratio}%"} if ratio else {}
        replay = ask_for_replay(files, data["proposal"], tried, **acting(request))
        play_replays.kick()
        return replay

    def sections(self, request: HttpRequest, replay: Replay) -> list[Section]:
        if replay.status == Replay.Status.PLAYING:
            return [parts.progress_section(replay)]
        if replay.problems:
            return [parts.problems_section(replay.problems)]
        notes = [parts.notes_section(gettext("Remarks"), replay.notes)] if replay.notes else []
        return [_totals(replay), *notes, _first_events(replay)]


def _totals(replay: Replay) -> Section:
    groups = replay.events.values_list("event").annotate(
        Count("pk"), Count("account", distinct=True), Sum("amount")
    )
    totals = {event: figures for event, *figures in groups}
    rows = [(kind.label, *totals.get(kind, (0, 0, None))) for kind in ReplayEvent.Event]
    return table(
        _("What would have come"), [_("would have come"), _("Times"), _("accounts"), _("amount")], rows
    )


def _first_events(replay: Replay) -> Section:
    events = replay.events.select_related("account__trader").order_by("at", "pk")[:_FIRST_EVENTS]
    rows = [
        (
            each.at,
            each.account,
            each.get_event_display(),
            each.equity,
            figure(percent(each.risk_indicator)),
            each.amount,
            detail_of(each.event, each.detail),
        )
        for each in events
    ]
    headers = [
        _("time"),
        _("account"),
        _("would have come"),
        _("equity"),
        _("risk indicator"),
        _("amount"),
        _("Details"),
    ]
    whole = f"{reverse('admin:imports_replayevent_changelist')}?replay__id__exact={replay.pk}"
    return table(
        _("The first events"), headers, rows, buttons=[Button(_("All events, to search and export"), whole)]
    )


@admin.register(ReplayEvent)
class ReplayEventAdmin(RecordAdmin):
    list_display = ["at", "account", "event", "equity", "risk_indicator", "amount", "details", "replay"]
    list_filter = ["event", "replay"]
    list_select_related = ["account__trader", "replay"]
    search_fields = ["=account__number"]
    ordering = ["-replay_id", "at", "pk"]

    @admin.display(description=_("Details"))
    def details(self, event: ReplayEvent) -> str:
        return detail_of(event.event, event.detail)
