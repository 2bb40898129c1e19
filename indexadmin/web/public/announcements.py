"""Announcements, as pages and as an Atom feed."""

import re
from datetime import UTC, datetime
from typing import Any

from django import forms
from django.conf import settings
from django.core.paginator import Paginator
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.feedgenerator import Atom1Feed
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from indexadmin import language
from indexadmin.accounts import identity
from indexadmin.accounts.audience import PUBLIC
from indexadmin.errors import Refused
from indexadmin.publications.queries import records
from indexadmin.reviews.models import Announcement
from indexadmin.web.access import access
from indexadmin.web.public.common import cached

_PER_PAGE = 25
_IN_THE_FEED = 50
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


class _Feed(Atom1Feed):
    def latest_post_date(self) -> datetime:
        """Django would date an empty feed now, which looks like news at every visit."""
        return super().latest_post_date() if self.items else datetime.fromtimestamp(0, UTC)

    def add_root_elements(self, handler: Any) -> None:
        super().add_root_elements(handler)
        if self.feed["logo"]:
            handler.addQuickElement("logo", self.feed["logo"])


class AnnouncementForm(forms.Form):
    index = forms.ChoiceField(label=gettext_lazy("Index"), required=False)
    kind = forms.ChoiceField(
        label=gettext_lazy("Kind"),
        choices=[("", gettext_lazy("All kinds")), *Announcement.Kind.choices],
        required=False,
    )

    def __init__(self, request: HttpRequest) -> None:
        super().__init__(request.GET)
        field: Any = self.fields["index"]
        field.choices = [
            ("", _("All indices")),
            *((it.code, it.local_name) for it in records.public_indices()),
        ]

    def found(self) -> QuerySet[Announcement]:
        if not self.is_valid():
            return Announcement.objects.none()
        return records.announcements(self.cleaned_data["index"], self.cleaned_data["kind"])


@access(PUBLIC)
@cached
def listing(request: HttpRequest) -> HttpResponse:
    form = AnnouncementForm(request)
    page = Paginator(form.found(), _PER_PAGE).get_page(request.GET.get("page"))
    context = {"title": _("Announcements"), "form": form, "page": page}
    return render(request, "public/announcements.html", context)


@access(PUBLIC)
def announcement(request: HttpRequest, number: int, revision: int | None = None) -> HttpResponse:
    revisions = list(records.revisions().filter(number=number))
    shown = next((it for it in revisions if revision in (None, it.revision)), None)
    if shown is None:
        raise Http404
    context = {"title": shown.local_title, "item": shown, "revisions": revisions}
    return render(request, "public/announcement.html", context)


@access(PUBLIC)
@cached
def feed(request: HttpRequest) -> HttpResponse:
    """An amended announcement keeps its entry's id, so a reader updates it in place."""
    form, absolute = AnnouncementForm(request), request.build_absolute_uri
    if not form.is_valid():
        raise Refused(_("There is no such index or kind of announcement."))
    exchange = identity.current()
    name = _("Fictional index announcements") if settings.DEMO else _("Index announcements")
    atom = _Feed(
        title=f"{name} – {exchange}" if exchange.name else name,
        subtitle=exchange.local_contact or None,
        feed_copyright=exchange.local_legal_notice or None,
        logo=exchange.logo_url and absolute(exchange.logo_url),
        link=absolute(reverse("public:announcements")),
        description="",
        language=language.current(),
        author_name=exchange.local_name or request.get_host(),
        feed_url=absolute(),
        feed_guid=absolute(),
    )
    for it in form.found().order_by("-pk")[:_IN_THE_FEED]:
        url = absolute(reverse("public:announcement", args=[it.number]))
        title = f"{it.ending}: {it.local_title}" if it.is_withdrawn else it.local_title
        summary = render_to_string("public/_entry.html", {"item": it, "site": absolute("/")[:-1]})
        atom.add_item(
            title=_NOT_XML.sub("", title),
            link=url,
            unique_id=url,
            description=_NOT_XML.sub("", summary),
            pubdate=it.published_at,
            updateddate=it.updated_at,
            categories=[it.kind, *([it.index.code] if it.index else [])],
        )
    return HttpResponse(atom.writeString("utf-8"), content_type=atom.content_type)
