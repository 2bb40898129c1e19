from indexadmin.lifecycle.operations.breaks import explain_break, watch_breaks
from indexadmin.lifecycle.operations.launching import launch_index, withdraw_launch
from indexadmin.lifecycle.operations.runs import discard_index, start_parallel_run, wipe_run

__all__ = [
    "discard_index",
    "explain_break",
    "launch_index",
    "start_parallel_run",
    "watch_breaks",
    "wipe_run",
    "withdraw_launch",
]
