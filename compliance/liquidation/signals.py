from django.dispatch import Signal

liquidations_ended = Signal()  # liquidations, at; sent inside the transaction, with their accounts locked
