from typing import Any

from django.core.exceptions import RequestDataTooBig
from django.core.exceptions import ValidationError as ModelValidationError
from django.utils.translation import gettext as _
from rest_framework.exceptions import APIException, ValidationError
from rest_framework.response import Response
from rest_framework.serializers import as_serializer_error
from rest_framework.views import exception_handler

from indexadmin.errors import Conflict, NotAllowed, UserError


class TooLarge(APIException):
    status_code = 413


class Unavailable(APIException):
    status_code = 503


def handle(error: Exception, context: dict[str, Any]) -> Response | None:
    if isinstance(error, UserError):
        statuses = {NotAllowed: 403, Conflict: 409}
        status = next((code for kind, code in statuses.items() if isinstance(error, kind)), 400)
        return Response({"detail": str(error)}, status=status)
    if isinstance(error, RequestDataTooBig):
        error = TooLarge(_("The request's body is too large."))
    if isinstance(error, ModelValidationError):
        error = ValidationError(as_serializer_error(error))
    return exception_handler(error, context)
