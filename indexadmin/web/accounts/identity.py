"""The exchange's name, logo, colour and small print: their form, and the files that pages load."""

from typing import Any

from django import forms
from django.http import Http404, HttpRequest, HttpResponse
from django.urls import reverse
from django.utils.functional import SimpleLazyObject
from django.utils.translation import gettext_lazy as _

from indexadmin.accounts import colours, identity, logos
from indexadmin.accounts.audience import ADMINISTRATOR, PUBLIC
from indexadmin.accounts.models import Identity
from indexadmin.accounts.operations.identity import change_identity
from indexadmin.web.access import Request, access, anonymous
from indexadmin.web.forms import ReasonField, field_of, form_page, posted

_GREEK = {"lang": "el"}


class IdentityForm(forms.Form):
    name = field_of(Identity, "name")
    name_el = field_of(Identity, "name_el", widget=forms.TextInput(_GREEK))
    logo = forms.FileField(
        label=_("Logo"),
        required=False,
        widget=forms.FileInput({"accept": ".png,.jpg,.jpeg,.svg"}),
        help_text=_("A PNG, JPEG or SVG file of up to 1 MB. It is shown on white."),
    )
    remove_logo = forms.BooleanField(label=_("Remove the logo"), required=False)
    colour = field_of(
        Identity, "colour", help_text=_("As in #0b4f6c. White text must be legible on it.")
    )
    contact = field_of(Identity, "contact")
    contact_el = field_of(Identity, "contact_el", widget=forms.Textarea({"rows": 4, **_GREEK}))
    legal_notice = field_of(Identity, "legal_notice")
    legal_notice_el = field_of(
        Identity, "legal_notice_el", widget=forms.Textarea({"rows": 4, **_GREEK})
    )
    version = forms.IntegerField(widget=forms.HiddenInput)
    reason = ReasonField()


def for_templates(request: HttpRequest) -> dict[str, object]:
    return {"identity": SimpleLazyObject(identity.current_or_last_read)}


@access(ADMINISTRATOR, post=ADMINISTRATOR)
def edit(request: Request) -> HttpResponse:
    def save(data: dict[str, Any]) -> None:
        upload, is_removed = data.pop("logo"), data.pop("remove_logo", False)
        picture = upload.read(logos.LARGEST + 1) if upload else b"" if is_removed else None
        change_identity(request.actor, logo=picture, **data)

    exchange = identity.current()
    initial = {**vars(exchange), "logo": None, "version": exchange.history_version}
    form = IdentityForm(*posted(request), initial=initial)
    if not exchange.logo_sha256:
        del form.fields["remove_logo"]
    return form_page(
        request,
        form,
        save,
        title=_("The exchange"),
        lead=_("These show on pages, PDFs, feeds and mail. Files already issued do not change."),
        button=_("Save"),
        done=_("The changes are saved."),
        then=reverse("accounts:identity"),
        template="accounts/identity.html",
    )


@anonymous
@access(PUBLIC)
def style(request: HttpRequest) -> HttpResponse:
    """A file of its own, since the Content Security Policy allows no style inside a page."""
    exchange, rules = identity.current(), ""
    if colour := exchange.colour:
        link = colours.legible(colour)
        dark = colours.darkened(link, 25)
        rules = (
            f":root {{ --brand: {colour}; --on-brand: {colours.WHITE}; --accent: {link}; "
            f"--accent-dark: {dark}; --navy: {dark}; --series-1: {link}; }}\n"
        )
    return _file(request, rules.encode(), "text/css", exchange.style_url)


@anonymous
@access(PUBLIC)
def logo(request: HttpRequest) -> HttpResponse:
    exchange = Identity.objects.exclude(logo_sha256="").first()
    if exchange is None:
        raise Http404
    return _file(request, bytes(exchange.logo), "image/png", exchange.logo_url)


def _file(request: HttpRequest, content: bytes, kind: str, lasting_url: str) -> HttpResponse:
    is_lasting = request.get_full_path() == lasting_url
    keep = "max-age=31536000, immutable" if is_lasting else "no-cache"
    return HttpResponse(content, content_type=kind, headers={"Cache-Control": keep})
