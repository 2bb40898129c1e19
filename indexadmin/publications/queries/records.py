"""The published record. Every way in starts from here, so an unlaunched index shows nowhere."""

import csv
import io
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import Exists, OuterRef, Q, QuerySet

from indexadmin.engine.variants import PRICE
from indexadmin.engine.words import Reason, english
from indexadmin.indices import queries as indices
from indexadmin.indices.models import (
    Basket,
    BasketLine,
    Close,
    Index,
    Level,
    RulebookVersion,
    variant_label,
)
from indexadmin.indices.queries.divisors import divisor_changes as divisor_changes
from indexadmin.indices.visibility import is_public, previewed
from indexadmin.indices.visibility import public_indices as public_indices
from indexadmin.language import is_greek
from indexadmin.publications.models import IssuedFile
from indexadmin.reviews.models import Announcement
from indexadmin.reviews.models.announcements import FIRST_REHEARSAL, with_local_names
from indexadmin.reviews.queries import coming_changes
from indexadmin.securities.models import Action, Security
from indexadmin.securities.queries import revisions as recorded
from indexadmin.securities.queries import search
from indexadmin.securities.rows import ActionRow
from indexadmin.tables.text import read_text


def _not_hidden() -> Q:
    return Q(index=None) | is_public("index")


def _is_announced() -> Q:
    """What was announced in a parallel run stays private after the launch."""
    return _not_hidden() & (Q(number__lt=FIRST_REHEARSAL) | Q(index__is_parallel=True))


def currencies(index: Index) -> list[str]:
    """Those of its last close, its own first."""
    close = indices.close_on(index)
    others = close.levels.filter(variant=PRICE).values_list("currency", flat=True) if close else ()
    return [index.currency, *sorted(set(others) - {index.currency})]


def variants(index: Index) -> dict[str, str]:
    """The label of each variant of its last close."""
    close = indices.close_on(index)
    return {name: variant_label(name) for name in (PRICE, *(close.returns if close else ()))}


def level_versions(index: Index) -> QuerySet[Level]:
    """Every series and every version, oldest first."""
    levels = index.levels.select_related("close__event")
    levels = levels.only(
        *("index", "day", "version", "currency", "variant", "level"),
        *("close__divisor", "close__market_value", "close__xd", "close__event__business_time"),
    )
    return levels.order_by("day", "currency", "variant", "version")


def last_restatement(index: Index) -> tuple[date, date] | None:
    """The first and last day of the closes that were most recently published again."""
    restated = Close.objects.filter(index=index, version__gt=1).order_by("pk")
    event = restated.values_list("event", flat=True).last()
    days = sorted(restated.filter(event=event).values_list("day", flat=True)) if event else []
    return (days[0], days[-1]) if days else None


def rulebooks(index: Index, today: date) -> list[RulebookVersion]:
    """The versions that have come into force, in date order."""
    first, *later = indices.rulebook_versions(index)
    return [first, *(version for version in later if version.effective_date <= today)]


def rulebook_on(versions: list[RulebookVersion], day: date) -> RulebookVersion:
    return [versions[0], *(it for it in versions if it.effective_date <= day)][-1]


def revisions() -> QuerySet[Announcement]:
    """Staff can still follow a link to one of a parallel run that has ended."""
    own = previewed()
    shown = _is_announced() if own is None else _is_announced() | Q(index__in=own)
    return Announcement.objects.filter(shown).select_related("index")


def announcements(code: str = "", kind: str = "") -> QuerySet[Announcement]:
    """An index's announcements take in the notices that are for every index."""
    found = Announcement.objects.current().filter(_is_announced()).select_related("index")
    if code:
        found = found.filter(Q(index=None) | Q(index__code=code))
    return found.filter(kind=kind) if kind else found


def coming(index: Index) -> QuerySet[Announcement]:
    """What has been announced for the days after the last close."""
    close = indices.close_on(index)
    return coming_changes(index, close.day if close else date.min).select_related("index")


def announcements_of(security: int) -> list[tuple[Announcement, dict[str, Any]]]:
    """Each announcement that names a security, with what it says of it."""
    named = announcements().filter(changes__contains=[{"security": security}])
    return [(it, row) for it in named for row in it.changes if row.get("security") == security]


def public_securities(words: str = "") -> QuerySet[Security]:
    """Those that a published basket, a reserve list or an announcement has named."""
    baskets = Basket.objects.filter(is_public("index"))
    named = {pk for ids in baskets.values_list("reserves", flat=True).distinct() for pk in ids}
    for changes in revisions().values_list("changes", flat=True):
        named.update(row["security"] for row in changes if "security" in row)
    held = BasketLine.objects.filter(is_public("basket__index"), security=OuterRef("pk"))
    return search(words).filter(Q(pk__in=named) | Exists(held))


def memberships(security: int) -> list[indices.Membership]:
    public = set(public_indices())
    return [spell for spell in indices.memberships(security) if spell.index in public]


def issued_files() -> QuerySet[IssuedFile]:
    """Every version, newest first, without the bytes."""
    files = IssuedFile.objects.filter(_not_hidden()).select_related("index")
    return files.defer("content", "workbook").order_by("-day", "kind", "index_id", "-version")


def last_changes_file(index: Index) -> IssuedFile | None:
    """The five-day file of the last close, once it has been issued."""
    close = indices.close_on(index)
    files = issued_files().filter(index=index, kind=IssuedFile.Kind.CHANGES)
    return files.filter(day=close.day).first() if close else None


def coming_actions(file: IssuedFile | None) -> list[dict[str, Any]]:
    """The rows of a five-day file that no announcement covers, in the reader's language."""
    rows: list[dict[str, Any]] = [row for row in rows_of(file) if not row["announcement"]]
    if not (file and rows and is_greek()):
        return rows
    named = [row["security"] for row in rows if row["security"]]
    actions = Action.objects.current().filter(security__in=named, ex_date__gt=file.day)
    reasons = [it.for_engine().words for _pk, it in recorded.rows_of(ActionRow, actions)]
    for row in rows:
        if row["shares_before"] and row["shares"]:
            old, new = Decimal(row["shares_before"]), Decimal(row["shares"])
            reasons.append(Reason("cause.shares", old=old, new=new))
    # The file has only the English, and whatever else it says is shown as it is.
    greek = {english(it): str(it) for it in reasons}
    for row in rows:
        row["detail"] = "; ".join(greek.get(part, part) for part in row["detail"].split("; "))
    return with_local_names(rows)


def rows_of(file: IssuedFile | None) -> list[dict[str, str | None]]:
    """An issued CSV read back, so that a page or a route says just what the file does."""
    text = bytes(file.content).decode() if file else ""
    rows = csv.DictReader(io.StringIO(text, newline=""))
    return [{column: read_text(cell) for column, cell in row.items()} for row in rows]
