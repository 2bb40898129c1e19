"""The real settings, but for a clock that the benchmarks set and a limit that they cannot reach."""

from indexadmin.config.settings import *  # noqa: F403

BUSINESS_CLOCK = "benchmarks.stack.now"
API_RATE_PUBLIC = 10_000_000  # all requests come from one address; each is still counted
