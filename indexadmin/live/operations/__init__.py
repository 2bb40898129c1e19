from indexadmin.live.operations.closing import close_indices, sign_off
from indexadmin.live.operations.feed import Receipt, heartbeat, receive_rates, receive_trades
from indexadmin.live.operations.markets import close_markets
from indexadmin.live.operations.opening import open_indices
from indexadmin.live.operations.running import Done, keep_day, run_day
from indexadmin.live.operations.spells import (
    declare_indicative,
    disregard,
    end_indicative,
    release,
)
from indexadmin.live.operations.valuing import value_indices

__all__ = [
    "Done",
    "Receipt",
    "close_indices",
    "close_markets",
    "declare_indicative",
    "disregard",
    "end_indicative",
    "heartbeat",
    "keep_day",
    "open_indices",
    "receive_rates",
    "receive_trades",
    "release",
    "run_day",
    "sign_off",
    "value_indices",
]
