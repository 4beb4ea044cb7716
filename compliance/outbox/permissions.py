from rules.foundation.roles import OVERSEERS, Role

GRANTS = {"view_message": OVERSEERS, "retry_message": (Role.RISK,)}
