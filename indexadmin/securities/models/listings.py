from collections.abc import Iterable

from django.contrib.postgres.fields import ArrayField
from django.db import models

from indexadmin.language import is_greek, local
from indexadmin.securities.models.batches import Batch
from indexadmin.trail.models import AppendOnly, Historied


class Exchange(Historied):
    """Its name and hours can be edited. Its country cannot, since calculations read it."""

    mic = models.CharField(primary_key=True, max_length=4)
    name = models.TextField()
    country = models.CharField(max_length=2, blank=True, editable=False)
    time_zone = models.TextField()
    currency = models.CharField(max_length=3, blank=True)
    opens = models.TimeField()
    closes = models.TimeField()

    class Meta(Historied.Meta):
        ordering = ["mic"]
        constraints = [
            models.CheckConstraint(
                name="exchange_opens_before_it_closes",
                condition=models.Q(opens__lt=models.F("closes")),
            )
        ]

    def __str__(self) -> str:
        return self.name


class TradingYear(AppendOnly):
    """A year's sessions as the library gave them, kept so that no upgrade can change history."""

    exchange = models.ForeignKey(Exchange, models.PROTECT, related_name="years")
    year = models.PositiveSmallIntegerField()
    days = ArrayField(models.DateField())
    source = models.TextField()
    batch = models.ForeignKey(Batch, models.PROTECT, related_name="+")

    class Meta:
        constraints = [
            models.UniqueConstraint(name="one_trading_year", fields=["exchange", "year"])
        ]

    def __str__(self) -> str:
        return f"{self.exchange_id} {self.year}"


class Security(Historied):
    """An id, with a copy of today's identifying facts. Calculations read the facts themselves."""

    untracked = ("search",)

    batch = models.ForeignKey(Batch, models.PROTECT, related_name="+")
    code = models.TextField(db_index=True)
    name = models.TextField()
    name_el = models.TextField(blank=True, db_default="", default="")
    isin = models.TextField(blank=True)
    exchange = models.TextField(blank=True)
    currency = models.TextField()
    # Every code, name and ISIN that it has had, folded.
    search = models.TextField(blank=True)

    class Meta(Historied.Meta):
        ordering = ["code", "exchange", "pk"]
        verbose_name_plural = "securities"

    def __str__(self) -> str:
        return self.code

    @property
    def local_name(self) -> str:
        return local(self.name, self.name_el)

    @property
    def qualified_code(self) -> str:
        return f"{self.code}.{self.exchange}" if self.exchange else self.code


def local_names(ids: Iterable[int | str]) -> dict[str, str]:
    """By id, the names that a Greek reader sees in place of those that a record holds."""
    if not is_greek():
        return {}
    named = Security.objects.filter(pk__in=list(ids)).exclude(name_el="")
    return {str(pk): name for pk, name in named.values_list("pk", "name_el")}
