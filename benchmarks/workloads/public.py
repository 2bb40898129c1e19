"""The constituents page and its API route under load from wrk, over loopback."""

import shutil
import subprocess
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

from benchmarks import seeding, stack
from benchmarks.history import CODE, make_history
from benchmarks.measuring import Report, require

_SCRIPT = Path(__file__).with_suffix(".lua")
_PATHS = {
    "page": f"/indices/{CODE}/constituents/",
    "API": f"/api/v1/indices/{CODE}/constituents/",
}


def run(size: float) -> Report:
    require(shutil.which("wrk"), "it needs wrk, which Debian has under that name")
    history = make_history(200, days=int(5000 * size))
    report = Report(f"public: 100 constituents, {len(history.days):,} published days", size)
    seeding.publish_history(history)
    with stack.running("web") as port:
        site = f"http://{stack.HOST}:{port}"
        for name, path in _PATHS.items():
            with build_opener(ProxyHandler({})).open(site + path, timeout=120) as response:
                text = response.read().decode()
            require(sum(code in text for code in history.codes) == 100, f"the {name} is incomplete")
            _under_load(site + path, 1)  # each process of the server makes it once
            rate, slow = _under_load(site + path, 5)
            report.target(name, f"{rate:,.0f} requests a second", "at least 500", rate >= 500)
            report.target(f"{name}, 95% within", f"{slow:.0f} ms", "under 100", slow < 100)
            report.seconds[name] = 1 / rate
            rate, _ = _under_load(site + path, 3, "afresh")
            report.figure(f"{name}, made afresh each time", f"{rate:,.0f} requests a second")
            report.seconds[f"{name}, made afresh"] = 1 / rate
        rate, _ = _under_load(f"{site}/static/css/public.css", 2)
        report.figure("a static file from the same server", f"{rate:,.0f} requests a second")
    return report


def _under_load(address: str, seconds: int, *arguments: str) -> tuple[float, float]:
    """Requests a second from 16 connections, and the 95th percentile in milliseconds."""
    options = ["-t1", "-c16", f"-d{seconds}s", "--timeout", "10s", "--script", str(_SCRIPT)]
    output = subprocess.check_output(["wrk", *options, address, "--", *arguments], text=True)
    rate, slow, failed = map(float, output.splitlines()[-1].split())
    require(not failed, f"{failed:.0f} requests for {address} failed")
    return rate, slow
