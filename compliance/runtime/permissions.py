from rules.foundation.roles import OVERSEERS, Role

GRANTS = {"view_metrics": (*OVERSEERS, Role.ADMINISTRATOR, Role.API)}
