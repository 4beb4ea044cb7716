from rules.foundation.announcing import Signal

decisions_recorded = Signal()
"""These decisions have been added to the log. `decisions`, and the `drafts` that they were made from."""
