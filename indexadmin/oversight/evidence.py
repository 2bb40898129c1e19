"""The evidence pack: a data folder that is back-tested here first, with a period's decisions."""

import hashlib
import io
import tempfile
import zipfile
from collections.abc import Iterator, Sequence
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

from indexadmin.corrections.faults import faulty_values
from indexadmin.corrections.models import Assessment
from indexadmin.engine import VERSION
from indexadmin.engine.calendars import DAY
from indexadmin.engine.faults import in_words
from indexadmin.engine.opening import open_day
from indexadmin.errors import Refused
from indexadmin.indices.models import Index, Level
from indexadmin.indices.queries import bind_to_close, constituents
from indexadmin.oversight import listings
from indexadmin.oversight.listings import Period
from indexadmin.oversight.queries import public_seals
from indexadmin.tables.options import Options
from indexadmin.tables.reader import Progress
from indexadmin.trail.actors import Actor
from indexadmin.transfer.backtest import run_folder
from indexadmin.transfer.export import snapshot
from indexadmin.transfer.folders import Files
from indexadmin.transfer.results import LEVELS, Output, write_folder

MANIFEST = "MANIFEST.sha256"
_VALUATION = (
    *("date", "index", "code", "price", "currency", "rate", "shares", "free_float"),
    *("capping_factor", "divisor", "xd", "previous_price_level", "previous_total_return"),
    "opening_level",
)
_README = """\
Evidence pack for {first} to {last}, made with engine version {version}.

1. Check the files:         sha256sum -c {manifest}
2. Calculate the levels:    indexadmin backtest . --to {to} --out ../replayed
3. Compare them: each row of evidence/published-levels.csv is in ../replayed/levels.csv.

{outcome}

The top folder is a data folder. It runs from each index's start, since every level rests on the
days before it. decisions.csv holds the approved changes. evidence/ holds the period's reviews,
votes, changes, exceptions and corrections, and the seals that had been published.
"""
_ALL_AGREE = (
    "That back-test was run when the pack was made. It gave every published level ({levels:,})."
)
_SOME_DIFFER = """\
That back-test was run when the pack was made. Of {levels:,} published levels it does not give
{differing:,}, which rest on inputs that were corrected later, or on a known fault of an earlier
engine. evidence/differences.csv names each and says why, and evidence/corrected-inputs.csv gives
the inputs before and after.
evidence/as-published.csv has every figure that those closes used:

    price level  = sum(price * rate * shares * free_float * capping_factor) / divisor
    total return = previous_total_return * (opening_level / previous_price_level)
                   * price level / (opening_level - xd)

Under a rulebook with calculation.reinvest = "close",

    total return = previous_total_return * (price level + xd) / previous_price_level\
"""


class Built(NamedTuple):
    content: bytes
    levels: int
    differing: int


def build(actor: Actor, period: Period, progress: Progress) -> Built:
    with tempfile.TemporaryDirectory() as name, snapshot(actor, progress) as exported:
        folder = Path(name)
        levels = Level.objects.filter(period.holds("day"), index__is_launched=True).current()
        published = list(
            levels.order_by("index__code", "day", "currency", "variant").values_list(
                "day", "index__code", "currency", "variant", "level", "close__divisor"
            )
        )
        if not published:
            raise Refused(f"Nothing was published from {period.first} to {period.last}.")
        write_folder(folder, exported.output)
        # A back-test refuses to stop before any of its indices has begun.
        bases = [index.first_day for index in Index.objects.filter(is_launched=True)]
        to = max(max(row[0] for row in published), *bases)
        run = run_folder(Files.at(folder), Options(), to=to, progress=progress)
        replayed = {tuple(row[:4]): row[4] for row in run.levels()}
        differing = [row for row in published if replayed.get(row[:4]) != row[4]]

        files = {f"{it.key}.csv": (list(it.columns), it.cells(period)) for it in listings.ALL}
        files["published-levels.csv"] = list(LEVELS), list(map(list, published))
        files["seals.csv"] = ["day", "seal"], [[it.day, it.digest] for it in public_seals()]
        write_folder(folder / "evidence", {**files, **_differences(differing, replayed)})
        counts = {"levels": len(published), "differing": len(differing)}
        outcome = (_SOME_DIFFER if differing else _ALL_AGREE).format(**counts)
        readme = _README.format(
            **period._asdict(), version=VERSION, manifest=MANIFEST, to=to, outcome=outcome
        )
        write_folder(folder, {"README.txt": readme})
        return Built(_zipped(folder), **counts)


def _differences(differing: Sequence[Any], replayed: dict[Any, object]) -> Output:
    if not differing:
        return {}
    days = sorted({(code, day) for day, code, *_ in differing})
    codes = {code for code, _ in days}
    own = Assessment.objects.filter(index__code__in=codes, index__is_launched=True)
    corrections = list(
        own.filter(ruling__choice="going_forward") | own.filter(pk__in=Assessment.objects.waiting())
    )
    why = {key: _why(*key, corrections) for key in days}
    return {
        "differences.csv": (
            (*LEVELS[:4], "published", "backtest", "why"),
            [(*row[:5], replayed.get(row[:4]), why[row[1], row[0]]) for row in differing],
        ),
        "corrected-inputs.csv": (
            ("index", "code", "what", "date", "before", "after", "people", "reason"),
            [(it.index.code, *row[:7]) for it in corrections for row in it.effect.revisions],
        ),
        "as-published.csv": (_VALUATION, (row for key in days for row in _valuation(*key))),
    }


def _why(code: str, day: date, corrections: list[Assessment]) -> str:
    for it in corrections:
        if it.index.code == code and any(effect.day == day for effect in it.effect.days):
            if not hasattr(it, "ruling") and it.effect.faults:
                break
            if not hasattr(it, "ruling"):
                return "An input has been corrected, and the correction awaits a ruling."
            event, notice = it.ruling.event, it.ruling.notice.number
            return (
                f"Stands as published: corrected going forward by {event.actor_name} "
                f"(notice {notice}). {event.reason}"
            )
    index = Index.objects.get(code=code)
    if (found := faulty_values(index)) and found.first <= day:
        return f"It rests on engine version {found.last.engine_version}. {in_words(found.faults)}"
    source = index.source
    if source and (earlier := source.forward_corrections.filter(corrects_from__lte=day).first()):
        return (
            f"Its source, {source.code}, was corrected going forward from {earlier.corrects_from}."
        )
    return "No ruling accounts for it. Look under Corrections, and run `indexadmin verify`."


def _valuation(code: str, day: date) -> Iterator[Sequence[object]]:
    closes = Index.objects.get(code=code).closes.order_by("day", "version")
    close = closes.filter(day=day).latest("version")
    previous = close.forward_correction or closes.filter(day__lte=day - DAY).last()
    before = (previous.level, previous.total_return) if previous else (None, None)
    opening = before[0]
    if previous and close.xd and hasattr(close, "divisor_change"):
        position = previous.position
        held, saw = position.basket.holdings, close.watermarks
        bound = bind_to_close(close.index, position.day, held, until=day, watermarks=saw)
        opening = open_day(bound, position, day).repriced_level or opening
    for it in constituents(close):
        quote = it.security.qualified_code, it.price, it.currency, it.rate
        factors = it.shares, it.free_float, it.capping_factor
        yield day, code, *quote, *factors, close.divisor, close.xd, *before, opening


def _zipped(folder: Path) -> bytes:
    output, manifest = io.BytesIO(), []
    with zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED) as archive:
        for path in sorted(it for it in folder.rglob("*") if it.is_file()):
            name = path.relative_to(folder).as_posix()
            archive.write(path, name)
            with path.open("rb") as stream:
                manifest.append(f"{hashlib.file_digest(stream, 'sha256').hexdigest()}  {name}\n")
        archive.writestr(MANIFEST, "".join(manifest))
    return output.getvalue()
