"""Reads accounts with every lot at its own margin. Spreads and day trades only ever pay less than that."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from datetime import datetime
from decimal import Decimal
from math import ceil
from typing import Any

from accounts.book.models import Surcharge
from compliance.monitor.screen.price_list import PriceList
from compliance.monitor.screen.sums import RATIO_SCALE, Exposure, Trait
from compliance.monitor.screen.units import CENTS, Kind, Leg, MarginRules, Unit
from rules.engine.account import ZERO, Category
from rules.engine.contracts import product_of
from rules.engine.market import HOME_CURRENCY
from rules.engine.sessions import Phase
from rules.engine.thresholds import Thresholds
from rules.foundation import prepared
from rules.foundation.arrays import as_array
from rules.market.reference import Reference
from rules.policy.queries import Policy

_Shares = dict[tuple[str, bool], Decimal]  # by product, and whether on initial margin alone
_FEW = 200  # accounts, for which planning the statement would cost more than running it
_WIDEST_RUN = 1.5  # ids for each account that is wanted
_OURS = "account_id {among}"
_ACCOUNTS = f"""
    WITH held AS (
        SELECT account_id, string_agg(CASE WHEN lots > 0 THEN '+' ELSE '-' END || contract, ',') AS legs,
               array_agg(abs(lots)) AS lots, sum(lots * price * point_value) AS cost,
               array_agg(CASE WHEN lots > 0 THEN '+' ELSE '-' END || contract || ',' || abs(lots))
                   FILTER (WHERE opened_at >= frozen_since) AS tonight,
               sum(lots * price * point_value) FILTER (WHERE opened_at >= frozen_since) AS cost_tonight,
               max(opened_at) > %(at)s AS is_early, bool_or(is_foreign) AS is_foreign,
               bool_or(day_trade) OR array_agg(spread_group) FILTER (WHERE lots > 0)
                   && array_agg(spread_group) FILTER (WHERE lots < 0) AS may_pay_less
        FROM book_lot LEFT JOIN unnest(
            %(codes)s::text[], %(point_values)s::numeric[], %(frozen)s::timestamptz[], %(foreign)s::boolean[],
            %(groups)s::integer[]) AS future (code, point_value, frozen_since, is_foreign, spread_group)
            ON code = split_part(contract, ' ', 1)
        WHERE {_OURS} GROUP BY account_id),
    cash AS (
        SELECT account_id, sum(amount * rate) AS amount, bool_or(rate IS NULL) AS lacks_rate,
               bool_or(currency <> '{HOME_CURRENCY}') AS is_foreign
        FROM book_balance
        LEFT JOIN unnest(%(currencies)s::text[], %(rates)s::numeric[]) AS fx (currency, rate) USING (currency)
        WHERE {_OURS} AND amount <> 0 GROUP BY account_id),
    added AS (
        SELECT account_id, sum(amount) AS amount FROM book_additionalmargin
        WHERE {_OURS} AND until IS NULL GROUP BY account_id),
    intricate AS (
        SELECT account_id FROM book_combination WHERE {_OURS} AND until IS NULL
        UNION SELECT account_id FROM book_pledge WHERE {_OURS} AND until IS NULL
        UNION SELECT account_id FROM accounts_entitlement
        WHERE {_OURS} AND kind = 'span' AND starts_on <= %(day)s AND (ends_on IS NULL OR ends_on > %(day)s))
    SELECT account.id, coalesce(introducer_id, 0), category = '{Category.PROFESSIONAL.value}', tier_id,
           liquidation_ratio,
           CASE WHEN lacks_rate THEN {Trait.OPAQUE:d} ELSE 0 END
           | CASE WHEN intricate.account_id = held.account_id THEN {Trait.OPAQUE | Trait.COARSE:d} ELSE 0 END
           | CASE WHEN may_pay_less THEN {Trait.COARSE:d} ELSE 0 END
           | CASE WHEN cash.is_foreign OR held.is_foreign THEN {Trait.FOREIGN:d} ELSE 0 END
           | CASE WHEN is_early OR tonight IS NOT NULL THEN {Trait.TIMELY:d} ELSE 0 END,
           floor((coalesce(cash.amount, 0) - coalesce(cost, 0)) * {CENTS}),
           floor((coalesce(cash.amount, 0) - coalesce(cost, 0) + coalesce(cost_tonight, 0)) * {CENTS}),
           floor(coalesce(added.amount, 0) * {CENTS}),
           legs, lots, tonight
    FROM accounts_account AS account JOIN accounts_trader AS trader ON trader.id = trader_id
    LEFT JOIN accounts_agreement AS agreement ON agreement.account_id = account.id {{joined}}
    LEFT JOIN held ON held.account_id = account.id LEFT JOIN cash ON cash.account_id = account.id
    LEFT JOIN added ON added.account_id = account.id LEFT JOIN intricate ON intricate.account_id = account.id
    WHERE account.id {{among}}"""
_LISTED = _ACCOUNTS.format(among="= ANY(%(ids)s::bigint[])", joined="")
# The whole book comes in runs of ids, which read only their own part of each table and are quick to plan.
_RUN = "BETWEEN %(first)s AND %(last)s"
_IN_A_RUN = _ACCOUNTS.format(among=_RUN, joined=f"AND agreement.account_id {_RUN}")
_SURCHARGES = f"""SELECT account_id, product, initial_only, share FROM {Surcharge._meta.db_table}
    WHERE until IS NULL AND (account_id IS NULL OR account_id = ANY(%s::bigint[])) ORDER BY share"""


def read_exposures(
    account_ids: Sequence[int], prices: PriceList, reference: Reference, policy: Policy, at: datetime
) -> list[Exposure]:
    parameters = {"at": at, "day": policy.day, **_reference_of(reference, at)}
    first, last, count = min(account_ids), max(account_ids), len(account_ids)
    if count > _FEW and last - first < count * _WIDEST_RUN:
        wanted, parameters = set(account_ids), parameters | {"first": first, "last": last}
        rows = [row for row in prepared.run(_IN_A_RUN, parameters, keep_plan=False) if row[0] in wanted]
    else:
        rows = prepared.run(_LISTED, parameters | {"ids": as_array(account_ids)}, keep_plan=count <= _FEW)
    surcharges = _surcharges(account_ids)
    kits: dict[tuple[int, int | None], _Kit] = {}
    exposures = []
    for (
        pk,
        introducer,
        professional,
        tier,
        agreed,
        traits,
        cash,
        risk_cash,
        added,
        legs,
        lots,
        tonight,
    ) in rows:
        thresholds = policy.thresholds(professional, tier, pk)
        key = id(thresholds), pk if pk in surcharges else None
        if (kit := kits.get(key)) is None:
            kit = kits[key] = _Kit(prices, reference, thresholds, surcharges[None], surcharges[key[1]])
        ratio = max(kit.ratio, ceil(agreed * RATIO_SCALE)) if agreed else kit.ratio
        units: dict[int, int] = {}
        if legs:
            places = list(map(kit.__getitem__, legs.split(",")))
            if len(units := dict(zip(places, lots, strict=True))) < len(places) or tonight:
                units = kit.add_up(places, lots, tonight or ())
            if len(set(legs.replace("-", "+").split(","))) < len(set(places)):
                traits |= Trait.OPAQUE | Trait.COARSE  # both sides of a contract, which the engine offsets
        exposures.append(
            Exposure(pk, introducer, traits, ratio, int(cash), int(risk_cash), int(added), units)
        )
    return exposures


class _Kit(dict[str, int]):
    """For accounts under the same thresholds and surcharges: the place of each leg, such as `-TX 202503`."""

    def __init__(
        self, prices: PriceList, reference: Reference, thresholds: Thresholds, *surcharges: _Shares
    ) -> None:
        self.products = reference.products
        self.prices, self.rules, self.surcharges = prices, MarginRules.of(thresholds), surcharges
        self.ratio = ceil(thresholds.liquidation_ratio * RATIO_SCALE)

    def __missing__(self, leg: str) -> int:
        place = self[leg] = self._place(Kind.ALONE, leg)
        return place

    def add_up(self, places: list[int], lots: list[int], tonight: Iterable[str]) -> dict[int, int]:
        units: Counter[int] = Counter()
        for place, held in zip(places, lots, strict=True):
            units[place] += held
        for leg, _comma, count in (each.partition(",") for each in tonight):
            units[self._place(Kind.TONIGHT, leg)] += int(count)
        return units

    def _place(self, kind: Kind, leg: str) -> int:
        contract, side = leg[1:], 1 if leg[0] == "+" else -1
        product = self.products.get(product_of(contract))
        codes = ("", *(product.codes if product else ()))
        share, on_initial = (
            max(each.get((code, initial_only), ZERO) for each in self.surcharges for code in codes)
            for initial_only in (False, True)
        )
        return self.prices.place_of(
            Unit(kind, (Leg(contract, side, share, max(share, on_initial)),), self.rules)
        )


def _surcharges(account_ids: Sequence[int]) -> dict[int | None, _Shares]:
    shares: dict[int | None, _Shares] = defaultdict(dict)
    rows = prepared.run(_SURCHARGES, [as_array(account_ids)], keep_plan=len(account_ids) <= _FEW)
    for account_id, product, initial_only, share in rows:
        shares[account_id][product, initial_only] = share
    return shares


def _reference_of(reference: Reference, at: datetime) -> dict[str, Any]:
    """An option's premium is in the cash already, so only futures have a cost."""
    rates = {**reference.fx, HOME_CURRENCY: Decimal(1)}
    futures = [product for product in reference.products.values() if not product.is_option]
    sessions = [reference.session_of(each.code, at)[0] if each.exempt_at_night else None for each in futures]
    groups: dict[str, int] = {}
    columns: dict[str, Iterable[Any]] = {
        "codes": [each.code for each in futures],
        "point_values": [each.multiplier * rates.get(each.currency, ZERO) for each in futures],
        "frozen": [each.since if each and each.phase is Phase.NIGHT else None for each in sessions],
        "foreign": [each.currency != HOME_CURRENCY for each in futures],
        "groups": [groups.setdefault(each.spread_group or each.code, len(groups)) for each in futures],
        "currencies": rates.keys(),
        "rates": rates.values(),
    }
    return {name: as_array(values) for name, values in columns.items()}
