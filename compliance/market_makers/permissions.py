from rules.foundation.roles import OVERSEERS, Role

_READERS = (*OVERSEERS, Role.API)

GRANTS = {
    **{f"view_{model}": _READERS for model in ("scheme", "rebatetier", "maker", "monthreport", "dayreport")},
    **{
        f"{verb}_{model}": (Role.COMPLIANCE,)
        for verb in ("add", "change")
        for model in ("scheme", "rebatetier")
    },
    "register_maker": (Role.COMPLIANCE,),
    "record_log": (Role.COMPLIANCE, Role.RISK, Role.API),
}
