"""The kinds of decision. Each app declares its own in its `decisions` module."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from django.utils.module_loading import autodiscover_modules

from rules.engine.verdicts import Verdict

_declared: dict[str, "Kind"] = {}


@dataclass(frozen=True, eq=False)
class Kind:
    """With a `rule`, a decision keeps its question and can be replayed. Without, it records an act.

    `outcomes` gives each outcome its words and its tone: good, warn, bad or neutral.
    `headline` names the figures that a timeline shows.
    """

    name: str
    title: Any
    outcomes: Mapping[str, tuple[Any, str]] = field(default_factory=dict)
    question: type | None = None
    rule: Callable[[Any], Verdict] | None = None
    headline: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if _declared.setdefault(self.name, self) is not self:
            raise ValueError(f"There are two kinds of decision called {self.name}.")


@cache
def all_kinds() -> Mapping[str, Kind]:
    # Apps that are switched off are included: their past decisions must still read and replay.
    autodiscover_modules("decisions")
    return _declared
