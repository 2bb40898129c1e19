"""The real settings, on the drill's clocks."""

import os

from benchmarks.drill import clock
from indexadmin.config.settings import *  # noqa: F403

BUSINESS_CLOCK = "benchmarks.drill.clock.now"
API_RATE_PUBLIC = 0  # the drill watches from one address

if _program := os.environ.get("DRILL_PROGRAM"):

    def _join_the_drill() -> None:
        os.environ["PGAPPNAME"] = f"{_program} {os.getpid()}"  # so that a session names its process
        clock.follow_steps()

    _join_the_drill()
    os.register_at_fork(after_in_child=_join_the_drill)
