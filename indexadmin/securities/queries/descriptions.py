"""Rows in words: what each says, and what it would replace."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from typing import NamedTuple, assert_never

from django.utils.formats import date_format
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from indexadmin.engine.arithmetic import plain
from indexadmin.engine.judgements import JudgementKind
from indexadmin.engine.market import Market
from indexadmin.engine.shareholdings import ANY_SIZE, Category, Stake, Threshold, Why, name_key
from indexadmin.securities import facts
from indexadmin.securities.fields import CATEGORIES, FACTS, JUDGEMENTS
from indexadmin.securities.models import Action, Security
from indexadmin.securities.queries.market import load_market
from indexadmin.securities.queries.revisions import rows_of, stored
from indexadmin.securities.rows import (
    KINDS,
    ActionRow,
    ClosureRow,
    FactRow,
    JudgementRow,
    ListRow,
    PriceRow,
    RateRow,
    Row,
    ShareholdingRow,
    ThresholdRow,
    WithholdingRow,
)
from indexadmin.trail.validation import Figure


def what(row: Row) -> str:
    match row:
        case FactRow():
            return str(facts.LABELS[row.field])
        case PriceRow():
            return _("Price")
        case RateRow():
            return _("%s rate") % " ".join(filter(None, (row.currency, row.fixing)))
        case WithholdingRow():
            return _("Withholding tax of %s") % row.country
        case ShareholdingRow():
            return _("Holding")  # this goes into titles, which must not name a holder
        case ThresholdRow():
            return _("Threshold for holdings")
        case ActionRow():
            return _("Corporate action")
        case ListRow():
            return _("List %s") % row.list
        case JudgementRow():
            return str(JUDGEMENTS[JudgementKind(row.kind)])
        case ClosureRow():
            return _("Trading day")
    raise NotImplementedError(row.name)


def fact_text(field: str, value: object) -> str:
    text = facts.as_text(value)
    if text and isinstance(FACTS[field], Figure):
        return plain(facts.read(field, text))
    if field == "primary_listing":
        return _("Yes") if text == "true" else _("No")
    return text.replace("_", " ").capitalize() if FACTS[field].choices else text


def _until(end: date | None) -> str:
    return _("ends on %s") % end if end else _("no end date")


def threshold_text(threshold: Threshold | None) -> str:
    if threshold is None:
        return _("Never restricted")
    if not threshold.from_pct:
        return _("Restricted at any size")
    sizes = {"from": plain(threshold.from_pct), "below": plain(threshold.below_pct)}
    if threshold.below_pct == threshold.from_pct:
        return _("Restricted from %(from)s%%") % sizes
    return _("Restricted from %(from)s%%, and then until it falls below %(below)s%%") % sizes


def stake_text(stake: Stake) -> str:
    """Why a holding is restricted, or is not."""
    sizes = stake.threshold or ANY_SIZE
    terms = {"from": plain(sizes.from_pct), "below": plain(sizes.below_pct)}
    until = stake.holding.until and date_format(stake.holding.until, "j M Y")
    match stake.why:
        case Why.LOCKED_IN:
            return _("It is locked in until %s.") % until if until else _("It is locked in.")
        case Why.ANY_SIZE:
            return _("Its category is restricted at any size.")
        case Why.REACHED if stake.holding.group:
            return _("Its group has %(from)s%% or more.") % terms
        case Why.REACHED:
            return _("It is %(from)s%% or more.") % terms
        case Why.NOT_RELEASED:
            return _("It reached %(from)s%%, and has not fallen below %(below)s%%.") % terms
        case Why.BELOW:
            return _("It is below %(from)s%%.") % terms
        case Why.LOCK_ENDED:
            return _("Its lock-in ended on %s.") % until
        case Why.NEVER:
            return _("Its category is never restricted.")
    assert_never(stake.why)


def _holding_text(row: ShareholdingRow) -> str:
    if row.held_shares:
        count = int(row.held_shares)
        size = ngettext("%s share", "%s shares", count) % plain(count)
    else:
        size = f"{plain(row.held_pct)}%" if row.held_pct else _("No longer a holder")
    parts = [f"{row.holder}: {size}", str(CATEGORIES[Category(row.category)])]
    parts += [_("In concert as %s") % row.group] if row.group else []
    parts += [_("Locked in until %s") % row.until] if row.until else []
    return " · ".join(parts)


def value_text(row: Row, codes: dict[int, str]) -> str:
    """`codes` names the other party to an action."""
    match row:
        case FactRow():
            return fact_text(row.field, row.value)
        case PriceRow() if row.traded_value is not None:
            return _("%(price)s, traded value %(value)s") % {
                "price": value_text(replace(row, traded_value=None), codes),
                "value": plain(row.traded_value),
            }
        case PriceRow() if row.volume is not None:
            return _("%(close)s, volume %(volume)s") % {
                "close": plain(row.close),
                "volume": plain(row.volume),
            }
        case PriceRow():
            return plain(row.close)
        case RateRow():
            return plain(row.per_eur)
        case WithholdingRow():
            return f"{plain(row.tax_pct)}%"
        case ShareholdingRow():
            return _holding_text(row)
        case ThresholdRow():
            subject = ", ".join(filter(None, (str(CATEGORIES[Category(row.category)]), row.mic)))
            return f"{subject}: {threshold_text(row.for_engine().threshold)}"
        case ActionRow():
            terms = row.for_engine().describe().capitalize()
            if row.reverses:
                terms += _(", which went ex on %s") % row.reverses
            return f"{terms} ({codes[row.other]})" if row.other else terms
        case ListRow():
            return _("Member, %s") % _until(row.end)
        case JudgementRow():
            value = [] if row.value is None else [plain(row.value)]
            text = ", ".join([*value, row.index or _("every index"), _until(row.end)])
            return text[0].upper() + text[1:]
        case ClosureRow():
            return _("Open") if row.trades else _("Closed")
    raise NotImplementedError(row.name)


def codes_of(rows: Sequence[Row]) -> dict[int, str]:
    ids = {pk for row in rows for pk in row.securities}
    codes = dict(Security.objects.filter(pk__in=ids).values_list("pk", "code"))
    for row in rows:
        if isinstance(row, FactRow) and row.security < 0 and row.field == "code":
            codes[row.security] = row.value
    return codes


def title_of(rows: Sequence[Row]) -> str:
    first, codes = rows[0], codes_of(rows)
    owners = {pk for row in rows for pk in row.securities[:1]}
    code = codes[min(owners)] if len(owners) == 1 else ""
    if code and min(owners) < 0:
        return _("New security %s") % code
    if isinstance(first, ActionRow) and len(rows) == 1:
        title = value_text(first, codes)
        title = _("%s, amended") % title if first.supersedes and not first.void else title
    elif len(names := list(dict.fromkeys(map(what, rows)))) <= 3:
        title = ", ".join(names)
    else:
        title = _("%s changes") % len(rows)
    if all(row.void for row in rows):
        title = _("%s, cancelled") % title
    if len(owners) > 1:
        many = ngettext("%s security", "%s securities", len(owners)) % len(owners)
        return f"{many}: {title}"
    return f"{code}: {title}" if code else title


class BeforeAndAfter(NamedTuple):
    """`day` is None for a base fact, and `security` for a rate or a security yet to be added."""

    security: int | None
    code: str
    what: str
    day: date | None
    before: str
    after: str
    row: Row


def changes(rows: Sequence[Row], watermark: int) -> list[BeforeAndAfter]:
    """Each row beside what held in its place at a watermark."""
    old: dict[Row, Row] = {}
    for kind in KINDS.values():
        if kind not in (FactRow, ActionRow) and (own := [r for r in rows if type(r) is kind]):
            known = stored(kind, own, watermark)
            old.update((row, known[row.key][1]) for row in own if row.key in known)
    amending = {r.supersedes: r for r in rows if isinstance(r, ActionRow) and r.supersedes}
    amended = rows_of(ActionRow, Action.objects.filter(pk__in=amending))
    old.update((amending[pk], action) for pk, action in amended)
    codes = codes_of([*rows, *old.values()])
    described = {row.security for row in rows if isinstance(row, FactRow) and row.security > 0}
    described |= {row.security for row in rows if isinstance(row, ShareholdingRow)}
    market = Market([])
    if described:
        market = load_market(watermark=watermark, securities=described, since=date.max)

    def before(row: Row) -> str:
        if isinstance(row, FactRow):
            return _held(market, row)
        if isinstance(row, ShareholdingRow):
            return _last_holding(market, row)
        if row not in old or old[row].void:
            return ""
        text = value_text(old[row], codes)
        moved = old[row].effective != row.effective
        return (
            _("%(terms)s, ex %(day)s") % {"terms": text, "day": old[row].effective}
            if moved
            else text
        )

    found = []
    for row in rows:
        pk = next(iter(row.securities), 0)
        day = None if row.effective == facts.BASE else row.effective
        after = _("Taken off the record") if row.void else value_text(row, codes)
        code = codes.get(pk, "")
        found.append(
            BeforeAndAfter(pk if pk > 0 else None, code, what(row), day, before(row), after, row)
        )
    return found


def _held(market: Market, row: FactRow) -> str:
    if str(row.security) not in market:
        return ""
    security = market[str(row.security)]
    if row.field == "shares":
        return fact_text(row.field, security.shares(row.day))
    return fact_text(row.field, getattr(security.facts(row.day), row.field))


def _last_holding(market: Market, row: ShareholdingRow) -> str:
    holdings, holder = market.registers.holdings.get(str(row.security), []), name_key(row.holder)
    own = [it for it in holdings if it.day <= row.day and name_key(it.holder) == holder]
    return _holding_text(ShareholdingRow(row.security, *own[-1][1:])) if own else ""
