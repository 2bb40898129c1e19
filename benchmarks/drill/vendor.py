"""The feed's vendor, who sends each batch until it is acknowledged, and keeps the receipts."""

import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from benchmarks.drill import market
from benchmarks.drill.staff import Client, Staff, Stalled

_ZONE = ZoneInfo("Europe/Athens")
_HOURS_BEFORE_THE_CLOSE = (6, 4, 2, 0)  # at which each of a day's batches ends
_TRADES_A_SHARE = 50
_PAUSE = 0.3


class Trade(NamedTuple):
    code: str
    at: datetime
    price: Decimal


class Batch(NamedTuple):
    trades: list[Trade]
    receipts: list[dict[str, int]]

    @property
    def body(self) -> dict[str, Any]:
        trades = [
            {"security": code, "at": at.isoformat(), "price": str(price)}
            for code, at, price in self.trades
        ]
        return {"exchange": market.FED_EXCHANGE, "as_of": trades[-1]["at"], "trades": trades}


class Vendor:
    def __init__(self, prices: market.Market, client: Client) -> None:
        self._market, self._client = prices, client
        self.batches: list[Batch] = []
        self.cut_off = 0
        self.sent_up_to: datetime | None = None

    def send_live(self, now: datetime, ended: threading.Event) -> None:
        """A trade in each share, within 2% of its last close and later than all before it."""
        number, prices = len(self.batches), self._market.fed_prices
        at = now - timedelta(seconds=1) + timedelta(microseconds=number)
        trades = [
            Trade(code, at, prices[market.BASE, code] + Decimal(number * place % 301 - 150) / 1000)
            for place, code in enumerate(market.FED_CODES, 7)
        ]
        if self._deliver(Batch(trades, []), ended):
            self.sent_up_to = now

    def keep_up_with(self, staff: Staff) -> None:
        """Among the reviews the clock jumps by days, so it is always sending a backlog."""
        for day in self._market.between(market.BASE, market.LAST):
            while day > staff.today:
                if staff.dismissed.wait(_PAUSE):
                    return
            for batch in self._batches(day):
                if staff.dismissed.wait(_PAUSE) or not self._deliver(batch, staff.dismissed):
                    return

    def _deliver(self, batch: Batch, ended: threading.Event) -> bool:
        self.batches.append(batch)
        self._send_twice_at_once(batch)
        while not batch.receipts and not ended.wait(_PAUSE):
            self._send_twice_at_once(batch)
        return bool(batch.receipts)

    def _batches(self, day: date) -> Iterator[Batch]:
        """Only a share's last trade is at its closing price, so a close taken early shows."""
        closes = datetime.combine(day, market.FED_CLOSES, _ZONE)
        for hours in _HOURS_BEFORE_THE_CLOSE:
            trades = []
            for seconds in reversed(range(_TRADES_A_SHARE)):
                at = closes - timedelta(hours=hours, seconds=seconds)
                away = Decimal(hours * _TRADES_A_SHARE + seconds) / 1000
                prices = self._market.fed_prices
                trades += [Trade(code, at, prices[day, code] + away) for code in market.FED_CODES]
            yield Batch(trades, [])

    def _send_twice_at_once(self, batch: Batch) -> None:
        with ThreadPoolExecutor(2) as pool:
            sent = [
                pool.submit(self._client.send, "POST", "feed/trades/", json=batch.body)
                for _copy in range(2)
            ]
        for status, answer in (it.result() for it in sent):
            if status == 200:
                batch.receipts.append(answer)
            elif 400 <= status < 500:
                raise Stalled(f"The feed answers {status}: {answer}")
            else:
                self.cut_off += 1
