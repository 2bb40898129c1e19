from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from indexadmin.api.serializers import JobSerializer, ModelSerializer, ReasonSerializer
from indexadmin.errors import Refused
from indexadmin.tables.options import Options
from indexadmin.transfer.folders import FOLDER
from indexadmin.transfer.kinds import KINDS
from indexadmin.transfer.models import Mapping, Upload
from indexadmin.transfer.uploads.withdrawing import withdrawal_of


class OptionsField(serializers.JSONField):
    def __init__(self, **options: Any) -> None:
        help_text = f"An object with any of: {', '.join(Options.model_fields)}."
        super().__init__(**{"help_text": help_text, "default": Options, **options})

    def to_internal_value(self, data: Any) -> Any:
        try:
            return Options.of(super().to_internal_value(data))
        except Refused as error:
            raise serializers.ValidationError(str(error)) from None


class UploadWithdrawalSerializer(serializers.Serializer[Any]):
    state = serializers.CharField(help_text="waiting or withdrawn")
    submission = serializers.IntegerField(allow_null=True)


class UploadSerializer(ModelSerializer):
    """`report` holds the questions and problems, or else what is new, changed and suspicious."""

    url = serializers.HyperlinkedIdentityField("api:upload-detail")
    uploaded_by = serializers.CharField(source="uploaded_by.username", allow_null=True)
    version = serializers.IntegerField(source="history_version")
    job = JobSerializer(allow_null=True)
    withdrawal = serializers.SerializerMethodField()

    class Meta:
        model = Upload
        fields = [
            *("id", "url", "name", "kind", "sha256", "size", "source_file", "uploaded_by"),
            *("uploaded_at", "state", "version", "options", "outline", "report", "job"),
            "withdrawal",
        ]

    @extend_schema_field(UploadWithdrawalSerializer(allow_null=True))
    def get_withdrawal(self, upload: Upload) -> dict[str, Any] | None:
        state, submission = withdrawal_of(upload)
        return {"state": state, "submission": submission and submission.pk} if state else None


class NewUploadSerializer(serializers.Serializer[Any]):
    file = serializers.FileField()
    kind = serializers.ChoiceField([*KINDS, FOLDER])
    mapping = serializers.PrimaryKeyRelatedField(queryset=Mapping.objects.all(), required=False)
    options = OptionsField()


class UploadCheckSerializer(serializers.Serializer[Any]):
    options = OptionsField()
    answers = serializers.DictField(
        child=serializers.CharField(allow_blank=True),
        default=dict,
        help_text="Each question's key, and a choice.",
    )


class UploadCommitSerializer(ReasonSerializer):
    version = serializers.IntegerField(required=False, help_text="Of the preview that was seen.")
    save_as = serializers.CharField(required=False, max_length=100, help_text="A mapping's name.")


class UploadMappingSerializer(ModelSerializer):
    class Meta:
        model = Mapping
        fields = ["id", "name", "kind", "headings", "options"]
