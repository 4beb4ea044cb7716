from rules.foundation.roles import FIRM_STAFF, Role

_CLERKS = (Role.OPENING, Role.COMPLIANCE, Role.API)
_DESK = (*_CLERKS, Role.AUDITOR)
_EVERYONE = (*FIRM_STAFF, Role.INTRODUCER, Role.API)

GRANTS = {
    "view_trader": _EVERYONE,
    "change_trader": _CLERKS,
    "reveal_trader": (Role.OPENING, Role.COMPLIANCE, Role.AUDITOR),
    "view_account": _EVERYONE,
    "change_account": (Role.COMPLIANCE,),
    "register_accounts": (Role.COMPLIANCE,),
    "view_agreement": _EVERYONE,
    "change_agreement": _CLERKS,
    "view_application": (*_DESK, Role.RISK),
    "add_application": _CLERKS,
    "change_application": _CLERKS,
    "decide_application": (Role.COMPLIANCE,),
    "view_evidence": _DESK,
    "view_entitlement": _EVERYONE,
    "change_entitlement": (Role.COMPLIANCE, Role.RISK),
    "view_default": (*FIRM_STAFF, Role.API),
    "add_default": (*_CLERKS, Role.RISK),
    "change_default": (Role.COMPLIANCE, Role.RISK),
    "view_introducingbroker": (*FIRM_STAFF, Role.API),
    "add_introducingbroker": (Role.COMPLIANCE,),
    "change_introducingbroker": (Role.COMPLIANCE,),
    "view_delegation": _EVERYONE,
    "add_delegation": (Role.COMPLIANCE,),
    "change_delegation": (Role.COMPLIANCE,),
}
