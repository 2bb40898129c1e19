"""JSON in which no number passes through a float."""

import json
from decimal import Decimal
from typing import IO, Any

from django.utils.translation import gettext as _
from rest_framework import parsers, renderers
from rest_framework.exceptions import ParseError
from rest_framework.utils.encoders import JSONEncoder
from rest_framework.utils.json import strict_constant

from indexadmin.trail.bounds import objection


class _Encoder(JSONEncoder):
    def default(self, obj: Any) -> Any:
        return f"{obj:f}" if isinstance(obj, Decimal) else super().default(obj)


class Renderer(renderers.JSONRenderer):
    encoder_class = _Encoder


class Parser(parsers.JSONParser):
    def parse(self, stream: IO[Any], media_type: Any = None, parser_context: Any = None) -> Any:
        try:
            text = stream.read().decode("utf-8-sig")
            data = json.loads(text, parse_float=Decimal, parse_constant=strict_constant)
            # JSON can spell such characters only as escapes, so most bodies need no search.
            why = objection(data) if "\\u" in text else ""
        except (ValueError, ArithmeticError, RecursionError) as error:
            raise ParseError(_("The body is not valid JSON: %s") % error) from error
        if why:
            raise ParseError(why)
        return data
