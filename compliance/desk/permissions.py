from rules.foundation.roles import Role

GRANTS = {"take_work": (Role.OPENING, Role.COMPLIANCE, Role.RISK, Role.INTRODUCER)}
