"""Reading a set of files into checked contents, with no database."""

from collections.abc import Callable, Collection, Iterable, Sequence
from contextlib import suppress
from functools import cache, lru_cache, partial

from indexadmin.engine.securities import Listing
from indexadmin.errors import Refused
from indexadmin.reference.exchanges import venue
from indexadmin.securities.names import Names
from indexadmin.tables.context import Context
from indexadmin.tables.findings import BadFile, Findings, Question
from indexadmin.tables.form import choose_sheets
from indexadmin.tables.options import LIKE_SHEETS, Options
from indexadmin.tables.parquet import parquet_grid
from indexadmin.tables.reader import Progress, no_progress, read_table
from indexadmin.tables.sheets import sheet_grids
from indexadmin.tables.sources import Source
from indexadmin.tables.table import Table
from indexadmin.trail.validation import cleaned, entry_objection
from indexadmin.transfer import holding_files, market_files
from indexadmin.transfer.action_terms import complete_terms
from indexadmin.transfer.contents import Contents
from indexadmin.transfer.decisions import read_decisions
from indexadmin.transfer.flags import Flags
from indexadmin.transfer.folders import FOLDER, Files
from indexadmin.transfer.index_files import IndexFiles
from indexadmin.transfer.kinds import FREE_TEXT, KINDS
from indexadmin.transfer.legacy import read_legacy_levels
from indexadmin.transfer.matching import Skipper, can_skip
from indexadmin.transfer.rates import to_per_euro

# Without these whole, every other file would be full of unknown codes.
_FOUNDATIONS = ("securities", "indices")
# What turns a vendor's table into the clean form, once its cells have been read.
_REWRITERS = {"fx": to_per_euro, "actions": complete_terms}


def read_files(
    files: Files,
    options: Options,
    *,
    listings: Iterable[Listing] = (),
    indices: Collection[str] = (),
    progress: Progress = no_progress,
) -> Contents:
    """Raises BadFile with every problem and question. `listings` and `indices` are on record."""
    findings = Findings()
    findings.take(files.findings)
    contents = Contents(Names(listings), findings)
    index_files = IndexFiles(contents, files.rulebooks, indices)
    checks: dict[str, Callable[[Sequence[Table]], None]] = {
        "closures": partial(market_files.read_closures, contents),
        "calendars": partial(market_files.read_calendars, contents),
        "securities": partial(market_files.read_securities, contents),
        "updates": partial(market_files.read_updates, contents),
        "prices": partial(market_files.read_prices, contents),
        "fx": partial(market_files.read_rates, contents),
        "actions": partial(market_files.read_actions, contents),
        "lists": partial(market_files.read_lists, contents),
        "withholding": partial(market_files.read_withholding, contents),
        "holding_thresholds": partial(holding_files.read_thresholds, contents),
        "holdings": partial(holding_files.read_holdings, contents),
        "indices": index_files.read_indices,
        "rulebooks": index_files.read_rulebooks,
        "baskets": index_files.read_baskets,
        "decisions": partial(read_decisions, index_files),
        "legacy_levels": partial(read_legacy_levels, index_files),
    }
    founded = True
    flags = Flags(files, options, context_of(contents.names))
    asked: list[tuple[str, Question]] = []
    for kind in KINDS:
        tables = [
            table
            for source in files.tables.get(kind, ())
            for table in _read_source(contents, files, flags, kind, source, progress)
        ]
        asked += [(kind, question) for question in findings.questions[len(asked) :]]
        contents.tables += tables
        founded &= kind not in _FOUNDATIONS or all(table.complete for table in tables)
        if founded and tables:
            checks[kind](tables)
    findings.questions[: len(asked)] = flags.addressed(asked)
    if findings.clear:
        flags.check_obeyed(contents.tables, findings)
    if files.kind != FOLDER and findings.clear and not any(map(len, contents.tables)):
        findings.problem(files.name, "Has no rows to load.")
    findings.check()
    return contents


def context_of(names: Names) -> Context:
    """For reading one file. It keeps the last workbook open, since a file may be read again."""

    def zones() -> list[str]:
        mics = {mic for entry in names.entries.values() for mic in entry.ever("exchange")}
        return sorted({venue(mic).time_zone for mic in mics})

    remembered = lru_cache(maxsize=1)
    return Context(names.knows, cache(zones), remembered(sheet_grids), remembered(parquet_grid))


def _read_source(
    contents: Contents, files: Files, flags: Flags, kind: str, source: Source, progress: Progress
) -> list[Table]:
    """One table, or one for each of a workbook's like sheets."""
    context, sheets = context_of(contents.names), [""]
    if flags[kind].sheet == LIKE_SHEETS:
        with suppress(BadFile):  # reading it will say what is wrong
            if source.is_workbook:
                grids = choose_sheets(source, KINDS[kind], flags[kind], contents.findings, context)
                sheets = [grid.sheet for grid in grids]
    read = partial(read_table, source, KINDS[kind], progress=progress, context=context)
    return [_read(contents, files, flags, kind, partial(read, sheet=sheet)) for sheet in sheets]


def _read(
    contents: Contents, files: Files, flags: Flags, kind: str, read: Callable[..., Table]
) -> Table:
    options = flags[kind]
    skipper = Skipper(contents.names) if options.skip_unknown and can_skip(KINDS[kind]) else None
    while True:
        found = Findings()
        table = read(options, found, select=skipper)
        more = flags.with_answers(options, table, found.questions)
        must_admit = skipper and skipper.admit(table.distinct.get("new_code", ()))
        if more == options and not must_admit:
            break
        options = more
    if kind in _REWRITERS:
        _REWRITERS[kind](table, options, found)
    if options.where and files.kind == FOLDER and found.clear and not len(table):
        found.problem(table.name, "The filter leaves no rows.")
    if table.form:
        table.form.header.release()
    contents.findings.take(found)
    # An export may hold what was stored before a rule existed, and must still be read.
    _check_texts(table, contents.findings.warn if files.is_export else contents.findings.problem)
    if skipper:
        skipper.report(table.name, contents.findings)
    return table


def _check_texts(table: Table, report: Callable[[str, str, int, str], None]) -> None:
    for name, field in FREE_TEXT.get(table.layout.name, {}).items():
        unseen = table.distinct.get(name, set()) - {None, ""}
        for row, text in table.rows(name) if unseen else ():
            try:
                why = text in unseen and entry_objection(field, cleaned(field, text))
            except Refused as error:
                why = str(error)
            unseen.discard(text)
            if why:
                report(table.name, why, row, table.label(name))
