"""Why something was not done, in words for people and a stable code for programs."""

from decimal import Decimal
from typing import Any

from rules.engine.text import plain


class Refusal(Exception):
    """A request that the rules or the state of the records do not allow.

    `template` is marked with `N_` and uses `%(name)s`; `field` names the input at fault, if one is.
    """

    def __init__(self, code: str, template: str, /, *, field: str | None = None, **params: Any) -> None:
        self.code = code
        self.template = template
        self.field = field
        self.params = {
            name: plain(value) if isinstance(value, Decimal) else value for name, value in params.items()
        }
        super().__init__(template % self.params if params else template)


class InvalidInput(Refusal):
    """Input that cannot be read, or that contradicts itself."""


class MissingData(Refusal):
    """A price, margin, rate or product that the calculation needs is not known. Missing is not zero."""


class NotPermitted(Refusal):
    """This actor may not do this."""
