from rules.foundation.roles import OVERSEERS, Role

GRANTS = {
    "view_riskstate": (*OVERSEERS, Role.INTRODUCER, Role.API),
    "view_pricewatch": OVERSEERS,
    "change_pricewatch": (Role.COMPLIANCE,),
}
