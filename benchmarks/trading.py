"""A market that is open, and the trades that a vendor would send for it."""

import random
from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from benchmarks import stack
from benchmarks.seeding import system
from indexadmin.engine.securities import Facts
from indexadmin.securities.operations import add_securities, recording

MIC = "XCYS"
EVE, DAY = date(2025, 3, 19), date(2025, 3, 20)
OPENS = datetime.combine(DAY, time(10, 30), ZoneInfo("Asia/Nicosia"))


def list_securities(count: int) -> list[int]:
    stack.set_clock(OPENS - timedelta(days=1))
    facts = [Facts(f"S{n}", f"S{n} plc", "EUR", exchange=MIC) for n in range(count)]
    with recording(system(), "security.added") as batch:
        return add_securities(batch, facts)


def trades(securities: range, until: datetime) -> list[dict[str, object]]:
    """One for each security, in the second before a moment, at a little over 10 euros."""
    draw = random.Random(f"{securities} {until}")
    return [
        {
            "security": f"S{n}",
            "at": (until - timedelta(microseconds=draw.randrange(10**6))).isoformat(),
            "price": f"10.{draw.randrange(500):03}",
            "volume": draw.randrange(1, 5000),
        }
        for n in securities
    ]
