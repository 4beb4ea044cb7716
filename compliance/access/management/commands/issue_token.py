from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.db import transaction
from django.utils import timezone

from compliance.access.models import ApiClient
from compliance.access.services.clients import create_client, issue_token
from rules.engine.errors import Refusal
from rules.foundation.actors import SYSTEM


class Command(BaseCommand):
    help = "Prints a new token for an API client, which is created if need be."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("client")
        parser.add_argument("scopes", nargs="+", metavar="scope", help="such as book:write, or all")

    @transaction.atomic
    def handle(self, *args: Any, client: str, scopes: list[str], **options: Any) -> None:
        at = timezone.now()
        try:
            found = ApiClient.objects.filter(name=client).first() or create_client(
                client, actor=SYSTEM, at=at
            )
            self.stdout.write(issue_token(found, scopes, actor=SYSTEM, at=at))
        except Refusal as refusal:
            raise CommandError(refusal) from None
