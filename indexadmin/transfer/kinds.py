"""The kinds of file in a data folder: their columns, and the other names that those go by."""

import re
from dataclasses import replace
from decimal import Decimal
from typing import Any

from django.db.models import CharField

from indexadmin.engine.actions import ActionType
from indexadmin.engine.changes import ChangeKind
from indexadmin.engine.judgements import JudgementKind
from indexadmin.engine.securities import Facts, SecurityType, Segment, Status, TradingMethod
from indexadmin.engine.shareholdings import Category
from indexadmin.engine.variants import VARIANTS
from indexadmin.indices import fields as index_fields
from indexadmin.securities import fields, words
from indexadmin.tables.dates import is_date
from indexadmin.tables.layout import Column, Date, Event, Layout, Number, Text
from indexadmin.tables.text import fold
from indexadmin.trail.validation import REASON, Figure
from indexadmin.transfer import rates
from indexadmin.transfer.action_terms import is_ex_date


def _also(names: str) -> tuple[str, ...]:
    return tuple(names.split("|"))


def _number(name: str, figure: Figure, synonyms: tuple[str, ...] = (), **options: Any) -> Number:
    most = None if figure.maximum is None else Decimal(figure.maximum)
    options |= {"unit": figure.unit, "whole": figure.whole, "zero": figure.zero, "maximum": most}
    return Number(name, synonyms, **options)


def _is_an_end(heading: str, cells: list[str]) -> bool:
    return all(map(is_date, cells)) and bool(_ENDS.search(fold(heading)))


_SPLITS = "stock splits|stock split|splits|split|split ratio|split factor"
_ENDS = re.compile("until|till|thru|through|to$|end|remov|delet|exit|left|out|expir")
_DATES = (
    "date|trade date|trading date|price date|session date|business date|ημερομηνία|ημ/νία|"
    "ημερομηνία συνεδρίασης|תאריך|data|datum|дата|day|as of|as of date|datetime|timestamp|"
    "last date/time|dates"
)
_EFFECTIVE = "effective date|effective|effective from|ημερομηνία ισχύος|ισχύς από|valid from"

DATE = Date("date", _also(_DATES), required=True)
CODE = Text(
    "code",
    _also(
        "symbol|ticker|security code|stock code|ticker symbol|trading code|σύμβολο|κωδικός|"
        "κωδικός μετοχής|κωδικός αξίας|סימול|тикер|secid|security|stock|instrument|μετοχή|αξία"
    ),
    required=True,
    parse=words.line,
)
ISIN = Text("isin", _also("isin code|κωδικός isin"), parse=words.isin)
CURRENCY = Text(
    "currency",
    _also("ccy|currency code|trading currency|quote currency|νόμισμα|מטבע|waluta|валюта"),
    required=True,
    parse=words.currency,
)
_MONEYS_CURRENCY = replace(CURRENCY, required=False, resembles=rates.holds_units)
NAME = Text(
    "name",
    _also("full name|security name|company name|company|επωνυμία|όνομα|ονομασία|εταιρεία|שם"),
    required=True,
    parse=words.line,
)
GREEK_NAME = Text("name_el", _also("greek name|name in greek|ελληνική επωνυμία"), parse=words.line)
EXCHANGE = Text("exchange", _also("mic|exchange code|χρηματιστήριο"), parse=words.mic)
INDEX = Text("index", _also("index code|δείκτης"), parse=words.line)
RULEBOOK = Text("rulebook", _also("rules|ground rules|κανόνες"), required=True)
SHARES = _number(
    "shares",
    fields.FACTS["shares"],
    _also(
        "shares in issue|number of shares|no. of shares|shares outstanding|outstanding shares|"
        "issued shares|listed shares|αριθμός μετοχών|μετοχές|εισηγμένες μετοχές"
    ),
)
_FREE_FLOAT = "free float|float|ff|διασπορά|ελεύθερη διασπορά|ποσοστό διασποράς|ευρεία διασπορά"

# What describes a security, and can also change on a date.
_DESCRIPTION: tuple[Column, ...] = (
    Text("issuer", _also("εκδότης"), parse=words.line),
    EXCHANGE,
    Text("country", _also("country of incorporation|domicile|χώρα"), parse=words.country),
    Text(
        "type",
        _also("security type|τύπος|είδος"),
        parse=words.one_of(
            SecurityType,
            ordinary="ordinary share|ordinary shares|common|common stock|κοινή|κοινές",
            preference="preferred|preference share|preference shares|προνομιούχος|προνομιούχες",
            investment_company="επενδυτική εταιρεία",
            fund="etf|αμοιβαίο κεφάλαιο",
        ),
    ),
    Text(
        "trading_method",
        _also("μέθοδος διαπραγμάτευσης"),
        parse=words.one_of(TradingMethod, continuous="συνεχής", auction="call auction|δημοπρασία"),
    ),
    Text("icb", _also("icb code|icb subsector|κωδικός icb"), parse=words.icb),
    Date("listed_on", _also("listing date|date of listing|listed|ημερομηνία εισαγωγής")),
    Text("primary_listing", parse=words.truth),
    _number("unpaid_calls", fields.FACTS["unpaid_calls"]),
    GREEK_NAME,
)
_STATE: tuple[Column, ...] = (
    _number(
        "free_float_pct",
        fields.FACTS["free_float_pct"],
        _also(f"free float percent|free float percentage|{_FREE_FLOAT}"),
        either_scale=True,
    ),
    Text(
        "segment",
        _also("market segment|αγορά|κατηγορία"),
        parse=words.one_of(
            Segment,
            main="main market|κύρια|κύρια αγορά",
            alternative="alternative market|εναλλακτική|εναλλακτική αγορά",
            investment="investment companies|αγορά επενδυτικών εταιρειών",
            emerging="emerging companies market|ecm|νεοαναπτυσσόμενη αγορά|ΝΕΑ",
            surveillance="surveillance market|επιτήρηση|αγορά επιτήρησης",
        ),
    ),
    Text(
        "status",
        _also("trading status|κατάσταση"),
        parse=words.one_of(
            Status,
            trading="active|σε διαπραγμάτευση",
            suspended="αναστολή|σε αναστολή",
            delisted="διαγραφή|διαγραμμένη",
        ),
    ),
)
DECISION_ITEMS = (
    *("member", "add", "remove", "price", "shares", "free_float", "capping"),
    *("reserve", "rank", "sequence"),
)
BLANKABLE = [name for name, value in Facts._field_defaults.items() if value in ("", None)]
_SECURITY = ("code", "isin")

INDICES = Layout(
    "indices",
    (
        Text("code", _also("index|index code|κωδικός|δείκτης"), required=True, parse=words.line),
        replace(NAME, synonyms=_also("index name|όνομα|ονομασία")),
        RULEBOOK,
        CURRENCY,
        Date("base_date", _also("ημερομηνία βάσης"), required=True),
        Number("base_value", _also("base level|τιμή βάσης"), required=True, zero=False),
        Date("start_date"),
        Date("last_date"),
        Number("divisor", zero=False),
        Text("source_index", parse=words.line),
        Text("committee", parse=words.line),
        Text("launched", parse=words.truth),
        GREEK_NAME,
    ),
)
RULEBOOKS = Layout(
    "rulebooks",
    (
        replace(INDEX, required=True),
        Date("effective_date", _also(f"{_EFFECTIVE}|date"), required=True),
        RULEBOOK,
    ),
)
# `local_code` is the exchange's own code, where `code` had to differ from it to be unique.
SECURITIES = Layout(
    "securities",
    (CODE, NAME, CURRENCY, ISIN, *_DESCRIPTION, *_STATE, Text("local_code", parse=words.line)),
)
UPDATES = Layout(
    "updates",
    (
        replace(DATE, synonyms=_also(f"{_EFFECTIVE}|{_DATES}")),
        CODE,
        SHARES,
        *_STATE,
        Text("new_code", _also("new symbol|new ticker|νέος κωδικός"), parse=words.line),
        # A vendor's "Company" or "Currency" beside a free float is no change of name.
        replace(NAME, synonyms=("new name",), required=False),
        replace(CURRENCY, synonyms=("new currency",), required=False),
        ISIN,
        Text("new_isin", parse=words.isin),
        *_DESCRIPTION,
        Text("clear", parse=words.one_of(BLANKABLE)),
    ),
    identity=_SECURITY,
)
PRICES = Layout(
    "prices",
    (
        DATE,
        CODE,
        _number(
            "close",
            fields.PRICE["close"],
            _also(
                "closing price|close price|official close|closing|τιμή κλεισίματος|κλείσιμο|"
                "שער נעילה|kurs zamknięcia|close/last|last price|last|px last|price|τιμή|цена"
            ),
            required=True,
            never=("adj", "αναπροσαρμ", "προσαρμ"),
            money=True,
            gaps=True,
        ),
        _number(
            "volume",
            fields.PRICE["volume"],
            _also(
                "vol|traded volume|shares traded|όγκος|όγκος συναλλαγών|tottrdqty|wolumen|объём|"
                "px volume"
            ),
            approximate=True,
        ),
        _number("traded_value", fields.PRICE["traded_value"]),
        ISIN,
        _MONEYS_CURRENCY,
    ),
    identity=_SECURITY,
    wide=("code", "close"),
)
FX = Layout(
    "fx",
    (
        DATE,
        replace(
            CURRENCY,
            synonyms=(*CURRENCY.synonyms, *_also("counter currency|currency pair|pair")),
            parse=rates.quote,
            resembles=rates.holds_currencies,
        ),
        _number(
            "per_eur",
            fields.RATE["per_eur"],
            _also("per euro|units per eur|rate|exchange rate|fx rate|ισοτιμία|px last"),
            required=True,
            rate=True,
            gaps=True,
        ),
        Text("fixing", parse=words.line),
        Text(
            "base",
            _also("base currency|base ccy|currency denom|νόμισμα βάσης"),
            parse=words.currency,
            resembles=rates.holds_currencies,
        ),
        Number(
            "quantity",
            _also("nominal|μονάδες"),
            whole=True,
            zero=False,
            resembles=rates.holds_quantities,
        ),
    ),
    wide=("currency", "per_eur"),
)
ACTIONS = Layout(
    "actions",
    (
        Date(
            "ex_date",
            _also("ex dividend date|ημερομηνία αποκοπής|αποκοπή|date|dates"),
            required=True,
            resembles=is_ex_date,
        ),
        CODE,
        Text(
            "type",
            _also("action|action type|event|corporate action|εταιρική πράξη|τύπος|είδος"),
            required=True,
            parse=words.one_of(
                ActionType,
                dividend="cash dividend|ordinary dividend|μέρισμα",
                special_dividend="έκτακτο μέρισμα",
                capital_repayment="return of capital|capital return|επιστροφή κεφαλαίου",
                rights="rights issue|δικαιώματα προτίμησης",
                bonus="bonus issue|scrip issue|δωρεάν μετοχές",
                split="stock split|share split|reverse split|consolidation|διάσπαση μετοχών",
                spin_off="demerger|απόσχιση",
                merger="takeover|συγχώνευση",
            ),
        ),
        _number("new", fields.ACTION["new"], _also("new shares|νέες|νέες μετοχές")),
        _number("old", fields.ACTION["old"], _also("old shares|παλαιές|παλαιές μετοχές")),
        _number(
            "amount",
            fields.ACTION["amount"],
            _also("amount per share|ποσό|ποσό ανά μετοχή"),
            money=True,
        ),
        Text("other_code", _also("other security|acquirer"), parse=words.line),
        Date("reverses"),
        Text("distinct", parse=words.truth),
        ISIN,
        _MONEYS_CURRENCY,
        Text("ratio", _also("split ratio|αναλογία")),
    ),
    identity=_SECURITY,
    events=(
        Event(_also("dividends|dividend|div cash"), ActionType.DIVIDEND.value, "amount"),
        Event(_also(_SPLITS), ActionType.SPLIT.value, "ratio"),
    ),
)
BASKETS = Layout(
    "baskets",
    (
        Date("effective_date", _also(f"{_EFFECTIVE}|date|ημερομηνία"), required=True),
        CODE,
        replace(SHARES, required=True),
        Number(
            "free_float",
            _also(f"free float factor|free float pct|investability weight|{_FREE_FLOAT}"),
            required=True,
            unit="factor",
            zero=False,
            maximum=Decimal(1),
            either_scale=True,
        ),
        Number(
            "capping_factor",
            _also("cap factor|capping|weighting factor|συντελεστής στάθμισης"),
            required=True,
            unit="factor",
            zero=False,
            maximum=Decimal(1),
        ),
        INDEX,
        ISIN,
    ),
    identity=_SECURITY,
)
LEGACY_LEVELS = Layout(
    "legacy_levels",
    (
        DATE,
        INDEX,
        Number(
            "level",
            _also("index level|index value|close|closing level|value|τιμή|κλείσιμο"),
            required=True,
            zero=False,
            gaps=True,
        ),
        Text(
            "variant",
            _also("series"),
            parse=words.one_of(VARIANTS, total_return="gross|tr", net_total_return="net|ntr"),
        ),
        replace(CURRENCY, required=False),
    ),
)
LISTS = Layout(
    "lists",
    (
        Text("list", _also("list name|λίστα|κατάλογος"), required=True, parse=words.line),
        CODE,
        Date("from", _also("from date|start|start date|από"), required=True),
        Date("to", _also("to date|end|end date|έως"), resembles=_is_an_end),
        ISIN,
    ),
    identity=_SECURITY,
)
WITHHOLDING = Layout(
    "withholding",
    (
        Date("date", _also(_EFFECTIVE), required=True),
        Text("country", _also("χώρα"), required=True, parse=words.country),
        _number("tax_pct", fields.WITHHOLDING["tax_pct"], required=True),
    ),
)
_CATEGORY = Text(
    "category",
    _also("holder category|holder type|κατηγορία"),
    required=True,
    parse=words.one_of(
        Category,
        government="state",
        company="public company",
        individual="founder|private company",
        sovereign_fund="sovereign wealth fund",
    ),
)
HOLDINGS = Layout(
    "holdings",
    (
        replace(DATE, synonyms=(*DATE.synonyms, *_also(_EFFECTIVE))),
        CODE,
        Text("holder", _also("shareholder|holder name|μέτοχος"), required=True, parse=words.line),
        _CATEGORY,
        _number("held_pct", fields.HOLDING["held_pct"], _also("percent held|percentage|ποσοστό")),
        _number("held_shares", fields.HOLDING["held_shares"], _also("shares held|shares|μετοχές")),
        Text("group", _also("concert party|in concert"), parse=words.line),
        Date("until", _also("locked in until|lock-in end|lock-up end"), resembles=_is_an_end),
        Text("source", _also("πηγή"), parse=words.line),
        ISIN,
    ),
    identity=_SECURITY,
)
HOLDING_THRESHOLDS = Layout(
    "holding_thresholds",
    (
        Date("date", _also(_EFFECTIVE), required=True),
        _CATEGORY,
        Text("restricted", required=True, parse=words.truth),
        _number("from_pct", fields.THRESHOLD["from_pct"]),
        _number("below_pct", fields.THRESHOLD["below_pct"]),
        EXCHANGE,
    ),
)
CLOSURES = Layout(
    "closures",
    (
        replace(EXCHANGE, required=True),
        DATE,
        Text("trades", parse=words.truth),
        Text("note", _also("reason|holiday|αργία|αιτία")),
    ),
)
CALENDARS = Layout("calendars", (replace(EXCHANGE, required=True), DATE))
DECISIONS = Layout(
    "decisions",
    (
        INDEX,
        Date("date", required=True),
        Text(
            "kind",
            required=True,
            parse=words.one_of(("span", "back_tested", *ChangeKind, *JudgementKind)),
        ),
        Text("key"),
        Text("item", parse=words.one_of(DECISION_ITEMS)),
        Text("code", parse=words.line),
        Number("value", money=True),
        Date("until"),
        Date("cut_off"),
        Text("reason"),
        Text("statement"),
    ),
)

# In the order in which they are stored: each may refer to those before it.
KINDS = {
    layout.name: layout
    for layout in (
        *(CLOSURES, CALENDARS, SECURITIES, UPDATES, PRICES, FX, ACTIONS, LISTS, WITHHOLDING),
        *(HOLDING_THRESHOLDS, HOLDINGS, INDICES, RULEBOOKS, BASKETS, DECISIONS, LEGACY_LEVELS),
    )
}
_NAMES = {name: fields.FACTS[name] for name in ("name", "name_el", "issuer")}
# By kind, the columns whose text is stored as it is written, each with its definition.
FREE_TEXT: dict[str, fields.Fields] = {
    "closures": {"note": REASON},
    "securities": _NAMES | dict.fromkeys(("code", "local_code"), fields.FACTS["code"]),
    "updates": _NAMES | {"new_code": fields.FACTS["code"]},
    "fx": {"fixing": fields.RATE["fixing"]},
    "lists": {"list": fields.LIST["list"]},
    "holdings": {name: fields.HOLDING[name] for name in ("holder", "group")}
    | {"source": fields.SOURCE},
    "indices": {
        "code": CharField(
            max_length=index_fields.CODE_LENGTH, validators=[index_fields.CODE_LETTERS]
        ),
        "name": CharField(max_length=index_fields.NAME_LENGTH),
        "name_el": CharField(max_length=index_fields.NAME_LENGTH, blank=True),
    },
    "decisions": {"reason": REASON, "statement": fields.JUDGEMENT["statement"]},
}


def date_column(kind: str) -> str:
    """The column that dates a row of this kind."""
    dating = KINDS[kind].dating
    return dating.name if dating else "date"
