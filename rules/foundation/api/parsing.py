"""JSON numbers are read exactly, and text that PostgreSQL cannot hold is refused."""

from decimal import Decimal
from typing import IO, Any

import msgspec
from django.conf import settings
from django.utils.translation import gettext as _
from rest_framework.exceptions import ParseError
from rest_framework.parsers import JSONParser

_decode = msgspec.json.Decoder(float_hook=Decimal).decode


class ExactJSONParser(JSONParser):
    def parse(self, stream: IO[Any], media_type: Any = None, parser_context: Any = None) -> Any:
        most = settings.DATA_UPLOAD_MAX_MEMORY_SIZE
        body = stream.read(most + 1).removeprefix(b"\xef\xbb\xbf")
        if len(body) > most:
            raise ParseError(_("The body is larger than %(bytes)s bytes.") % {"bytes": most})
        if b"\\u0000" in body:
            raise ParseError(_("The body holds a null character."))
        try:
            return _decode(body)
        except (ValueError, ArithmeticError, RecursionError) as error:
            raise ParseError(_("The body is not JSON: %(cause)s") % {"cause": error}) from None
