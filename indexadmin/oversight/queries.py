"""Small reads for pages and the API."""

import hashlib
import json
from datetime import date

from django.db.models import QuerySet

from indexadmin.accounts.queries import sees_all
from indexadmin.engine.calendars import DAY
from indexadmin.oversight.listings import CONFLICTS, Period
from indexadmin.oversight.listings.listing import Row
from indexadmin.oversight.models import Edition, Finding, Interest, Report, Seal
from indexadmin.trail.actors import Actor


def public_seals() -> QuerySet[Seal]:
    """One a day, whatever was recorded. Those between could hint at what staff were doing."""
    return Seal.objects.filter(day__isnull=False).only("day", "digest").order_by("-day")


def last_half_year(today: date) -> Period:
    last = date(today.year, 1 if today.month <= 6 else 7, 1) - DAY
    return Period(date(last.year, last.month - 5, 1), last)


def current_findings(report: Report) -> QuerySet[Finding]:
    return report.findings.filter(is_withdrawn=False).prefetch_related("answers__event__user")


def content_digest(edition: Edition) -> str:
    """Of all that a signature covers, but the opinion."""
    findings = current_findings(edition.report).values_list("severity", "title", "text")
    content = [edition.pk, edition.verification_id, edition.sections, list(findings)]
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def visible_interests(actor: Actor) -> QuerySet[Interest]:
    interests = Interest.objects.select_related("user")
    return interests if sees_all(actor) else interests.filter(user=actor.user)


def visible_conflicts(actor: Actor, period: Period) -> list[Row]:
    """A member sees only their own: an abstention names a proposal."""
    own = None if sees_all(actor) or actor.user is None else actor.user.pk
    return [row for row in CONFLICTS.rows(period) if own in (None, row["user"])]
