"""An index in brief: its key facts, its rules in plain words and its review dates."""

import re
from datetime import date

from django.utils.dates import MONTHS
from django.utils.translation import gettext as _

from indexadmin import formats
from indexadmin.engine.calendars import DAY, add_months
from indexadmin.engine.rulebook import Rulebook
from indexadmin.engine.rulebook.describe import Statement, describe
from indexadmin.engine.rulebook.running import Calculation
from indexadmin.indices import queries as indices
from indexadmin.indices.models import Index
from indexadmin.publications.queries import records
from indexadmin.publications.queries.particulars import Particulars
from indexadmin.reviews.queries import CalendarEntry, calendar_entries

_FED_WITHIN = 7 * DAY


def _selection(rules: Rulebook) -> str:
    selection = rules.selection
    if selection.method == "largest":
        by_country = selection.per == "country"
        text = _("The largest %s of each country") if by_country else _("The largest %s")
        if selection.rank_by or selection.minimum_size:
            count = "–".join(str(it) for it in (selection.minimum_size, selection.size) if it)
            text = _("The top %s of each country") if by_country else _("The top %s")
            return _("%(top)s, by %(by)s") % {"top": text % count, "by": selection.measure.words}
        return text % selection.size
    return _("A supplied basket") if rules.is_manual else _("Every eligible security")


def _weighting(rules: Rulebook) -> str:
    is_full = rules.free_float.method == "none" and not rules.is_manual
    basis = _("Full market value") if is_full else _("Free-float market value")
    if rules.capping is None:
        return basis
    if rules.capping.is_equal and rules.capping.groups is None:
        return _("Equal weights, set at reviews")
    if not rules.capping.is_one_cap:
        basis = _("Equal weights") if rules.capping.is_equal else basis
        return _("%s, capped at reviews under the limits in its rules") % basis
    return _("%(basis)s, capped at %(cap)s%% at reviews") % {
        "basis": basis,
        "cap": formats.exact(rules.capping.limit_pct),
    }


def _timing(index: Index, hours: Calculation) -> list[tuple[str, str]]:
    """The rules give hours and an interval, but they hold only for an index with a feed."""
    close = indices.close_on(index)
    if index.last_day:
        ended = _("No longer: the last close was on %s") % formats.day(index.last_day)
        return [(_("Calculated"), ended)]
    if not (close and index.starts.filter(day__gte=close.day - _FED_WITHIN).exists()):
        return [(_("Calculated"), _("At each close"))]
    return [
        (_("Hours"), f"{hours.opens:%H:%M}–{hours.closes:%H:%M} {hours.time_zone}"),
        (_("Calculated"), _("Every %s seconds") % hours.interval_seconds),
    ]


def inherited_note(index: Index) -> str:
    if not (index.start_date and index.legacy_levels.filter(day__lt=index.start_date).exists()):
        return ""
    text = _("Levels before %s are inherited from the former calculator.")
    return text % formats.day(index.start_date)


def back_tested_note(index: Index) -> str:
    if (span := index.back_tested) is None:
        return ""
    text = _("Levels from %(first)s to %(last)s are back-tested.")
    return text % {"first": formats.day(span.first), "last": formats.day(span.last)}


def key_facts(index: Index, day: date) -> list[tuple[str, str]]:
    rules = indices.rules_on(index, day)
    months = sorted(review.month for review in rules.schedule.reviews) if rules.schedule else []
    base = _("%(value)s on %(day)s") % {
        "value": formats.exact(index.base_value),
        "day": formats.day(index.base_date),
    }
    return [
        (_("Selection"), _selection(rules)),
        (_("Weighting"), _weighting(rules)),
        (_("Reviews"), ", ".join(str(MONTHS[month]) for month in months) or _("None scheduled")),
        (_("Base"), base),
        *([(_("History"), note)] if (note := inherited_note(index)) else []),
        *([(_("Back-test"), note)] if (note := back_tested_note(index)) else []),
        (_("Currencies"), ", ".join(records.currencies(index))),
        *_timing(index, rules.calculation),
        (_("Code"), index.code),
    ]


def statements(rules: Rulebook) -> list[Statement]:
    """The engine's sentences, with names where it has only the codes of exchanges and countries."""
    listed, domiciled = rules.screens.exchange, rules.screens.country
    mics = (*rules.calculation.exchanges, *(listed.allowed if listed else ()))
    names = {mic: Particulars(exchange=mic).exchange_name for mic in mics}
    groups = rules.capping.groups if rules.capping else None
    for code in (*(domiciled.allowed if domiciled else ()), *(groups.together if groups else ())):
        names[code] = Particulars(country=code).country_name

    def named(sentence: str) -> str:
        return re.sub(r"\w+", lambda word: names.get(word[0], word[0]), sentence)

    return [it._replace(sentence=named(it.sentence)) for it in describe(rules)]


def review_dates(index: Index, today: date) -> list[CalendarEntry]:
    """The scheduled dates of the next twelve months."""
    entries = calendar_entries(today, add_months(today, 12))
    return [it for it in entries if it.kind != "meeting" and it.code == index.code]
