"""How much of the record one night checks, so that its work does not grow with the store's age.

It replays what is new, and checks the new seals and a fixed number of old ones. An old record was
replayed when it was new, so a seal that still holds shows that it is still right.
"""

from datetime import date
from typing import NamedTuple

from django.db.models import Max, Q
from django.utils import timezone

from indexadmin.engine import VERSION
from indexadmin.oversight.models import Block, Seal, Verification

OLD_SEALS_A_NIGHT = 30


class Scope(NamedTuple):
    """By default, everything."""

    live_from: date | None = None  # live values before this day are not replayed
    last_old: int = 0  # the number of the newest seal that an earlier run has vouched for
    rechecked: range = range(0)  # the numbers of the old seals that are checked again

    def has(self, seal: Seal) -> bool:
        return seal.number > self.last_old or seal.number in self.rechecked

    def last_old_ids(self) -> dict[str, int]:
        """By table, the highest id under an old seal."""
        blocks = Block.objects.filter(seal__number__lte=self.last_old).order_by()
        return dict(blocks.values_list("table").annotate(Max("through")))


def tonight() -> Scope:
    """After a failure, or under a new engine, every seal is checked and every close replayed."""
    runs = Verification.objects.defer("found", "checked", "faults")
    # The first release's nights did not name their engine.
    is_complete = Q(engine_version__isnull=False) | Q(event__via="worker", event__user=None)
    passed = runs.filter(is_complete, passed=True).select_related("event").last()
    if passed is None:
        return Scope()
    seal = Seal.objects.filter(digest=passed.seal).first()
    has_failed = runs.filter(pk__gt=passed.pk, passed=False).exists()
    if seal is None or has_failed or passed.engine_version != VERSION:
        return Scope(live_from=timezone.localdate(passed.event.business_time))
    turns = runs.filter(passed=True, rechecked_from__isnull=False)
    reached = turns.values_list("rechecked_from", flat=True).last()
    return Scope(last_old=seal.number, rechecked=next_turn(reached, seal.number))


def next_turn(reached: int | None, newest: int) -> range:
    """The seals below those of the last turn, or after the first seal the newest again.

    Going backwards, a round ends however fast new seals are made.
    """
    last = min(reached - 1, newest) if reached and reached > 1 else newest
    first = max(1, last - OLD_SEALS_A_NIGHT + 1)
    return range(first, min(first + OLD_SEALS_A_NIGHT, newest + 1))
