"""A program that turns the Parquet file on its standard input into the text of a table.

It prints a line of JSON and then CSV. It is run by its path, so it imports nothing of ours.
"""

import io
import json
import re
import resource
import sys
from contextlib import suppress

import polars as pl

SURE_DIGITS = 15  # a decimal of no more digits comes back from a 64-bit float as it went in
_ROWS_AT_ONCE = 100_000
_UNNAMED_INDEX = re.compile(r"__index_level_\d+__")


def as_text(column: pl.Series, number_tag: str) -> tuple[pl.Series, dict[str, str]]:
    """A column's cells, and what there is to say against reading it."""
    kind = column.dtype
    if isinstance(kind, pl.Datetime):
        return column.dt.to_string("%Y-%m-%dT%H:%M:%S" + "%:z" * bool(kind.time_zone)), {}
    if kind == pl.Float64:
        text = column.fill_nan(None).cast(pl.String).str.strip_suffix(".0")
        digits = text.str.replace_all(r"e.*|[-.]", "").str.strip_chars("0")
        long = text.filter(digits.str.len_bytes() > SURE_DIGITS)
        return number_tag + text, {"long_float": long[0]} if len(long) else {}
    if kind.is_float():
        return column.cast(pl.String), {"short_float": str(kind)}
    if kind.is_decimal():
        return number_tag + column.cast(pl.String), {}
    plain = (pl.String, pl.Categorical, pl.Enum, pl.Date, pl.Time, pl.Boolean, pl.Null)
    if kind.is_integer() or kind in plain:
        return column.cast(pl.String), {}
    name = str(kind.base_type())
    return pl.repeat(f"({name})", len(column), eager=True), {"other_type": name}


def convert(
    data: bytes, text: io.BytesIO, number_tag: str, most_rows: int, most_bytes: int
) -> dict[str, object]:
    """Write the CSV. Returns the fault that stopped it, or else the objections by column."""
    if pl.scan_parquet(io.BytesIO(data)).select(pl.len()).collect().item() > most_rows:
        return {"fault": "rows"}
    frame = pl.read_parquet(io.BytesIO(data))
    # pandas puts an index that has no name last. In its CSV, that comes first and has no heading.
    names = sorted(frame.columns, key=lambda name: not _UNNAMED_INDEX.fullmatch(name))
    frame = pl.DataFrame([frame[name] for name in names])
    headings = ["" if _UNNAMED_INDEX.fullmatch(name) else name for name in names]
    pl.DataFrame([headings], orient="row").write_csv(text, include_header=False)
    objections: dict[int, dict[str, str]] = {}
    for part in frame.iter_slices(_ROWS_AT_ONCE):
        columns = [as_text(column, number_tag) for column in part]
        objections = {n: it for n, (_, it) in enumerate(columns) if it} | objections
        cells = pl.DataFrame({str(n): it for n, (it, _) in enumerate(columns)})
        cells.write_csv(text, include_header=False)
        if text.tell() > most_bytes:
            return {"fault": "size"}
    return {"objections": objections}


def main(number_tag: str, memory: str, most_rows: str, most_bytes: str) -> None:
    with suppress(ValueError, OSError):
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_DATA, (int(memory), int(memory)))
    text = io.BytesIO()
    try:
        said = convert(sys.stdin.buffer.read(), text, number_tag, int(most_rows), int(most_bytes))
    except (Exception, pl.exceptions.PanicException):  # a damaged file can raise anything
        said = {"fault": "damaged"}
    print(json.dumps(said), flush=True)
    sys.stdout.buffer.write(text.getbuffer())


if __name__ == "__main__":
    main(*sys.argv[1:])
