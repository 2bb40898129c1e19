from typing import Any

from django.core.exceptions import ValidationError as ModelValidationError
from rest_framework.exceptions import ValidationError
from rest_framework.response import Response
from rest_framework.serializers import as_serializer_error
from rest_framework.views import exception_handler

from indexadmin.errors import Conflict, NotAllowed, UserError


def handle(error: Exception, context: dict[str, Any]) -> Response | None:
    if isinstance(error, UserError):
        statuses = {NotAllowed: 403, Conflict: 409}
        status = next((code for kind, code in statuses.items() if isinstance(error, kind)), 400)
        return Response({"detail": str(error)}, status=status)
    if isinstance(error, ModelValidationError):
        error = ValidationError(as_serializer_error(error))
    return exception_handler(error, context)
