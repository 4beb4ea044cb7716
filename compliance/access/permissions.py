from rules.foundation.roles import Role

_READERS = (Role.ADMINISTRATOR, Role.COMPLIANCE, Role.AUDITOR)

GRANTS = {
    "view_staff": _READERS,
    "view_apiclient": _READERS,
    "view_apitoken": _READERS,
    "view_accessevent": _READERS,
    "change_staff": (Role.ADMINISTRATOR,),
    "change_apiclient": (Role.ADMINISTRATOR,),
}
