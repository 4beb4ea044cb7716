from compliance.desk.admin import accounts, alerts, decisions

__all__ = ["accounts", "alerts", "decisions"]
