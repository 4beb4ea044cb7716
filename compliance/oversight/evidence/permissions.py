from rules.foundation.roles import OVERSEERS, Role

GRANTS = {"view_pack": (*OVERSEERS, Role.API), "add_pack": (*OVERSEERS, Role.API)}
