"""Dates as people and spreadsheets spell them."""

import re
import unicodedata
from datetime import date, datetime, time, timedelta, timezone
from functools import lru_cache

from indexadmin.tables.numbers import BadValue
from indexadmin.tables.text import fold, quoted, tidy

ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}

_EXCEL_EPOCH = date(1899, 12, 30)
_MONTHS = [
    tuple(map(fold, names.split()))
    for names in (
        "january ιανουαρίου ιανουάριος",
        "february φεβρουαρίου φεβρουάριος",
        "march μαρτίου μάρτιος",
        "april απριλίου απρίλιος",
        "may μαΐου μάιος",
        "june ιουνίου ιούνιος",
        "july ιουλίου ιούλιος",
        "august αυγούστου αύγουστος",
        "september σεπτεμβρίου σεπτέμβριος",
        "october οκτωβρίου οκτώβριος",
        "november νοεμβρίου νοέμβριος",
        "december δεκεμβρίου δεκέμβριος",
    )
]
_WEEKDAY = re.compile(
    r"^(?:mon|tue|wed|thu|fri|sat|sun|δευ|τρ[ιί]|τετ|π[εέ]μ|παρ|σ[αά]β|κυρ)[^\W\d]*[., ]+", re.I
)
_TIME = re.compile(
    r"(?:T|,? +)(?P<hour>\d{1,2}):(?P<minute>\d\d)(?::\d\d(?:[.,]\d+)?)?"
    r" ?(?P<half>[ap]m|[πμ]\.?μ\.?)? ?(?P<zone>[a-z]{1,4})?"
    r"(?:(?P<sign>[-+])(?P<hours>\d\d?)(?::?(?P<minutes>\d\d))?)?$",
    re.I,
)
_ZONE_HOURS = {
    **dict.fromkeys(("Z", "UTC", "GMT", "WET"), 0),
    **{"BST": 1, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3, "MSK": 3, "EST": -5, "EDT": -4},
}
_CLEAN = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}")
_NUMERIC = re.compile(r"([0-9]{1,4}) ?([-/. ]) ?([0-9]{1,2}) ?\2 ?([0-9]{1,4})\.?")
_COMPACT = re.compile(r"((?:19|20|21)[0-9]{2})([0-9]{2})([0-9]{2})")
_SERIAL = re.compile(r"([1-7][0-9]{4})(?:[.,][0-9]+)?")
_DAY = r"(?P<day>[0-9]{1,2})(?:st|nd|rd|th|η)?"
_MONTH = r"(?P<month>[^\W\d]{3,12})"
_GAP = r"[-/., ]*"
_NAMED = [
    re.compile(pattern, re.I)
    for pattern in (
        rf"{_DAY}{_GAP}{_MONTH}{_GAP}(?P<year>[0-9]{{4}}|[0-9]{{2}})",
        rf"{_MONTH}{_GAP}{_DAY}[-/., ]+(?P<year>[0-9]{{4}}|[0-9]{{2}})",
        rf"(?P<year>[0-9]{{4}}){_GAP}{_MONTH}{_GAP}{_DAY}",
    )
]


def clean_date(text: str) -> date | None:
    """The day, if it is written like 2026-01-31."""
    return _day_of(text) if _CLEAN.fullmatch(text) else None


@lru_cache(maxsize=20_000)  # the files of a folder have much the same days
def _day_of(text: str) -> date | None:
    return _date(*text.split("-"))


def date_readings(text: str) -> dict[str, date]:
    """The date under each order that fits; under "" alone when the order is no matter."""
    plain = unicodedata.normalize("NFKC", tidy(text)[:80])
    plain = _TIME.sub("", _WEEKDAY.sub("", plain))
    parts: dict[str, tuple[str, str, str]] = {}
    if match := _SERIAL.fullmatch(plain):
        return {"": _EXCEL_EPOCH + timedelta(int(match[1]))}
    if match := _COMPACT.fullmatch(plain):
        parts[""] = (match[1], match[2], match[3])
    elif match := _NUMERIC.fullmatch(plain):
        first, _, middle, last = match.groups()
        if len(first) == 4:
            parts[""] = (first, middle, last)
        else:
            parts = {"dmy": (last, middle, first), "mdy": (last, first, middle)}
            if len(first) == len(last) == 2:
                parts["ymd"] = (first, middle, last)
    for pattern in _NAMED if not parts else ():
        if (match := pattern.fullmatch(plain)) and (month := _month(match["month"])):
            parts[""] = (match["year"], str(month), match["day"])
    if not parts:
        raise BadValue(f"{quoted(text)} is not a date. Write it like 2026-01-31.")
    found = {order: day for order, part in parts.items() if (day := _date(*part))}
    if not found:
        raise BadValue(f"{quoted(text)} is an impossible date.")
    return found


def parse_date(text: str, *, order: str = "") -> date:
    """Read one date. Refuses 01/02/2026 unless the order is given."""
    readings = date_readings(text)
    if "" in readings:
        return readings[""]
    if order:
        if order not in readings:
            raise BadValue(f"{quoted(text)} is not a date with the {ORDERS[order]}.")
        return readings[order]
    days = {day for name, day in readings.items() if name != "ymd"}
    if len(days) != 1:
        raise BadValue(f"{quoted(text)} could be more than one date. Write it like 2026-01-31.")
    return days.pop()


def moment_of(text: str, day: date, *, in_utc: bool = False) -> datetime | None:
    """The instant that a cell of that day gives, if it has a time and the time has a zone."""
    match = _TIME.search(tidy(text)[:80]) if ":" in text else None
    if not match:
        return None
    if match["sign"]:
        minutes = int(match["hours"]) * 60 + int(match["minutes"] or 0)
        offset = timedelta(minutes=-minutes if match["sign"] == "-" else minutes)
    elif (zone := (match["zone"] or ("UTC" if in_utc else "")).upper()) in _ZONE_HOURS:
        offset = timedelta(hours=_ZONE_HOURS[zone])
    else:
        return None
    hour = int(match["hour"])
    if match["half"]:
        hour = hour % 12 + 12 * (match["half"][0].lower() in "pμ")
    try:
        return datetime.combine(day, time(hour, int(match["minute"])), timezone(offset))
    except ValueError:
        raise BadValue(f"{quoted(text)} has an impossible time.") from None


def is_time(text: str, *, zoned: bool = False) -> bool:
    """Whether a text is a time of day alone. If `zoned`, it must name its zone or its offset."""
    match = _TIME.fullmatch(f" {text}")
    return bool(
        match and (not zoned or match["sign"] or (match["zone"] or "").upper() in _ZONE_HOURS)
    )


def is_date(text: str, *, serials: bool = False) -> bool:
    """Any five digits could be a spreadsheet's serial number, so those count only if asked."""
    try:
        date_readings(text)
    except BadValue:
        return False
    return serials or not _SERIAL.fullmatch(text)


def looks_like_date(text: str) -> bool:
    """Also true of an impossible one, which is a fault to report and not a title."""
    try:
        date_readings(text)
    except BadValue:
        return bool(re.match(r"\s*[0-9]{1,4}[-/.][0-9]", text))
    return True


def _month(name: str) -> int | None:
    start = fold(name)
    months = [n for n, names in enumerate(_MONTHS, 1) if any(m.startswith(start) for m in names)]
    return months[0] if len(months) == 1 else None


def _date(year: str, month: str, day: str) -> date | None:
    number = int(year)
    if len(year) == 2:
        number += 2000 if number < 69 else 1900
    try:
        return date(number, int(month), int(day)) if 1900 <= number < 2200 else None
    except ValueError:
        return None
