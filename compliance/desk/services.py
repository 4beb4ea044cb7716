from datetime import datetime

from django.db import transaction

from compliance.desk.models import Claim
from rules.foundation.actors import Actor
from rules.foundation.locks import lock_name


@transaction.atomic
def set_owner(queue: str, key: str, *, is_taken: bool, actor: Actor, at: datetime) -> None:
    """Anyone may take an item over, since its owner may be away. Only its owner hands it back."""
    actor.require("desk.take_work")
    lock_name(f"claim:{queue}:{key}")
    claim = Claim.objects.filter(queue=queue, key=key).first() or Claim(queue=queue, key=key)
    if is_taken != (claim.owner_id == actor.user_id):
        claim.owner = actor.user if is_taken else None
        claim.save_by(actor, at)
