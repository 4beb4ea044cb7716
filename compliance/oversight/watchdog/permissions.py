from rules.foundation.roles import OVERSEERS

GRANTS = {"view_lapse": OVERSEERS}
