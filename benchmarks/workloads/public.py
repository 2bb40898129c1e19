"""The constituents page and its API route under load from wrk, over loopback."""

import shutil
import subprocess
from functools import partial
from pathlib import Path
from statistics import median
from urllib.request import ProxyHandler, build_opener

from benchmarks import seeding, stack
from benchmarks.history import CODE, make_history
from benchmarks.measuring import Report, require, timed

_SCRIPT = Path(__file__).with_suffix(".lua")
_PATHS = {
    "page": f"/indices/{CODE}/constituents/",
    "API": f"/api/v1/indices/{CODE}/constituents/",
}
_PAGE_SIZES = {"page": 250, "API": 100}


def run(size: float) -> Report:
    require(shutil.which("wrk"), "it needs wrk, which Debian has under that name")
    history = make_history(max(40, int(200 * size)), max(20, int(100 * size)))
    report = Report(f"public: {history.size:,} constituents, 5,000 published days", size)
    seeding.publish_history(history)
    with stack.running("web") as port:
        site = f"http://{stack.HOST}:{port}"
        for name, path in _PATHS.items():
            text = _get(site + path)
            shown = sum(code in text for code in history.codes)
            require(shown == min(history.size, _PAGE_SIZES[name]), f"the {name} is incomplete")
            _under_load(site + path, 2)  # each process of the server starts, and makes it once
            rate, slow = _under_load(site + path, 5)
            report.target(name, f"{rate:,.0f} requests a second", "at least 500", rate >= 500)
            report.target(f"{name}, 95% within", f"{slow:.0f} ms", "under 100", slow < 100)
            report.seconds[name] = 1 / rate
        rate, _ = _under_load(f"{site}/static/css/public.css", 2)
        report.figure("a static file from the same server", f"{rate:,.0f} requests a second")
        for name, path in _PATHS.items():
            times = [timed(partial(_get, f"{site}{path}?afresh={n}"))[0] for n in range(15)]
            report.time(f"{name}, made afresh for one visitor", median(times), compared=True)
    return report


def _under_load(address: str, seconds: int) -> tuple[float, float]:
    """Requests a second from 16 connections, and the 95th percentile in milliseconds."""
    options = ["-t1", "-c16", f"-d{seconds}s", "--timeout", "10s", "--script", str(_SCRIPT)]
    output = subprocess.check_output(["wrk", *options, address], text=True)
    rate, slow, failed = map(float, output.splitlines()[-1].split())
    require(not failed, f"{failed:.0f} requests for {address} failed")
    return rate, slow


def _get(address: str) -> str:
    with build_opener(ProxyHandler({})).open(address, timeout=120) as response:
        return response.read().decode()
