"""The public notice of a correction. It gives no staff member's name or private reason."""

from decimal import Decimal

from django.utils.translation import gettext as _

from indexadmin.corrections.models import Assessment, DayEffect, Ruling
from indexadmin.engine.arithmetic import ZERO
from indexadmin.reviews.wording import long_date

_DAYS_GIVEN = 10


def day_in_words(it: DayEffect) -> str:
    if it.published is None or it.corrected is None:
        if it.published is None:
            return _("%s: no value was published, and one is due.") % it.day
        return _("%s: a value was published, and none is due.") % it.day
    text = _(
        "%(day)s: published %(old)s, corrected %(new)s "
        "(price %(price)s bp, total return %(total)s bp)."
    )
    line = text % {
        "day": it.day,
        "old": f"{it.published:,.2f}",
        "new": f"{it.corrected:,.2f}",
        "price": f"{it.price_bp:+,.2f}",
        "total": f"{it.total_return_bp:+,.2f}",
    }
    largest, own = (f"{bp:+,.2f}" for bp in (it.largest_bp, _largest_own(it)))
    if largest != own:
        line += " " + _("In another currency the change is %s bp.") % largest
    return line


def _largest_own(it: DayEffect) -> Decimal:
    return max(it.price_bp or ZERO, it.total_return_bp or ZERO, key=abs)


def notice(assessment: Assessment, choice: str, statement: str) -> tuple[str, str]:
    """Its title and its text."""
    days = assessment.effect.days
    first, last = long_date(days[0].day), long_date(days[-1].day)
    span = first if first == last else _("%(first)s to %(last)s") % {"first": first, "last": last}
    names = {"index": assessment.index.name, "span": span}
    if choice == Ruling.Choice.RESTATE:
        title = _("%(index)s: values restated for %(span)s") % names
        lead = _(
            "An input was corrected after publication, and the %(index)s has been recalculated for "
            "%(span)s. The earlier values and files stay on the record, marked as superseded."
        )
    else:
        title = _("%(index)s: correction going forward") % names
        lead = _(
            "An input was corrected after publication. The values of the %(index)s for %(span)s "
            "stand as published, and the next value is calculated from the corrected position."
        )
    lines = [day_in_words(it) for it in days[:_DAYS_GIVEN]]
    if more := days[_DAYS_GIVEN:]:
        lines += [_("Of the later days, the last:"), day_in_words(more[-1])]
    return title, "\n\n".join(filter(None, [lead % names, statement.strip(), "\n".join(lines)]))
