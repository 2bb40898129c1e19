"""Equity index administration. `backtest`, its `Results` and `UserError` are public."""

from typing import TYPE_CHECKING

from indexadmin.errors import UserError

if TYPE_CHECKING:
    from indexadmin.analysis import Results, backtest

__all__ = ["Results", "UserError", "backtest"]


def __getattr__(name: str) -> object:
    """Every command imports this package, and most have no use for these."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from indexadmin import analysis

    return getattr(analysis, name)
