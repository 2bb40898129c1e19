"""Issuing the daily files. One whose content has changed gets a new version; the old one stays."""

import hashlib
from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

from django.db import transaction
from django.db.models import Max
from django.utils.translation import gettext as _

from indexadmin.accounts import identity
from indexadmin.accounts.roles import Role, require
from indexadmin.engine.calendars import DAY
from indexadmin.engine.errors import CannotCalculate
from indexadmin.engine.market import Market
from indexadmin.indices import queries as indices
from indexadmin.indices.models import Close, Index
from indexadmin.indices.operations import locked
from indexadmin.indices.visibility import is_public
from indexadmin.publications import layouts, pro_forma
from indexadmin.publications.models import IssuedFile
from indexadmin.publications.report import daily_report
from indexadmin.securities.queries import load_market, watermark
from indexadmin.tables.writing import csv_bytes, xlsx_bytes
from indexadmin.trail.actors import Actor
from indexadmin.trail.alerts import clear_alert, raise_alert
from indexadmin.trail.locks import lock
from indexadmin.trail.operations import operation

Kind, Reason = IssuedFile.Kind, IssuedFile.Reason

# Of a history that was loaded in bulk, only the last few closes get files.
_FIRST_DAYS = 5
# Closes in one transaction, so that a backlog never holds an index's lock for long.
_AT_ONCE = 10
# Further than any share rule looks back for the day on which a new count was noticed.
_LOOK_BACK = 100 * DAY
_HEADERS = {Kind.VALUES: layouts.VALUES, Kind.CHANGES: layouts.CHANGES}


class _Draft(NamedTuple):
    kind: IssuedFile.Kind
    day: date
    content: bytes
    close: Close | None = None
    rows: list[layouts.Row] | None = None


class _Markets:
    """One load of the market for all the indices that can share it."""

    def __init__(self) -> None:
        self._loaded: dict[tuple[int, date], Market] = {}

    def after(self, close: Close) -> Market:
        key = mark, day = watermark(), close.day
        if key not in self._loaded:
            self._loaded = {key: load_market(watermark=mark, since=day - _LOOK_BACK)}
        return self._loaded[key]


def issue_files(actor: Actor) -> list[IssuedFile]:
    """Issue all that is due. A repeat adds nothing, and one index's trouble holds up no other."""
    require(actor, Role.ADMINISTRATOR)
    issued, markets = [], _Markets()
    for index in Index.objects.calculated():
        key = f"files:{index.pk}"
        try:
            while files := _issue_closes(actor, index):
                issued += files
            issued += _issue_pro_forma(actor, index, markets)
        except CannotCalculate as error:
            text = _("%(index)s: some daily files cannot be issued. %(why)s")
            message = text % {"index": index.code, "why": error}
            raise_alert(actor, key=key, message=message, index=index.code)
        else:
            clear_alert(actor, key=key)
    return issued + _issue_reports(actor)


def _unissued(index: Index) -> list[Close]:
    """The next closes that have no files, restated ones included."""
    closes = Close.objects.filter(index=index).current().select_related("index", "basket")
    values = index.files.filter(kind=Kind.VALUES)
    first = values.order_by("day").values_list("day", flat=True).first()
    if first is None:
        return list(closes.order_by("-day")[:_FIRST_DAYS])[::-1]
    done = values.order_by("pk").values_list("close", flat=True).last()
    return list(closes.filter(pk__gt=done, day__gte=first).order_by("pk")[:_AT_ONCE])


def _issue_closes(actor: Actor, index: Index) -> list[IssuedFile]:
    with locked(index):
        drafts: list[_Draft] = []
        for close in _unissued(index):
            # The day before's opening file is now known for certain, as this close began from it.
            before = indices.close_on(index, close.day - DAY)
            if before and (drafts or index.files.filter(kind=Kind.VALUES, day=before.day).exists()):
                drafts.append(_table(Kind.OPENING, before, pro_forma.opening_rows(before)))
            drafts.append(_table(Kind.CLOSING, close, layouts.closing_rows(close)))
            drafts.append(_table(Kind.VALUES, close, layouts.value_rows(close)))
        return _issue(actor, index, drafts)


def _issue_pro_forma(actor: Actor, index: Index, markets: _Markets) -> list[IssuedFile]:
    """Only the last close has pro-forma files: for an earlier one it would be hindsight."""
    with locked(index):
        close = indices.last_close(index)
        if close is None or not index.is_running or _unissued(index):
            return []
        market = markets.after(close)
        ahead = pro_forma.ProForma(close, market)
        drafts = [
            _table(Kind.OPENING, close, pro_forma.opening_rows(close, market)),
            _table(Kind.CHANGES, close, ahead.change_rows()),
        ]
        baskets = _table(Kind.PRO_FORMA, close, ahead.pro_forma_rows())
        # An empty one tells those who fetched the last that its announcement is withdrawn.
        if baskets.rows or index.files.filter(kind=Kind.PRO_FORMA, day=close.day).exists():
            drafts.append(baskets)
        return _issue(actor, index, drafts)


def _issue_reports(actor: Actor) -> list[IssuedFile]:
    """The report of each day whose values have changed since the last one, and of the latest."""
    with transaction.atomic():
        lock("daily-report")
        values = IssuedFile.objects.filter(is_public("index"), kind=Kind.VALUES)
        reports = IssuedFile.objects.filter(index=None, kind=Kind.REPORT)
        done = reports.aggregate(last=Max("pk"))["last"] or 0
        days = set(values.filter(pk__gt=done).values_list("day", flat=True))
        days.update(reports.order_by("-day").values_list("day", flat=True)[:1])
        drafts = [_Draft(Kind.REPORT, day, _report(day)) for day in sorted(days)]
        return _issue(actor, None, drafts)


def _report(day: date) -> bytes:
    """A new name or logo is no reason to issue a report again, so it waits for one."""
    issued = IssuedFile.objects.filter(index=None, day=day).defer("content").order_by("version")
    if last := issued.last():
        as_before = daily_report(day, identity.before_event(last.event_id))
        if hashlib.sha256(as_before).hexdigest() == last.sha256:
            return as_before
    return daily_report(day)


def _header(kind: IssuedFile.Kind) -> tuple[str, ...]:
    return _HEADERS.get(kind, layouts.CONSTITUENTS)


def _table(kind: IssuedFile.Kind, close: Close, rows: Iterable[layouts.Row]) -> _Draft:
    listed = list(rows)
    return _Draft(kind, close.day, csv_bytes(_header(kind), listed), close, listed)


def _issue(actor: Actor, index: Index | None, drafts: list[_Draft]) -> list[IssuedFile]:
    files = [file for draft in drafts if (file := _next_version(actor, index, draft))]
    if not files:
        return []
    code, details = index.code if index else "", {"files": [str(file) for file in files]}
    with operation(actor, "files.issued", index=code, details=details) as event:
        for file in files:
            file.event = event
        return IssuedFile.objects.bulk_create(files)


def _next_version(actor: Actor, index: Index | None, draft: _Draft) -> IssuedFile | None:
    kind, day, content, close, rows = draft
    earlier = IssuedFile.objects.filter(index=index, kind=kind, day=day).order_by("version")
    last, digest = earlier.defer("content", "workbook").last(), hashlib.sha256(content).hexdigest()
    if last and last.sha256 == digest:
        return None
    reason = Reason.FIRST
    if last:
        reason = Reason.RESTATED if close and close.pk != last.close_id else Reason.UPDATED
    return IssuedFile(
        index=index,
        close=close,
        kind=kind,
        day=day,
        version=last.version + 1 if last else 1,
        reason=reason,
        issued_at=actor.now,
        content=content,
        workbook=None
        if rows is None
        else xlsx_bytes(_header(kind), map(layouts.for_excel, rows), sheet=kind.value),
        sha256=digest,
    )
