from typing import NamedTuple

from django.utils.translation import gettext

from rules.engine.text import N_

_WORDS = {
    "changed": N_("Decision %(place)s of chain %(where)s has been changed."),
    "removed": N_("Chain %(where)s has lost decision %(place)s."),
    "reordered": N_("Decision %(place)s of chain %(where)s is out of order."),
    "added": N_("Chain %(where)s has decisions beyond its recorded end, from %(place)s."),
    "rewritten": N_(
        "Chain %(where)s has been rewritten, at or before decision %(place)s, since it was sealed."
    ),
    "input_missing": N_("Decision %(place)s of chain %(where)s has lost its prices or thresholds."),
    "input_changed": N_("The stored prices or thresholds %(where)s have been changed."),
    "seal_changed": N_("Seal %(place)s has been changed, or the one before it removed."),
    "seal_differs": N_(
        "The database does not hold the seal that is kept in %(where)s. "
        "It has been rewritten, or restored from an earlier backup."
    ),
    "seal_unreadable": N_("%(where)s cannot be read as a seal."),
    "notice_changed": N_("Notice %(place)s does not agree with the record of its sending."),
}


class Fault(NamedTuple):
    kind: str
    where: str = ""
    place: int | str = ""

    def __str__(self) -> str:
        return gettext(_WORDS[self.kind]) % self._asdict()
