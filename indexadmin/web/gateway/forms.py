from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from indexadmin.gateway import ready, schedule
from indexadmin.gateway.models import CONTENTS, Endpoint, Source, Subscriber
from indexadmin.gateway.operations.sources import KINDS
from indexadmin.indices.models import Index
from indexadmin.language import ENGLISH
from indexadmin.transfer.models import Mapping
from indexadmin.web.forms import DateField, ReasonField, WholeNumberField, field_of
from indexadmin.web.transfer.forms import KIND_TITLES


class SecretInput(forms.Textarea):
    """Several lines, for a private key. What was typed is never sent back to the browser."""

    def __init__(self) -> None:
        super().__init__({"rows": 2, "autocomplete": "off", "spellcheck": "false"})

    def format_value(self, value: Any) -> str:
        return ""


class EndpointForm(forms.Form):
    """With a `record` it changes that one, and asks why."""

    name = field_of(Source, "name")
    address = field_of(Source, "address")
    username = field_of(Source, "username")
    secret = forms.CharField(required=False, max_length=20_000, widget=SecretInput())
    host_key = field_of(
        Source,
        "host_key",
        help_text=_(
            "For SFTP: the server's public key or its SHA256 fingerprint, as its owner gave it to "
            "you. A server that shows any other key is refused."
        ),
    )

    def __init__(self, *args: Any, record: Endpoint | None = None, **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields["secret"].label = _("Secret")
        if record is None:
            return
        self.fields["is_active"] = field_of(Source, "is_active")
        self.initial = {name: getattr(record, name) for name in self.fields if name != "secret"}
        self.fields["reason"] = ReasonField()
        self.fields["version"] = forms.IntegerField(
            widget=forms.HiddenInput, initial=record.history_version
        )
        if record.has_secret:
            self.fields["secret"].help_text = _("One is stored. Leave this blank to keep it.")


class SourceForm(EndpointForm):
    kind = forms.ChoiceField(
        label=_("It brings"),
        choices=[(kind, KIND_TITLES[kind]) for kind in KINDS],
        help_text=_("Only prices and rates load by themselves. Other files wait as uploads."),
    )
    mapping = forms.ChoiceField(
        label=_("Saved mapping"),
        required=False,
        help_text=_("To make one, upload a file from this source by hand and save its mapping."),
    )
    pattern = field_of(
        Source, "pattern", help_text=_("Such as prices-*.csv. If blank, every table and zip.")
    )
    marker = field_of(
        Source,
        "marker",
        help_text=_("If the sender writes prices.csv.done once prices.csv is whole, enter .done."),
    )
    every_minutes = WholeNumberField(label=_("Minutes between looks"), initial=1)
    settle_seconds = WholeNumberField(
        label=_("Seconds for which a file must be unchanged"), initial=30
    )
    calendar = forms.ChoiceField(label=_("Days on which a file is due"), required=False)
    due_by = forms.TimeField(
        label=_("Due by"),
        required=False,
        widget=forms.TimeInput({"type": "time"}, format="%H:%M"),
        help_text=_("A file that has not come by then raises an alert."),
    )
    is_due_next_day = field_of(Source, "is_due_next_day")
    time_zone = field_of(Source, "time_zone", initial=Source._meta.get_field("time_zone").default)

    def __init__(self, *args: Any, record: Source | None = None, **options: Any) -> None:
        super().__init__(*args, record=record, **options)
        fields: Any = self.fields
        fields["address"].help_text = _(
            "A folder such as /srv/incoming, a directory such as sftp://sftp.example.org/prices, "
            "or a file such as https://example.org/rates.csv."
        )
        fields["secret"].help_text = fields["secret"].help_text or _(
            "A password, a private key or a token. It is never shown again."
        )
        saved = Mapping.objects.filter(kind__in=KINDS).values_list("name", flat=True)
        names = sorted({*saved, *(name for _kind, name in ready.MAPPINGS)})
        fields["mapping"].choices = [("", _("None")), *zip(names, names, strict=True)]
        fields["calendar"].choices = list(schedule.calendars().items())
        if record:
            self.initial["mapping"] = record.mapping.name if record.mapping else ""


class SubscriberForm(EndpointForm):
    indices = forms.MultipleChoiceField(
        label=_("Indices"),
        widget=forms.CheckboxSelectMultiple,
        help_text=_("Nothing is sent of an index until it is launched."),
    )
    contents = forms.MultipleChoiceField(
        label=_("What it gets"),
        choices=CONTENTS,
        widget=forms.CheckboxSelectMultiple,
        initial=Subscriber._meta.get_field("contents").default,
        help_text=_("Restated versions, and the notice of a restatement, are always sent."),
    )
    file_format = field_of(Subscriber, "file_format")
    language = field_of(Subscriber, "language", required=False)

    def __init__(self, *args: Any, record: Subscriber | None = None, **options: Any) -> None:
        super().__init__(*args, record=record, **options)
        fields: Any = self.fields
        fields["address"].help_text = _(
            "A directory such as sftp://sftp.example.org/in, a webhook such as "
            "https://example.org/hook, or a mail address."
        )
        fields["secret"].help_text = fields["secret"].help_text or _(
            "For SFTP: a password or a private key. It is never shown again."
        )
        names = {code: code for code in (record.indices if record else ())}
        names |= {it.code: f"{it.name} ({it.code})" for it in Index.objects.calculated()}
        fields["indices"].choices = list(names.items())

    def clean_language(self) -> str:
        return self.cleaned_data["language"] or self.initial.get("language") or ENGLISH


class DaysForm(forms.Form):
    first = DateField(label=_("First day"))
    last = DateField(label=_("Last day"))
