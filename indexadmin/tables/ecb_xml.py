"""The ECB's reference rates in its own XML, as a grid. No other XML is read."""

import csv
import io
from xml.parsers import expat

from indexadmin.tables.findings import unreadable
from indexadmin.tables.grids import NUMBER_TAG, Grid, clean_grid
from indexadmin.tables.sources import ECB_NAMESPACE, Source


def ecb_grid(source: Source) -> Grid:
    """A `Cube` for each day holds a `Cube` for each currency, with its units for one euro."""
    text, days = io.StringIO(), [""]  # the day of each element that is open
    writer = csv.writer(text)
    writer.writerow(["date", "currency", "per_eur"])

    def start(tag: str, given: dict[str, str]) -> None:
        days.append(given.get("time", days[-1]))
        if tag == f"{ECB_NAMESPACE} Cube" and given.keys() & {"currency", "rate"}:
            rate = given.get("rate", "")
            if not (rate.isascii() and rate.replace(".", "", 1).isdecimal()):
                line = parser.CurrentLineNumber
                raise unreadable(source.name, "Has a rate that is not a number.", line)
            writer.writerow([days[-1], given.get("currency", ""), NUMBER_TAG + rate])

    def refuse_doctype(*declaration: object) -> None:
        # Without one there are no entities, so nothing can expand or refer to another file.
        raise unreadable(source.name, "Has a DOCTYPE, which the ECB's XML never has.")

    parser = expat.ParserCreate(namespace_separator=" ")
    parser.StartDoctypeDeclHandler = refuse_doctype
    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _tag: days.pop()
    try:
        parser.Parse(source.data, True)
    except (expat.ExpatError, LookupError, ValueError):  # the last two are encodings
        raise unreadable(source.name, "Is damaged, or was not downloaded whole.") from None
    return clean_grid(Source(source.name, text.getvalue().encode()))
