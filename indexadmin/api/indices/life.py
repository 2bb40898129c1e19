"""An index's parallel run and launch, as further routes of the managed indices."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.serializers import Serializer

from indexadmin.api.indices.serializers import ManagedIndexSerializer
from indexadmin.api.serializers import ExactField, ReasonSerializer
from indexadmin.api.views import ReadOnlyViewSet
from indexadmin.indices.queries.legacy import gaps
from indexadmin.lifecycle import operations
from indexadmin.lifecycle.breaks import summary_of
from indexadmin.lifecycle.checks import launch_check
from indexadmin.lifecycle.operations.launching import terms_of, waiting_request
from indexadmin.tables.options import Options
from indexadmin.tables.sources import Source, check_size


class LaunchQuestionSerializer(Serializer[Any]):
    key = serializers.CharField()
    text = serializers.CharField()


class LaunchLineSerializer(Serializer[Any]):
    code = serializers.CharField(source="security.code")
    shares = serializers.IntegerField()
    free_float = ExactField()
    capping_factor = ExactField()
    weight = ExactField()


class LaunchCheckSerializer(Serializer[Any]):
    """The last close, or before there is one, the opening basket."""

    day = serializers.DateField()
    level = ExactField()
    divisor = ExactField()
    constituents = LaunchLineSerializer(many=True)
    questions = LaunchQuestionSerializer(many=True)
    terms = serializers.CharField()
    requested_by = serializers.CharField(allow_null=True)


class LaunchSerializer(Serializer[Any]):
    answered = serializers.ListField(
        child=serializers.CharField(),
        required=False,
        help_text="The keys of the check's questions that you accept.",
    )
    terms = serializers.CharField(required=False, help_text="Those of the check that you read.")


class GapSerializer(Serializer[Any]):
    day = serializers.DateField()
    currency = serializers.CharField()
    variant = serializers.CharField()
    ours = ExactField(allow_null=True)
    theirs = ExactField()
    bp = ExactField(allow_null=True, help_text="Ours less theirs, in basis points.")


class BreakPartSerializer(Serializer[Any]):
    cause = serializers.CharField()
    security = serializers.CharField()
    ours = ExactField(allow_null=True)
    theirs = ExactField(allow_null=True)
    bp = ExactField()
    detail = serializers.CharField()


class BreakSerializer(Serializer[Any]):
    gap = GapSerializer()
    last = serializers.DateField(help_text="The last day on which it stayed much the same.")
    is_explained = serializers.BooleanField()
    account = serializers.CharField(source="explanation.event.reason", allow_null=True)
    parts = BreakPartSerializer(source="explanation.parts", many=True, allow_null=True)


class ExplainBreakSerializer(Serializer[Any]):
    """Give the other calculator's constituent file, or a reason, or both."""

    day = serializers.DateField()
    file = serializers.FileField(required=False)
    options = serializers.JSONField(required=False, help_text="As for an upload.")
    reason = serializers.CharField(required=False, max_length=2000)


class LifeRoutes(ReadOnlyViewSet):
    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def parallel(self, request: Request, code: str) -> Response:
        """Start a parallel run, of which nothing is public."""
        return self.reply(operations.start_parallel_run(self.actor, index=self.get_object()))

    @extend_schema(request=ReasonSerializer)
    @action(detail=True, methods=["post"])
    def wipe(self, request: Request, code: str) -> Response:
        """Take a parallel run back to the draft that it started from."""
        index, given = self.get_object(), self.valid(ReasonSerializer)
        return self.reply(operations.wipe_run(self.actor, index=index, **given))

    @extend_schema(request=ReasonSerializer, responses={204: None})
    @action(detail=True, methods=["post"])
    def discard(self, request: Request, code: str) -> Response:
        """Drop an index that was never public, and free its code."""
        index, given = self.get_object(), self.valid(ReasonSerializer)
        operations.discard_index(self.actor, index=index, **given)
        return Response(status=204)

    @extend_schema(responses=LaunchCheckSerializer)
    @action(detail=True, url_path="launch-check")
    def launch_check(self, request: Request, code: str) -> Response:
        """What a launch would make public, and what is doubtful about it."""
        index = self.get_object()
        check, asked = launch_check(index, self.actor.today), waiting_request(index)
        more = {"terms": terms_of(index), "requested_by": asked and asked.event.actor_name}
        shown = check.shown._asdict() | {"questions": check.questions, **more}
        return Response(LaunchCheckSerializer(shown).data)

    @extend_schema(
        request=LaunchSerializer, responses=dict.fromkeys((200, 202), ManagedIndexSerializer)
    )
    @action(detail=True, methods=["post"])
    def launch(self, request: Request, code: str) -> Response:
        """Make it public. Where there is a second administrator, the first call answers 202, and
        the other's call launches it. With no body, a draft that has had no parallel run and no
        such request is launched at once.
        """
        index, given = self.get_object(), self.valid(LaunchSerializer)
        index = operations.launch_index(
            self.actor, index=index, at_once=not given, **{"answered": [], **given}
        )
        return self.reply(index, 200 if index.is_launched else 202)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"], url_path="withdraw-launch")
    def withdraw_launch(self, request: Request, code: str) -> Response:
        """Withdraw a request to launch it."""
        return self.reply(operations.withdraw_launch(self.actor, index=self.get_object()))

    @extend_schema(responses=GapSerializer(many=True))
    @action(detail=True)
    def comparison(self, request: Request, code: str) -> Response:
        """Each close beside the other calculator's level, earliest first."""
        return self.paged(gaps(self.get_object()), GapSerializer)

    @extend_schema(responses=BreakSerializer(many=True))
    @action(detail=True)
    def breaks(self, request: Request, code: str) -> Response:
        """The differences past its tolerance, earliest first."""
        return self.paged(summary_of(self.get_object()).breaks, BreakSerializer)

    @extend_schema(request=ExplainBreakSerializer, responses={201: BreakSerializer})
    @action(
        detail=True, methods=["post"], url_path="explain-break", parser_classes=[MultiPartParser]
    )
    def explain_break(self, request: Request, code: str) -> Response:
        """Record why the break that begins on a day came about."""
        index, given = self.get_object(), self.valid(ExplainBreakSerializer)
        if file := given.pop("file", None):
            check_size(file.name, file.size)
            given["source"] = Source(file.name, file.read())
        given["options"] = Options.of(given.get("options") or {})
        found = operations.explain_break(self.actor, index=index, **given)
        return Response(BreakSerializer(found).data, status=201)
