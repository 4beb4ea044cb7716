from rules.foundation.roles import OVERSEERS, Role

GRANTS = {"view_reports": (*OVERSEERS, Role.API)}
