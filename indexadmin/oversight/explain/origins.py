"""Where a price, a rate or a factor came from, as the record stood at a calculation."""

from collections.abc import Collection
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple

from django.db.models import Q
from django.utils.translation import gettext as _

from indexadmin.corrections.floats import capping_in, decisions_to, free_float_in
from indexadmin.engine import index as engine
from indexadmin.engine.actions import ActionType
from indexadmin.engine.baskets import Holding
from indexadmin.engine.changes import ChangeKind
from indexadmin.engine.currencies import EURO_ENTRY, major_unit
from indexadmin.engine.opening import Dividend
from indexadmin.indices.models import DecidedChange, DivisorChange, Index, Watermarks
from indexadmin.reviews.basis import Basis
from indexadmin.reviews.models import State, Version
from indexadmin.reviews.queries.people import approvers_of, entered_and_confirmed, people_of
from indexadmin.securities.models import Action, Fact, Price, Rate, Revision, Withholding
from indexadmin.securities.queries.descriptions import fact_text
from indexadmin.securities.queries.records import with_provenance

_LEAVE_SHARES = {"free_float", "capping", "currency", ActionType.DIVIDEND}


class RegisterSeen(NamedTuple):
    """A register of holdings, as it stood when a factor was taken from it."""

    security: int
    day: date
    watermark: int


class Origin(NamedTuple):
    """The ids lead to the file, the entry on the trail and the proposal."""

    text: str
    people: str = ""
    file: int | None = None
    event: int | None = None
    proposal: int | None = None
    register: RegisterSeen | None = None

    def __str__(self) -> str:
        return f"{self.text}. {self.people}" if self.people else self.text


class RateUsed(NamedTuple):
    currency: str
    per_eur: Decimal
    origin: Origin


class DividendUsed(NamedTuple):
    """`value` is for the index's whole holding. The tax is given only for a net series."""

    code: str
    went_ex: date
    value: Decimal
    country: str
    tax_pct: Decimal | None = None
    tax_origin: Origin | None = None


class TracedMove(NamedTuple):
    text: str
    origin: Origin | None


class Step(NamedTuple):
    """divisor_after = divisor_before × value_after / value_written_down."""

    day: date
    divisor_before: Decimal
    value_written_down: Decimal
    value_after: Decimal
    divisor_after: Decimal
    causes: list[TracedMove]


def _recorded(revision: Revision, lead: str) -> Origin:
    batch: Any = revision.batch
    if batch.source_file_id:
        where = batch.file_name
        if revision.row:
            where = _("%(file)s, row %(row)s") % {"file": where, "row": revision.row}
    else:
        where = getattr(revision, "source", "") or batch.entered.reason or batch.entered.title
    text = f"{lead}: {where.rstrip('.')}"
    return Origin(text, people_of(batch), batch.source_file_id, batch.event_id)


class Origins:
    """`moves` are the divisor's changes up to the value, each with its day, oldest first."""

    def __init__(
        self,
        index: Index,
        bound: engine.Index,
        watermarks: Watermarks,
        day: date,
        moves: list[tuple[date, DivisorChange]],
    ) -> None:
        self.index, self.bound, self.watermarks, self.day, self.moves = (
            index,
            bound,
            watermarks,
            day,
            moves,
        )
        self._decisions = {it.key: it for it in decisions_to(index, day, watermarks)}
        self._described: dict[str, Origin] = {}
        self._causes: dict[str, list[tuple[date, dict[str, str]]]] = {}
        for moved_on, move in reversed(moves):
            for cause in reversed(move.causes):
                self._causes.setdefault(cause["security"], []).append((moved_on, cause))
        actions = Action.objects.current(watermarks.market).filter(
            security__in=[int(name) for name in self._causes], ex_date__lte=day
        )
        self._actions = list(with_provenance(actions.order_by("-ex_date")))

    def prices(self, used: dict[str, Decimal], by: date) -> dict[str, Origin]:
        """For closing prices, or for those that are carried from the close of `by`."""
        dated = Q(pk=None)
        for name in used:
            if day := self.bound.market[name].price_date(by):
                dated |= Q(security=int(name), day=day)
        found = dict.fromkeys(used, Origin(_("From the terms of its listing: it has not traded")))
        for row in with_provenance(Price.objects.current(self.watermarks.market).filter(dated)):
            name, lead = str(row.security_id), _("Close of %s") % row.day
            if row.close != used[name]:
                text = _("Close of %(day)s, %(price)s, adjusted since")
                lead = text % {"day": row.day, "price": f"{row.close:f}"}
            found[name] = _recorded(row, lead)
        return found

    def rates(self, currencies: Collection[str], by: date) -> list[RateUsed]:
        fixing, found = self.bound.rules(by).calculation.fixing, []
        for currency in sorted({major_unit(it)[0] for it in currencies} - {"EUR"}):
            if (rate := self.bound.market.rates.latest(currency, by, fixing)) is None:
                continue
            origin = Origin(_("Fixed to the euro by law"))
            if currency not in EURO_ENTRY or by < EURO_ENTRY[currency][0]:
                rows = Rate.objects.current(self.watermarks.market).filter(
                    currency=currency, day=rate.day, fixing=rate.fixing
                )
                lead = _("Rate of %s") % f"{rate.day} {rate.fixing}".strip()
                origin = _recorded(with_provenance(rows).get(), lead)
            found.append(RateUsed(currency, rate.per_eur, origin))
        return found

    def dividend(self, paid: Dividend, *, is_taxed: bool) -> DividendUsed:
        facts = self.bound.market[paid.security].facts(paid.went_ex)
        used = DividendUsed(facts.code, paid.went_ex, paid.value, facts.country)
        if not is_taxed:
            return used
        rates = Withholding.objects.current(self.watermarks.market).filter(
            country=facts.country, day__lte=paid.went_ex
        )
        rate = with_provenance(rates).latest("day")
        origin = _recorded(rate, _("Rate from %s") % rate.day)
        return used._replace(tax_pct=rate.tax_pct, tax_origin=origin)

    def decision(self, change: DecidedChange) -> Origin:
        if change.key not in self._described:
            self._described[change.key] = self._describe(change)
        return self._described[change.key]

    def _describe(self, change: DecidedChange) -> Origin:
        proposal = self.index.proposals.filter(key=change.key, state=State.IMPLEMENTED).first()
        if proposal:
            title, version = proposal.title, proposal.version
            people = _("Proposed by %(author)s, approved by %(approvers)s") % {
                "author": version.event.actor_name,
                "approvers": approvers_of(version),
            }
        else:
            title = _("Supplied basket") if change.kind == "basket" else change.key
            is_adopted = self.index.spans.filter(event=change.event, is_adopted=True).exists()
            text = _("Adopted from the back-test by %s") if is_adopted else _("Recorded by %s")
            people = text % change.event.actor_name
        if mended := getattr(change, "float_decision", None):
            by = entered_and_confirmed(mended.correction.event, mended.event)
            people += ". " + _("Free float of %(code)s corrected. %(people)s") % {
                "code": mended.correction.security,
                "people": by,
            }
        text = _("%(title)s, from %(day)s") % {"title": title, "day": change.effective_date}
        return Origin(
            text, people, change.source_file_id, change.event_id, proposal.pk if proposal else None
        )

    def _of_cause(self, day: date, cause: dict[str, str]) -> Origin | None:
        if change := self._decisions.get(cause["change"]):
            return self.decision(change)
        security = int(cause["security"])
        for action in self._actions:
            is_party = security in (action.security_id, action.other_id)
            if is_party and action.type == cause["kind"] and action.ex_date <= day:
                return _recorded(action, _("Corporate action, ex %s") % action.ex_date)
        if cause["kind"] == "shares" and self.bound.in_source(cause["security"], day) is None:
            return self._fact(security, "shares", day)
        return self._source() if cause["kind"] in ("shares", "free_float") else None

    def _source(self) -> Origin | None:
        source = self.index.source
        return Origin(_("Follows its source, %s") % source.code) if source else None

    def _fact(self, security: int, field: str, by: date) -> Origin | None:
        facts = Fact.objects.current(self.watermarks.market).filter(
            security=security, field=field, day__lte=by
        )
        fact = with_provenance(facts.order_by("-day")).first()
        if fact is None:
            return None
        figure = fact_text(field, fact.value)
        dated = _("%(figure)s from %(day)s") % {"figure": figure, "day": fact.day}
        return _recorded(fact, figure if fact.day == date.min else dated)

    def _selected(self) -> Origin:
        return Origin(_("Set by the rules on the base date, %s") % self.index.first_day)

    def factors(self, name: str, holding: Holding) -> tuple[Origin, Origin, Origin]:
        """Of its shares, its free float and its capping factor."""
        return (
            self._shares(name),
            self._followed(name) or self._free_float(name, holding.free_float),
            self._factor(name, holding.capping_factor, capping_in),
        )

    def _followed(self, name: str) -> Origin | None:
        if self.bound.rules(self.day).free_float.method != "source":
            return None
        if self.bound.in_source(name, self.day):
            return self._source()
        register = self.bound.market[name].register
        if register and register.holds(self.day):
            seen = RegisterSeen(int(name), self.day, self.watermarks.market)
            return Origin(_("Worked out from its register of holdings"), register=seen)
        return self._fact(int(name), "free_float_pct", self.day)

    def _free_float(self, name: str, factor: Decimal) -> Origin:
        origin = self._factor(name, factor, free_float_in)
        register = self.bound.market[name].register
        if register is None:
            return origin
        day, watermark = self.index.first_day, self.watermarks.market
        for change in self._decisions.values():
            if free_float_in(change.for_engine, name) is not None:
                if change.kind == ChangeKind.BASKET:
                    return origin
                day = change.for_engine.cut_off or change.effective_date
                watermark = self._drafted_at.get(change.key, watermark)
                break
        seen = RegisterSeen(int(name), day, watermark)
        return origin._replace(register=seen) if register.last_entry(day) else origin

    @cached_property
    def _drafted_at(self) -> dict[str, int]:
        """By key, the market's watermark when each implemented proposal was drafted."""
        implemented = self.index.proposals.filter(state=State.IMPLEMENTED)
        versions = Version.objects.filter(proposal__in=implemented).order_by("number")
        bases = dict(versions.values_list("proposal__key", "basis"))
        return {key: Basis.from_json(it).watermarks.market for key, it in bases.items() if it}

    def _factor(self, name: str, factor: Decimal, figure_in: Any) -> Origin:
        for change in self._decisions.values():
            if (decided := figure_in(change.for_engine, name)) is not None:
                if decided == factor:
                    return self.decision(change)
                break
        for day, cause in self._causes.get(name, ()):
            if cause["kind"] == ActionType.SPIN_OFF and self.bound.market[name].spin_off:
                return self._of_cause(day, cause) or Origin(cause["text"])
        return self._selected()

    def _shares(self, name: str) -> Origin:
        for day, cause in self._causes.get(name, ()):
            if cause["kind"] not in _LEAVE_SHARES:
                origin = self._of_cause(day, cause) or Origin(str(day))
                return origin._replace(text=f"{cause['text']}. {origin.text}")
        for change in self._decisions.values():
            if name in change.for_engine.shares:
                return self.decision(change)
        if self.bound.in_source(name, self.day) and (source := self._source()):
            return source
        return self._fact(int(name), "shares", self.index.first_day) or self._selected()

    def steps(self) -> list[Step]:
        return [
            Step(
                day,
                move.divisor_before,
                move.value_written_down,
                move.value_after,
                move.divisor_after,
                [TracedMove(it["text"], self._of_cause(day, it)) for it in move.causes],
            )
            for day, move in self.moves
        ]
