"""Adopted changes, again from the back-test that gave them."""

from dataclasses import asdict

from django.utils.translation import gettext as _

from indexadmin.indices.models import DecidedSpan, Index, Watermarks
from indexadmin.indices.queries import bind
from indexadmin.indices.queries.spans import launched_on, rules_own_changes
from indexadmin.oversight.replay.results import Results, first_unequal


def check_adoptions(results: Results, index: Index) -> None:
    for span in results.new(index.spans.filter(is_adopted=True).order_by("pk")):
        with results.replaying(span):
            _check(results, index, span)
        results.checked[_("Adopted back-tests")] += 1


def _check(results: Results, index: Index, span: DecidedSpan) -> None:
    launch = launched_on(index)
    if launch is None or span.last_day >= launch:
        results.differs(span, _("%s was adopted, though it reaches the day of launch.") % span)
    bound = bind(index, watermarks=Watermarks(*span.inputs))
    _run, changes = rules_own_changes(index, bound, span.last_day, span.event_id)
    due = {change.key: change for change in changes}
    for row in index.changes.filter(event=span.event_id).order_by("pk"):
        if (again := due.pop(row.key, None)) is None:
            difference = _("On replay the rules do not call for it.")
        else:
            difference = first_unequal(asdict(row.for_engine), asdict(again))
        if difference:
            results.differs(row, f"{index.code} {row.key}: {difference}")
    for key in due:
        results.differs(span, _("%(span)s lacks the change %(key)s.") % {"span": span, "key": key})
