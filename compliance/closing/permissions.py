from rules.foundation.roles import OVERSEERS, Role

GRANTS = {
    "view_dayclose": (*OVERSEERS, Role.API),
    "view_accountclose": (*OVERSEERS, Role.INTRODUCER, Role.API),
    "run_close": (Role.RISK, Role.COMPLIANCE, Role.API),
}
