"""What the API says of proposals, votes and meetings. Securities are named by id and code."""

from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers
from rest_framework.serializers import Serializer

from indexadmin.api.serializers import ExactField, ModelSerializer
from indexadmin.engine.drafts import Decision
from indexadmin.reviews.allowed import allowed_steps, waiting_request
from indexadmin.reviews.ballots import open_ballot
from indexadmin.reviews.models import (
    Announcement,
    Meeting,
    Proposal,
    Resolution,
    Stage,
    State,
    StepRequest,
    Version,
    Vote,
    Waiver,
)
from indexadmin.reviews.queries.agenda import agenda
from indexadmin.reviews.queries.summary import ProposalSummary
from indexadmin.reviews.readiness import why_not_ready
from indexadmin.reviews.staleness import staleness


def _figure() -> ExactField:
    return ExactField(allow_null=True)


def _texts(**options: Any) -> serializers.ListField:
    return serializers.ListField(child=serializers.CharField(), **options)


class DraftLineSerializer(Serializer[Any]):
    """Free floats and weights are from 0 to 1, but `free_float_pct` is the actual percentage.

    `measure` is the amount, or the score from 0 to 1, that ranks a security where its full value
    does not. `traded_value` is a day's average.
    """

    security = serializers.IntegerField()
    code = serializers.CharField()
    name = serializers.CharField()
    decision = serializers.ChoiceField([it.value for it in Decision], source="decision.value")
    clause = serializers.CharField()
    reason = serializers.CharField()
    rank = serializers.IntegerField(allow_null=True)
    reserve_rank = serializers.IntegerField(allow_null=True)
    group = serializers.CharField()
    currency = serializers.CharField()
    price = _figure()
    shares = serializers.IntegerField(allow_null=True)
    full_value = _figure()
    measure = _figure()
    traded_value = _figure()
    days_traded = serializers.IntegerField(allow_null=True)
    trading_days = serializers.IntegerField(allow_null=True)
    free_float_pct = _figure()
    free_float_before = _figure()
    free_float = _figure()
    free_float_reason = serializers.CharField()
    capping_factor = _figure()
    weight_before = _figure()
    weight_after = _figure()


class NearBufferSerializer(Serializer[Any]):
    code = serializers.CharField(source="line.code")
    rank = serializers.IntegerField(source="line.rank")
    buffer = serializers.IntegerField()
    move_pct = _figure()


class DraftOutcomeSerializer(Serializer[Any]):
    headline = serializers.CharField()
    clause = serializers.CharField(source="draft.clause")
    priced_on = serializers.DateField(source="draft.priced_on", allow_null=True)
    warnings = _texts(source="draft.warnings")
    needs_exception = serializers.CharField(source="draft.needs_exception")
    turnover = _figure()
    reserves = serializers.SerializerMethodField()
    near_buffers = NearBufferSerializer(many=True)
    lines = DraftLineSerializer(many=True, source="draft.lines")

    def get_reserves(self, outcome: Any) -> list[str]:
        return [it.code for it in outcome.reserves]


class Recorded(ModelSerializer):
    by = serializers.CharField(source="event.user.username", allow_null=True)
    at = serializers.DateTimeField(source="event.business_time")


class CastVoteSerializer(Recorded):
    class Meta:
        model = Vote
        fields = ["by", "at", "stage", "capacity", "choice", "comment", "meeting"]


class ResolutionSerializer(Recorded):
    class Meta:
        model = Resolution
        fields = ["at", "stage", "carried", "summary"]


class RecordedExceptionSerializer(Recorded):
    reason = serializers.CharField(source="event.reason")

    class Meta:
        model = Waiver
        fields = ["by", "at", "kind", "detail", "reason"]


class SettingDifferenceSerializer(Serializer[Any]):
    setting = serializers.CharField()
    before = serializers.CharField()
    after = serializers.CharField()

    def to_representation(self, row: Any) -> dict[str, Any]:
        return dict(zip(self.fields, row, strict=True))


class ProposalVersionSerializer(Recorded):
    """It has an `outcome`, or for a change of rules a `rulebook` and `differences`."""

    reason = serializers.CharField(source="event.reason")
    outcome = DraftOutcomeSerializer(source="summary.outcome", allow_null=True, read_only=True)
    differences = SettingDifferenceSerializer(source="summary.settings", many=True, read_only=True)
    since_previous = _texts(source="summary.since_previous", read_only=True)
    votes = CastVoteSerializer(many=True)
    resolutions = ResolutionSerializer(many=True)
    exceptions = RecordedExceptionSerializer(many=True, source="waivers")

    class Meta:
        model = Version
        fields = [
            *("number", "by", "at", "reason", "approvers", "is_urgent", "is_material"),
            *("since_previous", "votes", "resolutions", "exceptions"),
            *("outcome", "rulebook", "differences"),
        ]

    def to_representation(self, version: Any) -> dict[str, Any]:
        version.summary = ProposalSummary(version)
        return super().to_representation(version)


class BallotSerializer(Serializer[Any]):
    stage = serializers.ChoiceField(Stage.choices)
    summary = serializers.CharField()
    waiting_for = _texts()
    your_capacity = serializers.CharField(allow_null=True, help_text="Null if you cannot vote now.")


class StepRequestSerializer(Recorded):
    step = serializers.CharField(help_text="`move` or `withdraw`.")
    reason = serializers.CharField(source="event.reason")

    class Meta:
        model = StepRequest
        fields = ["id", "by", "at", "step", "effective_date", "reason"]


class ProposalSerializer(ModelSerializer):
    url = serializers.HyperlinkedIdentityField("api:proposal-detail")
    index = serializers.CharField(source="index.code")

    class Meta:
        model = Proposal
        fields = [
            *("id", "url", "index", "kind", "title", "state", "cut_off", "effective_date"),
            *("parent", "meeting", "confirming_meeting", "stale"),
        ]


class ProposalDetailSerializer(ProposalSerializer):
    version = ProposalVersionSerializer()
    stale = serializers.SerializerMethodField()
    ballot = serializers.SerializerMethodField()
    why_not_ready = serializers.SerializerMethodField()
    allowed_steps = serializers.SerializerMethodField()
    request = serializers.SerializerMethodField(help_text="It awaits a second administrator.")

    class Meta(ProposalSerializer.Meta):
        fields = [
            *ProposalSerializer.Meta.fields,
            *("ballot", "why_not_ready", "allowed_steps", "request", "version"),
        ]

    def get_allowed_steps(self, proposal: Proposal) -> list[str]:
        return [step.value for step in allowed_steps(proposal)]

    @extend_schema_field(StepRequestSerializer(allow_null=True))
    def get_request(self, proposal: Proposal) -> Any:
        request = waiting_request(proposal)
        return request and StepRequestSerializer(request).data

    def get_stale(self, proposal: Proposal) -> str:
        return staleness(proposal)

    def get_why_not_ready(self, proposal: Proposal) -> str:
        return "" if proposal.state == State.IMPLEMENTED else why_not_ready(proposal)

    @extend_schema_field(BallotSerializer(allow_null=True))
    def get_ballot(self, proposal: Proposal) -> Any:
        actor = self.context["view"].actor
        if (ballot := open_ballot(proposal, actor.today)) is None:
            return None
        return {
            "stage": ballot.stage,
            "summary": ballot.summary,
            "waiting_for": ballot.waiting_for,
            "your_capacity": ballot.capacity_of(actor.user),
        }


class AnnouncementDraftSerializer(Serializer[Any]):
    title = serializers.CharField()
    body = serializers.CharField()
    changes = serializers.JSONField()
    notice_shortfall = serializers.CharField(help_text="If not blank, a reason is needed.")


class PublishedAnnouncementSerializer(ModelSerializer):
    index = serializers.CharField(source="index.code", allow_null=True)

    class Meta:
        model = Announcement
        fields = [
            *("number", "revision", "index", "kind", "title", "body", "changes"),
            *("effective_date", "is_withdrawn", "superseded_by", "amendment_note", "published_at"),
        ]


class AgendaItemSerializer(Serializer[Any]):
    proposal = ProposalSerializer()
    number = serializers.IntegerField(source="version.number")
    stage = serializers.ChoiceField(Stage.choices)
    headline = serializers.CharField(source="summary.headline")
    votes = CastVoteSerializer(many=True)
    resolution = ResolutionSerializer(allow_null=True)


class MeetingSerializer(ModelSerializer):
    committee = serializers.CharField(source="committee.code")
    chair = serializers.CharField(source="chair.username")

    class Meta:
        model = Meeting
        fields = ["id", "committee", "day", "chair", "notes"]


class MeetingDetailSerializer(MeetingSerializer):
    version = serializers.IntegerField(source="history_version")
    agenda = serializers.SerializerMethodField()

    class Meta(MeetingSerializer.Meta):
        fields = [*MeetingSerializer.Meta.fields, "version", "agenda"]

    @extend_schema_field(AgendaItemSerializer(many=True))
    def get_agenda(self, meeting: Meeting) -> Any:
        return AgendaItemSerializer(agenda(meeting), many=True, context=self.context).data


class CalendarEntrySerializer(Serializer[Any]):
    day = serializers.DateField()
    kind = serializers.CharField()
    title = serializers.CharField()
    code = serializers.CharField(help_text="The index's, or for a meeting the committee's.")
    uid = serializers.CharField()
