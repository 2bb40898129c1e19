"""The Cypriot market on the evening of its meeting, with a record waiting at every form."""

import io
from datetime import datetime, time, timedelta
from decimal import Decimal

from indexadmin.accounts.operations.tokens import create_token
from indexadmin.corrections.operations import floats, rulings
from indexadmin.engine.overrides import Override
from indexadmin.gateway.models import Source
from indexadmin.gateway.operations.queueing import queue_new
from indexadmin.gateway.operations.subscribers import add_subscriber
from indexadmin.indices.models import Index
from indexadmin.indices.operations import create_index
from indexadmin.indices.operations.legacy import supply_legacy_levels
from indexadmin.indices.operations.requests import request_backtest
from indexadmin.live import operations as live
from indexadmin.live.models import Tick
from indexadmin.oversight import operations as oversight
from indexadmin.oversight.queries import content_digest
from indexadmin.reference.rulebooks import shipped_text
from indexadmin.reviews import operations as reviews
from indexadmin.reviews.operations.evidence import request_rule_trial
from indexadmin.securities import models as market
from indexadmin.securities import rows
from indexadmin.securities.operations import submit
from indexadmin.tables.options import Options
from indexadmin.trail.alerts import raise_alert
from indexadmin.trail.models import Event, SourceFile
from indexadmin.transfer.uploads.operations import receive
from tests.support.cast import acting
from tests.support.cyprus import BASE, CUT_OFF, MEETING, OPENING
from tests.support.jobs import run_jobs

YESTERDAY, SOON = MEETING - timedelta(days=1), MEETING + timedelta(days=14)


def fill(cyprus, auditor):
    """Gives, by how a route's address starts, the parameters of each record to try there."""
    second = cyprus.add_index("SECOND", "cyse20-2024", opening=OPENING[:5])
    third = cyprus.add_index("THIRD", "cyse20-2024", opening=OPENING[1:6])
    dividend = rows.ActionRow(cyprus.ids["S03"], CUT_OFF, "dividend", amount=Decimal("0.1"))
    cyprus.record(dividend)
    cyprus.close(YESTERDAY)
    cyprus.today = MEETING
    actor, share = cyprus.actor(cyprus.administrator), cyprus.ids["S01"]
    found = {
        "/": {
            "code": "CYSE20",
            "day": YESTERDAY,
            "mic": "XCYS",
            "year": 2026,
            "number": 1,
            "revision": 1,
        },
        "/committees/": {"code": "advisory", "pk": cyprus.committee.seats.last()},
        "/users/": auditor,
        "/account/": create_token(actor, name="Spare")[0],
        "/alerts/": raise_alert(actor, key="spare", message="Look."),
        "/trail/": Event.objects.filter(name="market.loaded").last(),
        "/constituents/": share,
        "/securities/": share,
        **_proposals(cyprus, second, third),
        **_the_day(cyprus, second),
        **_market_data(cyprus, share),
        **_oversight(cyprus, cyprus.actor(auditor)),
        **_indices_and_uploads(actor),
        **_gateway(actor),
        "/trail/files/": SourceFile.objects.first(),
    }
    return {
        start: [it if isinstance(it, dict) else {"pk": it} for it in _listed(records)]
        for start, records in found.items()
    }


def _listed(records):
    return records if isinstance(records, list) else [records]


def _proposals(cyprus, second, third):
    actor = cyprus.actor(cyprus.administrator)
    stale = reviews.propose_review(actor, index=second)
    cyprus.fact("S21", BASE, shares=500_000)
    review = reviews.propose_review(actor, index=cyprus.index)
    change = {"override": Override(shares={cyprus.key("S02"): 99_000}), "reason": "An issue."}
    shares = reviews.propose_change(actor, index=cyprus.index, effective=SOON, **change)
    reviews.publish_notice(actor, title="Hours", body="As before.")
    approved = cyprus.approve(reviews.propose_review(actor, index=third))
    reviews.withdraw(cyprus.actor(cyprus.second_administrator), proposal=approved, reason="Moot.")
    looser = shipped_text("cyse20-2024").replace("limit_pct = 25", "limit_pct = 30")
    rules = reviews.propose_rule_change(
        actor, index=third, text=looser, effective=SOON, reason="Looser."
    )
    request_rule_trial(actor, proposal=rules)
    kinds = ("removal", "free-float", "shares", "recapping", "exception")
    return {
        "/proposals/": review,
        "/proposals/new/{code}/{kind}/": [{"kind": kind} for kind in kinds],
        "/proposals/{pk}/announce/": cyprus.approve(shares),
        "/proposals/{pk}/override/": [review, shares],
        "/proposals/{pk}/backtest/": rules,
        "/proposals/{pk}/exception/": stale,
        "/proposals/{pk}/answer-request/": approved,
        "/meetings/": reviews.schedule_meeting(actor, committee=cyprus.committee, day=MEETING),
    }


def _the_day(cyprus, second):
    morning = acting(None, datetime.combine(MEETING, time(11)))
    trade = {"security": "S01", "at": morning.now, "price": "100"}
    live.receive_trades(morning, exchange="XCYS", trades=[trade])
    value = live.run_day(morning).values[0]
    live.declare_indicative(morning, index=second, reason="A fault.")
    live.close_indices(cyprus.actor())
    return {
        "/today/spells/{pk}/release/": cyprus.index.spells.get(status="HELD"),
        "/today/spells/{pk}/end/": second.spells.get(status="IND", ended_at=None),
        "/today/ticks/": Tick.objects.get(),
        "/today/checks/": cyprus.index.checks.get(),
        "/today/values/": value,
        "/explain/live/": value,
        "/today/instruments/": {"instrument": cyprus.ids["S01"]},
    }


def _market_data(cyprus, share):
    cyprus.record(
        rows.JudgementRow("removal_price", MEETING, security=share, reason="In case."),
        rows.RateRow(BASE, "USD", Decimal("1.1")),
        rows.WithholdingRow(BASE, "CY", Decimal(17)),
        rows.ListRow("all-world", share, BASE),
        rows.ThresholdRow(BASE, "individual", True, Decimal(5)),
        rows.ShareholdingRow(share, SOON, "A Secret Holder", "individual", Decimal(50)),
        rows.FactRow(share, SOON, "icb", "30101010"),
    )
    entered = {"rows": [rows.FactRow(cyprus.ids["S34"], SOON, "name", "New")], "reason": "Renamed."}
    return {
        "/confirmations/": submit(cyprus.actor(cyprus.second_administrator), **entered),
        "/facts/": market.Fact.objects.get(field="icb", day=SOON),
        "/corporate-actions/": market.Action.objects.get(),
        "/prices/": market.Price.objects.get(security=share, day=YESTERDAY),
        "/rates/": market.Rate.objects.get(),
        "/withholdings/": market.Withholding.objects.get(),
        "/holdings/": market.Shareholding.objects.get(),
        "/thresholds/": market.HoldingThreshold.objects.get(),
        "/lists/": market.ListEntry.objects.get(),
        "/judgements/": market.Judgement.objects.get(),
    }


def _oversight(cyprus, auditor):
    actor, index = cyprus.actor(cyprus.second_administrator), cyprus.index
    report = oversight.open_report(auditor, first=CUT_OFF, last=YESTERDAY)
    found = {"severity": "minor", "title": "Late", "text": "It was late."}
    finding = oversight.record_finding(auditor, report=report, **found)
    edition = oversight.compile_report(auditor, report=report)
    cyprus.price("S05", 11, YESTERDAY, YESTERDAY)
    mended = {"security": market.Security.objects.get(code="S06"), "factor": Decimal("0.6")}
    complaint = {"received_on": MEETING, "complainant": "A fund", "text": "It was late."}
    interest = {"nature": "A holding", "handling": "No vote", "starts_on": BASE}
    return {
        "/corrections/": rulings.assess(cyprus.actor(), index=index),
        "/corrections/free-floats/": floats.correct_free_float(
            actor, index=index, day=YESTERDAY, reason="Misread.", **mended
        ),
        "/verification/": edition.verification,
        "/audit/": report,
        "/audit/{pk}/sign/": {"pk": report, "query": f"?seen={content_digest(edition)}"},
        "/audit/findings/": finding,
        "/registers/": oversight.record_complaint(actor, **complaint),
        "/conflicts/": oversight.declare_interest(actor, **interest),
    }


def _gateway(actor):
    """The source is not allowed by any list, as if the operator had struck its folder off."""
    terms = {"name": "Vendor", "address": "/incoming", "kind": "prices"}
    source = Source.objects.create(scheduled_at=actor.now, **terms)
    fund, _ = add_subscriber(actor, name="Fund", address="fund@example.org", indices=["CYSE20"])
    reviews.publish_notice(actor, title="Files", body="As before.")
    (delivery,) = queue_new(actor)
    return {"/sources/": source, "/subscribers/": fund, "/subscribers/deliveries/": delivery}


def _indices_and_uploads(actor):
    def upload(day, **options):
        text = f"date,code,close\n{day},S34,10.5\n".encode()
        given = {"name": "prices.csv", "stream": io.BytesIO(text), "size": len(text)}
        return receive(actor, kind="prices", **given, **options)

    terms = {"name": "Not launched", "currency": "EUR", "base_value": Decimal(1000)}
    new = create_index(
        actor, code="NEW", base_date=YESTERDAY, rulebook=shipped_text("cse-main"), **terms
    )
    trial = request_backtest(actor, index=new, to=MEETING)
    at_columns, asking, ready = (
        upload("2026-05-11"),
        upload("04/05/2026", options=Options()),
        upload("2026-05-12", options=Options()),
    )
    theirs = {(YESTERDAY, "EUR", "price"): Decimal(1100)}  # a break to explain
    supply_legacy_levels(actor, index=Index.objects.get(code="CYSE20"), levels=theirs)
    run_jobs()
    return {
        "/manage/indices/{code}/launch/": {"code": "NEW"},
        "/jobs/": trial,
        "/manage/indices/-/new/": {"query": "?rulebook=cse-main"},
        "/uploads/{pk}/": [at_columns, asking, ready],
        "/manage/indices/{code}/edit/": [{}, {"code": "NEW"}],
        "/manage/indices/{code}/rules/change/": [{}, {"code": "NEW"}],
        "/manage/indices/{code}/backtest/{pk}/": {"code": "NEW", "pk": trial},
    }
