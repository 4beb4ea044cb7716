from rules.foundation.roles import OVERSEERS, Role

GRANTS = {"view_margincall": (*OVERSEERS, Role.INTRODUCER, Role.API)}
