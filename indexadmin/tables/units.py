"""What a heading says of its figures: a currency, a minor unit, a scale or a quantity."""

import re

from indexadmin.tables.text import tidy

# Of any currency: no security is quoted in these, so they never pass for its own.
CENTS = "cents"

_CODES = (
    "EUR|USD|GBP|GBX|ILS|ILA|NIS|CYP|GRD|CHF|JPY|CNY|HKD|INR|IDR|AUD|CAD|NZD|ZAR|BRL|"
    "PLN|CZK|HUF|RON|BGN|HRK|MTL|SIT|SKK|EEK|LTL|LVL|SEK|NOK|DKK|ISK|RUB|TRY|"
    "AED|ARS|BDT|BHD|CLP|CNH|EGP|JOD|KES|KRW|KWD|KZT|LBP|LKR|MDL|MKD|MXN|MYR|NGN|OMR|PHP|"
    "PKR|QAR|RSD|SAR|SGD|THB|TND|TWD|UAH|VND|XDR|ZAC|USX|"
    "AFN|AOA|AZN|BBD|BMD|BSD|BTN|BWP|BYN|BZD|CDF|CRC|CVE|DJF|DZD|ETB|FJD|FKP|GHS|GMD|GNF|GTQ|GYD|"
    "HNL|HTG|IQD|JMD|KGS|KHR|KMF|KPW|KYD|LRD|LYD|MGA|MMK|MNT|MRU|MUR|MVR|MWK|MZN|NIO|NPR|PAB|PGK|"
    "PYG|RWF|SBD|SCR|SDG|SLE|SRD|SSP|SYP|SZL|TJS|TMT|TTD|TZS|UGX|UYU|UZS|VES|VUV|WST|XAF|XCD|XCG|"
    "XOF|XPF|ZMW|ZWG|ZWL"
)
# These are words or abbreviations too, so they count only in capitals.
_CODES_IN_CAPITALS = (
    "ANG|AWG|BAM|BIF|BND|COP|DOP|ERN|GEL|GIP|IRR|LAK|LSL|MAD|MOP|NAD|PEN|SHP|STN|YER"
)
# And these are words or well-known tickers even in capitals, so they count only in brackets.
_CODES_IN_BRACKETS = ("ALL", "AMD", "BOB", "CUP", "SOS", "TOP")
CURRENCIES = (*_CODES.split("|"), *_CODES_IN_CAPITALS.split("|"))
SIGNS = rf"US\$|R\$|[€$£¥₪₽₺₹]|zł|Kč|Ft|ευρώ|{_CODES}|{_CODES_IN_CAPITALS}"

# Minor units come first: `GBp` is not `GBP`, and `euro cents` are not euros.
_MINOR = {
    "GBX": r"(?-i:GBp)|gbx|(?:gb)?pence|penny|pennies|πένες|pps|(?<=[(\[])p(?=[)\]]| ?per| ?/)"
    r"|(?<=in )p|(?<= )(?-i:p)(?=$| per)",
    "ILA": r"(?-i:ILs)|ila|agorot|agoroth|agora|ב?אגורות|ב?אג['׳]",
    "ZAC": "zac",
    CENTS: r"(?<!per[ -])(?:euro)?cents?|cts?|¢|us[cx]|euc|(?-i:EUr)|€c|λεπτ[άα]|grosz[ye]"
    r"|kopec?ks?|paise|[øö]re|fils|minor units?|(?<=[(\[])c(?=[)\]]| ?per| ?/)"
    r"|cps|eurc|centimes?|c[eé]ntimos?|centesimi|centavos?|bani|stotinki|(?<= )(?-i:c)(?=$| per)",
}
# A sign that several currencies share stands for itself.
_MAJOR = {
    "EUR": "€|euros?|ευρ[ώω]",
    "USD": r"us ?\$|u\.?s\.? dollars?",
    "BRL": r"r\$",
    "GBP": "(?:pounds? )?sterling|stg",
    "ILS": '₪|nis|sheke?ls?|ב?ש["״]ח',
    "RUB": "₽|ro?ubles?|руб",
    "PLN": "zł|zlotys?",
    "CZK": "kč",
    "HUF": "(?-i:Ft)|forints?",
    "TRY": "₺",
    "INR": "₹",
    "JPY": "yen",
    "CHF": "swiss francs?",
    "$": r"\$|dollars?|δολ[άα]ρια",
    "£": "£|pounds?|λ[ίι]ρες",
    "¥": "¥",
    "kr": "kr|kron[aeo]r?",
    "lei": "lei",
    "franc": "francs?",
    "rupee": "rs|rupees?",
    **{code: rf"(?<=[(\[])(?-i:{code})(?=[)\]])" for code in _CODES_IN_BRACKETS},
}
_NAMES = [*_MINOR.items(), *_MAJOR.items()]
_ANY = "|".join([*(f"(?:{names})" for _, names in _NAMES), _CODES, f"(?-i:{_CODES_IN_CAPITALS})"])
_GROUPS = "|".join([*(f"({names})" for _, names in _NAMES), _CODES, f"(?-i:{_CODES_IN_CAPITALS})"])
# Digits may touch it, as in `100JPY`, but not letters, unless it is a sign.
_UNIT = re.compile(rf"(?:(?<![^\W\d])|(?=[€$£¥₪¢]))(?:{_GROUPS})(?![^\W\d])", re.I)
# `CloseUSD` and `AMOUNTGBX` run a word and its unit together.
_RUN_TOGETHER = re.compile(r"(?<=[a-z]{2})(?=[A-Z])|(?i:(?<=close|price)|(?<=amount)|(?<=rate))")
_TRAILING = re.compile(
    rf"[\s_(\[,]+(?:(?:in|σε)\s)?(?:{_ANY}|%|utc|gmt|[dmy]{{2,4}}(?:[-/.][dmy]+)+)[)\]]?$", re.I
)
_STATED = re.compile(
    r"(?:^|\b(?:prices?|closes?|amounts?|figures|dividends?|quoted|τιμ[έε]ς|ποσ[άα]) "
    r"(?:\w+ ){0,3}?)\(?(?:in|σε) (.+)|^(?:currency|ccy|units?|νόμισμα)\b[: ]+(.+)"
    r"|^(?:\w+ )?(?:prices|amounts|dividends) (\(.+\))$",
    re.I,
)
_SCALED = re.compile(
    r"(?<![\w.])(?:x ?)?(?:1[,.]?)?000s?\b|thousand|million|billion|\b(mn?|mln|bn|k)\b|χιλ|εκατ"
    r"|(?<![\w.])0[.,]0+1\b|hundredth|\b(?:lakh|crore)s?\b"
    # Shorter forms are tickers and date formats too, so they count only as a heading's unit.
    r"|(?:[(\[_]|\bin )(?:m[mn]?|mio|mil|mln|mrd|bn|k|tsd)\.?[)\]]?$",
    re.I,
)
_QUANTITY = re.compile(r"(?<![\d.,])(10{1,6}|1(?:[,. ]000){1,2})(?![\d%]|[.,]\d)")
_PERCENTAGE = re.compile(r"%|(?<![a-z])(?:pct|per ?cent(?:age)?)(?![a-z])|ποσοστ", re.I)
_PER_SEVERAL = re.compile(
    r"(?:\bper|\bfor|ανά|[/×]|\bx) ?(?:[1-9]\d+|[2-9]|ten|hundred|lot)\b", re.I
)


def currencies_in(text: str) -> list[str]:
    """Every currency and minor unit that a text names, in its order."""
    spaced = _RUN_TOGETHER.sub(" ", tidy(text)[:200].replace("_", " "))
    return [
        _NAMES[match.lastindex - 1][0] if match.lastindex else match[0].upper()
        for match in _UNIT.finditer(spaced)
    ]


def currency_in(heading: str) -> str:
    """The unit that a heading such as `Close (€)` or `Amount in pence` names, or blank."""
    found = currencies_in(heading)
    return next(filter(is_minor, found), found[0] if found else "")


def currency_of(sign: str) -> str:
    """The code for one of `SIGNS`."""
    return sign and currency_in(sign)


def is_minor(currency: str) -> bool:
    return currency in _MINOR


def is_unit(text: str) -> bool:
    """Whether a cell says nothing but a currency, as `GBp` and `(in euro cents)` do."""
    rest, count = _UNIT.subn("", tidy(text)[:200])
    return count > 0 and not re.sub(r"(?i)\b(in|σε|per share)\b|[\s()\[\]]", "", rest)


def currency_stated(title: str) -> str:
    """The unit that a title such as `All prices in pence` gives for a whole table, or blank."""
    match = _STATED.search(tidy(title)[:200])
    said = match[match.lastindex] if match and match.lastindex else ""
    return currency_in(" ".join(said.split()[:2]))


def without_unit(heading: str) -> str:
    """`Close (€)` is `Close`. A scale stays, since `Shares (000s)` must not pass for `Shares`."""
    return _TRAILING.sub("", tidy(heading)[:100])


def says_scaled(text: str) -> bool:
    """Whether a heading or a unit gives figures in thousands or millions."""
    return bool(_SCALED.search(text))


def says_percentage(text: str) -> bool:
    return bool(_PERCENTAGE.search(text))


def says_per_several(heading: str) -> bool:
    """Whether money is for more than one share, as in `Dividend per 10 shares`."""
    return bool(_PER_SEVERAL.search(heading.replace("_", " ")))


def quantity_in(text: str) -> int | None:
    """The 100 of `Rate per 100` or `100 JPY`."""
    match = _QUANTITY.search(text)
    if match:
        return int(re.sub(r"\D", "", match[1]))
    return 100 if "hundred" in text.lower() else None
