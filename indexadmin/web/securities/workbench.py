"""The workbench: a review's free floats, to change or to mark as checked."""

from collections import Counter
from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.core.paginator import Paginator
from django.db import transaction
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext, ngettext
from django.utils.translation import gettext_lazy as _

from indexadmin.accounts.audience import ADMINISTRATOR, BACK_OFFICE
from indexadmin.engine.arithmetic import HUNDRED, brief, multiply
from indexadmin.engine.free_float import Range
from indexadmin.errors import Refused
from indexadmin.indices.models import Index
from indexadmin.indices.workbench import Attention, Line, Place, Workbench
from indexadmin.securities.fields import FACTS
from indexadmin.securities.models import Security, Submission
from indexadmin.securities.operations import record_checks
from indexadmin.securities.pasting import pasted_free_floats
from indexadmin.securities.queries import search
from indexadmin.securities.queries.free_floats import float_market
from indexadmin.trail.actors import Actor
from indexadmin.web.access import Request, access
from indexadmin.web.forms import ReasonField, errors_on, form_field, posted
from indexadmin.web.securities.entries import entry_page
from indexadmin.web.securities.forms import index_choices
from indexadmin.web.securities.free_floats import FIELD, DatedForm
from indexadmin.web.securities.listings import exchange_choices
from indexadmin.web.tags import free_float

ROWS = 50


def _ids(names: Iterable[str], prefix: str) -> set[int]:
    own = (name.removeprefix(prefix) for name in names if name.startswith(prefix))
    return {int(pk) for pk in own if pk.isdecimal() and len(pk) < 19}


def _same_as_ours(figures: dict[int, Decimal], days: set[date]) -> set[int]:
    """A figure as the page shows it is ours too, and must not displace the register's."""
    market = float_market(min(days), securities=figures)

    def is_ours(pk: int, day: date) -> bool:
        ours = market[str(pk)].facts(day).free_float_pct
        return ours is not None and figures[pk] in (ours, brief(ours))

    return {pk for pk in figures if all(is_ours(pk, day) for day in days)}


class WorkbenchForm(DatedForm):
    """It has fields only for the rows that were filled in: `pct_ID`, and `same_ID` for a check."""

    pasted = forms.CharField(
        label=_("Pasted rows"),
        help_text=_(
            "A code or an ISIN on each line, and then its free float, in any order of rows. "
            "A figure that is the same as ours is recorded as checked."
        ),
        widget=forms.Textarea({"rows": 3, "spellcheck": "false"}),
        required=False,
    )
    reason = ReasonField(help_text=_("Needed where a figure changes."), required=False)

    def __init__(self, *args: Any, today: date) -> None:
        super().__init__(*args, initial={"on": today})
        self.today = today
        given = [name for name, value in self.data.items() if value.strip()]
        self.filled = Security.objects.in_bulk(_ids(given, "pct_") | _ids(given, "same_"))
        for pk, security in self.filled.items():
            label = gettext("New free float of %s") % security.qualified_code
            self.fields[f"pct_{pk}"] = form_field(FACTS[FIELD], label=label)
            self.fields[f"same_{pk}"] = forms.BooleanField(required=False)
        self.figures: dict[int, Decimal] = {}
        self.unchanged: set[int] = set()

    def clean_pasted(self) -> dict[int, Decimal]:
        try:
            return pasted_free_floats(self.cleaned_data["pasted"])
        except Refused as error:
            raise ValidationError(str(error).splitlines()) from None

    def clean(self) -> None:
        if self.errors:
            return
        given, pasted = self.cleaned_data, self.cleaned_data["pasted"]
        typed = {pk: pct for pk in self.filled if (pct := given[f"pct_{pk}"]) is not None}
        for pk, pct in typed.items():
            if pasted.get(pk, pct) != pct:
                self.add_error(f"pct_{pk}", gettext("Another figure is pasted for it."))
        same = _same_as_ours(pasted, {given["on"], self.today}) if pasted else set()
        self.figures = {pk: pct for pk, pct in pasted.items() if pk not in same} | typed
        ticked = {pk for pk in self.filled if given[f"same_{pk}"]}
        self.unchanged = (same | ticked) - self.figures.keys()
        if not (self.figures or self.unchanged):
            self.add_error(None, gettext("Enter at least one free float, or mark one as checked."))
        elif self.figures and not given["reason"]:
            self.add_error("reason", gettext("Give a reason."))

    def percentages(self) -> dict[int, Decimal]:
        return self.figures

    def record_checks(self, actor: Actor) -> None:
        terms = {name: self.cleaned_data[name] for name in ("source", "reason", "based_on")}
        record_checks(actor, securities=self.unchanged, **terms)

    @transaction.atomic
    def submit(self, actor: Actor, **terms: Any) -> Submission:
        if self.unchanged:
            self.record_checks(actor)
        return super().submit(actor, **terms)

    def notes(self) -> list[tuple[Any, str]]:
        count = len(self.unchanged)
        text = ngettext("%s other free float", "%s other free floats", count) % count
        return [(gettext("Checked, no change"), text)] if count else []


class Selection(forms.Form):
    index = forms.ChoiceField(
        label=_("Review of"),
        choices=lambda: [("", _("No index: every security")), *index_choices()[1:]],
        required=False,
    )
    q = forms.CharField(label=_("Code, name or ISIN"), max_length=200, required=False)
    exchange = forms.ChoiceField(label=_("Exchange"), choices=exchange_choices, required=False)
    needs = forms.ChoiceField(
        label=_("Attention"), choices=[("", _("Any or none")), *Attention.choices], required=False
    )


def _range_text(steady: Range) -> str:
    ends = {"low": free_float(steady.low), "high": free_float(steady.high)}
    if not steady.includes_high:
        return gettext("Stays between %(low)s and %(high)s") % ends
    if steady.includes_low:
        return gettext("Stays from %(low)s to %(high)s") % ends
    return gettext("Stays above %(low)s, up to %(high)s") % ends


def _factor(factor: Decimal | None) -> str:
    return free_float(None if factor is None else multiply(factor, HUNDRED))


def _outcome(place: Place, pct: Decimal | None) -> str:
    """Blank where nothing would change."""
    if place.is_supplied or place.follows or pct is None:
        return ""
    if place.after is None:
        return gettext("Below the minimum of %s") % free_float(place.minimum_pct)
    if place.held is None:
        return gettext("%s if it joins") % _factor(place.after)
    return "" if place.after == place.held else gettext("Becomes %s") % _factor(place.after)


def _weightings(places: list[Place], pct: Decimal | None) -> list[dict[str, Any]]:
    """Indices that treat a security alike share a line."""
    lines: dict[tuple[str, str, str], list[str]] = {}
    for place in places:
        note = _range_text(place.steady) if place.steady else ""
        if place.is_supplied:
            note = gettext("From the supplied basket")
        elif place.follows:
            note = gettext("Follows %s") % place.follows
        held = "" if place.held is None else _factor(place.held)
        lines.setdefault((held, _outcome(place, pct), note), []).append(place.index.code)
    return [
        {"codes": ", ".join(codes), "held": held, "outcome": outcome, "note": note}
        for (held, outcome, note), codes in lines.items()
    ]


def _waiting() -> dict[int, int]:
    """By security, a submission that would change its free float."""
    return {
        int(parts[1]): pk
        for pk, subjects in Submission.objects.waiting().values_list("pk", "subjects")
        for parts in (subject.split(":", 2) for subject in subjects)
        if parts[0] == "holding" or (parts[0] == "fact" and parts[2] == FIELD)
    }


def _rows(bench: Workbench, lines: list[Line], form: WorkbenchForm) -> list[dict[str, Any]]:
    waiting, rows = _waiting(), []
    for line in lines:
        pk, security = int(line.security.id), line.security
        typed = getattr(form, "cleaned_data", {}).get(f"pct_{pk}")
        pct = line.pct if typed is None else typed
        facts = security.facts(bench.today)
        coming = (
            it for it in security.listing.updates if it.field == FIELD and it.day > bench.today
        )
        rows.append(
            {
                "pk": pk,
                "line": line,
                "facts": facts,
                "coming": next(coming, None),
                "waiting": waiting.get(pk),
                "weightings": _weightings(bench.places(security, pct), pct),
                "typed": form.data.get(f"pct_{pk}", ""),
                "is_ticked": bool(form.data.get(f"same_{pk}")),
                "errors": form.errors.get(f"pct_{pk}"),
            }
        )
    return rows


@access(BACK_OFFICE, post=ADMINISTRATOR)
def workbench(request: Request) -> HttpResponse:
    today, here = request.actor.today, request.get_full_path()
    form = WorkbenchForm(*posted(request), today=today)
    if form.is_valid() and not form.figures:
        with errors_on(form):
            form.record_checks(request.actor)
            count = len(form.unchanged)
            text = ngettext(
                "%s free float is recorded as checked.",
                "%s free floats are recorded as checked.",
                count,
            )
            messages.success(request, text % count)
            return redirect(here)
    return entry_page(
        request,
        form,
        template="securities/workbench.html",
        title=_("Free floats"),
        cancel=here,
        bench=lambda: _bench(request, form),  # which the page of answers has no need to load
    )


def _bench(request: Request, form: WorkbenchForm) -> dict[str, Any]:
    today, selection = request.actor.today, Selection(request.GET)
    is_valid, given = selection.is_valid(), selection.cleaned_data
    index = Index.objects.filter(code=given["index"]).first() if given.get("index") else None
    ids = list(search(given["q"]).values_list("pk", flat=True)) if given.get("q") else None
    bench = Workbench(today, index, ids if is_valid else [])
    lines = bench.lines(given.get("exchange", ""))
    counts = Counter(attention for line in lines for attention in line.attention)
    if given.get("needs"):
        lines = [line for line in lines if given["needs"] in line.attention]
    page = Paginator(lines, ROWS).get_page(request.GET.get("page"))
    rows = _rows(bench, list(page), form)
    # What was typed is never dropped, even for a security that has since left the selection.
    if strays := form.filled.keys() - {row["pk"] for row in rows}:
        others = Workbench(today, None, strays)
        rows = _rows(others, others.lines(with_delisted=True), form) + rows
    return {
        "selection": selection,
        "index": index,
        "review": bench.chosen.review if bench.chosen else None,
        "today": today,
        "day": bench.day,
        "counts": [(it, counts[it]) for it in Attention if counts[it]],
        "page": page,
        "rows": rows,
    }


@access(BACK_OFFICE)
def weightings(request: Request, pk: int) -> HttpResponse:
    """One row's weightings, for the figure that is being typed."""
    get_object_or_404(Security, pk=pk)
    try:
        pct = form_field(FACTS[FIELD]).clean(request.GET.get(f"pct_{pk}"))
    except ValidationError as error:
        return render(request, "securities/_weightings.html", {"problem": error.messages[0]})
    index = Index.objects.filter(code=request.GET.get("index", "")).first()
    bench = Workbench(request.actor.today, index, [pk])
    security = bench.market[str(pk)]
    if pct is None:
        pct = security.facts(bench.day).free_float_pct
    found = _weightings(bench.places(security, pct), pct)
    return render(request, "securities/_weightings.html", {"weightings": found})
