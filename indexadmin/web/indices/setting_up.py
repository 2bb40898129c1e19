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


def first_steps(actor: Actor) -> Iterator[Step]:
    if not has_role(actor, Role.ADMINISTRATOR) or Close.objects.exists():
        return
    index = Index.objects.order_by("-is_launched", "pk").first()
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
            _("Upload securities and prices"),
            _("With shares and free floats: single files, or a whole data folder."),
            reverse("transfer:new"),
            last_price_day() is not None,
        ),
        (
            _("Create an index"),
            _("Start from a shipped rulebook, and alter what differs."),
            index_url(index) if index else reverse("indices:create"),
            index is not None,
        ),
        (
            _("Back-test and launch it"),
            _("It stays private until it is launched."),
            index_url(index) if index else listed,
            is_launched,
        ),
        (
            _("Calculate it"),
            _("This publishes its levels from the base date."),
            index_url(index, "calculate") if index and is_launched else listed,
            False,
        ),
    ]
    for place, (title, detail, url, done) in enumerate(steps, 1):
        yield Step(title, url, done, detail, order=10 * place)


def unfinished(actor: Actor) -> Iterator[Task]:
    if not has_role(actor, Role.ADMINISTRATOR) or not Close.objects.exists():
        return
    for index in Index.objects.filter(is_launched=True, committee=None):
        policy = rules_on(index, actor.today).approval
        if Vote.Capacity.COMMITTEE in (*policy.review, *policy.exception, *policy.rule_change):
            why = _("Its rules need a committee's approval, and it has none.")
            yield Task(_("Choose a committee for %s") % index.name, index_url(index, "edit"), why)
    for index in Index.objects.filter(is_launched=True, closes=None):
        why = _("It is launched, and has no published level yet.")
        yield Task(_("Calculate %s") % index.name, index_url(index, "calculate"), why)
