from datetime import date, datetime
from decimal import Decimal as D
from zoneinfo import ZoneInfo

from indexadmin.securities.checks import Limits
from indexadmin.securities.queries import doubts_about, watermark
from indexadmin.securities.rows import ActionRow, PriceRow
from tests.support.securities import TODAY, add_security, record

EVENING = datetime(2026, 3, 10, 20, tzinfo=ZoneInfo("Asia/Nicosia"))


def doubts(*proposed, after=None, now=EVENING):
    mark = watermark() if after is None else after
    return doubts_about(proposed, recorded_after=mark, limits=Limits.of(), now=now)


def kinds(*proposed, **options):
    return [doubt.kind for doubt, _ in doubts(*proposed, **options)]


def test_closed_days_and_big_moves_are_named_by_row_but_a_split_is_not(alpha, beta):
    listed = add_security("LISTED", exchange="XMAL")
    record(ActionRow(beta, TODAY, "split", D(2), D(1)))
    before = watermark()
    record(
        PriceRow(alpha, TODAY, D(50), row=2),
        PriceRow(beta, TODAY, D(50), row=3),
        PriceRow(listed, date(2026, 3, 7), D(1), row=4),
    )
    found = doubts(after=before)
    assert [(origin.row, doubt.kind) for doubt, origin in found] == [
        (2, "big_move"),
        (4, "closed_day"),
    ]
    assert found[0][0].message == "ALPHA closes at 50 on 2026-03-10, -50% from 100."
    assert kinds() == []


def test_held_prices_are_looked_at_too(alpha):
    assert kinds(PriceRow(alpha, date(2026, 3, 9), D(130))) == []
    assert kinds(PriceRow(alpha, date(2026, 3, 9), D("130.01"))) == ["big_move"]


def test_a_close_is_doubted_until_its_own_exchange_has_shut(db):
    close = PriceRow(add_security("M", exchange="XMAL"), TODAY, D(1))
    # Malta closes at 15:30, which is 16:30 in Nicosia.
    assert kinds(close, now=EVENING.replace(hour=16, minute=29)) == ["unfinished_day"]
    assert kinds(close, now=EVENING.replace(hour=16, minute=30)) == []
