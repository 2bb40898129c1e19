"""Small files for tests, and reading them."""

import io
import zipfile
from datetime import date
from decimal import Decimal
from xml.sax.saxutils import escape

import pytest

from indexadmin.tables.findings import BadFile, Findings
from indexadmin.tables.options import Options
from indexadmin.tables.reader import read_table
from indexadmin.tables.sources import Source
from indexadmin.transfer.kinds import KINDS


def source(data, name="f.csv"):
    return Source(name, data.encode() if isinstance(data, str) else data)


def read(data, kind="prices", *columns, **options):
    findings = Findings()
    table = read_table(source(data), KINDS[kind], Options(**options), findings)
    findings.check()
    return [row[1:] for row in table.rows(*(columns or ("date", "code", "close")))]


def refusal(data, kind="prices", **options):
    with pytest.raises(BadFile) as caught:
        read(data, kind, **options)
    return str(caught.value)


def zipped(files):
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return output.getvalue()


def ods_bytes(rows):
    def cell(value):
        if isinstance(value, date):
            return f'<table:table-cell office:value-type="date" office:date-value="{value}"/>'
        if isinstance(value, Decimal | int):
            return f'<table:table-cell office:value-type="float" office:value="{value}"/>'
        return f"<table:table-cell><text:p>{escape(value or '')}</text:p></table:table-cell>"

    padding = '<table:table-cell table:number-columns-repeated="16000"/>'
    body = "".join(
        f"<table:table-row>{''.join(map(cell, row))}{padding}</table:table-row>" for row in rows
    )
    body += f'<table:table-row table:number-rows-repeated="1048000">{padding}</table:table-row>'
    content = f'<table:table table:name="Sheet1">{body}</table:table>'
    return zipped(
        {"mimetype": "application/vnd.oasis.opendocument.spreadsheet", "content.xml": content}
    )
