"""Announcement: the only way in which any part of a proposal becomes public."""

from datetime import date
from typing import Any

from django.db.models import Max
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from indexadmin.accounts.roles import Role, require
from indexadmin.engine.calendars import Calendar
from indexadmin.errors import Conflict, Refused
from indexadmin.indices.models import Index
from indexadmin.language import Both, in_both
from indexadmin.reviews.allowed import Step
from indexadmin.reviews.drafter import Drafter
from indexadmin.reviews.kinds import notice_days
from indexadmin.reviews.models import UNDRAFTED, Announcement, Proposal, State, Waiver
from indexadmin.reviews.models.announcements import FIRST_REHEARSAL, WORDING
from indexadmin.reviews.operations.steps import clear_not_ready, step, taking, waive
from indexadmin.reviews.queries.public import rehearsed_changes
from indexadmin.reviews.staleness import staleness, unannounced_premise
from indexadmin.reviews.superseding import (
    alters,
    announced_for,
    number_of,
    rivals,
    supersedes,
    yields_to,
)
from indexadmin.reviews.wording import draft_announcement
from indexadmin.trail.actors import Actor
from indexadmin.trail.locks import lock
from indexadmin.trail.models import Event
from indexadmin.trail.operations import operation
from indexadmin.trail.validation import require_entry

_LOCK = "announcements"


def notice_shortfall(proposal: Proposal, today: date, drafter: Drafter | None = None) -> str:
    """What is wrong with announcing it today, or blank if the notice is long enough."""
    bound = (drafter or Drafter(proposal.index)).bound
    needed = notice_days(proposal, bound.rules(proposal.cut_off or today))
    return shortfall(bound.calendar, today, proposal.effective_date, needed)


def shortfall(calendar: Calendar, announced: date, effective: date, needed: int) -> str:
    given = len(calendar.between(announced, effective))
    if given >= needed:
        return ""
    text = ngettext(
        "The rules ask for notice of %(needed)s trading day, and this gives %(given)s.",
        "The rules ask for notice of %(needed)s trading days, and this gives %(given)s.",
        needed,
    )
    return text % {"needed": needed, "given": given}


def announce(
    actor: Actor,
    *,
    proposal: Proposal,
    number: int | None = None,
    title: str = "",
    body: str = "",
    title_el: str | None = None,
    body_el: str | None = None,
    short_notice_reason: str = "",
) -> Announcement:
    """Publish an approved result. Its wording can be edited; its changes and its date cannot."""
    with taking(actor, Step.ANNOUNCE, proposal, number) as proposal:
        _require_fit(title=title, body=body, title_el=title_el, body_el=body_el)
        drafter = Drafter(proposal.index, since=proposal.cut_off)
        if (day := proposal.effective_date) < drafter.first_day:
            raise Refused(_("Its effective date, %s, has passed. Move it first.") % day)
        if first := unannounced_premise(proposal, drafter):  # its figures would give that away
            raise Refused(_("It rests on “%s”, which must be announced first.") % first.title)
        if reason := staleness(proposal, drafter):
            raise Refused(_("This proposal is stale, and must be redrafted first. %s") % reason)
        _require_room(proposal)
        short = notice_shortfall(proposal, actor.today, drafter)
        if short and not short_notice_reason.strip():
            raise Refused(_("%s Shorter notice needs a recorded reason.") % short)

        wording, greek = in_both(lambda: draft_announcement(proposal))
        title, body = title.strip() or wording.title, body.strip() or wording.body
        with step(actor, "announced", proposal, _("It has been approved.")) as event:
            if short:
                waive(actor, proposal, Waiver.Kind.SHORT_NOTICE, short, short_notice_reason)
            proposal.state, proposal.stale = State.ANNOUNCED, ""
            proposal.save()
            told = publish(
                event,
                index=proposal.index,
                version=proposal.version,
                kind=wording.kind,
                title=title,
                body=body,
                title_el=_greek(title_el, title, Both(wording.title, greek.title)),
                body_el=_greek(body_el, body, Both(wording.body, greek.body)),
                changes=wording.changes,
                effective_date=proposal.effective_date,
            )
            settle_rivals(actor, proposal.index)
        return Announcement.objects.current().get(number=told.number)


def _greek(given: str | None, english: str, before: Both[str]) -> str:
    """If none is given, the earlier Greek stands only while its English does."""
    if given is not None:
        return given.strip()
    return before.greek if english.split() == before.english.split() else ""


def _require_room(proposal: Proposal) -> None:
    for other in announced_for(proposal.index, proposal.effective_date):
        if proposal.kind not in UNDRAFTED and yields_to(proposal, other):
            text = _("A review's capping sets the factors of that day. Override “%s” instead.")
            raise Refused(text % other.title)


def settle_rivals(actor: Actor, index: Index) -> None:
    """Leave one figure in force where announcements differ. The caller holds the index's lock."""
    for earlier, later in rivals(index):
        if not (earlier.is_open and later.is_open):
            continue
        if supersedes(later, earlier):
            _supersede(actor, earlier, later)
        elif yields_to(later, earlier):  # it has been moved to the review's day
            _supersede(actor, later, earlier)
        else:
            first, last = sorted((earlier, later), key=lambda it: it.change.order)
            if alters(last.change, first.change):
                _supersede_in_part(actor, first, last)


def _supersede_in_part(actor: Actor, old: Proposal, new: Proposal) -> None:
    note = in_both(lambda: _("Announcement %s replaces some of these figures.") % number_of(new))
    if not old.version.announcements.filter(amendment_note=note.english).exists():
        with step(actor, "partly_superseded", old, note.english, by=new.pk) as event:
            revise_announcements(event, old, note)


def _supersede(actor: Actor, old: Proposal, new: Proposal) -> None:
    number = number_of(new)
    note = in_both(lambda: _("Announcement %s takes its place.") % number)
    with step(actor, "superseded", old, note.english, by=new.pk) as event:
        old.state, old.stale = State.SUPERSEDED, ""
        old.save()
        revise_announcements(event, old, note, is_withdrawn=True, superseded_by=number)
        clear_not_ready(actor, old)


def publish(event: Event, **fields: Any) -> Announcement:
    lock(_LOCK)
    index, now = fields.get("index"), event.business_time
    # Asked afresh, since a launch takes the same lock and may just have ended.
    if index and Index.with_discarded.filter(pk=index.pk, is_launched=False).exists():
        earlier, first = Announcement.objects.filter(number__gte=FIRST_REHEARSAL), FIRST_REHEARSAL
    else:
        earlier, first = Announcement.objects.filter(number__lt=FIRST_REHEARSAL), 1
    last = earlier.aggregate(last=Max("number"))["last"]
    return Announcement.objects.create(
        number=last + 1 if last else first, published_at=now, updated_at=now, event=event, **fields
    )


def publish_rehearsed(event: Event, index: Index) -> list[Announcement]:
    """At a launch, tell the public what was announced in private and is still to take effect."""
    lock(_LOCK)
    published = []
    for it in rehearsed_changes(index):
        note = in_both(lambda: _("Published under a new number at the launch."))
        revise(event, it, note, is_withdrawn=True)
        same = (
            "version",
            "kind",
            "title",
            "body",
            "title_el",
            "body_el",
            "changes",
            "effective_date",
        )
        published.append(publish(event, index=index, **{name: getattr(it, name) for name in same}))
    return published


def revise(
    event: Event, announcement: Announcement, note: Both[str], **fields: Any
) -> Announcement:
    lock(_LOCK)
    latest = Announcement.objects.current().get(number=announcement.number)
    if latest.pk != announcement.pk:
        raise Conflict(_("Someone else has amended this announcement. Open it again."))
    kept = {
        f.attname: getattr(latest, f.attname)
        for f in Announcement._meta.fields
        if not f.primary_key
    }
    kept.update(fields, revision=latest.revision + 1)
    kept.update(amendment_note=note.english, amendment_note_el=note.greek)
    kept.update(updated_at=event.business_time, event_id=event.pk)
    return Announcement.objects.create(**kept)


def revise_announcements(event: Event, proposal: Proposal, note: Both[str], **fields: Any) -> None:
    """Tell the public what has become of a proposal, if they had been told of it."""
    told = Announcement.objects.current().filter(version__proposal=proposal, is_withdrawn=False)
    for announcement in told:
        revise(event, announcement, note, **fields)


def _require_fit(**texts: str | None) -> None:
    for name, text in texts.items():
        require_entry(WORDING[name], (text or "").strip())


def _require_text(*texts: str) -> None:
    if not all(text.strip() for text in texts):
        raise Refused(_("The title, the text and any note on what has changed cannot be blank."))


def publish_notice(
    actor: Actor,
    *,
    title: str,
    body: str,
    title_el: str = "",
    body_el: str = "",
    index: Index | None = None,
    kind: str = Announcement.Kind.NOTICE,
    effective: date | None = None,
) -> Announcement:
    """A statement that changes no basket, such as a recalculation or a change of hours."""
    require(actor, Role.ADMINISTRATOR)
    _require_text(title, body)
    if kind == Announcement.Kind.NOTICE:  # a recalculation's wording is the program's own
        _require_fit(title=title, body=body, title_el=title_el, body_el=body_el)
    if kind not in (Announcement.Kind.NOTICE, Announcement.Kind.RECALCULATION):
        raise Refused(_("A change to an index is announced from its approved proposal."))
    if index and not index.is_calculated:
        raise Refused(_("%s has not been launched.") % index.code)
    with operation(
        actor, "notice.published", reason=title, index=index.code if index else ""
    ) as event:
        return publish(
            event,
            index=index,
            kind=kind,
            title=title.strip(),
            body=body.strip(),
            title_el=title_el.strip(),
            body_el=body_el.strip(),
            effective_date=effective,
        )


def amend_announcement(
    actor: Actor,
    *,
    announcement: Announcement,
    title: str,
    body: str,
    note: str,
    title_el: str | None = None,
    body_el: str | None = None,
    note_el: str = "",
) -> Announcement:
    """Correct the wording. `note` is public, and says what has changed."""
    require(actor, Role.ADMINISTRATOR)
    _require_text(title, body, note)
    _require_fit(title=title, body=body, note=note)
    _require_fit(title_el=title_el, body_el=body_el, note_el=note_el)
    code = announcement.index.code if announcement.index else ""
    details = {"number": announcement.number}
    with operation(
        actor, "announcement.amended", reason=note, index=code, details=details
    ) as event:
        return revise(
            event,
            announcement,
            Both(note.strip(), note_el.strip()),
            title=title.strip(),
            body=body.strip(),
            title_el=_greek(title_el, title, Both(announcement.title, announcement.title_el)),
            body_el=_greek(body_el, body, Both(announcement.body, announcement.body_el)),
        )
