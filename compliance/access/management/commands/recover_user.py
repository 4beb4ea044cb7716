import secrets
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.db import transaction
from django.utils import timezone

from compliance.access.models import Staff
from compliance.access.services.staff import remove_authenticator, set_password, unlock
from rules.foundation.actors import SYSTEM


class Command(BaseCommand):
    help = "Unlocks a user, removes the authenticator and prints a new password, when no administrator can."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("username")

    @transaction.atomic
    def handle(self, *args: Any, username: str, **options: Any) -> None:
        staff = Staff.objects.filter(username=username).first()
        if staff is None:
            raise CommandError(f"There is no user {username}.")
        password, at = secrets.token_urlsafe(15), timezone.now()
        unlock(staff, actor=SYSTEM, at=at)
        remove_authenticator(staff, actor=SYSTEM, at=at)
        set_password(staff, password, actor=SYSTEM, at=at)
        self.stdout.write(password)
