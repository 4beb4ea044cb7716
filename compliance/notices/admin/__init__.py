from compliance.notices.admin import notices, templates

__all__ = ["notices", "templates"]
