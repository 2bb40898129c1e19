"""How many of a review's free floats were checked, and when."""

from datetime import date
from typing import NamedTuple

from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from indexadmin.engine.changes import ChangeKind
from indexadmin.formats import day_in_sentence
from indexadmin.indices.queries import rules_on
from indexadmin.indices.workbench import last_reviews
from indexadmin.reviews.models import Stage, Version
from indexadmin.securities.queries.free_floats import last_checks

_MOST_NAMED = 20


class FloatChecks(NamedTuple):
    """Of the constituents after a review. `days` has the last check of each that has one."""

    days: list[date]
    unchecked: list[str]  # codes
    is_first_review: bool

    def __str__(self) -> str:
        count = len(self.days)
        terms: dict[str, object] = {"count": count, "total": count + len(self.unchecked)}
        if not count:
            if self.is_first_review:
                return _("None of its free floats has been checked.")
            return _("None of its free floats has been checked since the last review.")
        terms |= {"first": day_in_sentence(min(self.days)), "last": day_in_sentence(max(self.days))}
        if terms["first"] == terms["last"]:
            text = ngettext(
                "%(count)s of its %(total)s free floats was checked, on %(last)s.",
                "%(count)s of its %(total)s free floats were checked, on %(last)s.",
                count,
            )
        else:
            text = _(
                "%(count)s of its %(total)s free floats were checked, "
                "between %(first)s and %(last)s."
            )
        if 0 < len(self.unchecked) <= _MOST_NAMED:
            return f"{text % terms} {_('Not checked: %s.') % ', '.join(self.unchecked)}"
        return text % terms


def float_checks(version: Version) -> FloatChecks | None:
    """Since the last review, and up to the end of the vote. None where free floats play no part."""
    proposal = version.proposal
    if proposal.kind != ChangeKind.REVIEW or version.result is None:
        return None
    rules = rules_on(proposal.index, proposal.cut_off or proposal.effective_date)
    members = version.draft.change.members
    if not members or (rules.free_float.method == "none" and not rules.screens.free_float):
        return None
    decided = version.resolutions.filter(stage=Stage.APPROVAL)
    ended = decided.values_list("event__business_time", flat=True).first()
    checks = last_checks([int(name) for name in members], by=ended)
    since = last_reviews([proposal.index], proposal.effective_date).get(proposal.index_id)
    days = {str(pk): day for pk, day in checks.items() if day >= (since or date.min)}
    lines = (it for it in version.draft.lines if it.security in members)
    unchecked = sorted(it.code for it in lines if it.security not in days)
    return FloatChecks(list(days.values()), unchecked, since is None)
