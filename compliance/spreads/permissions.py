from rules.foundation.roles import OVERSEERS, Role

_OFFICERS = (Role.COMPLIANCE, Role.RISK)

GRANTS = {
    **{f"view_{model}": (*OVERSEERS, Role.API) for model in ("pricelimit", "halt", "spreadorder", "replay")},
    "add_pricelimit": _OFFICERS,
    "change_pricelimit": _OFFICERS,
    "record_halt": (Role.RISK, Role.API),
    "replay_orders": _OFFICERS,
}
