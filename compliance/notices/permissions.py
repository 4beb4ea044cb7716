from rules.foundation.roles import FIRM_STAFF, OVERSEERS, Role

GRANTS = {
    "view_notice": (*FIRM_STAFF, Role.INTRODUCER, Role.API),
    "log_contact": (Role.RISK, Role.COMPLIANCE, Role.INTRODUCER, Role.API),
    "post_letter": (Role.RISK, Role.COMPLIANCE, Role.API),
    "manage_notice": (Role.RISK, Role.COMPLIANCE),
    "view_noticetemplate": OVERSEERS,
    "change_noticetemplate": (Role.COMPLIANCE,),
    "view_letterhead": OVERSEERS,
    "change_letterhead": (Role.COMPLIANCE,),
}
