from rules.market.models.catalogue import CatalogueUpdate, LastTradingDay
from rules.market.models.figures import HeldFigure
from rules.market.models.guard import HeldPrice, PriceFilter
from rules.market.models.prices import FinalPrice, Price, PriceTick, ReferencePrice, Settlement, TickPack
from rules.market.models.products import Specification
from rules.market.models.reference import CalendarDay, ExchangeRate, Revision
from rules.market.models.terms import Margin, PositionLimit, TermsChange

__all__ = [
    "CalendarDay",
    "CatalogueUpdate",
    "ExchangeRate",
    "FinalPrice",
    "HeldFigure",
    "HeldPrice",
    "LastTradingDay",
    "Margin",
    "PositionLimit",
    "Price",
    "PriceFilter",
    "PriceTick",
    "ReferencePrice",
    "Revision",
    "Settlement",
    "Specification",
    "TermsChange",
    "TickPack",
]
