from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from indexadmin.accounts import identity, logos
from indexadmin.accounts.audience import ADMINISTRATOR, PUBLIC
from indexadmin.accounts.models import Identity
from indexadmin.accounts.operations.identity import TEXTS, change_identity
from indexadmin.api.accounts.serializers import ChangeSerializer
from indexadmin.api.serializers import ModelSerializer
from indexadmin.api.views import View


class IdentitySerializer(ModelSerializer):
    logo = serializers.SerializerMethodField(help_text="The address of a PNG.")
    version = serializers.IntegerField(source="history_version")

    class Meta:
        model = Identity
        fields = [*TEXTS, "colour", "logo", "version"]

    def get_logo(self, exchange: Identity) -> str | None:
        url = exchange.logo_url
        return self.context["request"].build_absolute_uri(url) if url else None


class IdentityChangeSerializer(ChangeSerializer):
    logo = serializers.FileField(
        required=False,
        allow_null=True,
        help_text="A PNG, JPEG or SVG file, sent as multipart. Null removes the logo.",
    )

    class Meta:
        model = Identity
        fields = [*TEXTS, "colour", "logo", "reason", "version"]


class Exchange(View):
    """The exchange's name, logo, colour, contact details and legal notice."""

    readers, writers = PUBLIC, ADMINISTRATOR
    serializer_class = IdentitySerializer

    def get(self, request: Request) -> Response:
        return self.reply(identity.current())

    @extend_schema(request=IdentityChangeSerializer)
    def patch(self, request: Request) -> Response:
        changes = dict(self.valid(IdentityChangeSerializer))
        if "logo" in changes:
            changes["logo"] = changes["logo"].read(logos.LARGEST + 1) if changes["logo"] else b""
        return self.reply(change_identity(self.actor, **changes))
