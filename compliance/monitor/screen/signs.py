"""What the sums cannot rule out. Rounding always counts against the account."""

from typing import Any

import numpy as np

from compliance.monitor.screen.sums import LEAST_SLACK, LEEWAY, RATIO_SCALE, Array, Facts, Mask, Trait
from compliance.monitor.screen.units import CENTS

# A spread can halve the denominator, and under NT$1 the indicator loses its meaning.
_LEAST_DENOMINATOR = 2 * CENTS


class Signs:
    """Given figures with a leeway, what they cannot rule out anywhere within it."""

    def __init__(self, facts: Facts, figures: Array) -> None:
        equity, maintenance, self.numerator, denominator, unknown, actionable = figures[:LEEWAY]
        slack = facts.slack + 2 * figures[LEEWAY] if len(figures) > LEEWAY else facts.slack
        self.denominator = denominator = np.maximum(denominator, facts.least_denominator)
        self.actionable: Mask = actionable != 0
        self.unpriced: Mask = unknown != 0
        self.opaque: Mask = facts.traits & Trait.OPAQUE.value != 0
        self.short: Mask = equity - slack < np.maximum(maintenance, facts.least_maintenance)
        # Half the slack is for each figure, and no ratio is above 100%.
        self.below_ratio: Mask = self.numerator - slack < (denominator // RATIO_SCALE + 1) * facts.ratio
        self.meaningless: Mask = (denominator - slack <= _LEAST_DENOMINATOR) & (facts.slack > LEAST_SLACK)
        # The chart must not count an account under 100% only because its spreads are not known yet.
        self.coarse: Mask = (facts.traits & Trait.COARSE.value != 0) & (self.numerator - slack < denominator)

    def any(self) -> Mask:
        return self.opaque | self.unpriced | self.short | self.below_ratio | self.meaningless | self.coarse

    def indicators(self, chosen: Mask) -> Any:
        """Floats, to sort and to chart by."""
        return self.numerator[chosen] / np.maximum(self.denominator[chosen], 1)
