from rules.foundation.roles import OVERSEERS, Role

GRANTS = {
    "view_seal": (*OVERSEERS, Role.API),
    "view_verification": OVERSEERS,
    "verify_history": (Role.COMPLIANCE, Role.AUDITOR),
}
