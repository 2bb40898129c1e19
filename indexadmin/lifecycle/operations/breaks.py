"""Watching for breaks, and putting their explanations on the record."""

from datetime import date

from django.utils.translation import gettext as _

from indexadmin.accounts.roles import Role, require
from indexadmin.engine.arithmetic import plain
from indexadmin.engine.handover import Gap
from indexadmin.errors import Refused
from indexadmin.indices.models import Index
from indexadmin.indices.operations import holding
from indexadmin.lifecycle.breaks import Break, compared_indices, summary_of
from indexadmin.lifecycle.explaining import explain
from indexadmin.lifecycle.models import Explanation
from indexadmin.tables.options import Options
from indexadmin.tables.sources import Source
from indexadmin.trail.actors import Actor
from indexadmin.trail.alerts import clear_alert, raise_alert
from indexadmin.trail.models import Alert
from indexadmin.trail.operations import operation
from indexadmin.transfer.loading.state import kept_file


def watch_breaks(actor: Actor) -> None:
    require(actor, Role.ADMINISTRATOR)
    for index in compared_indices():
        _watch(actor, index)


def _watch(actor: Actor, index: Index) -> None:
    """One alert for an index, on its latest break that has no explanation."""
    prefix = f"break:{index.pk}:"
    waiting = [it.gap for it in summary_of(index).unexplained]
    key = f"{prefix}{waiting[-1].day}" if waiting else ""
    stale = Alert.objects.filter(key__startswith=prefix, cleared_at=None).exclude(key=key)
    for alert in stale:
        clear_alert(actor, key=alert.key)
    if waiting:
        raise_alert(actor, key=key, message=_message(index, waiting[-1]), index=index.code)


def _message(index: Index, gap: Gap) -> str:
    names = {"index": index.code, "day": gap.day, "tolerance": plain(index.tolerance_bp)}
    if gap.bp is None:
        text = _("%(index)s has no level for %(day)s, and the other calculator has one.")
    else:
        names["bp"] = plain(abs(gap.bp), 2)
        text = _(
            "%(index)s is %(bp)s basis points from the other calculator's level on %(day)s, and "
            "the tolerance is %(tolerance)s."
        )
    return f"{text % names} {_('Explain it on the Comparison page of the index.')}"


def explain_break(
    actor: Actor,
    *,
    index: Index,
    day: date,
    reason: str = "",
    source: Source | None = None,
    options: Options | None = None,
) -> Break:
    """From their constituent file, or in words, or both. A later one takes its place."""
    require(actor, Role.ADMINISTRATOR)
    if source is None and not reason.strip():
        raise Refused(_("Give their constituent file, or say why the levels differ."))
    with holding(index) as index:
        found = next((it for it in summary_of(index).breaks if it.day == day), None)
        if found is None:
            text = _("No break of %(index)s begins on %(day)s.")
            raise Refused(text % {"index": index.code, "day": day})
        parts, file = [], None
        if source:
            parts = explain(index, found.gap, source, options or Options())
        elif earlier := found.explanation:  # an account adds to what a file has shown
            parts, file = earlier.parts, earlier.source_file
        with operation(
            actor, "break.explained", reason=reason.strip(), index=index.code, details={"day": day}
        ) as event:
            found.explanation = Explanation.objects.create(
                index=index,
                **found.gap._asdict(),
                body=[part._asdict() for part in parts],
                source_file=kept_file(event, source) if source else file,
                event=event,
            )
        _watch(actor, index)
    return found
