from django.dispatch import Signal

notices_sent = Signal()  # notice_ids, at; inside the transaction, with their accounts locked
