"""Sections that the pack and the page of a past moment share."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from django.utils.translation import gettext as _

from rules.engine.account import AccountQuestion
from rules.engine.errors import Refusal
from rules.engine.marks import board_for
from rules.engine.risk import assess_risk, liquidation_ratio
from rules.engine.statement import FIGURES
from rules.engine.text import to_wire
from rules.foundation.display import figure, label, percent, show_stored, unbroken
from rules.foundation.pages import Section, facts, paragraph, table
from rules.foundation.wording import explain


def records_table(title: Any, records: Sequence[Any], names: Sequence[str], **options: Any) -> Section:
    """Fields of one model, under their own names."""

    def cell(record: Any, name: str) -> Any:
        words = getattr(record, f"get_{name}_display", None)
        value = words() if words else getattr(record, name)
        return _("System") if (name, value) == ("actor", "system") else value

    headers = [records[0]._meta.get_field(name).verbose_name for name in names] if records else []
    return table(title, headers, [[cell(record, name) for name in names] for record in records], **options)


def figures_section(title: Any, figures: Mapping[str, Any], more: Iterable[tuple[Any, Any]] = ()) -> Section:
    """The statement's items, from a verdict's figures or a decision's."""
    pairs = [(label(key), show_stored(to_wire(figures[key]), key)) for key in FIGURES if key in figures]
    return facts(title, [*pairs, *more])


def positions_section(title: Any, q: AccountQuestion) -> Section:
    board, rows = board_for(q.market, q.at), []
    for position in q.account.positions:
        try:
            instrument = board[position.contract]
            prices = (label(instrument.session.phase), instrument.mark, instrument.risk_mark)
        except Refusal:
            prices = (_("Not known"), None, None)
        phase, mark, risk_mark = prices
        held = (unbroken(position.contract), position.lots, position.price, position.day_trade)
        rows.append((*held, phase, mark, mark if risk_mark is None else risk_mark))
    headers = [_("contract"), _("lots"), _("trade price"), _("day trade"), _("Session")]
    headers += [_("Price used"), _("Price used for the risk indicator")]
    return table(title, headers, rows, empty=_("No positions."))


def standing_sections(title: Any, q: AccountQuestion) -> list[Section]:
    try:
        agreed = (label("liquidation_ratio"), figure(percent(liquidation_ratio(q))))
        figures = figures_section(title, assess_risk(q).figures, [agreed])
    except Refusal as refusal:
        figures = paragraph(title, explain(refusal))
    return [figures, positions_section(_("Positions and prices"), q)]
