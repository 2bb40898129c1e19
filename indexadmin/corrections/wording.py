"""The public notice of a correction. It gives no staff member's name or private reason."""

from django.utils.translation import gettext as _

from indexadmin.corrections.models import Assessment, DayEffect, Ruling
from indexadmin.formats import day_in_sentence
from indexadmin.indices.models import variant_label
from indexadmin.language import marked

_DAYS_GIVEN = 10


def day_in_words(it: DayEffect) -> str:
    if it.published is None or it.corrected is None:
        if it.published is None:
            return _("%s: no value was published, and one is due.") % it.day
        return _("%s: a value was published, and none is due.") % it.day
    text = _("%(day)s: published %(old)s, corrected %(new)s (%(moves)s).")
    moves = {variant_label(name).lower(): bp for name, bp in it.bp.items() if bp is not None}
    line = text % {
        "day": it.day,
        "old": marked(f"{it.published:,.2f}"),
        "new": marked(f"{it.corrected:,.2f}"),
        "moves": ", ".join(
            _("%(series)s %(move)s bp") % {"series": label, "move": marked(f"{bp:+,.2f}")}
            for label, bp in moves.items()
        ),
    }
    largest, own = (marked(f"{bp:+,.2f}") for bp in (it.largest_bp, max(moves.values(), key=abs)))
    if largest != own:
        line += " " + _("In another currency the change is %s bp.") % largest
    return line


def notice(assessment: Assessment, choice: str, statement: str) -> tuple[str, str]:
    """Its title and its text."""
    days = assessment.effect.days
    first, last = day_in_sentence(days[0].day), day_in_sentence(days[-1].day)
    span = first if first == last else _("%(first)s to %(last)s") % {"first": first, "last": last}
    faults, cause = assessment.effect.faults, _("An input was corrected after publication")
    if faults:
        cause = _("A fault in the calculation has been found and mended")
        statement = " ".join([*(it.reason for it in faults), statement])
    names = {"index": assessment.index.local_name, "span": span, "cause": cause}
    if choice == Ruling.Choice.RESTATE:
        title = _("%(index)s: values restated for %(span)s") % names
        lead = _(
            "%(cause)s, and the %(index)s has been recalculated for "
            "%(span)s. The earlier values and files stay on the record, marked as superseded."
        )
    else:
        title = _("%(index)s: correction going forward") % names
        lead = _(
            "%(cause)s. The values of the %(index)s for %(span)s "
            "stand as published, and the next value is calculated from the corrected position."
        )
    lines = [day_in_words(it) for it in days[:_DAYS_GIVEN]]
    if more := days[_DAYS_GIVEN:]:
        lines += [_("Of the later days, the last:"), day_in_words(more[-1])]
    return title, "\n\n".join(filter(None, [lead % names, statement.strip(), "\n".join(lines)]))
