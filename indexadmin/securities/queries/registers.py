"""One security's register of holdings on a day, for a reader."""

from datetime import date
from decimal import Decimal
from typing import NamedTuple

from indexadmin.engine.shareholdings import Stake
from indexadmin.securities.facts import BASE
from indexadmin.securities.queries.free_floats import float_market


class RegisterOnDay(NamedTuple):
    """`free_float_pct` is the figure that holds. The largest restricted stake comes first."""

    day: date
    free_float_pct: Decimal | None
    register_holds: bool = False
    register_pct: Decimal | None = None
    register_day: date | None = None  # of its latest holding
    typed_pct: Decimal | None = None
    typed_day: date | None = None  # None for a figure that held from the start
    stakes: tuple[Stake, ...] = ()
    problem: str = ""
    differs: bool = False


def register_on(security: int, day: date, watermark: int | None = None) -> RegisterOnDay | None:
    """None if the security was not yet recorded at the watermark."""
    market = float_market(day, securities=[security], watermark=watermark)
    if str(security) not in market:
        return None
    found = market[str(security)]
    pct, register = found.facts(day).free_float_pct, found.register
    if register is None or (calculation := register.on(day)) is None:
        return RegisterOnDay(day, pct, typed_pct=pct)
    typed_day, typed_pct = register.typed(day) or (BASE, None)
    return RegisterOnDay(
        day,
        pct,
        register.holds(day),
        calculation.free_float_pct,
        register.last_entry(day),
        typed_pct,
        None if typed_day == BASE else typed_day,
        tuple(sorted(calculation.stakes, key=lambda it: (not it.is_restricted, -it.pct))),
        calculation.problem,
        register.overruled(day) is not None,
    )
