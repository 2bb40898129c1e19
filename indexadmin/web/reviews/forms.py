from collections.abc import Iterable
from datetime import date
from typing import Any

from django import forms
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from indexadmin.accounts.models import Committee, User
from indexadmin.indices.models import Index
from indexadmin.indices.visibility import public_indices
from indexadmin.reviews.models import Choice, Meeting, Proposal
from indexadmin.reviews.models.announcements import WORDING
from indexadmin.web import formats
from indexadmin.web.forms import DateField, ReasonField, form_field


class SeenForm(forms.Form):
    """Carries the version that was read, so that nobody acts on one that they have not seen."""

    number = forms.IntegerField(label=_("Version"), widget=forms.HiddenInput)


class AnswerForm(forms.Form):
    choice = forms.ChoiceField(
        label=_("How do you vote?"),
        choices=Choice.choices,
        widget=forms.RadioSelect,
        error_messages={"required": _("Choose approve, reject or abstain.")},
    )
    comment = forms.CharField(
        label=_("Comment"),
        required=False,
        max_length=2000,
        widget=forms.Textarea({"rows": 3}),
        help_text=_("Needed if you reject or abstain. It goes in the minutes, with your name."),
    )

    def clean_comment(self) -> str:
        comment: str = self.cleaned_data["comment"]
        if self.cleaned_data.get("choice", Choice.APPROVE) != Choice.APPROVE and not comment:
            raise forms.ValidationError(_("Say why you reject it, or what your conflict is."))
        return comment


class VoteForm(AnswerForm, SeenForm):
    pass


class AgendaVoteForm(AnswerForm):
    items = forms.MultipleChoiceField(
        label=_("Which items?"),
        help_text=_("Untick any that you want to answer differently, and vote on it afterwards."),
        widget=forms.CheckboxSelectMultiple,
        error_messages={
            "required": _("Choose at least one item."),
            "invalid_choice": _("An item has been redrafted or decided. Read the agenda again."),
        },
    )
    field_order = ["items"]

    def __init__(self, data: Any, files: Any, *, proposals: Iterable[Proposal]) -> None:
        self.proposals = {f"{it.pk}.{it.version.number}": it for it in proposals}
        super().__init__(data, files, initial={"items": list(self.proposals)})
        field: Any = self.fields["items"]
        field.choices = [(key, it.heading) for key, it in self.proposals.items()]

    def clean_items(self) -> list[Proposal]:
        return [self.proposals[key] for key in dict.fromkeys(self.cleaned_data["items"])]


class ExceptionForm(SeenForm):
    kind = forms.CharField(widget=forms.HiddenInput)
    reason = ReasonField(help_text=_("The committee and the auditor see this, with your name."))


class MoveForm(forms.Form):
    effective = DateField(
        label=_("New effective date"), help_text=_("The first day on which the change counts.")
    )
    reason = ReasonField()


class RequestAnswerForm(forms.Form):
    request = forms.IntegerField(label=_("Request"), widget=forms.HiddenInput)
    confirm = forms.TypedChoiceField(
        label=_("Your answer"),
        choices=[("yes", _("Confirm it")), ("no", _("Decline it"))],
        coerce=lambda answer: answer == "yes",
        widget=forms.RadioSelect,
    )
    reason = ReasonField(required=False, help_text=_("Needed unless you confirm it."))

    def __init__(self, *args: Any, can_confirm: bool, **options: Any) -> None:
        super().__init__(*args, **options)
        if not can_confirm:
            field: Any = self.fields["confirm"]
            field.choices = [("no", _("Take back my request"))]


class WordingForm(forms.Form):
    title = form_field(WORDING["title"])
    body = form_field(WORDING["body"], widget=forms.Textarea({"rows": 10}))
    title_el = form_field(WORDING["title_el"], widget=forms.TextInput({"lang": "el"}))
    body_el = form_field(WORDING["body_el"], widget=forms.Textarea({"rows": 10, "lang": "el"}))


class AnnounceForm(WordingForm, SeenForm):
    short_notice_reason = ReasonField(
        label=_("Why is the notice shorter than the rules ask?"),
        help_text=_("This is recorded as an exception. The public does not see it."),
    )

    def __init__(self, *args: Any, is_short: bool, **options: Any) -> None:
        super().__init__(*args, **options)
        if not is_short:
            del self.fields["short_notice_reason"]


class AmendForm(WordingForm):
    revision = forms.IntegerField(label=_("Revision"), widget=forms.HiddenInput)
    note = form_field(WORDING["note"], help_text=_("The public sees this note."))
    note_el = form_field(WORDING["note_el"], widget=forms.TextInput({"lang": "el"}))


class NoticeForm(WordingForm):
    index = forms.ModelChoiceField(
        Index.objects.calculated(),
        label=_("Index"),
        required=False,
        to_field_name="code",
        empty_label=_("All indices"),
    )
    effective = DateField(label=_("Effective date"), required=False)
    field_order = ["index"]


class ScheduleForm(forms.Form):
    committee = forms.ModelChoiceField(
        Committee.objects.all(), label=_("Committee"), to_field_name="code", empty_label=None
    )
    day = DateField(label=_("Date"))
    chair = forms.ModelChoiceField(
        User.objects.filter(is_active=True, seats__isnull=False).distinct(),
        label=_("Chair"),
        required=False,
        empty_label=_("The committee's own chair"),
    )


class MeetingForm(forms.Form):
    version = forms.IntegerField(label=_("Version"), widget=forms.HiddenInput)
    day = DateField(label=_("Date"))
    chair = forms.ModelChoiceField(User.objects.none(), label=_("Chair"), empty_label=None)
    notes = forms.CharField(
        label=_("Notes for the minutes"),
        required=False,
        max_length=50_000,
        widget=forms.Textarea({"rows": 12}),
        help_text=_("Attendance, discussion and other business. The votes are added for you."),
    )

    def __init__(self, data: Any, files: Any, *, meeting: Meeting) -> None:
        initial = {name: getattr(meeting, name) for name in ("day", "chair", "notes")}
        super().__init__(data, files, initial={"version": meeting.history_version, **initial})
        field: Any = self.fields["chair"]
        field.queryset = User.objects.filter(seats__committee=meeting.committee).distinct()


class AgendaForm(forms.Form):
    meeting = forms.ModelChoiceField(
        Meeting.objects.none(),
        label=_("Meeting"),
        required=False,
        blank=True,
        empty_label=_("A new meeting"),
        widget=forms.RadioSelect,
    )
    day = DateField(label=_("Date of a new meeting"), required=False)

    def __init__(self, data: Any, files: Any, *, meetings: QuerySet[Meeting]) -> None:
        super().__init__(data, files, initial={"meeting": meetings.first()})
        field: Any = self.fields["meeting"]
        field.label_from_instance = lambda meeting: formats.day(meeting.day)
        field.queryset = meetings
        if not meetings:
            del self.fields["meeting"]
            self.fields["day"].required = True

    def clean_day(self) -> date | None:
        day: date | None = self.cleaned_data["day"]
        if bool(day) == bool(self.cleaned_data.get("meeting")):
            raise forms.ValidationError(_("Choose a meeting, or give the date of a new one."))
        return day


class IndexChoiceForm(forms.Form):
    index = forms.ModelChoiceField(
        Index.objects.none(),
        label=_("Index"),
        to_field_name="code",
        required=False,
        empty_label=_("All indices"),
    )

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        field: Any = self.fields["index"]
        field.queryset = public_indices()
