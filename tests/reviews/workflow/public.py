"""What a reader with no account is told, and whether it hangs together."""

import json
from decimal import Decimal
from itertools import combinations

from django.core.cache import cache
from django.test import Client

from tests.support.published import issue, rows_at

API, FILES = "/api/v1/indices/CYSE20/", "/indices/CYSE20/files/latest/"
ADDRESSES = (
    *("/announcements/feed.atom", "/api/v1/announcements/", "/indices/CYSE20/changes/"),
    *(f"{API}{route}/" for route in ("coming-changes", "reserves", "constituents")),
    *(f"{FILES}{name}.csv" for name in ("changes", "proforma", "opening")),
)
FIGURES = ("shares", "free_float", "capping_factor")


class Public:
    """One reading of the site, once the day's files have been issued."""

    def __init__(self, today):
        issue(today)
        cache.clear()
        client = Client()
        self.pages = {}
        for address in ADDRESSES:
            response = client.get(address)
            assert response.status_code in (200, 404), address
            self.pages[address] = response.content if response.status_code == 200 else None
        self.in_force = json.loads(self.pages[f"{API}coming-changes/"])["results"]
        self.five_days = rows_at(client, f"{FILES}changes.csv")
        self.opening = _basket(rows_at(client, f"{FILES}opening.csv"))

    def announced_for(self, day):
        return [it for it in self.in_force if it["effective_date"] == str(day)]

    def basket_after(self, held, day):
        """A basket with the five-day file's changes for one day."""
        rows = [it for it in self.five_days if it["code"] and it["effective_date"] == str(day)]
        gone = {it["code"] for it in rows if it["change"] == "delete"}
        changed = _basket(it for it in rows if it["code"] not in gone)
        return {code: line for code, line in held.items() if code not in gone} | changed

    def check_itself(self):
        for one, other in combinations(self.in_force, 2):
            if one["effective_date"] == other["effective_date"] and _both_bind(one, other):
                ours, theirs = _figures(one), _figures(other)
                differing = [it for it in ours.keys() & theirs.keys() if ours[it] != theirs[it]]
                assert not differing, f"{one['title']} and {other['title']} differ: {differing}"
        numbers = {str(it["number"]): it for it in self.in_force}
        for row in self.five_days:
            if row["announcement"]:
                assert numbers[row["announcement"]]["effective_date"] == row["effective_date"]


def check_kept(announcements, basket):
    """A day's announcements, in order, against the basket that the day had."""
    is_member = {}
    for told in announcements:
        for entry in told["changes"]:
            if entry["action"] in ("add", "delete"):
                is_member.setdefault(entry["code"], set()).add(entry["action"] == "add")
        for (code, name), figure in _figures(told).items():
            if code in basket and all(_both_bind(told, it) for it in announcements if it != told):
                assert basket[code][name] == figure, (told["title"], code, name)
    for code, said in is_member.items():
        assert (code in basket) in said, code


def _basket(rows):
    return {row["code"]: {name: Decimal(row[name]) for name in FIGURES} for row in rows}


def _figures(told):
    return {
        (entry["code"], name): Decimal(entry[name])
        for entry in told["changes"]
        for name in FIGURES
        if name in entry
    }


def _both_bind(one, other):
    """Not if one of them says that the other alters it, or amends the other's review."""
    notes = {(it["amendment_note"], rival["number"]) for it, rival in ((one, other), (other, one))}
    is_replaced = any(note.startswith(f"Announcement {n} replaces") for note, n in notes)
    return not is_replaced and not one["kind"] == other["kind"] == "review"
