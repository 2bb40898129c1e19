"""Text in cells: tidying it, comparing it, and guarding it from spreadsheets."""

import re
import unicodedata

GUARD = "'"
NO_VALUE = frozenset({"", "-", "--", "–", "—", "n/a", "n.a.", "#n/a", "null", "μ/δ"})

# What pandas, R, Bloomberg and central banks write for no value. NA can also be a code.
_MISSING = re.compile(
    r"na|nan|nat|<na>|none|nd|n\.a|n\.?d\.|\\n|\.{1,3}|…|:|-{3,}"
    r"|#n/a (n/a|na|n\.a\.|n ap|field not applicable|history|no data)",
    re.I,
)
_FORMULA_STARTS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")
_INVISIBLE = {
    **dict.fromkeys(map(ord, "\x00\ufeff\u200b\u200e\u200f\u202a\u202b\u202c")),
    **dict.fromkeys(map(ord, "\u00a0\u2007\u2009\u202f"), " "),
}
_EXCEL_TEXT = re.compile(r'="([^"]*)"')
_LOOKALIKES = str.maketrans("ΑΒΕΖΗΙΚΜΝΟΡΤΥΧАВЕКМНОРСТХУ01", "ABEZHIKMNOPTYXABEKMHOPCTXYOI")


def tidy(text: str) -> str:
    """Drop what a person cannot see: stray spaces, direction marks and split accents."""
    if text.isascii() and "\x00" not in text:
        return text.strip()
    return unicodedata.normalize("NFC", text.translate(_INVISIBLE)).strip()


def guard(text: str) -> str:
    """Mark text that a spreadsheet would run, or that reading would alter, with an apostrophe."""
    return GUARD + text if _needs_guard(text) else text


def read_text(cell: str) -> str | None:
    """The text that a cell holds, or None for no value. Undoes `guard` exactly."""
    if cell.startswith(GUARD) and _needs_guard(cell[1:]):
        return cell[1:]
    text = tidy(cell)
    # Vendors write ="0012" so that Excel keeps the zeros.
    if text.startswith('="') and (match := _EXCEL_TEXT.fullmatch(text)):
        text = match[1].strip()
    return None if text.lower() in NO_VALUE else text


def says_missing(text: str) -> bool:
    return bool(_MISSING.fullmatch(text))


def read_figure(cell: str) -> str | None:
    """As `read_text`, for a cell that should hold a number or a date, and so cannot be a code."""
    text = read_text(cell)
    return None if text is None or says_missing(text) else text


def _needs_guard(text: str) -> bool:
    bare = text.lstrip(GUARD)
    return bool(bare) and (
        bare.startswith(_FORMULA_STARTS) or bare.lower() in NO_VALUE or tidy(bare) != bare
    )


def fold(text: str) -> str:
    """A name without its case, accents, spaces or punctuation: `Τιμή κλεισ.` is `τιμηκλεισ`."""
    letters = unicodedata.normalize("NFKD", text.casefold()).replace("ł", "l")
    return "".join(c for c in letters if c.isalnum())


def skeleton(code: str) -> str:
    """Equal for codes that look alike on screen, such as Greek ΚΕΟ and Latin KEO."""
    return fold(code).upper().translate(_LOOKALIKES)


def counted(count: int, one: str, several: str = "") -> str:
    """As "1 row" and "1,200 rows", for a message that is not translated."""
    return f"{count:,} {one if count == 1 else several or one + 's'}"


def quoted(value: object) -> str:
    """A user's value for a message: short, and with no control characters."""
    text = str(value)
    text = text if len(text) <= 60 else text[:57] + "..."
    return '"' + "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text) + '"'
