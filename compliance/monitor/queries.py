from accounts.models import Standing
from compliance.monitor.models import RiskState
from rules.foundation import prepared


def watched_accounts() -> dict[str, list[int]]:
    """By last outcome. The normal ones are those that are restricted, or short while nothing is trading."""
    rows = prepared.run(
        f"""SELECT outcome, array_agg(account_id) FROM (
                SELECT outcome, account_id FROM {RiskState._meta.db_table}
                WHERE NOT outcome = 'normal' OR maintenance_margin > 0 AND equity < maintenance_margin
                UNION ALL SELECT 'normal', account_id FROM {Standing._meta.db_table}
                WHERE restricted_since IS NOT NULL) AS watched
            GROUP BY outcome""",
        keep_plan=False,
    )
    return {outcome: [] for outcome in RiskState.Outcome.values} | dict(rows)
