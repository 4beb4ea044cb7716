from rules.foundation.roles import FIRM_STAFF, Role

GRANTS = {"view_decision": (*FIRM_STAFF, Role.INTRODUCER, Role.API)}
