"""The steps from an empty store to a first published level, and what an index still lacks."""

from collections.abc import Iterator

from django.urls import reverse
from django.utils.translation import gettext as _

from indexadmin.accounts.models import Committee
from indexadmin.accounts.queries import administrators, seats
from indexadmin.accounts.roles import Role, has_role
from indexadmin.indices.models import Close, Index
from indexadmin.indices.queries import rules_on
from indexadmin.reviews.models import Vote
from indexadmin.securities.queries import last_price_day
from indexadmin.trail.actors import Actor
from indexadmin.web.indices.pages import index_url
from indexadmin.web.tasks import Step, Task


def _has_published() -> bool:
    return Close.objects.filter(index__is_launched=True).exists()


def first_steps(actor: Actor) -> Iterator[Step]:
    if not has_role(actor, Role.ADMINISTRATOR) or _has_published():
        return
    index = Index.objects.order_by("-is_launched", "-is_parallel", "pk").first()
    committees = list(Committee.objects.all())
    is_launched = bool(index and index.is_launched)
    listed = reverse("indices:list")
    steps = [
        (
            _("Add a second administrator"),
            _("Nobody approves what they proposed, so it takes two."),
            reverse("accounts:users"),
            administrators().count() > 1,
        ),
        (
            _("Form a committee"),
            _("Add its members as users, and give enough of them seats to make its quorum."),
            reverse("accounts:committees"),
            any(seats(it, on=actor.today).count() >= it.quorum for it in committees),
        ),
        (
            _("Upload securities and prices for a new index"),
            _("With shares and free floats: single files, or a whole data folder."),
            reverse("transfer:new"),
            last_price_day() is not None,
        ),
        (
            _("Create an index"),
            _("Start from a shipped rulebook. One that you move in is created by its files."),
            index_url(index) if index else reverse("indices:create"),
            index is not None,
        ),
        (
            _("Try it in private, and launch it"),
            _("Back-test it, or run it in parallel with its present calculator."),
            index_url(index) if index else listed,
            is_launched,
        ),
        (
            _("Calculate it"),
            _("This publishes its levels. For the days before launch, adopt the back-test."),
            index_url(index, "calculate") if index and is_launched else listed,
            False,
        ),
    ]
    moving_in = _("move in an existing index"), reverse("indices:move_in")
    for place, (title, detail, url, done) in enumerate(steps, 1):
        instead = moving_in if url == reverse("transfer:new") else None
        yield Step(title, url, done, detail, order=10 * place, instead=instead)


def unfinished(actor: Actor) -> Iterator[Task]:
    if not has_role(actor, Role.ADMINISTRATOR) or not _has_published():
        return
    for index in Index.objects.running().filter(committee=None):
        policy = rules_on(index, actor.today).approval
        if Vote.Capacity.COMMITTEE in (*policy.review, *policy.exception, *policy.rule_change):
            why = _("Its rules need a committee's approval, and it has none.")
            yield Task(_("Choose a committee for %s") % index.name, index_url(index, "edit"), why)
    for index in Index.objects.running().filter(closes=None):
        why = _("It is running, and has no close yet.")
        yield Task(_("Calculate %s") % index.name, index_url(index, "calculate"), why)
