"""Telling the administrators that a series has stopped for want of an input, such as a tax rate."""

from collections.abc import Container, Iterable, Iterator, Sequence

from django.utils.translation import gettext as _

from indexadmin.engine import index as engine
from indexadmin.engine.opening import Opening
from indexadmin.engine.rulebook import Rulebook
from indexadmin.engine.variants import PRICE, VARIANTS
from indexadmin.indices.models import Index, variant_label
from indexadmin.indices.queries import last_position, rules_on
from indexadmin.live.models import StartOfDay
from indexadmin.live.queries.agenda import DueClose
from indexadmin.live.queries.values import stop_key
from indexadmin.trail.actors import Actor
from indexadmin.trail.alerts import raise_alert


def _missing(rules: Rulebook, calculated: Container[str]) -> list[str]:
    wanted = (name for name, it in VARIANTS.items() if name != PRICE and it.is_on(rules))
    return [name for name in wanted if name not in calculated]


def alert_stops(
    actor: Actor,
    index: Index,
    bound: engine.Index,
    rules: Rulebook,
    calculated: Container[str],
    openings: Sequence[Opening],
) -> None:
    """For each variant of the rules that is not `calculated`. One of the `openings` may say why."""
    for name in _missing(rules, calculated):
        lack = next(filter(None, (VARIANTS[name].lacks(bound, it) for it in openings)), "")
        if lack:
            text = _("%(series)s of %(index)s has stopped until this is put right: %(lack)s.")
        else:
            text = _(
                "%(series)s of %(index)s is not calculated. The close on which it stopped says "
                "what it lacks. Record that, and then rule on it under Corrections."
            )
        message = text % {"series": variant_label(name), "index": index.code, "lack": lack}
        raise_alert(actor, key=stop_key(index, name), message=message, index=index.code)


def still_stopped(upcoming: Iterable[DueClose], raised: Container[str]) -> Iterator[str]:
    """Of the alerts with these keys, each whose series is not yet back."""
    for due in upcoming:
        index = due.index
        if not any(stop_key(index, name) in raised for name in VARIANTS):
            continue
        series = StartOfDay.objects.get(pk=due.start).terms.series if due.start else None
        position = last_position(index)
        calculated = series.variants if series else position.returns if position else ()
        yield from (stop_key(index, it) for it in _missing(rules_on(index, due.day), calculated))
