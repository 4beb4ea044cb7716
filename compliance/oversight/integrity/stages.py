"""The stages of a verification. Each checks one page after a cursor, and says where the next one starts."""

from collections.abc import Callable, Iterator, Sequence
from datetime import datetime
from typing import NamedTuple

from django.conf import settings

from compliance.notices.decisions import NOTICE_GIVEN
from compliance.notices.models import Notice
from compliance.notices.services.recording import digest_of_words
from compliance.oversight.integrity.chains import Walk
from compliance.oversight.integrity.faults import Fault
from compliance.oversight.integrity.models import Seal
from compliance.oversight.integrity.seals import compare_copies, digest_of_seal
from rules.decisions.hashing import digest_of, hash_of
from rules.decisions.models import Chain, Decision, SharedInput
from rules.decisions.services import subject_of

CHAINS_A_PAGE = 200
PAGE = 500


class Step(NamedTuple):
    faults: list[Fault]
    cursor: str | None  # None at the stage's end
    decisions: int = 0


def _copies(cursor: str) -> Step:
    return Step(list(compare_copies(settings.SEAL_FOLDER)), None)


def _seals(cursor: str) -> Step:
    after = int(cursor or 0)
    seal = Seal.objects.filter(number__gt=after).order_by("number").first()
    if seal is None:
        return Step([], None)
    before = Seal.objects.filter(number=after).values_list("digest", flat=True).first() or ""
    sound = seal.previous_digest == before and seal.digest == digest_of_seal(seal)
    return Step([] if sound else [Fault("seal_changed", "", seal.number)], str(seal.number))


def _chains(cursor: str) -> Step:
    names = Chain.objects.filter(name__gt=cursor).order_by("name").values_list("name", flat=True)
    last = names[CHAINS_A_PAGE - 1 : CHAINS_A_PAGE].first()
    walk = Walk(**({"gt": cursor} if cursor else {}), **({"lte": last} if last else {}))
    return Step(list(walk.faults()), last, walk.decisions)


def _inputs(cursor: str) -> Step:
    page = list(SharedInput.objects.filter(pk__gt=cursor).order_by("pk")[: PAGE // 5])
    faults = [Fault("input_changed", each.pk) for each in page if digest_of(each.body) != each.pk]
    return Step(faults, page[-1].pk if page else None)


def _notices(cursor: str) -> Step:
    page = list(Notice.objects.filter(pk__gt=int(cursor or 0)).exclude(sent_at=None).order_by("pk")[:PAGE])
    return Step(list(notice_faults(page)), str(page[-1].pk) if page else None)


def notice_faults(notices: Sequence[Notice]) -> Iterator[Fault]:
    """A sent notice's words, channel and time must be those that went into its account's chain."""
    sent = {subject_of(notice): notice for notice in notices if notice.sent_at}
    given = Decision.objects.filter(subject__any=sent, kind=NOTICE_GIVEN.name).exclude(subject="")
    records = {d.subject: d.figures for d in given.exclude(outcome="dropped") if hash_of(d) == d.hash}
    for subject, notice in sent.items():
        figures = records.get(subject)
        if (
            figures is None
            or figures["text_digest"] != digest_of_words(notice)
            or figures["channel"] != notice.sent_by
            or datetime.fromisoformat(figures["sent_at"]) != notice.sent_at
        ):
            yield Fault("notice_changed", "", notice.pk)


STAGES: tuple[Callable[[str], Step], ...] = (_copies, _seals, _chains, _inputs, _notices)
