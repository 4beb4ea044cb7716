from django.dispatch import Signal

risk_arrays_changed = Signal()  # at; sent inside the transaction
