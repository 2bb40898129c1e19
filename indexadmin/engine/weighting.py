"""Weights under limits. Every scheme is built from one step, `fill`.

A name is a line, or an issuer. Weights run from 0 to 1. Call these in the engine's exact context.
"""

from collections import defaultdict
from collections.abc import Mapping
from decimal import Decimal
from typing import NamedTuple

from indexadmin.engine.arithmetic import HUNDRED, ONE, ZERO
from indexadmin.engine.rulebook.capping import Capping, Concentration, Top
from indexadmin.engine.words import Reason

Figures = Mapping[str, Decimal]

# Quotients have 160 digits here, so figures that are this close are equal.
SLACK = Decimal("1e-100")


class CannotHold(Exception):
    """Its argument names the limits."""


class Weighted(NamedTuple):
    weights: dict[str, Decimal]
    reasons: dict[str, Reason]  # for each name that a limit holds down


def fill(values: Figures, limits: Figures, total: Decimal) -> dict[str, Decimal] | None:
    """Give each name min(its limit, k × its value), with k such that they add up to `total`."""
    if sum(limits[name] for name in values) < total - SLACK:
        return None
    weights, free = dict[str, Decimal](), dict(values)
    while free:
        k = total / sum(free.values())
        over = {name: limits[name] for name, value in free.items() if k * value > limits[name]}
        if not over:
            weights.update((name, k * value) for name, value in free.items())
            break
        weights |= over
        total -= sum(over.values())
        free = {name: value for name, value in free.items() if name not in over}
    return weights


class Scheme:
    """A rule's limits on some names. `values` are above zero, and the largest comes first.

    `groups` has the group of each name that is in one.
    """

    def __init__(self, rule: Capping, values: Figures, groups: Mapping[str, str]) -> None:
        self.rule, self.groups = rule, groups
        self.values = dict.fromkeys(values, ONE) if rule.is_equal else values
        self.group_limit = rule.groups.limit_pct / HUNDRED if rule.groups else ONE
        self.limits = dict.fromkeys(values, rule.limit_pct / HUNDRED)
        self.at_limit = dict.fromkeys(values, Reason("cap.at_limit", limit=rule.limit_pct))
        if rule.largest_pct and values:
            largest = next(iter(values))
            self.limits[largest] = rule.largest_pct / HUNDRED
            self.at_limit[largest] = Reason("cap.largest", limit=rule.largest_pct)

    def weigh(self) -> Weighted:
        found, rule = self._within(self.limits), self.rule.concentration
        return self._spread(found, rule) if rule else found

    def _fill(self, values: Figures, limits: Figures, taken: Figures, total: Decimal) -> Weighted:
        """Fill, with each group that would pass its limit fixed at it and filled inside.

        `taken` has the weights of other names, which use up room in their groups.
        """
        limits, members = dict(limits), defaultdict(list)
        room: dict[str, Decimal] = defaultdict(lambda: self.group_limit)
        for name, group in self.groups.items():
            room[group] -= taken.get(name, ZERO)
            if name in values:
                members[group].append(name)
        reasons: dict[str, Reason] = {}
        for group, names in members.items():
            # A name's share of its full group is the most that it can have in the index.
            shares = fill({name: values[name] for name in names}, limits, max(room[group], ZERO))
            for name, share in (shares or {}).items():
                if share < limits[name] - SLACK:
                    limits[name] = share
                    reasons[name] = self._in_group(group)
        weights = fill(values, limits, total)
        if weights is None:
            raise CannotHold(self._limits_in_words())
        held = [name for name, weight in weights.items() if weight > limits[name] - SLACK]
        return Weighted(weights, {name: reasons.get(name) or self.at_limit[name] for name in held})

    def _within(self, limits: Figures) -> Weighted:
        """Under a limit for each name, the groups' limit, and that of the largest together."""
        found, top = self._fill(self.values, limits, {}, ONE), self.rule.top
        if top is None or _largest(found.weights, top) <= top.limit_pct / HUNDRED + SLACK:
            return found
        try:
            return self._hold_top(found.weights, limits, top)
        except CannotHold:
            return self._even_out(found.weights, limits, top)

    def _hold_top(self, before: Figures, limits: Figures, top: Top) -> Weighted:
        """The largest fill their limit. The others fill the rest, with none above one of those."""
        order, limit = self._by_weight(before), top.limit_pct / HUNDRED
        values = {name: self.values[name] for name in order[: top.count]}
        first = self._fill(values, limits, {}, limit)
        ceiling = min(first.weights.values())
        values = {name: self.values[name] for name in order[top.count :]}
        lower = {name: min(limits[name], ceiling) for name in values}
        rest = self._fill(values, lower, first.weights, ONE - limit)
        if min([ceiling, *rest.weights.values()]) <= SLACK:  # the largest took a whole group's room
            raise CannotHold
        among = Reason("cap.among_top", top=top.count, limit=top.limit_pct)
        below = Reason("cap.below_top", top=top.count)
        reasons = dict.fromkeys(first.weights, among) | first.reasons | rest.reasons
        reasons |= {name: below for name in rest.reasons if rest.weights[name] > ceiling - SLACK}
        return Weighted(first.weights | rest.weights, reasons)

    def _even_out(self, before: Figures, limits: Figures, top: Top) -> Weighted:
        """Where the others are too few for that, go part of the way to the most even weights.

        Both ends keep the other limits, so every point between them does. No weights give the
        largest less than the most even ones do.
        """
        even = self._fill(dict.fromkeys(before, ONE), limits, {}, ONE).weights
        most, least, limit = _largest(before, top), _largest(even, top), top.limit_pct / HUNDRED
        if least > limit + SLACK:
            together = Reason("limit.top", limit=top.limit_pct, top=top.count)
            raise CannotHold(Reason("and", first=self._limits_in_words(), last=together))
        part = (most - limit) / (most - least)
        weights = {name: weight + part * (even[name] - weight) for name, weight in before.items()}
        why = Reason("cap.evened_out", top=top.count, limit=top.limit_pct)
        return Weighted(weights, dict.fromkeys(weights, why))

    def _spread(self, found: Weighted, rule: Concentration) -> Weighted:
        """5/10/40. Each round lets fewer names stay above the threshold, so the rounds end."""
        above, limit = rule.above_pct / HUNDRED, rule.limit_pct / HUNDRED
        terms = {"above": rule.above_pct, "limit": rule.limit_pct}
        limits = self.limits
        while True:
            stay, weight = [], ZERO
            for name in self._by_weight(found.weights):
                if found.weights[name] <= above + SLACK or weight > limit + SLACK:
                    break
                stay.append(name)
                weight += found.weights[name]
            if weight <= limit + SLACK:
                return found
            wider, limits = limits, dict(limits)
            for name in limits.keys() - stay[:-1]:
                if limits[name] > above:
                    limits[name] = above
                    self.at_limit[name] = Reason("cap.concentrated", **terms)
            try:
                found = self._within(limits)
            except CannotHold:
                break
        # The others are too few to take up the weight, so the last to go shares the room instead.
        shares = fill({name: found.weights[name] for name in stay}, wider, limit) or {}
        limits |= {name: max(share, min(wider[name], above)) for name, share in shares.items()}
        self.at_limit |= dict.fromkeys(stay, Reason("cap.cut", **terms))
        try:
            return self._within(limits)
        except CannotHold as other:
            own = Reason("limit.concentration", **terms)
            raise CannotHold(Reason("and", first=other.args[0], last=own)) from None

    def _by_weight(self, weights: Figures) -> list[str]:
        """The heaviest first, and of equal weights the larger."""
        return sorted(self.values, key=lambda name: -weights[name].quantize(SLACK))

    def _in_group(self, group: str) -> Reason:
        rule = self.rule.groups
        assert rule
        return Reason("cap.in_group", group=rule.words_for(group), limit=rule.limit_pct)

    def _limits_in_words(self) -> Reason:
        rule = self.rule
        words = Reason("limit.each", limit=rule.limit_pct)
        if rule.largest_pct:
            words = Reason("limit.each_and_largest", limit=rule.limit_pct, largest=rule.largest_pct)
        if rule.groups:
            groups = Reason("limit.group", limit=rule.groups.limit_pct, group=rule.groups.words)
            words = Reason("and", first=words, last=groups)
        return words


def _largest(weights: Figures, top: Top) -> Decimal:
    return sum(sorted(weights.values(), reverse=True)[: top.count], ZERO)
