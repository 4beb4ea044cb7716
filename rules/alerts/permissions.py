from rules.foundation.roles import OVERSEERS, Role

GRANTS = {"view_alert": (*OVERSEERS, Role.API), "acknowledge_alert": (Role.RISK, Role.COMPLIANCE)}
