"""Telling which security is meant by a code, a former code, CODE.MIC or an ISIN. No database."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date
from functools import lru_cache
from typing import Any

from indexadmin.engine.securities import Facts, Listing, Status, Update
from indexadmin.reference.exchanges import ALIASES
from indexadmin.tables.numbers import BadValue
from indexadmin.tables.text import quoted, skeleton, tidy


@lru_cache(maxsize=20_000)
def plain_code(code: str) -> str:
    return "".join(tidy(code).split()).upper()


class UnknownSecurity(BadValue):
    pass


@dataclass
class DatedFacts:
    """A security's first facts and their dated updates."""

    id: str
    facts: Facts
    updates: list[Update] = field(default_factory=list)

    def on(self, day: date) -> Facts:
        dated = sorted((u for u in self.updates if u.day <= day), key=lambda update: update.day)
        return self.facts._replace(**{u.field: u.value for u in dated if u.field != "shares"})

    def ever(self, name: str) -> set[Any]:
        """Every value that a field has had."""
        values = {getattr(self.facts, name), *(u.value for u in self.updates if u.field == name)}
        return values - {"", None}

    def has_had(self, name: str, value: object) -> bool:
        """Whether a field has held a value, which for a blank issuer is the code."""
        if name == "code":
            return plain_code(str(value)) in map(plain_code, self.ever(name))
        return value in (self.ever(name) or (self.ever("code") if name == "issuer" else ()))

    @property
    def code(self) -> str:
        return self.on(date.max).code

    @property
    def qualified_code(self) -> str:
        facts = self.on(date.max)
        return f"{facts.code}.{facts.exchange}" if facts.exchange else facts.code

    def gave_up(self, code: str) -> date | None:
        """The day on which it last stopped having a code, unless it has that code still."""
        end, has_it = None, False
        dated = sorted((u.day, u.value) for u in self.updates if u.field == "code")
        for day, own in [(date.min, self.facts.code), *dated] if dated else ():
            had_it, has_it = has_it, plain_code(code) in forms_of(own, self.ever("exchange"))
            end = day if had_it and not has_it else end
        return None if has_it else end

    def went_by(self, code: str, day: date) -> bool:
        facts = self.on(day)
        is_listed = (facts.listed_on or date.min) <= day and facts.status != Status.DELISTED
        return is_listed and plain_code(code) in forms_of(facts.code, [facts.exchange])


def forms_of(code: str, exchanges: Iterable[str]) -> set[str]:
    """A code or an ISIN as it may be written: alone, and with each exchange's MIC."""
    mics = {*exchanges} - {""}
    mics |= {alias for alias, mic in ALIASES.items() if mic in mics}
    return {plain_code(code), *(plain_code(f"{code}.{mic}") for mic in mics)}


class Names:
    """Every name that each security has had. Files, forms, the API and the feed all ask here."""

    def __init__(self, listings: Iterable[Listing] = ()) -> None:
        self.entries: dict[str, DatedFacts] = {}
        self._keys: dict[str, str] = {}
        self._codes: dict[str, set[str]] = defaultdict(set)
        self._isins: dict[str, set[str]] = defaultdict(set)
        self._lookalikes: dict[str, str] = {}
        for listing in listings:
            self.add(DatedFacts(listing.id, listing.facts, list(listing.updates)))

    def add(self, entry: DatedFacts) -> None:
        self.entries[entry.id] = entry
        for code in entry.ever("code"):
            for name in forms_of(code, entry.ever("exchange")):
                self._codes[name].add(entry.id)
            self._lookalikes.setdefault(skeleton(code.lstrip("0")), code)
        for isin in entry.ever("isin"):
            for name in forms_of(isin, entry.ever("exchange")):
                self._isins[name].add(entry.id)

    def update(self, security: str, update: Update) -> None:
        entry = self.entries[security]
        entry.updates.append(update)
        if update.field in ("code", "isin", "exchange"):
            self.add(entry)

    def add_key(self, key: str, security: str) -> None:
        """A folder's own code for a security, which settles any doubt within that folder."""
        self._keys[plain_code(key)] = security

    def gave_up(self, security: str, code: str) -> date | None:
        """As `Entry.gave_up`, but a folder's own code holds throughout."""
        return None if plain_code(code) in self._keys else self.entries[security].gave_up(code)

    def with_code(self, code: str) -> set[str]:
        return set(self._codes.get(plain_code(code), ()))

    def with_isin(self, isin: str) -> set[str]:
        return set(self._isins.get(plain_code(isin), ()))

    def candidates(self, code: str | None, isin: str | None = None) -> set[str]:
        name = plain_code(code or "")
        by_code = {self._keys[name]} if name in self._keys else self.with_code(name)
        by_code = by_code or self.with_isin(name)
        by_isin = self.with_isin(isin or "")
        if by_code and by_isin and not by_code & by_isin:
            other = self.entries[min(by_isin)].code
            raise BadValue(f"The ISIN {isin} belongs to {other}, not to {quoted(code)}.")
        return by_code & by_isin or by_code or by_isin

    def knows(self, code: str | None, isin: str | None = None) -> bool:
        try:
            return bool(self.candidates(code, isin))
        except BadValue:
            return True

    def find(self, code: str | None, isin: str | None, day: date) -> str:
        """Where two securities have had a code, the one that had it on the day."""
        if not code and not isin:
            raise BadValue("The code is missing.")
        found = self.candidates(code, isin)
        if not found:
            raise UnknownSecurity(self.unknown(code or isin or ""))
        if len(found) == 1:
            return found.pop()
        current = [it for it in found if self.entries[it].went_by(code or "", day)]
        if len(current) == 1:
            return current[0]
        raise BadValue(self.ambiguous(code or isin or "", found))

    def either(self, securities: Iterable[str]) -> str:
        return " or ".join(sorted(self.entries[security].qualified_code for security in securities))

    def ambiguous(self, name: str, securities: Iterable[str]) -> str:
        return f"{quoted(name)} could be {self.either(securities)}. Write which, or give the ISIN."

    def lookalike(self, code: str) -> str | None:
        return self._lookalikes.get(skeleton(code.lstrip("0")))

    def unknown(self, code: str) -> str:
        return f"{quoted(code)} is not a known security. {self.hint(code)}".strip()

    def hint(self, code: str) -> str:
        """A sentence on the known code that an unknown one looks like, or blank."""
        if (similar := self.lookalike(code)) is None:
            return ""
        mixed = code.isascii() != similar.isascii()
        ending = ", but one is in Latin letters and the other is not." if mixed else "."
        return f"It looks like {quoted(similar)}{ending}"
