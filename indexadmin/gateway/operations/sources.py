"""Adding and changing sources."""

from typing import Any
from zoneinfo import ZoneInfo

from django.utils.translation import gettext as _

from indexadmin.accounts.roles import Role, require
from indexadmin.errors import Refused
from indexadmin.gateway import ready, schedule
from indexadmin.gateway.models import Channel, Source
from indexadmin.gateway.operations import endpoints
from indexadmin.trail.actors import Actor
from indexadmin.trail.operations import operation, require_reason
from indexadmin.trail.saving import save_valid
from indexadmin.transfer.models import Mapping

KINDS = ("prices", "fx", "actions", "updates", "lists", "securities")
_SCHEDULE = {"is_active", "calendar", "due_by", "is_due_next_day", "time_zone"}


def add_source(actor: Actor, *, secret: str = "", **fields: Any) -> Source:
    """`mapping` is the name of a saved or a ready one."""
    require(actor, Role.ADMINISTRATOR)
    with operation(actor, "source.added", details={"source": fields.get("name")}):
        return _save(actor, Source(scheduled_at=actor.now), fields, secret, None)


def change_source(
    actor: Actor,
    *,
    source: Source,
    reason: str,
    secret: str = "",
    version: int | None = None,
    **fields: Any,
) -> Source:
    require(actor, Role.ADMINISTRATOR)
    require_reason(reason)
    details = {"source": source.name, "new_secret": bool(secret)}
    with operation(actor, "source.changed", reason=reason, details=details):
        source = Source.objects.select_for_update(no_key=True).get(pk=source.pk)
        return _save(actor, source, fields, secret, version)


def look_now(actor: Actor, *, source: Source) -> None:
    require(actor, Role.ADMINISTRATOR)
    if not source.is_active:
        raise Refused(_("%s is stopped.") % source)
    with operation(actor, "source.look_requested", details={"source": source.name}):
        Source.objects.filter(pk=source.pk).update(next_look_at=None)


def _save(
    actor: Actor, source: Source, fields: dict[str, Any], secret: str, version: int | None
) -> Source:
    before = endpoints.recipient_of_secret(source)
    if "mapping" in fields:
        fields["mapping"] = _mapping(fields.get("kind", source.kind), fields["mapping"])
    changed = endpoints.apply(source, fields, version=version)
    if not (changed or secret):
        raise Refused(_("Nothing was changed."))
    _check(source)
    if endpoints.needs_checking(source, changed):
        endpoints.check_place(source)
    has_moved = endpoints.recipient_of_secret(source) != before
    endpoints.keep_secret(source, secret, has_moved=has_moved)
    if changed & _SCHEDULE:
        source.scheduled_at = actor.now
    if "address" in changed:
        source.sightings = {}
    source.next_look_at, source.failing_since, source.error = None, None, ""
    save_valid(source)
    return source


def _mapping(kind: str, name: str) -> Mapping | None:
    if not name:
        return None
    if saved := Mapping.objects.filter(kind=kind, name=name).first():
        return saved
    if (kind, name) not in ready.MAPPINGS:
        text = _("There is no mapping called “%s” for this kind of file.")
        raise Refused(text % name, field="mapping")
    return Mapping.objects.create(kind=kind, name=name, options=ready.MAPPINGS[kind, name])


def _check(source: Source) -> None:
    if source.channel == Channel.MAIL:
        text = _("Give a folder's whole path, or an address that starts with sftp:// or https://.")
        raise Refused(text, field="address")
    if source.channel == Channel.HTTPS and (source.pattern or source.marker):
        text = _("An HTTPS address is one file, so it takes no file names or marker.")
        raise Refused(text, field="pattern" if source.pattern else "marker")
    if source.kind not in KINDS:
        raise Refused(_("A source brings one of: %s.") % ", ".join(KINDS), field="kind")
    if source.mapping and source.mapping.kind != source.kind:
        raise Refused(_("The mapping is for another kind of file."), field="mapping")
    if source.calendar not in (known := schedule.calendars()):
        text = _("The calendar is one of: %s.")
        raise Refused(text % ", ".join(filter(None, known)), field="calendar")
    try:
        ZoneInfo(source.time_zone)
    except (LookupError, ValueError, OSError):
        raise Refused(_("Give a time zone, such as Asia/Nicosia."), field="time_zone") from None
