from rules.foundation.admin.base import EditableAdmin, RecordAdmin
from rules.foundation.admin.verbs import verb

__all__ = ["EditableAdmin", "RecordAdmin", "verb"]
