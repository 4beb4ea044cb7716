from compliance.market_makers.services.makers import end_maker, register_maker
from compliance.market_makers.services.reports import assess_again, finish_months, record_log

__all__ = ["assess_again", "end_maker", "finish_months", "record_log", "register_maker"]
