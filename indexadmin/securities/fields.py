"""The one definition of each field of market data. See `trail.validation`."""

from collections.abc import Iterable
from typing import Any

from django.db.models import BooleanField, CharField, DateField, Field, TextField
from django.utils.translation import gettext_lazy as _

from indexadmin.engine.actions import ActionType
from indexadmin.engine.judgements import JudgementKind
from indexadmin.engine.securities import SecurityType, Segment, Status, TradingMethod
from indexadmin.engine.shareholdings import Category
from indexadmin.reference.exchanges import canonical_mic
from indexadmin.securities import words
from indexadmin.trail.validation import Figure, PastDay, Word

Fields = dict[str, Any]


class Id(Field):
    """Names a security or a revision. The operation checks that there is one."""


class YesOrNo(BooleanField):
    def to_python(self, value: Any) -> bool:
        return words.truth(str(value))


def choices(values: Iterable[str]) -> list[tuple[str, Any]]:
    return [(str(value), value.replace("_", " ").capitalize()) for value in values]


def _optional(hint: Any = "") -> dict[str, Any]:
    return {"blank": True, "help_text": hint}


JUDGEMENTS = {
    JudgementKind.RESTRUCTURING_EXEMPTION: _("Restructuring exemption"),
    JudgementKind.UNRELIABLE_PRICE: _("Unreliable price"),
    JudgementKind.DEFERRED_NEW_ISSUE: _("Deferred new issue"),
    JudgementKind.SUSPENSION_EXTENSION: _("Suspension extended"),
    JudgementKind.REMOVAL_PRICE: _("Removal price"),
    JudgementKind.LIQUIDITY_THRESHOLD: _("Lowered liquidity threshold"),
}
SOURCE: Any = CharField(
    _("Source"),
    max_length=500,
    help_text=_("Where it comes from, such as an announcement or an annual report."),
)
EXCHANGE_NAME: Any = CharField(_("Name"), max_length=200)

FACTS: Fields = {
    "code": CharField(_("Code"), max_length=40),
    "name": CharField(_("Name"), max_length=200),
    "name_el": CharField(
        _("Name in Greek"),
        max_length=200,
        **_optional(_("Without one, the name serves in both languages.")),
    ),
    "currency": Word(
        _("Currency"),
        words.currency,
        help_text=_("Of its quote: EUR, or ILA for agorot, GBX for pence."),
    ),
    "isin": Word(_("ISIN"), words.isin, blank=True),
    "issuer": CharField(
        _("Issuer"), max_length=200, **_optional(_("The same for all lines of one company."))
    ),
    "exchange": Word(_("Exchange"), canonical_mic, **_optional(_("Its MIC, such as XCYS."))),
    "country": Word(_("Country"), words.country, **_optional(_("By default, the exchange's."))),
    "type": CharField(_("Type"), choices=choices(SecurityType)),
    "trading_method": CharField(_("Trading method"), choices=choices(TradingMethod)),
    "icb": Word(_("ICB code"), words.icb, blank=True),
    "listed_on": DateField(
        _("Listed on"), **_optional(_("By default, the date of its first price."))
    ),
    "shares": Figure(_("Shares"), whole=True, help_text=_("On an ex-date, the count after it.")),
    "free_float_pct": Figure(
        _("Free float (%)"), zero=True, maximum=100, unit="percent", blank=True
    ),
    "segment": CharField(_("Segment"), choices=choices(Segment), blank=True),
    "status": CharField(_("Status"), choices=choices(Status)),
    "primary_listing": YesOrNo(_("Primary listing")),
    "unpaid_calls": Figure(
        _("Unpaid calls"), zero=True, help_text=_("Still to be paid on each share.")
    ),
}
PRICE: Fields = {
    "security": Id(_("Security")),
    "day": PastDay(_("Date")),
    "close": Figure(_("Close"), help_text=_("As traded, in the quote currency.")),
    "volume": Figure(_("Volume"), zero=True, whole=True, **_optional(_("0 means no trade."))),
    "traded_value": Figure(
        _("Traded value"),
        zero=True,
        **_optional(_("In the quote currency. Without it, close × volume is used.")),
    ),
}
RATE: Fields = {
    "currency": Word(_("Currency"), words.currency),
    "day": PastDay(_("Date")),
    "per_eur": Figure(_("Units for one euro")),
    "fixing": CharField(
        _("Fixing"), max_length=100, **_optional(_("Without one, the rate serves every index."))
    ),
}
WITHHOLDING: Fields = {
    "country": Word(_("Country"), words.country),
    "day": DateField(_("From"), help_text=_("It applies to dividends that go ex from this day.")),
    "tax_pct": Figure(_("Tax (%)"), zero=True, maximum=100, unit="percent"),
}
CATEGORIES = {
    Category.GOVERNMENT: _("Government"),
    Category.DIRECTOR: _("Director"),
    Category.EMPLOYEE_PLAN: _("Employee plan"),
    Category.COMPANY: _("Public company"),
    Category.STRATEGIC: _("Strategic"),
    Category.TREASURY: _("Treasury"),
    Category.LOCKED_IN: _("Locked in"),
    Category.INDIVIDUAL: _("Individual, founder or private company"),
    Category.PRIVATE_EQUITY: _("Private equity"),
    Category.SOVEREIGN_FUND: _("Sovereign fund"),
    Category.PORTFOLIO: _("Portfolio"),
    Category.NOMINEE: _("Nominee"),
}
_CATEGORY: Any = CharField(_("Category"), choices=[(it.value, CATEGORIES[it]) for it in Category])
_PERCENT: dict[str, Any] = {"zero": True, "maximum": 100, "unit": "percent", "blank": True}
HOLDING: Fields = {
    "security": Id(_("Security")),
    "day": DateField(_("True from")),
    "holder": CharField(_("Holder"), max_length=200),
    "category": _CATEGORY,
    "held_pct": Figure(_("Held (%)"), help_text=_("Zero ends the holding."), **_PERCENT),
    "held_shares": Figure(
        _("Shares held"), zero=True, whole=True, **_optional(_("In place of a percentage."))
    ),
    "group": CharField(
        _("In concert as"), max_length=200, **_optional(_("The same for all who act in concert."))
    ),
    "until": DateField(_("Locked in until"), **_optional(_("The first day on which it is free."))),
}
THRESHOLD: Fields = {
    "day": DateField(_("From")),
    "category": _CATEGORY,
    "restricted": YesOrNo(_("Holdings of this category can be restricted")),
    "from_pct": Figure(
        _("Restricted from (%)"), help_text=_("Leave it blank for any size."), **_PERCENT
    ),
    "below_pct": Figure(
        _("Until it falls below (%)"), help_text=_("By default, the same figure."), **_PERCENT
    ),
    "mic": Word(
        _("Exchange"), canonical_mic, **_optional(_("Its MIC. Without one, it holds for all."))
    ),
}
_RATIO = _("A split of 1 into 2 is 2 new for 1 old. A bonus of 1 for 4 is 1 new for 4 old.")
_AMOUNT = _(
    "In the quote currency: the cash paid, the price of a right, or the value of a spun-off share."
)
ACTION: Fields = {
    "security": Id(_("Security")),
    "type": CharField(_("Type"), choices=choices(ActionType)),
    "ex_date": DateField(_("Ex-date")),
    "new": Figure(_("New shares"), **_optional(_RATIO)),
    "old": Figure(_("For old shares"), blank=True),
    "amount": Figure(_("Amount a share"), **_optional(_AMOUNT)),
    "other": Id(_("Other security"), **_optional(_("The new line, or the acquirer."))),
    "reverses": DateField(_("Ex-date of the dividend reversed"), blank=True),
    "distinct": YesOrNo(_("This is distinct from any similar action on a nearby date")),
    "supersedes": Id(_("Revision"), **_optional(_("The one that it amends or, if void, cancels."))),
}
LIST: Fields = {
    "list": CharField(_("List"), max_length=100),
    "security": Id(_("Security")),
    "start": DateField(_("First day in")),
    "end": DateField(_("First day out"), blank=True),
}
_VALUE = _("A threshold's percentage, or a removal price (blank for the last close).")
JUDGEMENT: Fields = {
    "kind": CharField(_("Judgement"), choices=[(k.value, JUDGEMENTS[k]) for k in JudgementKind]),
    "security": Id(
        _("Security"), **_optional(_("A liquidity threshold names none: it holds for all."))
    ),
    "index": CharField(_("Index"), max_length=40, blank=True),
    "start": DateField(_("Holds from")),
    "end": DateField(_("First day on which it no longer holds"), blank=True),
    "value": Figure(_("Value"), zero=True, **_optional(_VALUE)),
    "statement": TextField(
        _("Public statement"),
        max_length=4000,
        **_optional(_("Needed for a lowered liquidity threshold.")),
    ),
}
CLOSURE: Fields = {"exchange": Word(_("Exchange"), canonical_mic), "day": DateField(_("Date"))}
