"""Creating an index, editing it and its rules, and launching it."""

from typing import Any

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.translation import gettext as _

from indexadmin.accounts.audience import ADMINISTRATOR
from indexadmin.engine.rulebook import parse_rulebook
from indexadmin.engine.rulebook.describe import describe
from indexadmin.errors import Refused
from indexadmin.indices import operations, queries
from indexadmin.indices.comparisons import compare
from indexadmin.indices.models import Index
from indexadmin.reference.rulebooks import shipped_names, shipped_rulebook, shipped_text
from indexadmin.reviews.models import RULE_CHANGE, Proposal
from indexadmin.reviews.operations import propose_rule_change
from indexadmin.reviews.queries.progress import Timetable
from indexadmin.web.access import Request, access
from indexadmin.web.forms import form_page, posted
from indexadmin.web.indices.forms import CreateForm, EditForm, RuleChangeForm, RulesForm
from indexadmin.web.indices.pages import index_url
from indexadmin.web.reviews.checking import checked_form_page
from indexadmin.web.reviews.finding import find_index, number_asked, proposal_url

_EDITOR = "indices/editor.html"


def _shipped() -> list[dict[str, str]]:
    found = []
    for name in shipped_names():
        rules = shipped_rulebook(name)
        said = [it.sentence for it in describe(rules) if it.heading == "Selection"]
        found.append({"name": name, "title": rules.name, "gist": " ".join(said[:1])})
    return found


@access(ADMINISTRATOR, post=ADMINISTRATOR)
def create(request: Request) -> HttpResponse:
    if not (name := request.GET.get("rulebook")):
        return render(request, "indices/choose_rulebook.html", {"rulebooks": _shipped()})
    text = shipped_text(name)

    def save(data: dict[str, Any]) -> str:
        is_as_shipped = parse_rulebook(data["rulebook"]) == shipped_rulebook(name)
        origin = name if is_as_shipped else ""
        return index_url(operations.create_index(request.actor, origin=origin, **data))

    return form_page(
        request,
        CreateForm.of(request, {"rulebook": text}),
        save,
        template=_EDITOR,
        title=_("Create an index"),
        caption=_("Starting from: %s") % shipped_rulebook(name).name,
        lead=_("It stays private until you launch it, and you can back-test it first."),
        button=_("Create the index"),
        done=_("The index is created. It is not public yet."),
        cancel=reverse("indices:list"),
    )


@access(ADMINISTRATOR, post=ADMINISTRATOR)
def edit(request: Request, code: str) -> HttpResponse:
    index = find_index(request, code)
    return form_page(
        request,
        EditForm(*posted(request), index=index),
        lambda data: operations.edit_index(request.actor, index=index, **data),
        title=_("Edit the index"),
        caption=index.name,
        button=_("Save"),
        done=_("The index is saved."),
        then=index_url(index),
    )


def _check_rules(index: Index, data: dict[str, Any], button: str) -> dict[str, Any]:
    old = queries.rules_on(index, data.get("effective", index.base_date))
    comparison = compare(old, parse_rulebook(data["text"]))
    if not comparison.settings:
        raise Refused(_("These rules are the same as those in force."))
    title = _("Check the change")
    return {"title": title, "button": button, "comparison": comparison, "answers": data}


def _starting_text(request: Request, own: str) -> str:
    name = request.GET.get("rulebook")
    return shipped_text(name) if name else own


@access(ADMINISTRATOR, post=ADMINISTRATOR)
def change_rules(request: Request, code: str) -> HttpResponse:
    """An edit until a value is published, and a proposal from then on."""
    index = find_index(request, code)
    page: dict[str, Any] = {
        "template": _EDITOR,
        "check_template": "indices/check_rules.html",
        "caption": index.name,
        "button": _("Preview the change"),
        "cancel": index_url(index, "rules"),
        "shipped": _shipped(),
    }
    versions = queries.rulebook_versions(index)
    if index.closes.exists():
        return _propose_rules(request, index, versions[-1].text, page)
    return checked_form_page(
        request,
        RulesForm.of(request, {"text": _starting_text(request, versions[0].text)}),
        lambda data: operations.add_rulebook(request.actor, index=index, **data),
        check=lambda data: _check_rules(index, data, _("Save the rules")),
        title=_("Edit the rules"),
        lead=_("Nothing has been published yet, so the new rules apply from the base date."),
        done=_("The rules are saved."),
        then=index_url(index),
        **page,
    )


def _propose_rules(request: Request, index: Index, text: str, page: dict[str, Any]) -> HttpResponse:
    timetable, earlier = Timetable(index), None
    rules = timetable.bound.rules(timetable.first_day)
    initial: dict[str, Any] = {"text": _starting_text(request, text)}
    if (pk := number_asked(request, "proposal")) is not None:
        earlier = get_object_or_404(Proposal, index=index, kind=RULE_CHANGE, pk=pk)
        initial = {
            "text": _starting_text(request, earlier.version.rulebook),
            "effective": earlier.effective_date,
            "material": earlier.version.is_material,
        }
    needs_confirming = rules.approval.confirm_material_changes
    return checked_form_page(
        request,
        RuleChangeForm.of(request, initial, needs_confirming=needs_confirming),
        lambda data: proposal_url(
            propose_rule_change(request.actor, index=index, proposal=earlier, **data)
        ),
        check=lambda data: _check_rules(index, data, _("Propose the change")),
        title=_("Propose a change of rules"),
        lead=_("It takes effect once it has been approved and announced."),
        done=_("The change of rules awaits approval."),
        **page,
    )
