"""The securities that the public has been told of, and their history in the indices."""

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from indexadmin.accounts.audience import PUBLIC
from indexadmin.publications.queries import baskets, records
from indexadmin.publications.queries.particulars import particulars
from indexadmin.trail import clock
from indexadmin.web.access import access
from indexadmin.web.tables import Column, Table


class SearchForm(forms.Form):
    q = forms.CharField(
        label=gettext_lazy("Code, name or ISIN"),
        required=False,
        max_length=200,
        widget=forms.SearchInput,
    )


@access(PUBLIC)
def listing(request: HttpRequest) -> HttpResponse:
    form = SearchForm(request.GET)
    columns = [
        Column(
            "name",
            _("Name"),
            value=lambda it: it.local_name,
            link=lambda it: reverse("public:security", args=[it.pk]),
        ),
        Column("code", _("Code")),
        Column("isin", _("ISIN"), wide=True),
        Column("exchange", _("Exchange")),
    ]
    table = Table(
        request,
        records.public_securities(form.cleaned_data["q"] if form.is_valid() else ""),
        columns,
        name="constituents",
        caption=_("Constituents"),
        filters=form,
        empty=_("Securities appear here once an index has published its first close."),
    )
    lead = _("Every security that is or was in an index, on a reserve list or in an announcement.")
    return table.respond(title=_("Constituents"), lead=lead)


@access(PUBLIC)
def security(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(records.public_securities(), pk=pk)
    spells = []
    for spell in sorted(records.memberships(pk), key=lambda it: (it.end is not None, it.index.pk)):
        basket = None if spell.end else baskets.composition(spell.index)
        held = (it for it in (basket.members if basket else ()) if it.line.security.pk == pk)
        spells.append({**spell._asdict(), "member": next(held, None)})
    context = {
        "title": found.local_name,
        "about": particulars([pk], clock.today())[pk],
        "spells": spells,
        "mentions": records.announcements_of(pk),
    }
    return render(request, "public/security.html", context)
