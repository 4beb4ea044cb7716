"""Complaints at each stage, an evidence pack, a seal, and a check of the history."""

from datetime import timedelta
from typing import Any

from accounts.models import Account
from compliance.demo.context import Demo
from compliance.liquidation.models import Liquidation
from compliance.oversight.complaints import services
from compliance.oversight.complaints.models import Complaint
from compliance.oversight.integrity.seals import make_seal
from compliance.oversight.integrity.services import start_verification
from rules.engine.calendar import local_date


def populate(demo: Demo) -> None:
    officer = demo.actor("compliance")
    acting: dict[str, Any] = {"actor": officer, "at": demo.now}
    forced = Liquidation.objects.filter(status=Liquidation.Status.DONE).earliest("opened_at", "account")
    disputing, day = forced.account, local_date(forced.opened_at)

    disputed = services.receive_complaint(
        disputing,
        demo.today,
        Complaint.Route.PHONE,
        "交易人表示未收到通知，要求說明當日的風控處理。",
        day,
        day,
        **acting,
    )
    services.assign_complaint(disputed, officer.user, **acting)
    services.attach_pack(disputed, **acting)

    earlier = demo.today - timedelta(days=10)
    answered, _waiting = (
        services.receive_complaint(
            Account.objects.get(trader__name=name), earlier, route, summary, earlier, earlier, **acting
        )
        for name, route, summary in (
            ("示範孫補繳", Complaint.Route.EMAIL, "交易人詢問帳戶當日是否有非本人的交易。"),
            ("示範馮未補", Complaint.Route.LETTER, "交易人來函，認為開戶時未說明代為沖銷比率。"),
        )
    )
    services.assign_complaint(answered, officer.user, **acting)
    services.answer_complaint(answered, "經調閱紀錄，您的帳戶當日沒有任何委託或成交。", **acting)

    make_seal(demo.now)
    start_verification(actor=demo.actor("auditor"), at=demo.now)
