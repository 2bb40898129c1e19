"""Many stored baskets at once, without the cost of a model instance for each line."""

from collections import defaultdict
from collections.abc import Collection
from datetime import date

from indexadmin.engine import baskets
from indexadmin.indices.models import Basket, BasketLine


def read_baskets(ids: Collection[int]) -> dict[int, Basket]:
    """By id, each with its `for_engine` at hand."""
    holdings: dict[int, dict[str, baskets.Holding]] = defaultdict(dict)
    joined: dict[int, dict[str, date]] = defaultdict(dict)
    lines = BasketLine.objects.filter(basket__in=ids).order_by("pk")
    for pk, security, day, shares, free_float, factor in lines.values_list(
        "basket", "security", "joined", "shares", "free_float", "capping_factor"
    ):
        name = str(security)
        holdings[pk][name], joined[pk][name] = baskets.Holding(shares, free_float, factor), day
    found = Basket.objects.in_bulk(ids)
    for pk, it in found.items():
        lists = (tuple(map(str, names)) for names in (it.reserves, it.ranking, it.vacancies))
        it.for_engine = baskets.Basket(holdings[pk], joined[pk], *lists)
    return found
