from accounts.book.admin import arrangements, firm, ledger, trades

__all__ = ["arrangements", "firm", "ledger", "trades"]
