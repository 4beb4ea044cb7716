from datetime import date, datetime
from hashlib import sha256

from django.core.files.base import ContentFile
from django.db import transaction

from accounts.models import Account
from accounts.standing import lock_accounts
from compliance.oversight.evidence.archive import build_archive
from compliance.oversight.evidence.decisions import PACK
from compliance.oversight.evidence.dossier import Dossier
from compliance.oversight.evidence.models import Pack
from rules.decisions.services import record_act, subject_of
from rules.foundation.actors import Actor


def make_pack(
    account: Account, first_day: date, last_day: date, purpose: str, *, actor: Actor, at: datetime
) -> Pack:
    """It is built before any lock is taken, so that it never holds up the account's liquidation."""
    actor.require("evidence.add_pack")
    content = build_archive(Dossier(account, first_day, last_day, at), actor.name)
    digest = sha256(content).hexdigest()
    period = {"first_day": first_day, "last_day": last_day}
    pack = Pack(account=account, purpose=purpose, digest=digest, made_at=at, actor=actor.name, **period)
    with transaction.atomic():
        pack.file.save(f"{digest[:16]}.zip", ContentFile(content))
        lock_accounts([account.pk])
        figures = {**period, "note": purpose, "file_digest": digest}
        record_act(PACK, "made", figures, actor=actor, at=at, account_id=account.pk, subject=subject_of(pack))
    return pack
