"""Giving notice of the large share changes that the rules apply with no proposal."""

from datetime import date
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext as _

from indexadmin import formats
from indexadmin.indices.share_updates import ShareUpdate, large_share_updates, share_notice_days
from indexadmin.language import in_both, local
from indexadmin.reviews.drafter import Drafter, announced_changes
from indexadmin.reviews.models import Announcement
from indexadmin.reviews.operations.announcing import publish, revise, shortfall
from indexadmin.trail.actors import Actor
from indexadmin.trail.alerts import clear_alert, raise_alert
from indexadmin.trail.operations import operation

SHORT_NOTICE = "shares.short_notice"
# Beyond the notice, so that a close which waits for a sign-off does not shorten it.
_SPARE_DAYS = 5


def give_share_notices(actor: Actor, drafter: Drafter) -> None:
    """Announce each, and keep its announcement true. The caller holds the index's lock."""
    index, start = drafter.index, drafter.start
    if not any(share_notice_days(rules) for _day, rules in drafter.bound.definition.rulebooks):
        return
    # Only what is public: an unannounced removal must not show as a notice withdrawn.
    bound = drafter.bound.plus(*announced_changes(index, drafter.first_day))
    ahead = share_notice_days(bound.rules(drafter.first_day)) + _SPARE_DAYS
    coming = Announcement.objects.current().filter(
        index=index,
        kind=Announcement.Kind.CHANGE,
        version=None,
        is_withdrawn=False,
        effective_date__gt=start.day,
    )
    told = list(coming.order_by("effective_date"))
    for update in large_share_updates(
        bound, start.position, bound.calendar.after(start.day, ahead)
    ):
        same = (it for it in told if it.changes[0]["security"] == int(update.security))
        if earlier := next(same, None):
            told.remove(earlier)
        _announce(actor, drafter, update, earlier)
    for announcement in told:
        _withdraw(actor, announcement)


def _announce(
    actor: Actor, drafter: Drafter, update: ShareUpdate, earlier: Announcement | None
) -> None:
    terms = update.effective, update.after
    if earlier and (earlier.effective_date, earlier.changes[0]["shares"]) == terms:
        return
    code, security = drafter.index.code, int(update.security)
    with operation(actor, "shares.announced", index=code, security=security) as event:
        fields, greek = in_both(lambda: _content(drafter, update))
        fields.update(title_el=greek["title"], body_el=greek["body"])
        if earlier:
            note = in_both(lambda: _("The share count or its effective date has changed."))
            told = revise(event, earlier, note, **fields)
        else:
            told = publish(event, index=drafter.index, kind=Announcement.Kind.CHANGE, **fields)
        _check_notice(actor, drafter, told, update.effective)


def _content(drafter: Drafter, update: ShareUpdate) -> dict[str, Any]:
    facts = drafter.bound.market[update.security].facts(update.effective)
    names = {"code": facts.code, "name": local(facts.name, facts.name_el)}
    text = _("The shares in issue of %(name)s (%(code)s) change from %(old)s to %(new)s.")
    old, new = formats.number(update.before), formats.number(update.after)
    paragraphs = [text % {**names, "old": old, "new": new}]
    if clause := drafter.bound.rules(update.effective).notice.clause:
        paragraphs.append(_("Ground rule %s applies.") % clause)
    return {
        "title": _("%(index)s: Shares in issue of %(code)s")
        % {"index": drafter.index.local_name, **names},
        "body": "\n\n".join(paragraphs),
        "changes": [
            {"action": "update", "security": int(update.security), **names, "shares": update.after}
        ],
        "effective_date": update.effective,
    }


def _check_notice(actor: Actor, drafter: Drafter, told: Announcement, effective: date) -> None:
    """It counts from the day on which the present figure was first given."""
    (change,) = told.changes
    revisions = Announcement.objects.filter(number=told.number, changes__0__shares=change["shares"])
    given_on = timezone.localdate(revisions.earliest("revision").updated_at)
    needed = share_notice_days(drafter.bound.rules(effective))
    if not (short := shortfall(drafter.bound.calendar, given_on, effective, needed)):
        clear_alert(actor, key=_alert_key(told))
        return
    text = _("The new share count of %(code)s applies on %(day)s. %(short)s")
    subject = text % {"code": change["code"], "day": effective, "short": short}
    advice = _("Give the count a later date, or have the exception agreed.")
    code = drafter.index.code
    with operation(
        actor,
        SHORT_NOTICE,
        reason=_("The count became known too late for full notice."),
        index=code,
        security=change["security"],
        details={"subject": subject},
    ):
        raise_alert(actor, key=_alert_key(told), message=f"{code}: {subject} {advice}", index=code)


def _withdraw(actor: Actor, told: Announcement) -> None:
    code, security = told.index.code if told.index else "", told.changes[0]["security"]
    with operation(actor, "shares.withdrawn", index=code, security=security) as event:
        note = in_both(lambda: _("Withdrawn: this change will not take effect."))
        revise(event, told, note, is_withdrawn=True)
        clear_alert(actor, key=_alert_key(told))


def _alert_key(told: Announcement) -> str:
    return f"short-notice:{told.number}"
