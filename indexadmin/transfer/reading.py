"""Reading a set of files into checked contents, with no database."""

from collections.abc import Callable, Collection, Iterable, Sequence
from functools import partial

from indexadmin.engine.securities import Listing
from indexadmin.errors import Refused
from indexadmin.securities.names import Names
from indexadmin.tables.findings import Findings
from indexadmin.tables.options import Options
from indexadmin.tables.reader import Progress, no_progress, read_table
from indexadmin.tables.sources import Source
from indexadmin.tables.table import Table
from indexadmin.trail.validation import cleaned, entry_objection
from indexadmin.transfer import market_files
from indexadmin.transfer.contents import Contents
from indexadmin.transfer.decisions import read_decisions
from indexadmin.transfer.folders import FOLDER, Files
from indexadmin.transfer.index_files import IndexFiles
from indexadmin.transfer.kinds import FREE_TEXT, KINDS
from indexadmin.transfer.legacy import read_legacy_levels
from indexadmin.transfer.matching import Skipper

# Without these whole, every other file would be full of unknown codes.
_FOUNDATIONS = ("securities", "indices")


def read_files(
    files: Files,
    options: Options,
    *,
    listings: Iterable[Listing] = (),
    indices: Collection[str] = (),
    progress: Progress = no_progress,
) -> Contents:
    """Raises BadFile with every problem and question. `listings` and `indices` are on record."""
    if files.kind == FOLDER and (options.values or options.where or options.header_row is not None):
        raise Refused(
            "A filter, a header row or a value for every row needs one file and its kind."
        )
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
        "indices": index_files.read_indices,
        "rulebooks": index_files.read_rulebooks,
        "baskets": index_files.read_baskets,
        "decisions": partial(read_decisions, index_files),
        "legacy_levels": partial(read_legacy_levels, index_files),
    }
    founded = True
    for kind in KINDS:
        tables = [
            _read(contents, files, kind, source, options, progress)
            for source in files.tables.get(kind, ())
        ]
        contents.tables += tables
        founded &= kind not in _FOUNDATIONS or all(table.complete for table in tables)
        if founded and tables:
            checks[kind](tables)
    if files.kind != FOLDER and findings.clear and not any(map(len, contents.tables)):
        findings.problem(files.name, "Has no rows to load.")
    findings.check()
    return contents


def _read(
    contents: Contents,
    files: Files,
    kind: str,
    source: Source,
    options: Options,
    progress: Progress,
) -> Table:
    layout = KINDS[kind]
    # A basket without one of its members is another basket, so nothing is skipped there.
    can_skip = options.skip_unknown and layout.identity and kind != "baskets"
    skipper = Skipper(contents.names) if can_skip else None
    answers = Options() if files.kind == FOLDER else options
    while True:
        found = Findings()
        table = read_table(source, layout, answers, found, select=skipper, progress=progress)
        # In a folder an answer goes only to a file that asks for it, and never to a clean one.
        more = answers
        for question in found.questions:
            if answer := options.answer_to(question.key):
                more = more.answered(question.key, answer)
        must_admit = skipper and skipper.admit(table.distinct.get("new_code", ()))
        if more == answers and not must_admit:
            break
        answers = more
    contents.findings.take(found)
    # An export may hold what was stored before a rule existed, and must still be read.
    _check_texts(table, contents.findings.warn if files.is_export else contents.findings.problem)
    if skipper:
        skipper.report(source.name, contents.findings)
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
