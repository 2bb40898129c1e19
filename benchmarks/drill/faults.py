"""The faults. Each is a context manager, and lasts for as long as it is held open."""

import random
import signal
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from datetime import date
from functools import partial
from typing import NamedTuple

import psutil

from benchmarks.drill import clock
from benchmarks.drill.market import INDICES
from benchmarks.drill.servers import Servers, ask_database
from benchmarks.drill.staff import PATIENCE, Client, Stalled
from indexadmin.embedded.processes import wait_until
from indexadmin.oversight.operations import request_verification
from indexadmin.trail import broker
from indexadmin.trail.actors import Actor
from indexadmin.trail.alerts import clear_alert, raise_alert
from indexadmin.trail.locks import lock_key
from indexadmin.trail.models import Alert, Job, Mail

_PAGES = ["/", "/announcements/", "/calendar/", "/downloads/", "/api/v1/live/"] + [
    f"{root}/indices/{code}/{page}"
    for root in ("", "/api/v1")
    for code in INDICES
    for page in ("", "constituents/")
]
_HOLDER = """
    SELECT pid, application_name FROM pg_locks JOIN pg_stat_activity USING (pid)
    WHERE locktype = 'advisory' AND granted AND (classid::bigint << 32 | objid::bigint) = %s
"""
_ANYONE = ("worker", "live", "web")


class Kind(NamedTuple):
    copies: int  # in the deck that the faults are drawn from
    fault: Callable[["Faults"], AbstractContextManager[None]]
    writers: tuple[str, ...] = ()  # it waits for one of these to be in the middle of a write
    first_in_day: bool = True  # or else among the reviews
    spares_values: bool = False  # live values must go on all through it


def wait_for(condition: Callable[[], object], what: str) -> None:
    if not wait_until(lambda: condition() or time.sleep(0.1), seconds=PATIENCE):
        raise Stalled(f"Gave up waiting for {what}.")


def _system() -> Actor:
    return Actor(None, "drill", clock.now())


class Faults:
    def __init__(self, servers: Servers, chance: random.Random) -> None:
        self._servers, self._chance = servers, chance
        self._public = Client(servers.url)
        self.pages_without_broker: Counter[int] = Counter()

    @contextmanager
    def kill_forks(self, program: str) -> Iterator[None]:
        for process in self._servers.forks(program):
            with suppress(psutil.Error):
                process.kill()
        yield

    @contextmanager
    def kill(self, programs: tuple[str, ...]) -> Iterator[None]:
        self._servers.kill_program(self._chance.choice(programs))
        yield

    @contextmanager
    def kill_server(self, name: str) -> Iterator[None]:
        server = getattr(self._servers, name)
        self._servers.kill_server(server)
        yield
        server.ensure()

    @contextmanager
    def keep_broker_down(self) -> Iterator[None]:
        with self._servers.without_broker():
            self.pages_without_broker.update(self._public.send("GET", it)[0] for it in _PAGES)
            yield
            assert not self._servers.broker.is_ready()

    @contextmanager
    def cut(self, proxy: str) -> Iterator[None]:
        self._servers.head(proxy).send_signal(signal.SIGUSR1)
        yield
        self._servers.head(proxy).send_signal(signal.SIGUSR2)

    @contextmanager
    def freeze(self, program: str) -> Iterator[None]:
        with _frozen(self._servers.head(program), *self._servers.forks(program)):
            yield
            if self._chance.random() < 0.25:
                time.sleep(11)  # longer than the time-outs of a connection

    @contextmanager
    def give_job_away(self) -> Iterator[None]:
        """The process freezes, PostgreSQL drops it as it would a paused machine, and it wakes."""
        for _attempt in range(10):
            job = request_verification(_system(), live_from=date.max)
            jobs = Job.objects.filter(pk=job.pk)
            holders = partial(ask_database, _HOLDER, lock_key(f"job:{job.pk}"))
            wait_until(jobs.exclude(state="queued").exists, seconds=PATIENCE)
            for session, name in (found := holders()):
                with _frozen(psutil.Process(int(name.split()[1]))):
                    time.sleep(0.2)  # for a commit that was on its way
                    if holders() == found and jobs.filter(state="running").exists():
                        ask_database("SELECT pg_terminate_backend(%s, 60000)", session)
                        broker.send("indexadmin.trail.recover_jobs")
                        wait_for(jobs.filter(state="done", attempts=2).exists, "another worker")
                        yield
                        return
        raise Stalled("No job ran for long enough to be frozen.")

    @contextmanager
    def fill_disk(self) -> Iterator[None]:
        disk = self._servers.disk
        assert disk

        def is_reported() -> bool:
            disk.top_up()
            status, said = self._public.send("GET", "/health/")
            return status == 503 and not said["checks"].get("writes")

        with disk.full():
            wait_for(is_reported, "/health/ to report the full disk")
            yield
        self._servers.database.ensure()

    @contextmanager
    def silence_mail(self) -> Iterator[None]:
        mail, before = self._servers.mail, self._servers.mail.kept_waiting
        mail.is_silent = True
        self._cause_mail()
        wait_for(lambda: mail.kept_waiting > before, "a worker to try the mail server")
        yield
        mail.is_silent = False

    @contextmanager
    def refuse_mail(self) -> Iterator[None]:
        replies = self._servers.mail.replies
        refusals = {"*": "451 Try again later", "administrator@drill.invalid": "550 No mailbox"}
        replies.update([self._chance.choice(list(refusals.items()))])
        refused = Mail.objects.filter(subject=f"Alert: {self._cause_mail()}", is_refused=True)
        wait_for(refused.exists, "a mail to be refused")
        yield
        replies.clear()

    @contextmanager
    def step_clock(self, sign: int) -> Iterator[None]:
        clock.step(sign * self._chance.choice([2, 60]))
        is_noticed = Alert.objects.filter(key__startswith="clock:", cleared_at=None).exists
        wait_for(is_noticed, "the alert about the clock")
        time.sleep(0.5)  # for each process to have followed
        yield
        clock.step(0)
        wait_for(lambda: not is_noticed(), "the alert about the clock to clear")

    def _cause_mail(self) -> str:
        message = f"Drill {self._chance.getrandbits(48)}"
        raise_alert(_system(), key="drill", message=message)
        clear_alert(_system(), key="drill")
        return message


@contextmanager
def _frozen(*processes: psutil.Process) -> Iterator[None]:
    for process in processes:
        process.suspend()
    try:
        yield
    finally:
        for process in processes:
            with suppress(psutil.Error):
                process.resume()


KINDS = {
    "kill-worker-processes": Kind(3, lambda it: it.kill_forks("worker"), ("worker",), False),
    "kill-worker": Kind(1, lambda it: it.kill(("worker",)), ("worker",), False, True),
    "kill-live-processes": Kind(2, lambda it: it.kill_forks("live"), ("live",), False),
    "kill-live": Kind(1, lambda it: it.kill(("live",)), ("live",)),
    "kill-web-processes": Kind(2, lambda it: it.kill_forks("web"), ("web",), False),
    "kill-web": Kind(1, lambda it: it.kill(("web",)), ("web",), False),
    "kill-database": Kind(3, lambda it: it.kill_server("database"), _ANYONE, False),
    "kill-broker": Kind(2, lambda it: it.kill_server("broker"), _ANYONE, False),
    "broker-down": Kind(1, Faults.keep_broker_down, (), False),
    "kill-beat": Kind(1, lambda it: it.kill(("beat", "second-beat")), (), False, True),
    "freeze-job": Kind(2, Faults.give_job_away, spares_values=True),
    "freeze-live": Kind(1, lambda it: it.freeze("live"), ("live",)),
    "full-disk": Kind(2, Faults.fill_disk, _ANYONE),
    "silent-mail": Kind(1, Faults.silence_mail, spares_values=True),
    "refused-mail": Kind(1, Faults.refuse_mail, spares_values=True),
    "cut-database": Kind(2, lambda it: it.cut("database-proxy"), _ANYONE),
    "stall-database": Kind(1, lambda it: it.freeze("database-proxy"), _ANYONE),
    "cut-broker": Kind(2, lambda it: it.cut("broker-proxy"), _ANYONE),
    "stall-broker": Kind(1, lambda it: it.freeze("broker-proxy"), _ANYONE),
    "clock-forward": Kind(1, lambda it: it.step_clock(1)),
    "clock-back": Kind(1, lambda it: it.step_clock(-1)),
}
