"""The people. They use only the API, try again after a failure, and note what was acknowledged."""

import itertools
import threading
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from functools import partial
from typing import Any

import requests

from benchmarks.drill import clock, market

# Only ever used up by a failure: how long one step may take once the faults have ended.
PATIENCE = 300
_DAYS_A_FILE = 5


class Stalled(Exception):
    """Work that was due was not done."""


class Client:
    def __init__(self, url: str, name: str = "", token: str = "") -> None:
        self.url, self.name = url, name
        self._headers = {"Authorization": f"Bearer {token}"} if token else {}

    def send(self, method: str, path: str, **content: Any) -> tuple[int, Any]:
        """The status, or 0 if no answer came, and any JSON."""
        address = self.url + (path if path.startswith("/") else f"/api/v1/{path}")
        with requests.Session() as session:
            session.trust_env = False
            try:
                got = session.request(method, address, headers=self._headers, timeout=90, **content)
            except requests.RequestException:
                return 0, None
        is_json = got.headers.get("Content-Type") == "application/json"
        return got.status_code, got.json() if is_json else None


class Staff:
    def __init__(
        self, prices: market.Market, administrators: list[Client], members: list[Client]
    ) -> None:
        self._market, self._members = prices, members
        self._administrators, self._first = administrators, administrators[0]
        self.today = market.BASE
        self.reviews: list[str] = []
        self.acknowledged: dict[str, list[Any]] = defaultdict(list)
        self.tally: Counter[str] = Counter()
        self.last_refusal = "none"
        self.faults_ended = threading.Event()
        self.dismissed = threading.Event()

    def run_indices(self) -> None:
        """Whole reviews, with the days between them, for as long as the faults last."""
        for review in market.reviews():
            self._go_to(review.cut_off)
            for code in market.REVIEWED:
                self._propose(code, review.name)
            self._carry("review", *market.REVIEWED)
            # A review that is ready is implemented with its eve's close, where nobody can get in
            # first. So one capping is announced after that close, and leaves a race to be won.
            on_time, late = market.REVIEWED
            self._go_to(review.capping)
            self._carry("capping", on_time)
            self._go_to(review.eve, meanwhile=self._race_implementations)
            self._carry("capping", late)
            self._until(self._race_implementations, "the implementations")
            self.reviews.append(review.name)
            print(f"  {review.name} is implemented.", flush=True)
            if self.faults_ended.is_set():
                self._go_to(self._market.between(review.eve, market.LAST)[1])
                self._until(self._jobs_have_ended, "the last jobs")
                return
        raise Stalled("The market ended before the faults did.")

    def close_the_live_day(self) -> None:
        """All that a run with no reviews has left to do."""
        self._go_to(market.LIVE_DAY)
        self._until(self._jobs_have_ended, "the last jobs")

    def publish_notices(self) -> None:
        """A steady trickle of small writes. None is sent twice."""
        for number in itertools.count(1):
            if self.faults_ended.wait(1):
                return
            notice = {"title": f"Notice {number}", "body": "Fictional."}
            self._post(self._first, "manage/announcements/", notice, "notice", notice["title"])

    def _go_to(self, day: date, meanwhile: Callable[[], object] = lambda: None) -> None:
        days = self._market.between(self.today, day)
        for at in range(0, len(days), _DAYS_A_FILE):
            self.today = days[at : at + _DAYS_A_FILE][-1]
            clock.set_time(clock.at(self.today, 19))
            self._load(days[at : at + _DAYS_A_FILE])

        def is_closed() -> bool:
            meanwhile()
            return all(
                self._read(f"indices/{c}/levels/", date=day)["count"] for c in market.INDICES
            )

        self._until(is_closed, f"the closes of {day}")

    def _load(self, days: list[date]) -> None:
        file = {"file": (f"{days[-1]}.csv", self._market.price_file(days))}
        send = partial(self._first.send, "POST", "uploads/", files=file, data={"kind": "prices"})
        pk = self._until(lambda: (send()[1] or {}).get("id"), "an upload")
        self.acknowledged["upload"].append(pk)

        def is_loaded() -> bool:
            upload = self._read(f"uploads/{pk}/")
            if upload["state"] == "ready":
                given = {"reason": "The week's prices.", "version": upload["version"]}
                path, key = f"uploads/{pk}/commit/", (pk, upload["version"])
                self._race((it, path, given, "commit", key) for it in self._administrators)
            elif upload["state"] in ("checking", "loading"):
                self._run_again_if_failed(upload["job"])
            elif upload["state"] != "loaded":
                raise Stalled(f"An upload is {upload['state']}: {upload['report']}")
            return bool(upload["state"] == "loaded")

        self._until(is_loaded, f"upload {pk}")

    def _propose(self, code: str, name: str) -> None:
        job = None

        def is_proposed() -> bool:
            nonlocal job
            if self._proposals(index=code, kind="review", state="proposed"):
                return True
            if job:
                self._run_again_if_failed(self._read(f"jobs/{job['id']}/"))
            elif job := self._post(self._first, f"manage/indices/{code}/reviews/", {"name": name}):
                self.acknowledged["job"].append(job["id"])
            return False

        self._until(is_proposed, f"the review {name} of {code}")

    def _carry(self, kind: str, *codes: str) -> None:
        """Everyone votes twice at once, and then both administrators announce at once."""
        voters = self._members if kind == "review" else self._administrators

        def among(*states: str) -> list[dict[str, Any]]:
            return [
                it
                for code in codes
                for it in self._proposals(index=code, kind=kind)
                if it["state"] in states and it["effective_date"] > str(self.today)
            ]

        def is_announced() -> bool:
            for it in among("proposed"):
                aye, path = {"number": 1, "choice": "approve"}, f"proposals/{it['id']}/vote/"
                self._race((who, path, aye, "vote", (it["id"], who.name)) for who in voters * 2)
            for it in among("approved"):
                given = {"number": 1, "short_notice_reason": "A drill."}
                step = f"proposals/{it['id']}/announce/", given, "announcement", it["id"]
                self._race((who, *step) for who in self._administrators)
            return len(among("announced", "implemented")) == len(codes)

        self._until(is_announced, f"the announcement of each {kind}")

    def _race_implementations(self) -> bool:
        """Both administrators, against each other and the worker. True if none was left."""
        for it in (left := self._proposals(kind="review", state="announced")):
            step = f"proposals/{it['id']}/implement/", {}, "implementation", it["id"]
            self._race((who, *step) for who in self._administrators)
        return not left

    def _run_again_if_failed(self, job: dict[str, Any]) -> None:
        if job["state"] == "failed" and self._post(self._first, f"jobs/{job['id']}/run-again/", {}):
            self.tally["Failed jobs that an administrator ran again"] += 1

    def _jobs_have_ended(self) -> bool:
        return not any(self._read("jobs/", state=it)["count"] for it in ("queued", "running"))

    def _proposals(self, **filters: str) -> list[dict[str, Any]]:
        return list(self._read("proposals/", **filters)["results"])

    def _read(self, path: str, **query: Any) -> Any:
        def answer() -> Any:
            status, body = self._first.send("GET", path, params=query)
            if 400 <= status < 500:
                raise Stalled(f"{path} answers {status}: {body}")
            return body if status == 200 else None

        return self._until(answer, path)

    def _post(self, who: Client, path: str, body: Any, kind: str = "", key: Any = None) -> Any:
        status, answer = who.send("POST", path, json=body)
        if not 200 <= status < 300:
            self.tally["Writes refused" if 400 <= status < 500 else "Writes cut off"] += 1
            self.last_refusal = f"{path}: {status} {answer}"
            return None
        if kind:
            self.acknowledged[kind].append(key)
        return answer

    def _race(self, posts: Iterable[tuple[Any, ...]]) -> None:
        self.tally["Races"] += 1
        with ThreadPoolExecutor(10) as pool:
            list(pool.map(lambda post: self._post(*post), posts))

    def _until(self, attempt: Callable[[], Any], what: str) -> Any:
        since = time.monotonic()
        while not (outcome := attempt()):
            if not self.faults_ended.is_set():
                since = time.monotonic()
            if self.dismissed.wait(0.5) or time.monotonic() - since > PATIENCE:
                raise Stalled(f"Gave up on {what}. The last refusal: {self.last_refusal}")
        return outcome
