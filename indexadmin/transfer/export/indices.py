"""Indices, their rules and decisions as input files, and what they published as result files."""

from collections.abc import Iterator, Sequence
from typing import Any

from django.db.models import Max, Min

from indexadmin.engine.changes import Change, supplied_basket
from indexadmin.indices import queries
from indexadmin.indices.models import Index, LegacyLevel, Level
from indexadmin.indices.queries.legacy import legacy_levels
from indexadmin.securities.queries import revised_since
from indexadmin.transfer import decisions, results
from indexadmin.transfer.export.market import MarketExport, table
from indexadmin.transfer.export.reviews import review_rows
from indexadmin.transfer.kinds import DECISIONS

_LEGACY = ("date", "index", "variant", "currency", "level")
_BASKETS = ("effective_date", "code", "shares", "free_float", "capping_factor", "index")


def output(market: MarketExport) -> results.Output:
    indices = sorted(Index.objects.select_related("source", "committee"), key=lambda it: it.code)
    texts: dict[str, str] = {}
    definitions, versions, baskets, decided = [], [], [], list(market.judgements())
    for index in indices:
        names = []
        for version in queries.rulebook_versions(index):
            day = max(version.effective_date, index.base_date)
            names.append((index.code, day, f"{index.code}-{day}.toml"))
            texts[names[-1][2]] = version.text
        definitions.append(_definition(index, rulebook=names[0][2]))
        versions += names[1:]
        if last := index.closes.aggregate(last=Max("day"))["last"]:
            decided.append(decisions.span_row(index.code, index.first_day, last))
            if (tested := index.back_tested) and tested.first <= last:
                days = tested.first, min(tested.last, last)
                decided.append(decisions.span_row(index.code, *days, decisions.BACK_TESTED))
        rules = queries.definition(index).rules
        for change in sorted(queries.changes_of(index), key=lambda change: change.order):
            lines = _as_basket(change)
            if lines and (change.effective <= index.first_day or rules(change.effective).is_manual):
                baskets += [
                    (change.effective, market.code_of(line[0]), *line[1:], index.code)
                    for line in sorted(lines, key=lambda line: market.code_of(line[0]))
                ]
            else:
                decided += decisions.change_rows(index.code, change, market.code_of)
    # A parallel run leaves as a draft, which a back-test does not run.
    public = [it for it in indices if it.is_launched]
    legacy = {"legacy_levels.csv": (_LEGACY, _legacy_levels(indices))}
    return {
        **(legacy if LegacyLevel.objects.exists() else {}),
        "indices.csv": table(
            "indices", definitions, "code,name,rulebook,currency,base_date,base_value"
        ),
        "rulebooks.csv": (("index", "effective_date", "rulebook"), versions),
        **texts,
        "baskets.csv": (_BASKETS, baskets),
        "decisions.csv": (DECISIONS.names, decided),
        "levels.csv": (results.LEVELS, _levels(public)),
        "constituents.csv": (results.CONSTITUENTS, _constituents(public, market.code_of)),
        "reviews.csv": (results.REVIEWS, review_rows(public, market.code_of)),
    }


def _definition(index: Index, rulebook: str) -> dict[str, Any]:
    same = ("code", "currency", "base_date", "base_value", "start_date", "divisor")
    return {name: getattr(index, name) for name in same} | {
        **{
            field: "".join(c if c.isprintable() else " " for c in getattr(index, field))
            for field in ("name", "name_el")
        },
        "rulebook": rulebook,
        "last_date": index.last_day,
        "source_index": index.source and index.source.code,
        "committee": index.committee and index.committee.code,
        "launched": None if index.is_launched else False,
    }


def _as_basket(change: Change) -> list[Any]:
    """A change's lines, if baskets.csv can say all of it."""
    lines = [
        (security, change.shares.get(security, 0), free_float, change.capping.get(security, 0))
        for security, free_float in (change.members or {}).items()
    ]
    fits = all(shares and factor and 0 < capping <= 1 for _, shares, factor, capping in lines)
    return lines if fits and supplied_basket(change.effective, lines) == change else []  # type: ignore[arg-type]


def _levels(indices: Sequence[Index]) -> Iterator[Sequence[object]]:
    for index in indices:
        levels = Level.objects.filter(index=index).current().order_by("day", "currency", "variant")
        for day, *rest in levels.values_list(
            "day", "currency", "variant", "level", "close__divisor"
        ).iterator(5000):
            yield day, index.code, *rest


def _legacy_levels(indices: Sequence[Index]) -> Iterator[Sequence[object]]:
    for index in indices:
        for it in legacy_levels(index).iterator(5000):
            yield it.day, index.code, it.variant, it.currency, it.level


def _constituents(indices: Sequence[Index], code_of: results.CodeOf) -> Iterator[Sequence[object]]:
    for index in indices:
        closes = queries.basket_history(index).prefetch_related("basket__lines")
        baskets = ((close.day, close.basket.for_engine.holdings) for close in closes)
        yield from results.constituent_rows(index.code, baskets, code_of)


def divergences() -> list[str]:
    """Where a back-test, which sees only today's inputs, may part from what was published."""
    found = []
    for index in Index.objects.filter(is_launched=True).order_by("code"):
        if (close := queries.last_close(index)) is None:
            continue
        days = [
            close.corrected_from,
            index.forward_corrections.aggregate(day=Min("corrects_from"))["day"],
            *(
                revised.day
                for revised in revised_since(close.watermarks.market, through=close.day)[:1]
            ),
        ]
        if first := min(filter(None, days), default=None):
            found.append(
                f"{index.code}: inputs from {max(first, index.first_day)} were revised after their "
                "closes were published, so a back-test may differ from levels.csv from then on."
            )
    return found
