"""What a draft means, sorted out for a reader. Pages, API and meeting papers all print this."""

from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from indexadmin import formats
from indexadmin.engine.arithmetic import as_percent, divide
from indexadmin.engine.calendars import DAY
from indexadmin.engine.changes import ChangeKind
from indexadmin.engine.drafts import Decision, Draft, Line
from indexadmin.engine.keys import Cause
from indexadmin.engine.rulebook import Rulebook, differences, parse_rulebook
from indexadmin.indices.comparisons import Comparison, compare
from indexadmin.indices.models import Index
from indexadmin.indices.queries import rules_on
from indexadmin.reviews.kinds import KINDS
from indexadmin.reviews.models import CESSATION, Version, Vote, Waiver
from indexadmin.reviews.queries.proposals import turnover, what_if
from indexadmin.securities.models import Security
from indexadmin.securities.models.listings import local_names
from indexadmin.trail.actors import Actor

NEAR = 3  # securities on each side of a buffer


class Named(NamedTuple):
    code: str
    name: str
    group: str = ""


class Near(NamedTuple):
    """`move_pct` is the change in what ranks it, all else equal, that would take it across."""

    line: Line
    buffer: int
    move_pct: Decimal | None


@dataclass
class Outcome:
    """A draft under the rules that it ran on: a proposal's, or a what-if's."""

    draft: Draft
    rules: Rulebook

    def __post_init__(self) -> None:
        if names := local_names(line.security for line in self.draft.lines):
            lines = [replace(it, name=names.get(it.security, it.name)) for it in self.draft.lines]
            self.draft = replace(self.draft, lines=lines)

    @property
    def is_review(self) -> bool:
        return self.draft.change.kind == ChangeKind.REVIEW

    @property
    def _review(self) -> tuple[str, date]:
        change = self.draft.change
        return Cause.REVIEW.subject(change.key), change.cut_off or change.effective

    @property
    def is_weights_only(self) -> bool:
        return self.is_review and self.rules.sets_only_weights(*self._review)

    @property
    def has_own_buffers(self) -> bool:
        """Whether the review sets other buffers than the usual ones."""
        return self.rules.selection_at(*self._review) != self.rules.selection

    @property
    def is_scored(self) -> bool:
        """Whether a line's `measure` is a score, and not an amount."""
        return self.rules.selection.measure.is_score

    @property
    def is_capping(self) -> bool:
        return KINDS[self.draft.change.kind].sets_factors

    @property
    def is_equal(self) -> bool:
        """Whether its factors are there to give equal weights, so nearly every line has one."""
        rule = self.rules.capping
        return self.is_capping and rule is not None and rule.is_equal

    def _decided(self, decision: Decision) -> list[Line]:
        return [line for line in self.draft.lines if line.decision == decision]

    @cached_property
    def joiners(self) -> list[Line]:
        return self._decided(Decision.ADD)

    @cached_property
    def leavers(self) -> list[Line]:
        return self._decided(Decision.DELETE)

    @cached_property
    def free_floats(self) -> list[Line]:
        """The constituents that stay, at another free float."""
        return [
            line
            for line in self._decided(Decision.KEEP)
            if None not in (line.free_float_before, line.free_float)
            and line.free_float != line.free_float_before
        ]

    @cached_property
    def capped(self) -> list[Line]:
        return [line for line in self.draft.lines if line.capping_factor not in (None, 1)]

    @cached_property
    def recounted(self) -> list[Line]:
        """The constituents that stay, and whose shares the change sets."""
        change = self.draft.change
        stay = self._decided(Decision.KEEP) if change.members is None else []
        return [line for line in stay if line.security in change.shares]

    @cached_property
    def weights(self) -> list[Line]:
        """Heaviest first. Empty where the draft does not know the weights afterwards."""
        if not any(line.weight_after for line in self.draft.lines):
            return []
        weighed = [line for line in self.draft.lines if line.weight_before or line.weight_after]
        return sorted(weighed, key=lambda it: (-(it.weight_after or 0), -(it.weight_before or 0)))

    @property
    def turnover(self) -> Decimal | None:
        """Only a review's: a capping's weights before are the uncapped ones."""
        return turnover(self.draft) if self.is_review else None

    @property
    def size(self) -> int | None:
        members = self.draft.change.members
        return None if members is None else len(members)

    @cached_property
    def reserves(self) -> list[Named]:
        ids = self.draft.change.reserves or ()
        named = {it.security: Named(it.code, it.name, it.group) for it in self.draft.lines}
        for it in Security.objects.filter(pk__in=[pk for pk in ids if pk not in named]):
            named[str(it.pk)] = Named(it.code, it.local_name)
        return [named[pk] for pk in ids]

    @cached_property
    def rankings(self) -> dict[str, list[Line]]:
        """A review's ranked securities in order: one list, or one for each country."""
        groups: dict[str, list[Line]] = {}
        for line in self.draft.lines if self.is_review else ():
            if line.rank:
                groups.setdefault(line.group, []).append(line)
        return groups

    @property
    def buffers(self) -> tuple[int, int] | None:
        """The lowest rank that enters, and the highest that leaves."""
        rule = self.rules.selection_at(*self._review)
        if rule.size is None or self.is_weights_only:
            return None
        return rule.enter_at or rule.size, rule.exit_at or rule.size + 1

    @cached_property
    def near_buffers(self) -> list[Near]:
        """Those about to cross their line, or who have only just crossed it, nearest first."""
        if self.buffers is None:
            return []
        (enter_at, exit_at), found = self.buffers, []
        for ranked in self.rankings.values():
            near: list[Near] = []
            for are_held, buffer in ((False, enter_at), (True, exit_at)):
                last = buffer - 1 if are_held else buffer  # the last rank above the line
                if last >= len(ranked):
                    continue
                above, below = (
                    [it for it in side if _is_held(it) == are_held]
                    for side in (ranked[last - 1 :: -1], ranked[last:])
                )
                for side, rival in ((above, ranked[last]), (below, ranked[last - 1])):
                    near += [Near(it, buffer, _move(it, rival)) for it in side[:NEAR]]
            found += sorted(near, key=lambda it: (it.move_pct is None, abs(it.move_pct or 0)))
        return found

    @property
    def headline(self) -> str:
        said = []
        for lines, one, many in (
            (self.joiners, _("%s enters."), _("%s enter.")),
            (self.leavers, _("%s leaves."), _("%s leave.")),
            (self.free_floats, _("The free float of %s changes."), _("Free floats change for %s.")),
            (self.recounted, _("The shares of %s change."), _("The shares of %s change.")),
            ([] if self.is_equal else self.capped, _("%s is capped."), _("%s are capped.")),
        ):
            if lines:
                said.append((one if len(lines) == 1 else many) % _codes(lines))
        if self.size is not None and not (self.joiners or self.leavers):
            said.insert(0, _("The constituents do not change."))
        if self.draft.change.prices:
            said.append(_("A price is set, which can move the level."))
        if self.is_equal:
            said.append(_("The weights are made equal."))
            if self.rules.capping and self.rules.capping.groups:
                said.append(_("The limit on groups comes first."))
        elif self.is_capping and not self.capped:
            said.append(_("No constituent is capped."))
        if not said and self.draft.change.reserves is not None:
            said.append(_("The reserve list changes."))
        return " ".join(said)


def _is_held(line: Line) -> bool:
    return line.decision in (Decision.KEEP, Decision.DELETE)


def _move(line: Line, rival: Line) -> Decimal | None:
    if not (line.ranked_on and rival.ranked_on):
        return None
    return divide(rival.ranked_on * 100, line.ranked_on) - 100


def what_if_outcome(actor: Actor, index: Index) -> Outcome:
    draft = what_if(actor, index)
    return Outcome(draft, rules_on(index, draft.priced_on or actor.today))


def verdict(line: Line) -> str:
    """A line's decision, in a word or two."""
    if line.decision != Decision.NONE:
        words = {Decision.ADD: _("Enters"), Decision.KEEP: _("Stays"), Decision.DELETE: _("Leaves")}
        return words[line.decision]
    if line.reserve_rank:
        return _("Reserve %s") % line.reserve_rank
    return _("Stays out") if line.rank else _("Not eligible")


def _codes(lines: list[Line]) -> str:
    if len(lines) > 4:
        return _("%s securities") % len(lines)
    *most, last = (line.code for line in lines)
    return _("%(most)s and %(last)s") % {"most": ", ".join(most), "last": last} if most else last


class ProposalSummary:
    """One version of a proposal. It has an `outcome`, or for a change of rules a `comparison`."""

    def __init__(self, version: Version) -> None:
        self.version, self.proposal = version, version.proposal

    @cached_property
    def outcome(self) -> Outcome | None:
        if self.version.result is None:
            return None
        day = self.proposal.cut_off or self.proposal.effective_date
        return Outcome(self.version.draft, rules_on(self.proposal.index, day))

    @cached_property
    def comparison(self) -> Comparison | None:
        if not self.version.rulebook:
            return None
        old = rules_on(self.proposal.index, self.proposal.effective_date - DAY)
        return compare(old, parse_rulebook(self.version.rulebook))

    @property
    def settings(self) -> list[tuple[str, str, str]]:
        return self.comparison.settings if self.comparison else []

    @property
    def headline(self) -> str:
        if self.outcome:
            return self.outcome.headline
        if self.proposal.kind == CESSATION:
            return _("The index ceases.")
        settings, passages = self.comparison or ([], [])
        if len(passages) > 3:
            return _("The rules change on %s subjects.") % len(passages)
        if passages:
            return _("The rules change on: %s.") % ", ".join(it.heading.lower() for it in passages)
        count = len(settings)
        return ngettext("%s setting changes.", "%s settings change.", count) % count

    @property
    def approvers(self) -> list[str]:
        return [str(Vote.Capacity(name).label) for name in self.version.approvers]

    @property
    def warnings(self) -> list[str]:
        return list(map(str, self.outcome.draft.warnings)) if self.outcome else []

    @cached_property
    def exceptions(self) -> list[Waiver]:
        return list(self.version.waivers.select_related("event__user").order_by("pk"))

    @cached_property
    def previous(self) -> Version | None:
        return self.proposal.versions.filter(number=self.version.number - 1).first()

    @cached_property
    def since_previous(self) -> list[str]:
        """How the result differs from that of the version before, a sentence a difference."""
        if self.previous is None or self.proposal.kind == CESSATION:
            return []
        if self.outcome is None:
            old, new = (parse_rulebook(it.rulebook) for it in (self.previous, self.version))
            return [
                f"{name}: {before or _('not set')} → {after or _('not set')}."
                for name, before, after in differences(old, new)
            ]
        return _differences(Outcome(self.previous.draft, self.outcome.rules), self.outcome)


def _differences(old: Outcome, new: Outcome) -> list[str]:
    before, after = ({it.security: it for it in each.draft.lines} for each in (old, new))
    said = []
    for name, line in {**before, **after}.items():
        blank = Line(name, line.code, line.name)
        was, now = before.get(name, blank), after.get(name, blank)
        if was.decision != now.decision:
            for decision, begins, ends in (
                (Decision.ADD, _("%s now enters."), _("%s no longer enters.")),
                (Decision.DELETE, _("%s now leaves."), _("%s no longer leaves.")),
            ):
                if decision in (was.decision, now.decision):
                    said.append((begins if now.decision == decision else ends) % line.code)
            continue
        earlier = _figures(old.draft, was)
        said += [
            f"{line.code}: {label} {earlier[label]} → {figure}."
            for label, figure in _figures(new.draft, now).items()
            if figure != earlier[label]
        ]
    if old.draft.change.reserves != new.draft.change.reserves:
        first, second = (", ".join(r.code for r in it.reserves) or _("none") for it in (old, new))
        said.append(_("Reserves: %(old)s → %(new)s.") % {"old": first, "new": second})
    return said


def _figures(draft: Draft, line: Line) -> dict[str, str]:
    """What a draft decides about one security, besides its membership."""
    unset, pct = _("not set"), line.free_float and as_percent(line.free_float)
    figures = {
        _("price"): draft.change.prices.get(line.security),
        _("shares"): draft.change.shares.get(line.security),
        _("capping factor"): line.capping_factor,
    }
    return {
        _("free float"): unset if pct is None else f"{formats.exact(pct)}%",
        **{
            label: unset if value is None else formats.exact(value)
            for label, value in figures.items()
        },
    }
