"""Making an index public. It takes two administrators, where there are two."""

from collections.abc import Collection

from django.db.models import Max
from django.utils.translation import gettext as _

from indexadmin.accounts.queries import is_sole_administrator
from indexadmin.accounts.roles import Role, require
from indexadmin.errors import Conflict, NotAllowed, Refused
from indexadmin.indices.models import Index
from indexadmin.indices.operations import holding
from indexadmin.lifecycle.checks import launch_check
from indexadmin.lifecycle.models import LaunchRequest
from indexadmin.reviews.operations.announcing import publish_rehearsed
from indexadmin.trail.actors import Actor
from indexadmin.trail.operations import operation


def terms_of(index: Index) -> str:
    """Changes with whatever one administrator can alter alone. A run's daily work leaves it."""
    supplied = index.changes.filter(event__name="basket.supplied")
    last = [it.aggregate(last=Max("pk"))["last"] or 0 for it in (index.rulebooks, supplied)]
    return "-".join(map(str, [index.pk, index.history_version, *last]))


def waiting_request(index: Index) -> LaunchRequest | None:
    last = (
        LaunchRequest.objects.filter(index=index)
        .select_related("event__user")
        .order_by("pk")
        .last()
    )
    return last if last and last.terms == terms_of(index) else None


def launch_index(
    actor: Actor,
    *,
    index: Index,
    answered: Collection[str] | None = None,
    terms: str | None = None,
    at_once: bool = False,
    reason: str = "",
) -> Index:
    """Ask for the launch, or confirm another's request. The result says whether it is launched.

    `answered` has the keys of the questions that the actor has accepted; None accepts them all.
    `terms` are those of the check page that they read. `at_once` is for programs written for the
    first release, in which one call launched a draft.
    """
    require(actor, Role.ADMINISTRATOR)
    with holding(index) as index:
        require_launchable(index)
        if terms not in (None, terms_of(index)):
            raise Conflict(_("The index has changed since you opened this page. Check it again."))
        at_once = at_once and _is_plain_draft(index)
        questions = launch_check(index, actor.today).questions
        left = [it for it in questions if answered is not None and it.key not in answered]
        if left and not at_once:
            raise Refused(" ".join([*(it.text for it in left), _("Confirm that this is meant.")]))
        details = {"accepted": [it.text for it in questions]}
        asked = waiting_request(index)
        if actor.user and not (at_once or is_sole_administrator(actor.user)):
            if asked is None:
                name = "index.launch_requested"
                with operation(actor, name, reason=reason, index=index.code, details=details) as it:
                    LaunchRequest.objects.create(index=index, terms=terms_of(index), event=it)
                return index
            if asked.event.user_id == actor.user.pk:
                raise NotAllowed(_("You asked for this launch, so another administrator confirms."))
        details["requested_by"] = [asked.event.actor_name] if asked else []
        with operation(
            actor, "index.launched", reason=reason, index=index.code, details=details
        ) as event:
            index.is_launched, index.is_parallel = True, False
            index.save()
            publish_rehearsed(event, index)
    return index


def _is_plain_draft(index: Index) -> bool:
    """It has had no parallel run, and nobody has asked for its launch."""
    is_asked = LaunchRequest.objects.filter(index=index).exists()
    return not (index.is_parallel or index.replaces_id or is_asked)


def require_launchable(index: Index) -> None:
    if index.is_launched:
        raise Refused(_("%s is launched already.") % index.code)
    if index.source and index.source.state != Index.State.LAUNCHED:
        text = _("Its source, %s, has ceased.")
        raise Refused(
            (text if index.source.last_day else _("Launch its source, %s, first."))
            % index.source.code
        )


def withdraw_launch(actor: Actor, *, index: Index, reason: str = "") -> Index:
    """Either administrator can: the one who asked, or the one who will not confirm."""
    require(actor, Role.ADMINISTRATOR)
    with holding(index) as index:
        if waiting_request(index) is None:
            raise Refused(_("No launch of %s awaits confirmation.") % index.code)
        with operation(actor, "index.launch_withdrawn", reason=reason, index=index.code) as event:
            LaunchRequest.objects.create(index=index, event=event)
    return index
