"""Reading a file into a table: a long and regular one in bulk, and any other row by row."""

from contextlib import suppress

from indexadmin.tables import limits
from indexadmin.tables.bulk import BulkReading
from indexadmin.tables.careful import CarefulReading
from indexadmin.tables.careful import Progress as Progress
from indexadmin.tables.careful import Selector as Selector
from indexadmin.tables.context import NO_CONTEXT, Context
from indexadmin.tables.findings import BadFile, Findings
from indexadmin.tables.form import Form, find_header
from indexadmin.tables.layout import Layout
from indexadmin.tables.numbers import BadValue
from indexadmin.tables.options import Options
from indexadmin.tables.sources import Source
from indexadmin.tables.splitting import Irregular
from indexadmin.tables.table import Table


def no_progress(step: str, done: int, total: int) -> None:
    pass


def read_table(
    source: Source,
    layout: Layout,
    options: Options,
    findings: Findings,
    *,
    select: Selector | None = None,
    progress: Progress = no_progress,
    context: Context = NO_CONTEXT,
    sheet: str = "",
) -> Table:
    """Whatever is wrong goes to `findings`: the caller adds its own checks, then calls `check`.

    `sheet` is one of several that are read from the workbook, and is named in every message.
    """
    table = Table(source, layout, sheet=sheet)
    options = options.model_copy(update={"sheet": sheet}) if sheet else options
    own = Findings()
    try:
        form = table.form = Form(find_header(source, layout, options, own, context))
        if own.clear and (bulk := _in_bulk(table, options, own, context, select, progress)):
            table = bulk
        elif own.clear:
            CarefulReading(table, form, options, own, context).run(select, progress)
    except BadFile as error:
        own.take(error.findings)
    if not table.complete:
        table.blocks = []
    findings.take(own)
    return table


def _in_bulk(
    unread: Table,
    options: Options,
    findings: Findings,
    context: Context,
    select: Selector | None,
    progress: Progress,
) -> Table | None:
    """None, and no findings, if the file is short or has anything to be refused or asked about."""
    assert unread.form
    text = unread.form.header.grid.text
    if text is None or len(text) < limits.BULK_BYTES:
        return None
    form, found = Form(unread.form.header), Findings()
    table = Table(unread.source, unread.layout, form=form, sheet=unread.sheet)
    with suppress(Irregular, BadFile, BadValue):
        BulkReading(table, form, options, found, context).run(select, progress)
    if not (table.complete and found.clear):
        return None
    findings.take(found)
    return table
