"""The kinds of case that are about the firm's own duties."""

from rules.cases.duties import clearing, market_makers, reconciliation, spreads

KINDS = {**clearing.KINDS, **market_makers.KINDS, **reconciliation.KINDS, **spreads.KINDS}
