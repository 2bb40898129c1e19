"""What must be true of the store after the faults. Each check yields what is wrong."""

import csv
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from datetime import timedelta
from decimal import ROUND_HALF_UP, Decimal
from pathlib import Path
from typing import Any

from django.db.models import Count, Q, QuerySet

from benchmarks.drill import market
from benchmarks.drill.staff import Staff
from benchmarks.drill.vendor import Trade, Vendor
from indexadmin.errors import UserError
from indexadmin.indices.models import Close, DecidedChange, Level
from indexadmin.live.models import FeedBatch, Tick, Value
from indexadmin.reviews.models import Announcement, Proposal, Vote
from indexadmin.securities.models import Price, Security
from indexadmin.trail.models import Alert, Job, Mail
from indexadmin.transfer.models import Upload
from tests.support.folders import run
from tests.support.mail import MailServer


def differences(what: str, found: Iterable[Any], expected: Iterable[Any]) -> Iterator[str]:
    """Both are counted, so something that is there twice is a difference."""
    have, want = Counter(found), Counter(expected)
    for fault, items in (("missing", want - have), ("not expected", have - want)):
        if items:
            yield f"{what}: {items.total()} {fault}, such as {next(iter(items))}"


def acknowledged_writes(staff: Staff) -> Iterator[str]:
    """A write that was cut off may be there too, but only once."""
    told = Announcement.objects.filter(revision=1)
    implemented = Proposal.objects.filter(state="implemented")
    loaded = set(Upload.objects.filter(state="loaded").values_list("pk", flat=True))
    stored: dict[str, Iterable[Any]] = {
        "notice": told.filter(version=None).values_list("title", flat=True),
        "announcement": told.exclude(version=None).values_list("version__proposal", flat=True),
        "vote": Vote.objects.values_list("version__proposal", "user__username"),
        "implementation": implemented.values_list("pk", flat=True),
        "job": Job.objects.values_list("pk", flat=True),
        "upload": loaded,
        "commit": {key for key in staff.acknowledged["commit"] if key[0] in loaded},
    }
    for kind, rows in stored.items():
        acknowledged, found = staff.acknowledged[kind], list(rows)
        yield from differences(f"Each {kind}", found, [*acknowledged, *{*found} - {*acknowledged}])
    numbers = told.values_list("number", flat=True)
    yield from differences("Announcements' numbers", numbers, range(1, len(numbers) + 1))


def prices(staff: Staff, source: market.Market) -> Iterator[str]:
    """Every revision from a file is counted, so one that was loaded twice or by half shows.

    A price from the feed is revised as its day's trades arrive, and only the last counts.
    """
    is_fed, fields = Q(security__exchange=market.FED_EXCHANGE), ("day", "security__code", "close")
    for what, rows, sent, first in (
        ("Prices", Price.objects.exclude(is_fed), source.prices, market.FIRST),
        ("Fed prices", Price.objects.current().filter(is_fed), source.fed_prices, market.BASE),
    ):
        due = [(day, code, it) for (day, code), it in sent.items() if first <= day <= staff.today]
        yield from differences(what, rows.values_list(*fields), due)


def feed(vendor: Vendor) -> Iterator[str]:
    """Each batch was stored by one delivery, and every receipt told the truth."""
    codes = {str(pk): code for pk, code in Security.objects.values_list("pk", "code")}
    stored: dict[int, list[Trade]] = defaultdict(list)
    for batch, name, at, price in Tick.objects.values_list("batch", "instrument", "at", "price"):
        stored[batch].append(Trade(codes[name], at, price))
    sent = [trade for batch in vendor.batches for trade in batch.trades]
    yield from differences("Ticks", (it for trades in stored.values() for it in trades), sent)

    def outline(trades: list[Trade]) -> tuple[Any, ...]:
        return len(trades), min(it.at for it in trades), max(it.at for it in trades)

    whole = (outline(batch.trades) for batch in vendor.batches)
    yield from differences("Whole batches", map(outline, stored.values()), whole)
    counts = dict(FeedBatch.objects.values_list("pk", "count"))
    receipts = [receipt for batch in vendor.batches for receipt in batch.receipts]
    yield from differences(
        "Receipts",
        ((pk, len(stored[pk]), counts.get(pk)) for pk in {it["batch"] for it in receipts}),
        ((it["batch"], it["stored"], it["stored"] + it["repeats"]) for it in receipts),
    )


def live_values(source: market.Market) -> Iterator[str]:
    """Each against the trades that it could have seen. Every share has the same index shares."""
    codes = {str(pk): code for pk, code in Security.objects.values_list("pk", "code")}
    closes = {code: source.fed_prices[market.BASE, code] for code in market.FED_CODES}
    ticks = Tick.objects.filter(at__date=market.LIVE_DAY).order_by("at")
    trades = list(ticks.values_list("batch", "at", "instrument", "price"))
    for value in Value.objects.all():
        seen = [it for it in trades if it[0] <= value.feed and it[1] <= value.at]
        prices = closes | {codes[name]: price for _batch, _at, name, price in seen}
        level = 1000 * sum(prices.values()) / sum(closes.values())
        if value.level != level.quantize(Decimal("1e-8"), ROUND_HALF_UP):
            yield f"The live value of {value.at} is {value.level}, and not {level:.8f}."
        is_fresh = seen and value.at - seen[-1][1] <= timedelta(seconds=90)
        if value.status == "FIRM" and not is_fresh:
            yield f"The live value of {value.at} is firm, though its feed was dead."


def jobs() -> Iterator[str]:
    """A worker that woke late must not have ended a job for a second time."""
    last: dict[int, str] = {}
    for pk, state in Job.history.order_by("history_id").values_list("id", "state"):
        if last.get(pk) == "done" or (state in ("done", "failed") and last[pk] != "running"):
            yield f"Job {pk} went from {last[pk]} to {state}."
        last[pk] = state


def mail(server: MailServer) -> Iterator[str]:
    """Each alert reached each administrator. A copy must carry the same Message-ID."""
    received = {it["Message-ID"]: (it["To"], it["Subject"].strip()) for it in server.received}
    queued = Mail.objects.values_list("recipient", "subject")
    yield from differences("Mail", received.values(), queued)
    alerts = [to for to, subject in received.values() if subject.startswith("Alert: ")]
    administrators = ["administrator", "second-administrator", "vendor"]
    expected = [f"{name}@drill.invalid" for name in administrators] * Alert.objects.count()
    yield from differences("Alerts by mail", alerts, expected)


def due_work(staff: Staff, source: market.Market) -> Iterator[str]:
    days = [market.BASE, *source.between(market.BASE, staff.today)]
    closes = Close.objects.values_list("index__code", "day")
    yield from differences("Closes", closes, ((c, day) for c in market.INDICES for day in days))

    each = [(code, kind) for code in market.REVIEWED for kind in ("review", "capping")]
    due = each * len(staff.reviews)
    proposals = Proposal.objects.annotate(
        drafts=Count("versions", distinct=True), results=Count("versions__resolutions")
    ).values_list("index__code", "kind", "state", "drafts", "results")
    yield from differences("Proposals", proposals, ((*it, "implemented", 1, 1) for it in due))
    changes = DecidedChange.objects.filter(effective_date__gt=market.BASE)
    yield from differences("Changes", changes.values_list("index__code", "kind"), due)
    yield from differences("Open alerts", open_alerts().values_list("message", flat=True), [])


def open_alerts() -> QuerySet[Alert]:
    """A failed job's alert stays until someone has read it, and a duty's until it next runs."""
    return Alert.objects.filter(cleared_at=None).exclude(key__regex="^(job|periodic):")


def levels(folder: Path) -> Iterator[str]:
    """Against a back-test of the files that the prices came from, which never sees the store."""
    rows = csv.DictReader(run("backtest", folder)[0].splitlines())
    expected = [(it["index"], it["date"], it["variant"], Decimal(it["level"])) for it in rows]
    published = Level.objects.values_list("index__code", "day", "variant", "level")
    found = ((code, str(day), *rest) for code, day, *rest in published)
    yield from differences("Levels", found, expected)


def verification() -> Iterator[str]:
    try:
        run("verify")
    except UserError as error:
        yield str(error)
