from typing import Any

from rest_framework import serializers

from indexadmin.indices.models import Index


def index_by_code(**options: Any) -> Any:
    return serializers.SlugRelatedField(
        slug_field="code", queryset=Index.objects.filter(is_launched=True), **options
    )
