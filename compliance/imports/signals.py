from django.dispatch import Signal

open_interest_read = Signal()  # day, lots (by contract), at
