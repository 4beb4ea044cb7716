from rules.foundation.roles import OVERSEERS, Role

_KEEPERS = (Role.RISK, Role.COMPLIANCE)

GRANTS = {
    "view_stressshock": OVERSEERS,
    "add_stressshock": _KEEPERS,
    "change_stressshock": _KEEPERS,
    "view_stressrun": (*OVERSEERS, Role.API),
    "view_stressresult": (*OVERSEERS, Role.INTRODUCER, Role.API),
    "run_stress_test": _KEEPERS,
}
