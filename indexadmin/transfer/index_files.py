"""Checking the files that define indices and their baskets."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from datetime import date
from graphlib import CycleError, TopologicalSorter

from indexadmin.engine.changes import Change, ChangeKind, supplied_basket
from indexadmin.engine.index import Definition
from indexadmin.engine.keys import Cause
from indexadmin.engine.rulebook import parse_rulebook
from indexadmin.engine.schedule import ReviewDates
from indexadmin.errors import Refused
from indexadmin.reference.rulebooks import shipped_names, shipped_text
from indexadmin.tables.encoding import detect
from indexadmin.tables.sources import Source
from indexadmin.tables.table import Table
from indexadmin.tables.text import quoted
from indexadmin.transfer.contents import (
    Contents,
    IndexRow,
    Placed,
    RulebookText,
    values,
    without_repeats,
)
from indexadmin.transfer.market_files import matched, records
from indexadmin.transfer.matching import Record


class IndexFiles:
    def __init__(
        self, contents: Contents, rulebooks: Mapping[str, Source], stored: Collection[str]
    ) -> None:
        """`stored` holds the codes of the indices that are on the record already."""
        self.contents, self.findings, self.texts = contents, contents.findings, rulebooks
        self.codes = {code.upper(): code for code in stored}
        self._reported: set[tuple[str, str | None]] = set()

    def index_of(self, item: Placed[Record], column: str = "index") -> str | None:
        """The index that a row names, or the only one that there is."""
        given = item.value[column]
        own = [index.code for index in values(self.contents.indices)] or [*self.codes.values()]
        if found := self.codes.get(given.upper()) if given else own[0] if len(own) == 1 else None:
            return found
        if (item.table.name, given) not in self._reported:
            self._reported.add((item.table.name, given))
            cause = f"{quoted(given)} is not a known index." if given else "The index is missing."
            known = ", ".join(self.codes.values()) or "none"
            item.refuse(self.findings, f"{cause} The indices are: {known}.", column)
        return None

    def read_indices(self, tables: Sequence[Table]) -> None:
        for code in sorted({code for table in tables for code in table.distinct.get("code", ())}):
            self.codes.setdefault(code.upper(), code)
        rows = without_repeats(
            records(tables), lambda r: r["code"].upper(), lambda r: r["code"], self.findings
        )
        found = {}
        for item in rows:
            r = item.value
            source = self.index_of(item, "source_index") if r["source_index"] else ""
            if (rulebook := self._rulebook(item, r["base_date"])) and source is not None:
                code = self.codes[r["code"].upper()]
                terms = r["name"], r["currency"], r["base_date"], r["base_value"]
                governance = r["committee"] or "", r["launched"] is not False
                index = IndexRow(code, *terms, rulebook, source, *governance)
                index.start_date, index.divisor = r["start_date"], r["divisor"]
                index.name_el = r["name_el"]
                if index.start_date and index.start_date < index.base_date:
                    message = f"The start date cannot be before the base date, {index.base_date}."
                    item.refuse(self.findings, message, "start_date")
                index.last_date, first = r["last_date"], index.start_date or index.base_date
                if index.last_date and index.last_date < first:
                    message = f"The last date cannot be before the first close, {first}."
                    item.refuse(self.findings, message, "last_date")
                found[code] = Placed(item.table, item.row, index)
        for placed in found.values():
            source = placed.value.source_index
            ends = found[source].value.last_date if source in found else None
            if ends and ends < (placed.value.last_date or date.max):
                message = f"Its source, {source}, ceases after {ends}, so it must cease by then."
                placed.refuse(self.findings, message, "last_date")
        sources = {code: [item.value.source_index] for code, item in found.items()}
        try:
            order = list(TopologicalSorter(sources).static_order())
        except CycleError as error:
            circle = error.args[1]
            message = f"The indices feed each other in a circle: {' to '.join(circle)}."
            found[circle[0]].refuse(self.findings, message, "source_index")
            order = list(found)
        # A source comes before the index that it feeds.
        self.contents.indices = [found[code] for code in order if code in found]

    def read_rulebooks(self, tables: Sequence[Table]) -> None:
        self.contents.rulebooks = without_repeats(
            (
                Placed(item.table, item.row, (index, rulebook))
                for item in records(tables)
                if (index := self.index_of(item))
                and (rulebook := self._rulebook(item, item.value["effective_date"]))
            ),
            lambda pair: (pair[0], pair[1].effective),
            lambda pair: f"The rulebook of {pair[0]} from {pair[1].effective}",
            self.findings,
        )
        base_dates = {index.code: index.base_date for index in values(self.contents.indices)}
        for item in self.contents.rulebooks:
            index, rulebook = item.value
            if rulebook.effective <= base_dates.get(index, date.min):
                message = f"A later version must start after the base date, {base_dates[index]}."
                item.refuse(self.findings, message, "effective_date")

    def _rulebook(self, item: Placed[Record], effective: date) -> RulebookText | None:
        name = item.value["rulebook"]
        path = name.lower().replace("\\", "/").removeprefix("./")
        try:
            if path in shipped_names():
                return RulebookText(effective, path, shipped_text(path))
            source = self.texts.get(path) or self.texts.get(f"{path}.toml")
            if source is None:
                raise Refused(
                    f"{quoted(name)} is neither a TOML file in the folder nor a shipped rulebook: "
                    f"{', '.join(shipped_names())}."
                )
            encoding = detect(source, given="", headings=frozenset())
            if not encoding.certain:
                raise Refused(f"{source.name} must be saved as UTF-8.")
            text = source.data.decode(encoding.name)
            parse_rulebook(text, source.name)
        except Refused as error:
            item.refuse(self.findings, str(error), "rulebook")
            return None
        return RulebookText(effective, source.name.rpartition("/")[2].rpartition(".")[0], text)

    def read_baskets(self, tables: Sequence[Table]) -> None:
        entries = self.contents.names.entries
        placed = []
        for item, security in matched(self.contents, tables, "effective_date"):
            if index := self.index_of(item):
                r = item.value
                holding = security, r["shares"], r["free_float"], r["capping_factor"]
                placed.append(Placed(item.table, item.row, ((index, r["effective_date"]), holding)))
        lines = without_repeats(
            placed,
            lambda line: (line[0], line[1][0]),
            lambda line: f"{entries[line[1][0]].code} in the basket of {line[0][1]}",
            self.findings,
        )
        baskets = defaultdict(list)
        for line in lines:
            baskets[line.value[0]].append(line)
        for (index, day), own in sorted(baskets.items()):
            basket = supplied_basket(day, (line.value[1] for line in own))
            self.contents.baskets.append(Placed(own[0].table, own[0].row, (index, basket)))


def usable_baskets(
    contents: Contents, definition: Definition, straddling: Sequence[ReviewDates]
) -> list[Placed[tuple[str, Change]]]:
    """An index's baskets, less those that fall after its rules have taken over."""
    decided = {dates.effective for dates in straddling}
    usable = []
    for item in contents.baskets:
        code, basket = item.value
        if code != definition.code:
            continue
        day = basket.effective
        if day <= definition.base_date or day in decided or definition.rules(day).is_manual:
            usable.append(item)
        else:
            message = (
                f"The basket of {day} is passed over: after its first close, "
                f"{code} follows its rules."
            )
            contents.findings.warn(item.table.name, message, item.row)
    return usable


def name_straddling_reviews(
    contents: Contents, code: str, straddling: Sequence[ReviewDates]
) -> None:
    """A review or a capping supplied for such a review's day is its own, whatever its key."""
    by_day = {dates.effective: dates for dates in straddling}
    for at, (table, row, (index, change)) in enumerate(contents.changes):
        if index != code or (dates := by_day.get(change.effective)) is None:
            continue
        capping = Cause.CAPPING.key(dates.name)
        if change.kind == ChangeKind.REVIEW:
            key, cut_off = Cause.REVIEW.key(dates.name), change.cut_off or dates.cut_off
            change = replace(change, key=key, cut_off=cut_off)
        elif change.kind == ChangeKind.CAPPING and not change.key.startswith(f"{capping}:"):
            change = replace(change, key=capping)
        contents.changes[at] = Placed(table, row, (code, change))


def warn_of_unread_names(contents: Contents, definitions: Sequence[Definition]) -> None:
    """A rulebook reads a list or a fixing by its exact name, so a misspelt one does nothing."""
    rulebooks = [rules for definition in definitions for _day, rules in definition.rulebooks]
    screens = filter(None, (rules.screens.membership for rules in rulebooks))
    read = {
        "list": {name for screen in screens for name in screen.lists},
        "fixing": {rules.calculation.fixing for rules in rulebooks} - {""},
    }
    for table in contents.tables if rulebooks else ():
        for column, names in read.items():
            for name in sorted(table.distinct.get(column, set()) - names):
                others = f" They name: {', '.join(sorted(names))}." if names else ""
                message = f"No index's rules name {quoted(name)}, so its rows go unused.{others}"
                contents.findings.warn(table.name, message, column=table.label(column))
