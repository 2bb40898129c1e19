"""Small files for tests, and reading them."""

import argparse
import io
import struct
import zipfile
from datetime import date
from decimal import Decimal
from xml.sax.saxutils import escape

import pytest

from indexadmin.cli.reading import add_reading_flags, reading_options
from indexadmin.engine.securities import Facts, Listing
from indexadmin.errors import Refused
from indexadmin.tables.findings import BadFile, Findings
from indexadmin.tables.options import Options
from indexadmin.tables.reader import read_table
from indexadmin.tables.sources import Source
from indexadmin.transfer.folders import Files
from indexadmin.transfer.kinds import KINDS
from indexadmin.transfer.reading import read_files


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


def options_from(flags, kind=None):
    parser = argparse.ArgumentParser()
    add_reading_flags(parser)
    return reading_options(vars(parser.parse_args(flags)), kind)


def checked(data, kind, options):
    """One file's contents, beside a record of AAA and BBB in Athens and LON in pence."""
    facts = [Facts(code, code, "EUR", exchange="ASEX") for code in ("AAA", "BBB")]
    listings = [Listing(it.code, it) for it in (*facts, Facts("LON", "LON", "GBX"))]
    return read_files(Files.of(source(data), kind), options, listings=listings, indices=["IX"])


def understood(contents):
    """Each row in the clean form, as one line of its values."""
    return sorted(
        " ".join(f"{v.normalize():f}" if isinstance(v, Decimal) else str(v) for v in values)
        for table in contents.tables
        for _, record in table.records()
        if (values := [value for value in record.values() if value is not None])
    )


def as_read(data, kind="prices", *flags):
    return understood(checked(data, kind, options_from(flags, kind)))


def why_not(data, kind="prices", *flags):
    with pytest.raises(Refused) as caught:
        as_read(data, kind, *flags)
    return str(caught.value)


def zipped(files):
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return output.getvalue()


def parquet(**columns):
    import polars

    stream = io.BytesIO()
    polars.DataFrame(columns).write_parquet(stream)
    return stream.getvalue()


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


def xls_bytes(rows):
    """An old Excel workbook of texts and numbers, in which each text is stored once."""

    def record(kind, body=b""):
        return struct.pack("<HH", kind, len(body)) + body

    def start(part):
        return record(0x809, struct.pack("<HHHHII", 0x600, part, 0, 0, 0, 0))

    texts = dict.fromkeys(cell for row in rows for cell in row if isinstance(cell, str))
    numbers = {text: number for number, text in enumerate(texts)}
    shared = b"".join(struct.pack("<HB", len(text), 0) + text.encode("latin-1") for text in texts)
    cells = b"".join(
        record(0xFD, struct.pack("<HHHI", y, x, 0, numbers[cell]))
        if isinstance(cell, str)
        else record(0x203, struct.pack("<HHHd", y, x, 0, cell))
        for y, row in enumerate(rows)
        for x, cell in enumerate(row)
    )
    before = start(5) + record(0x31, bytes(14) + b"\x01\x00A") + record(0xE0, bytes(20))
    after = record(0xFC, struct.pack("<II", len(texts), len(texts)) + shared) + record(0xA)
    sheet = record(0x85, struct.pack("<IHBB", len(before) + 13 + len(after), 0, 1, 0) + b"S")
    return _compound_file(before + sheet + after + start(0x10) + cells + record(0xA))


def _compound_file(stream):
    """The container of an xls file, in sectors of 512 bytes: data, directory, then their map."""
    count = max(len(stream) // 512 + 1, 8)
    maps = count // 120 + 1
    chain = [*range(1, count), -2, -2, *[-3] * maps]

    def entry(name, kind, child, first, size):
        label = name.encode("utf-16-le") + b"\0\0"
        fields = label, len(label), kind, 1, -1, -1, child, first, size
        return struct.pack("<64sHBBiii36xiI4x", *fields)

    sizes = 62, 3, 0xFFFE, 9, 6, maps, count, 4096, -2, 0, -2, 0
    places = [*range(count + 1, count + 1 + maps), *[-1] * (109 - maps)]
    directory = entry("Root Entry", 5, 1, -2, 0) + entry("Workbook", 2, -1, 0, count * 512)
    return (
        b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
        + struct.pack("<16xHHHHH10xii4xiiiii109i", *sizes, *places)
        + stream.ljust(count * 512, b"\0")
        + directory.ljust(512, b"\0")
        + struct.pack(f"<{len(chain)}i", *chain).ljust(maps * 512, b"\xff")
    )


def ecb_xml(days):
    """The ECB's XML, from the rate of each currency on each day."""
    cubes = "".join(
        f"<Cube time='{day}'>\n"
        + "".join(f"<Cube currency='{code}' rate='{rate}'/>\n" for code, rate in rates.items())
        + "</Cube>"
        for day, rates in days.items()
    )
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        '<gesmes:Envelope xmlns:gesmes="http://www.gesmes.org/xml/2002-08-01" '
        'xmlns="http://www.ecb.int/vocabulary/2002-08-01/eurofxref">\n'
        f"<gesmes:subject>Reference rates</gesmes:subject><Cube>{cubes}</Cube></gesmes:Envelope>"
    ).encode()
