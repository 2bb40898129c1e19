"""Storing the former calculator's levels, and checking that they can be continued."""

from dataclasses import replace
from datetime import date

from indexadmin.engine import index as engine
from indexadmin.engine.calendars import DAY
from indexadmin.engine.errors import CannotCalculate
from indexadmin.engine.handover import BadHandOver, WrongDivisor
from indexadmin.engine.keys import Cause
from indexadmin.engine.levels import base_close
from indexadmin.engine.schedule import review_dates
from indexadmin.indices import queries
from indexadmin.indices.models import Index
from indexadmin.indices.operations.legacy import supply_legacy_levels
from indexadmin.transfer.legacy import legacy_levels
from indexadmin.transfer.loading.state import Load


def store(load: Load) -> None:
    contents = load.contents
    for index in Index.objects.filter(code__in=contents.legacy):
        _store_legacy_levels(load, index)
    contents.findings.check()
    _check_hand_overs(load)


def _store_legacy_levels(load: Load, index: Index) -> None:
    described = replace(
        queries.definition(index), base_date=index.base_date, base_value=index.base_value
    )
    levels = legacy_levels(load.contents, described, index.start_date)
    table = load.contents.legacy[index.code][0].table
    with load.step(table):
        new, changed = supply_legacy_levels(
            load.actor, index=index, levels=levels, source_file=load.keep(table.source)
        )
        count = load.count(table)
        count.new, count.changed = count.new + new, count.changed + changed
        count.unchanged += len(levels) - new - changed
        load.report.stored |= bool(new or changed)


def _check_hand_overs(load: Load) -> None:
    """A folder must hold a whole hand-over. A single file can be one step towards it."""
    contents = load.contents
    tables = {item.value.code: item.table for item in contents.indices}
    for item in contents.baskets:
        tables.setdefault(item.value[0], item.table)
    for code, rows in contents.legacy.items():
        tables.setdefault(code, rows[0].table)
    for index in Index.objects.filter(code__in=tables, closes=None):
        if not index.is_taken_over:
            continue
        try:
            base_close(bound := queries.bind(index))
            _note_straddling_reviews(load, tables[index.code].name, bound)
        except CannotCalculate as error:
            is_meant_whole = load.is_folder and index.is_calculated
            is_refused = isinstance(error, WrongDivisor) or (
                is_meant_whole and isinstance(error, BadHandOver)
            )
            report = contents.findings.problem if is_refused else contents.findings.warn
            report(tables[index.code].name, str(error))


def _note_straddling_reviews(load: Load, file: str, bound: engine.Index) -> None:
    supplied = {change.key for change in bound.changes}
    for dates in review_dates(bound, date.min, bound.definition.base_date - DAY):
        if Cause.REVIEW.key(dates.name) not in supplied:
            load.contents.findings.warn(
                file,
                f"The {dates.name} review of {bound.code} takes effect on {dates.effective}, and "
                f"will be drafted from the data of its cut-off, {dates.cut_off}. If it has been "
                "decided already, supply it before the first close.",
            )
