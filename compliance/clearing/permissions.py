from rules.foundation.roles import OVERSEERS, Role

GRANTS = {
    "view_memberfunds": (*OVERSEERS, Role.API),
    "record_figures": (Role.RISK, Role.API),
    "run_checks": (Role.COMPLIANCE, Role.RISK, Role.API),
    "withdraw_funds": (Role.RISK, Role.API),
}
