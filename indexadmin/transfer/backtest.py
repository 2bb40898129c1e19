"""Running a data folder through the engine, with no database."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime

from indexadmin.engine.backtest import Run, backtest_all
from indexadmin.engine.changes import Change
from indexadmin.engine.handover import Gap, Levels, compare, taken_over
from indexadmin.engine.index import Definition, Index, named_exchanges
from indexadmin.engine.market import Market
from indexadmin.engine.prices import NO_PRICES
from indexadmin.engine.schedule import straddling_reviews
from indexadmin.engine.securities import Exchange, Listing
from indexadmin.reference import exchanges
from indexadmin.tables.findings import Findings
from indexadmin.tables.options import Options
from indexadmin.tables.reader import Progress, no_progress
from indexadmin.tables.writing import Rows
from indexadmin.transfer import results
from indexadmin.transfer.contents import Contents, of_index, values
from indexadmin.transfer.folder_checks import look_over
from indexadmin.transfer.folders import ALWAYS_NEEDED, Files
from indexadmin.transfer.holding_files import registers_of
from indexadmin.transfer.index_files import (
    name_straddling_reviews,
    usable_baskets,
    warn_of_unread_names,
)
from indexadmin.transfer.legacy import legacy_levels
from indexadmin.transfer.market_files import NEW
from indexadmin.transfer.prices import Histories
from indexadmin.transfer.reading import read_files
from indexadmin.transfer.report import Doubts


@dataclass
class Backtest:
    runs: list[Run]
    findings: Findings
    legacy: Mapping[str, Levels]
    doubts: list[Doubts]

    @property
    def warnings(self) -> list[str]:
        return [warning for run in self.runs for warning in run.warnings()]

    def levels(self) -> Iterator[Sequence[object]]:
        return results.level_rows(self.runs)

    def gaps(self) -> dict[str, list[Gap]]:
        """By index code, its levels beside the former calculator's."""
        found = {}
        for run in self.runs:
            ours = {(it[0], it[2], it[3]): it[4] for it in results.level_rows([run])}
            found[run.index.code] = compare(ours, self.legacy[run.index.code])
        return found

    def output(self) -> dict[str, tuple[Sequence[str], Rows]]:
        return results.of_runs(self.runs, _code_of)


def _code_of(security: str) -> str:
    return security.removeprefix(NEW)


def run_folder(
    files: Files,
    options: Options,
    *,
    to: date | None = None,
    unlaunched: bool = False,
    progress: Progress = no_progress,
) -> Backtest:
    """With `unlaunched`, the indices that are not launched are run too."""
    files.require(ALWAYS_NEEDED)
    contents = read_files(files, options, progress=progress)
    for table in contents.tables:
        if table.layout.name in ALWAYS_NEEDED and not len(table):
            contents.findings.problem(table.name, "Has no rows.")
    contents.findings.check()
    definitions, legacy = [], {}
    for table, row, index in contents.indices:
        if not (index.launched or unlaunched):
            contents.findings.note(table.name, f"{index.code} is not launched, so not run.", row)
            continue
        definition = index.definition(of_index(index.code, contents.rulebooks))
        levels = legacy[index.code] = legacy_levels(contents, definition, index.start_date)
        day = index.start_date or index.base_date
        start = {key[1:]: levels.get((day, *key[1:])) for key in levels}
        definitions.append(taken_over(definition, index.start_date, index.divisor, start))
    contents.findings.check()
    warn_of_unread_names(contents, definitions)
    progress("Checking the data", 0, 1)
    market = market_of(contents, definitions)
    changes: dict[str, list[Change]] = {}
    for definition in definitions:
        straddling = straddling_reviews(Index(definition, market))
        name_straddling_reviews(contents, definition.code, straddling)
        baskets = usable_baskets(contents, definition, straddling)
        changes[definition.code] = of_index(definition.code, [*baskets, *contents.changes])
    doubts = look_over(
        contents, market, definitions, datetime.now(UTC), refusing=not files.is_export
    )
    decided_to = {code: last for code, (_, last) in contents.spans.items()}
    runs = backtest_all(
        definitions,
        market,
        changes,
        to=to,
        decided_to=decided_to,
        progress=lambda code, done, days: progress(f"Calculating {code}", done, days),
    )
    return Backtest([runs[code] for code in sorted(runs)], contents.findings, legacy, doubts)


def market_of(contents: Contents, definitions: Sequence[Definition] = ()) -> Market:
    histories = Histories(contents.prices)
    updates = defaultdict(list)
    for security, update in values(contents.updates):
        updates[security].append(update)
    actions = [row.for_engine() for row in values(contents.actions)]
    days = [day for prices in histories.prices.values() for day in (prices.day(0), prices.day(-1))]
    days += [action.ex_date for action in actions]
    days += [definition.base_date for definition in definitions]
    mics = {mic for entry in contents.names.entries.values() for mic in entry.ever("exchange")}
    if mics:
        rulebooks = (rules for definition in definitions for _, rules in definition.rulebooks)
        mics.update(mic for rules in rulebooks for mic in named_exchanges(rules))
    market = Market(
        (
            Listing(row.id, row.facts, updates[row.id], histories.prices.get(row.id, NO_PRICES))
            for row in values(contents.securities)
        ),
        exchanges=[_exchange(contents, mic, min(days), max(days)) for mic in sorted(mics)],
        rates=[row.for_engine() for row in values(contents.rates)],
        actions=actions,
        withholding=[row.for_engine() for row in values(contents.withholding)],
        registers=registers_of(contents),
        lists=[row.for_engine() for row in values(contents.lists)],
        judgements=[row.for_engine() for row in values(contents.judgements)],
    )
    market.trades = histories
    return market


def _exchange(contents: Contents, mic: str, first: date, last: date) -> Exchange:
    """The folder's own trading days for the years that it gives, and the library's for others."""
    days = set(contents.calendars.get(mic, ()))
    pinned = {day.year for day in days}
    others = [year for year in exchanges.years_around(first, last) if year not in pinned]
    days.update(day for year in exchanges.trading_years(mic, others).values() for day in year.days)
    for closure in values(contents.closures):
        if closure.exchange == mic:
            (days.add if closure.trades else days.discard)(closure.day)
    return Exchange(mic, exchanges.venue(mic).country, sorted(days))
