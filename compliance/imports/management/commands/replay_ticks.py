import json
from collections import Counter
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.utils import timezone

from accounts.models import Account
from compliance.imports.models import ReplayEvent
from compliance.imports.reading.findings import Findings
from compliance.imports.records import problem_line, said
from compliance.imports.replay.book import Playback
from compliance.imports.replay.player import Event
from compliance.imports.replay.thresholds import policy_for
from compliance.imports.replay.wording import detail_of
from compliance.imports.terminal import at_the_terminal, show_progress
from rules.engine.calendar import local_date
from rules.engine.text import to_wire
from rules.foundation.display import amount, as_text, percent
from rules.foundation.fields import to_stored
from rules.policy.models import PolicyChange


class Command(BaseCommand):
    help = "Plays a day's ticks against a copy of the book, and prints what would have come. Nothing changes."
    requires_system_checks = ()

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "files", nargs="+", type=Path, help="the day's tick files: futures, options or both"
        )
        parser.add_argument("--proposal", type=int, metavar="NUMBER", help="a proposed change of thresholds")
        parser.add_argument(
            "--set", action="append", default=[], metavar="NAME=VALUE", help="a threshold to try"
        )
        parser.add_argument("--json", action="store_true")

    def handle(self, *args: Any, files: list[Path], **options: Any) -> None:
        at, findings = timezone.now(), Findings()
        with at_the_terminal(*files):
            policy = policy_for(_proposal(options["proposal"]), _typed(options["set"]), local_date(at))
            try:
                playback = Playback(files, findings, at, show_progress)
            finally:
                for problem in to_stored(findings.problems):
                    self.stderr.write(problem_line(problem))
            played = list(playback.events(policy))
            ids = list({pk for pk, _event in played})
            numbers = dict(Account.objects.filter(pk__any=ids).values_list("pk", "number"))
            events = sorted(((numbers[pk], event) for pk, event in played), key=lambda e: (e[1].at, e[0]))
            notes = [said(note) for note in to_stored(findings.notes)]
            (self._print_json if options["json"] else self._print)(playback, events, notes)

    def _print_json(self, playback: Playback, events: list[tuple[str, Event]], notes: list[str]) -> None:
        report = {
            "day": playback.day.isoformat(),
            "ticks": playback.tick_count,
            "accounts": len(playback.account_ids),
            "notes": notes,
            "events": [_public(number, event) for number, event in events],
        }
        self.stdout.write(json.dumps(report, ensure_ascii=False, indent=1))

    def _print(self, playback: Playback, events: list[tuple[str, Event]], notes: list[str]) -> None:
        for number, each in events:
            figures = amount(each.equity), percent(each.risk_indicator), amount(each.amount)
            title, detail = ReplayEvent.Event(each.event).label, detail_of(each.event, each.detail)
            self.stdout.write("\t".join(map(str, (as_text(each.at), number, title, *figures, detail))))
        counts = Counter(each.event for _number, each in events)
        self.stdout.write(
            f"{playback.day}: {playback.tick_count:,} ticks, {len(playback.account_ids):,} accounts."
        )
        self.stdout.write("; ".join(f"{kind.label}: {counts[kind]:,}" for kind in ReplayEvent.Event))
        for note in notes:
            self.stdout.write(note)


def _public(number: str, event: Event) -> dict[str, Any]:
    figures = {name: value for name, value in vars(event).items() if value is not None and name != "detail"}
    detail = {"error": said(event.detail)} if event.event == ReplayEvent.Event.NOT_JUDGED else event.detail
    return {"account": number, **to_wire(figures), **detail}


def _proposal(number: int | None) -> PolicyChange | None:
    if number is None:
        return None
    if proposal := PolicyChange.objects.filter(pk=number).first():
        return proposal
    raise CommandError(f"There is no change of thresholds #{number}.")


def _typed(assignments: list[str]) -> dict[str, str]:
    pairs = [assignment.partition("=") for assignment in assignments]
    if not all(value.strip() for _name, _sign, value in pairs):
        raise CommandError("Write --set NAME=VALUE, as in --set liquidation_ratio=30%.")
    return {name.strip(): value for name, _sign, value in pairs}
