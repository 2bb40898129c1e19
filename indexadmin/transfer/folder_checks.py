"""The checks of `securities.checks`, made on a folder that is not going on the record."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from datetime import datetime
from typing import Any

from indexadmin.engine.index import Definition
from indexadmin.engine.market import Market
from indexadmin.errors import Refused
from indexadmin.reference.exchanges import venue
from indexadmin.securities import checks
from indexadmin.securities.checks import Input
from indexadmin.securities.checks.actions import could_be_refused
from indexadmin.securities.checks.doubts import input_of
from indexadmin.securities.rows import ActionRow
from indexadmin.tables.findings import Remark
from indexadmin.transfer.contents import Contents, of_index, values
from indexadmin.transfer.holding_files import refuse_impossible_registers
from indexadmin.transfer.report import Doubts, grouped


def look_over(
    contents: Contents,
    market: Market,
    definitions: Sequence[Definition],
    now: datetime,
    *,
    refusing: bool,
) -> list[Doubts]:
    """Raises BadFile for what a load would refuse, unless `refusing` is off."""

    def code_of(security: str) -> str:
        return contents.names.entries[security].code

    limits, usual = checks.limits_and_hours(definitions)
    hours = {mic: checks.Hours(venue(mic).time_zone, venue(mic).closes) for mic in market.exchanges}
    survey = checks.Survey(limits, now, hours | ({"": usual} if usual else {}))
    for security in market:
        survey.add(security)
    doubts = [
        *survey.doubts(lambda asked: {it: volume for it, _, _, volume in _prices(contents, asked)}),
        *checks.rate_jumps((row.for_engine() for row in values(contents.rates)), limits),
        *checks.rounded_twins(values(contents.actions), code_of),
    ]
    for definition in definitions:
        doubts += checks.basket_jumps(of_index(definition.code, contents.baskets), market, limits)
    _refuse_repeats(contents, code_of, refusing)
    findings = contents.findings
    refuse_impossible_registers(contents, market, findings.problem if refusing else findings.warn)
    places = _places(contents, {doubt.inputs[0] for doubt in doubts})
    placed = [
        (it, Remark(places[it.inputs[0]][0], it.message, places[it.inputs[0]][1])) for it in doubts
    ]
    groups = grouped(placed, contents.findings, refusing=refusing)
    contents.findings.check()
    return groups


def _refuse_repeats(contents: Contents, code_of: checks.CodeOf, refusing: bool) -> None:
    report = contents.findings.problem if refusing else contents.findings.warn
    by_security: dict[int, list[ActionRow]] = defaultdict(list)
    for action in values(contents.actions):
        by_security[action.security].append(action)
    unsettled = {security for security, own in by_security.items() if could_be_refused(own)}
    for table, row, action in contents.actions:
        if action.security in unsettled:
            others = [other for other in by_security[action.security] if other is not action]
            try:
                checks.check_action(action, others, code_of)
            except Refused as error:
                unsettled.remove(action.security)
                report(table.name, str(error), row)


def _prices(contents: Contents, asked: Collection[Input]) -> Iterator[tuple[Input, str, int, Any]]:
    """Each of these prices, with its file, its row and its volume."""
    wanted = {(it.subject, it.day) for it in asked if it.of == "price"}
    securities, days = {it[0] for it in wanted}, {it[1] for it in wanted}
    for file in contents.prices if wanted else ():
        likely = file.days.map(days.__contains__, bool)
        if likely.any():
            likely &= file.securities.map(securities.__contains__, bool)
        for _, row, security, day, _, volume, _ in file.at(likely):
            if (security, day) in wanted:
                yield Input("price", security, day), file.table.name, row, volume


def _places(contents: Contents, asked: Collection[Input]) -> dict[Any, tuple[str, int | None]]:
    """The file and the row of each of these inputs."""
    places: dict[Any, tuple[str, int | None]] = {}
    if not asked:
        return places
    places.update((it, (file, row)) for it, file, row, _ in _prices(contents, asked))
    days = {it.day for it in asked}
    rows: list[Any] = [*contents.rates, *contents.actions]
    for item in rows:
        if item.value.effective in days:
            places[input_of(item.value)] = item.table.name, item.row
    for table, row, (security, update) in contents.updates:
        if update.day in days:
            places[Input(update.field, security, update.day)] = table.name, row
    for table, _, (_, basket) in contents.baskets:
        places.update(
            (Input("basket", it, basket.effective), (table.name, None)) for it in basket.shares
        )
    return places
