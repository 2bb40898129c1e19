"""What is suspicious in market data, or impossible. Every door asks here. No database.

A doubt depends only on the data as a whole, and names every input that it rests on. A door reports
those that rest on something that it brings, so the order in which files arrive does not matter.
"""

from indexadmin.securities.checks.actions import CodeOf, Lookalike, check_action, rounded_twins
from indexadmin.securities.checks.doubts import Doubt, Input, Kind, Limits, worst_first
from indexadmin.securities.checks.jumps import basket_jumps, rate_jumps
from indexadmin.securities.checks.survey import Hours, Survey, limits_and_hours

__all__ = [
    "CodeOf",
    "Doubt",
    "Hours",
    "Input",
    "Kind",
    "Limits",
    "Lookalike",
    "Survey",
    "basket_jumps",
    "check_action",
    "limits_and_hours",
    "rate_jumps",
    "rounded_twins",
    "worst_first",
]
