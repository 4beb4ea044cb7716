from accounts.admin import agreements, applications, defaults, entitlements, introducers, traders

__all__ = ["agreements", "applications", "defaults", "entitlements", "introducers", "traders"]
