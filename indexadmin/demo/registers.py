"""The Cypriot companies' fictional registers of holdings, and the checks before each review."""

import csv
from datetime import date
from decimal import Decimal
from functools import cache

from django.core.files.uploadedfile import SimpleUploadedFile

from indexadmin.demo.accounts import ADMINISTRATOR, SECOND_ADMINISTRATOR
from indexadmin.demo.colleagues import Colleagues
from indexadmin.demo.companies import CYPRUS
from indexadmin.demo.story import FOLDER, SOURCE, News
from indexadmin.engine.securities import Segment, Status
from indexadmin.securities import operations
from indexadmin.securities.queries import Directory
from indexadmin.securities.queries.descriptions import value_text
from indexadmin.securities.queries.free_floats import float_market
from indexadmin.securities.rows import ShareholdingRow

# So that the workbench and the committee's paper have something left to show.
_LEFT_UNCHECKED = ("GALN", "IXOT")


@cache
def _entries() -> list[dict[str, str]]:
    return list(csv.DictReader((FOLDER / "holdings.csv").read_text(encoding="utf-8").splitlines()))


def holdings(code: str, security: int, day: date) -> list[ShareholdingRow]:
    """A company's rows of one date."""
    return [
        ShareholdingRow(
            security,
            day,
            it["holder"],
            it["category"],
            Decimal(it["held_pct"]) if it["held_pct"] else None,
            Decimal(it["held_shares"]) if it["held_shares"] else None,
            it["group"],
            date.fromisoformat(it["until"]) if it["until"] else None,
            SOURCE,
        )
        for it in _entries()
        if (it["code"], it["date"]) == (code, day.isoformat())
    ]


def disclose(staff: Colleagues, news: News) -> None:
    """One administrator enters the holdings with their notice, and the other confirms them."""
    rows = holdings(news.code, Directory().get(news.code).pk, news.day)
    lines = [f"Fictional notice of major holdings in {news.code}, from {news.day}", "", news.reason]
    text = "\n".join([*lines, "", *(value_text(row, {}) for row in rows), ""])
    notice = SimpleUploadedFile(f"{news.code}-notice-{news.day}.txt", text.encode())
    actor = staff.actor(ADMINISTRATOR)
    document = operations.receive_document(actor, document=notice).pk
    made = operations.submit(actor, rows=rows, reason=news.reason, source=SOURCE, document=document)
    operations.confirm(staff.actor(SECOND_ADMINISTRATOR), submission=made.pk)


def check_free_floats(staff: Colleagues) -> None:
    """Those of the Main and Alternative Markets."""
    actor = staff.actor(ADMINISTRATOR)
    checked = [
        int(security.id)
        for security in float_market(actor.today)
        if (it := security.facts(actor.today)).exchange == CYPRUS
        and it.segment in (Segment.MAIN, Segment.ALTERNATIVE)
        and it.status != Status.DELISTED
        and it.code not in _LEFT_UNCHECKED
    ]
    operations.record_checks(actor, securities=checked, source="Fictional annual reports")
