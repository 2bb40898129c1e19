"""Set up the store, run a trading day and then the reviews under faults, and report."""

import time
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from pathlib import Path
from statistics import median

from django.db import connection

from benchmarks.drill import audit, clock, market
from benchmarks.drill.day import TradingDay
from benchmarks.drill.dealer import Dealer
from benchmarks.drill.faults import wait_for
from benchmarks.drill.servers import Servers
from benchmarks.drill.staff import Client, Staff, Stalled
from benchmarks.drill.vendor import Vendor
from indexadmin.accounts.operations.committees import add_seat, create_committee
from indexadmin.accounts.operations.tokens import create_token
from indexadmin.accounts.operations.users import create_user
from indexadmin.cli.servers import migrate
from indexadmin.embedded.processes import wait_until
from indexadmin.indices.models import Level
from indexadmin.live.models import Value
from indexadmin.trail import broker
from indexadmin.trail.models import Alert, Event, Mail
from tests.support.cast import acting
from tests.support.folders import run


def drill(folder: Path, *, kinds: list[str], faults: int, seed: int) -> list[str]:
    """Gives what went wrong."""
    started, source, servers = time.monotonic(), market.Market(seed), Servers()
    with servers.running(on_small_disk="full-disk" in kinds):
        if "full-disk" in kinds and not servers.disk:
            print("No tmpfs can be mounted, as it takes root, so there will be no full disk.")
            if not (kinds := [it for it in kinds if it != "full-disk"]):
                return ["There is no fault to deal."]
        clock.set_time(clock.at(market.BASE, 19))
        clock.step(0)
        migrate()
        staff, vendor = _appoint(source, servers.url)
        run("load", source.write(folder, market.BASE))
        run("calculate")
        dealer, day = Dealer(servers, seed), TradingDay(vendor, servers)
        in_day, in_reviews = dealer.plan(kinds, faults)
        failures = []
        with ThreadPoolExecutor(4) as pool:
            try:
                dealer.await_work()
                notices = pool.submit(staff.publish_notices)
                _trade(pool, day, dealer, in_day)
                _review(pool, servers, staff, vendor, dealer, in_reviews)
                notices.result()
                wait_until(lambda: not audit.open_alerts().exists(), seconds=60)
                wait_for(_mail_has_gone, "the last mail")
            except Stalled as error:
                failures.append(str(error))
            finally:
                for event in (day.ended, staff.faults_ended, staff.dismissed):
                    event.set()
                servers.stop_programs()
        connection.close()
        if set(pages := dealer.faults.pages_without_broker) - {200}:
            failures.append(f"Pages without a broker: {dict(pages)}")
        failures += day.failures[:10]
        failures += audit.acknowledged_writes(staff)
        failures += audit.feed(vendor)
        failures += audit.live_values(source)
        failures += audit.prices(staff, source)
        failures += audit.jobs()
        failures += audit.mail(servers.mail)
        failures += audit.due_work(staff, source)
        failures += audit.levels(source.write(folder, staff.today))
        failures += audit.verification()
        _report_faults(dealer)
        _report_work(servers, staff, vendor, day)
        print(f"{'Public pages served without a broker':<48}{pages[200]:>6}")
        print(f"{'Seconds':<48}{time.monotonic() - started:>6.0f}")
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


def _trade(pool: ThreadPoolExecutor, day: TradingDay, dealer: Dealer, kinds: list[str]) -> None:
    day.next_slot()
    tasks = pool.submit(day.trade), pool.submit(day.watch)
    try:
        day.await_firm_value("at the open", is_timed=False)
        dealer.deal_in_day(kinds, day)
    finally:
        day.ended.set()
        for task in tasks:
            task.result()


def _review(
    pool: ThreadPoolExecutor,
    servers: Servers,
    staff: Staff,
    vendor: Vendor,
    dealer: Dealer,
    kinds: list[str],
) -> None:
    work = pool.submit(staff.run_indices if kinds else staff.close_the_live_day)
    feed = pool.submit(vendor.keep_up_with, staff)
    dealer.deal_in_reviews(kinds, unless=lambda: work.done() or feed.done())
    print(f"  The faults have ended, on {staff.today}.", flush=True)
    staff.faults_ended.set()
    while not (ended := wait([work, feed], 1, FIRST_COMPLETED).done):
        servers.start_programs()
    for task in ended:  # the feed ends early only by a failure
        task.result()


def _mail_has_gone() -> bool:
    """Without waiting out the pauses between attempts."""
    waiting = Mail.objects.filter(state="waiting")
    waiting.update(retry_at=None)
    for task in (broker.MAIL_ALERTS, broker.SEND_MAIL):
        broker.send(task)
    time.sleep(0.5)
    return not (Alert.objects.filter(mailed_at=None).exists() or waiting.exists())


def _report_faults(dealer: Dealer) -> None:
    print(f"\n{'Fault':<24}{'Times':>6}{'During a write':>16}   Seconds to a firm value")
    for kind, count in sorted(dealer.dealt.items()):
        times = dealer.seconds_to_resume[kind]
        resumed = f"   median {median(times):.1f}, most {max(times):.1f}" if times else ""
        print(f"{kind:<24}{count:>6}{dealer.mid_write[kind]:>16}{resumed}")
    print(f"{'In all':<24}{dealer.dealt.total():>6}{dealer.mid_write.total():>16}\n")


def _report_work(servers: Servers, staff: Staff, vendor: Vendor, day: TradingDay) -> None:
    mails = len({it["Message-ID"] for it in servers.mail.received})
    figures = {
        **{f"Acknowledged: {kind}": len(keys) for kind, keys in staff.acknowledged.items()},
        "Acknowledged: feed batch": sum(bool(it.receipts) for it in vendor.batches),
        **staff.tally,
        "Feed deliveries cut off": vendor.cut_off,
        "Jobs resumed by themselves": Event.objects.filter(name="job.resumed").count(),
        "Programs that crashed, and were restarted": servers.crashes,
        "Reviews implemented": len(staff.reviews) * len(market.REVIEWED),
        "Levels compared with the back-test": Level.objects.count(),
        "Live values worked out again": Value.objects.count(),
        **day.seen,
        "Mails received": mails,
        "Second copies of them": len(servers.mail.received) - mails,
    }
    for label, figure in figures.items():
        print(f"{label:<48}{figure:>6}")
