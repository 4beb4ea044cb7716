from rules.foundation.roles import OVERSEERS, Role

GRANTS = {"view_spanfile": (*OVERSEERS, Role.API), "import_spanfile": (Role.RISK, Role.API)}
