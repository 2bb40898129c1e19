"""Records that a request names by their code."""

from typing import Any

from rest_framework.serializers import SlugRelatedField

from indexadmin.accounts.models import Committee, User
from indexadmin.indices.models import Index
from indexadmin.indices.visibility import public_indices


def index_field(**options: Any) -> Any:
    return SlugRelatedField("code", queryset=Index.objects.all(), **options)


def launched_index_field(**options: Any) -> Any:
    return SlugRelatedField("code", queryset=Index.objects.calculated(), **options)


def public_index_field(**options: Any) -> Any:
    return SlugRelatedField("code", queryset=public_indices(), **options)


def committee_field(**options: Any) -> Any:
    return SlugRelatedField("code", queryset=Committee.objects.all(), **options)


def user_field(**options: Any) -> Any:
    return SlugRelatedField("username", queryset=User.objects.all(), **options)
