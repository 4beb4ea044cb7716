from rules.foundation.roles import OVERSEERS, Role

GRANTS = {"view_daytradewatch": (*OVERSEERS, Role.INTRODUCER, Role.API)}
