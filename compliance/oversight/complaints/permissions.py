from rules.foundation.roles import FIRM_STAFF, Role

GRANTS = {
    "view_complaint": (*FIRM_STAFF, Role.API),
    "add_complaint": (Role.OPENING, Role.COMPLIANCE, Role.RISK, Role.API),
    "handle_complaint": (Role.COMPLIANCE,),
}
