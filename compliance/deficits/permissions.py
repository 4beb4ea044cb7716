from rules.foundation.roles import OVERSEERS, Role

GRANTS = {"view_deficit": (*OVERSEERS, Role.INTRODUCER, Role.API), "report_default": (Role.COMPLIANCE,)}
