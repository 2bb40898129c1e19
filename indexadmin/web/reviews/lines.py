"""The full table of a draft: every security with its rank, decision, clause and figures."""

from functools import partial
from typing import Any

from django.utils.html import format_html
from django.utils.translation import gettext as _

from indexadmin.engine.drafts import Decision, Line
from indexadmin.reviews.queries.summary import Outcome, verdict
from indexadmin.web import formats
from indexadmin.web.access import Request
from indexadmin.web.tables import Column, Table
from indexadmin.web.tags import tag

_TONES = {Decision.ADD: "good", Decision.DELETE: "bad", Decision.KEEP: "info"}


def _decision(line: Line) -> str:
    return tag(line.decision, verdict(line), _TONES.get(line.decision, "plain"))


def _security(line: Line) -> str:
    return format_html("<strong>{}</strong><small>{}</small>", line.code, line.name)


def _why(line: Line) -> str:
    clause = _("Rule %s") % line.clause if line.clause else ""
    return format_html('<span class="why">{}<small>{}</small></span>', line.reason, clause)


def _traded(line: Line) -> str:
    if line.trading_days is None:
        return formats.NOTHING
    return f"{line.days_traded}/{line.trading_days}"


def line_table(request: Request, outcome: Outcome, currency: str, name: str) -> Table:
    lines = outcome.draft.lines
    column: Any = Column
    unseen = partial(column, on_page=False)
    columns = [
        Column("group", _("Country")),
        Column("rank", _("Rank"), formats.number),
        Column("code", _("Security"), cell=_security),
        unseen("name", _("Name")),
        Column("decision", _("Decision"), value=lambda it: it.decision.value, cell=_decision),
        unseen("reserve_rank", _("Reserve")),
        unseen("clause", _("Clause")),
        Column("reason", _("Why"), cell=_why, sort=False),
        unseen("currency", _("Currency")),
        column("price", _("Price"), formats.price, on_page=not outcome.is_review),
        column("shares", _("Shares"), formats.number, on_page=not outcome.is_review),
        Column("full_value", _("Full value, %s") % currency, formats.millions),
        Column("traded_value", _("Daily traded value, %s") % currency, formats.number),
        Column("measure", _("Score"), formats.fraction)
        if outcome.is_scored
        else Column("measure", _("Ranked on, %s") % currency, formats.number),
        Column("days_traded", _("Days traded"), cell=_traded, numeric=True),
        unseen("trading_days", _("Trading days")),
        Column("free_float_pct", _("Actual free float"), partial(formats.percent, places=1)),
        unseen("free_float_before", _("Free float before")),
        Column("free_float", _("Free float used"), partial(formats.fraction, places=1)),
        unseen("free_float_reason", _("Why that free float")),
        Column("capping_factor", _("Capping factor"), formats.exact),
        unseen("weight_before", _("Uncapped weight") if outcome.is_capping else _("Weight before")),
        Column("weight_after", _("Weight after"), formats.fraction),
    ]
    used = [it for it in columns if any(it.read(line) not in (None, "") for line in lines)]
    return Table(
        request,
        lines,
        used or columns[2:3],
        name=name,
        caption=_("Every security"),
        search=["code", "name"],
        empty=_("No security is affected."),
        per_page=250,
    )
