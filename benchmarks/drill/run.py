"""Set up the store, run the staff, the feed and the faults side by side, and report."""

import time
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from pathlib import Path

from django.db import connection

from benchmarks.drill import audit, market
from benchmarks.drill.faults import Faults
from benchmarks.drill.servers import Servers, set_clock
from benchmarks.drill.staff import Client, Staff, Stalled
from benchmarks.drill.vendor import Vendor
from indexadmin.accounts.operations.committees import add_seat, create_committee
from indexadmin.accounts.operations.tokens import create_token
from indexadmin.accounts.operations.users import create_user
from indexadmin.cli.servers import migrate
from indexadmin.indices.models import Level
from indexadmin.trail.models import Event
from tests.support.cast import acting
from tests.support.folders import run


def drill(folder: Path, *, faults: int, seed: int) -> list[str]:
    """Gives what went wrong."""
    started, source, servers = time.monotonic(), market.Market(seed), Servers()
    with servers.running():
        set_clock(market.BASE)
        migrate()
        staff, vendor = _appoint(source, servers.url)
        run("load", source.write(folder, market.BASE))
        run("calculate")
        servers.start_programs()
        dealer = Faults(servers, seed)
        failures = _work_under_faults(servers, staff, vendor, dealer, faults)
        servers.stop_programs()
        connection.close()
        if set(dealer.pages_without_broker) - {200}:
            failures.append(f"Pages without a broker: {dict(dealer.pages_without_broker)}")
        failures += audit.acknowledged_writes(staff)
        failures += audit.feed(vendor)
        failures += audit.prices(staff, source)
        failures += audit.due_work(staff, source)
        failures += audit.levels(source.write(folder, staff.today))
        failures += audit.verification()
        _report(staff, vendor, dealer, time.monotonic() - started)
        connection.close()
    return failures


def _appoint(source: market.Market, url: str) -> tuple[Staff, Vendor]:
    system = acting(None, market.FIRST)
    committee = create_committee(system, code=market.COMMITTEE, name="Committee", quorum=3)

    def person(name: str, seat: str = "", scope: str = "full") -> Client:
        email = f"{name}@drill.invalid"
        user = create_user(system, username=name, name=name, email=email, is_administrator=not seat)
        if seat:
            add_seat(system, committee=committee, user=user, role=seat, starts_on=market.FIRST)
        return Client(url, name, create_token(acting(user), name="Drill", scope=scope)[1])

    members = [person("chair", "chair"), *(person(f"member-{n}", "member") for n in range(1, 5))]
    administrators = [person("administrator"), person("second-administrator")]
    return Staff(source, administrators, members), Vendor(source, person("vendor", scope="feed"))


def _work_under_faults(
    servers: Servers, staff: Staff, vendor: Vendor, dealer: Faults, count: int
) -> list[str]:
    with ThreadPoolExecutor(3) as pool:
        work, notices = pool.submit(staff.run_indices), pool.submit(staff.publish_notices)
        feed = pool.submit(vendor.keep_up_with, staff)
        try:
            dealer.deal(count, unless=lambda: work.done() or feed.done())
            print(f"  The faults have ended, on {staff.today}.", flush=True)
            staff.faults_ended.set()
            while not (ended := wait([work, feed], 1, FIRST_COMPLETED).done):
                servers.start_programs()
            for task in (*ended, notices):  # the feed ends early only by a failure
                task.result()
        except Stalled as error:
            return [str(error)]
        finally:
            staff.faults_ended.set()
            staff.dismissed.set()
    return []


def _report(staff: Staff, vendor: Vendor, dealer: Faults, seconds: float) -> None:
    print(f"\n{'Killed':<48}{'Times':>6}{'During a write':>16}")
    for kind, count in dealer.dealt.most_common():
        print(f"{kind:<48}{count:>6}{dealer.mid_write[kind]:>16}")
    print(f"{'In all':<48}{dealer.dealt.total():>6}{dealer.mid_write.total():>16}\n")
    figures = {
        **{f"Acknowledged: {kind}": len(keys) for kind, keys in staff.acknowledged.items()},
        "Acknowledged: feed batch": sum(bool(it.receipts) for it in vendor.batches),
        **staff.tally,
        "Feed deliveries cut off": vendor.cut_off,
        "Jobs resumed by themselves": Event.objects.filter(name="job.resumed").count(),
        "Reviews implemented": len(staff.reviews) * len(market.REVIEWED),
        "Levels compared with the back-test": Level.objects.count(),
        "Public pages served without a broker": dealer.pages_without_broker[200],
        "Seconds": round(seconds),
    }
    for label, figure in figures.items():
        print(f"{label:<48}{figure:>6}")
