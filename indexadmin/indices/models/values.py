"""What has been calculated and published. A restatement adds versions, and removes nothing."""

from decimal import Decimal
from functools import cached_property
from typing import ClassVar, NamedTuple, Self

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Exists, OuterRef, Q
from django.utils.translation import gettext

from indexadmin.engine import baskets
from indexadmin.engine.variants import TOTAL_RETURN, VARIANTS
from indexadmin.indices.models.definitions import Index
from indexadmin.securities.models import Security
from indexadmin.trail.fields import ExactField
from indexadmin.trail.models import AppendOnly, Event, ExactJSONEncoder


def variant_label(variant: str) -> str:
    return gettext(VARIANTS[variant].label)


def variant_choices() -> list[tuple[str, str]]:
    return [(name, variant_label(name)) for name in VARIANTS]


class Watermarks(NamedTuple):
    """All that a calculation saw: the highest id of each kind of input, and the engine's version.

    Each kind is written under a lock, so its ids commit in order.
    """

    market: int  # a batch
    changes: int
    rulebooks: int
    source: int  # a close of the source index
    source_changes: int = 0
    source_rulebooks: int = 0
    engine: int = 1  # which version 1 did not store here


class Basket(AppendOnly):
    index = models.ForeignKey(Index, models.PROTECT, related_name="baskets")
    effective_date = models.DateField()
    reserves = ArrayField(models.BigIntegerField(), default=list)
    ranking = ArrayField(models.BigIntegerField(), default=list)
    vacancies = ArrayField(models.BigIntegerField(), default=list)
    event = models.ForeignKey(Event, models.PROTECT, related_name="+")

    def __str__(self) -> str:
        return f"Basket of {self.effective_date}"

    @cached_property
    def for_engine(self) -> baskets.Basket:
        lines = sorted(self.lines.all(), key=lambda line: line.pk)
        return baskets.Basket(
            {str(line.security_id): line.holding for line in lines},
            {str(line.security_id): line.joined for line in lines},
            tuple(map(str, self.reserves)),
            tuple(map(str, self.ranking)),
            tuple(map(str, self.vacancies)),
        )


class BasketLine(AppendOnly):
    basket = models.ForeignKey(Basket, models.PROTECT, related_name="lines")
    security = models.ForeignKey(Security, models.PROTECT, related_name="basket_lines")
    shares = models.BigIntegerField()
    free_float = ExactField()
    capping_factor = ExactField()
    joined = models.DateField()

    class Meta:
        constraints = [
            models.UniqueConstraint(name="one_line_a_security", fields=["basket", "security"]),
            models.CheckConstraint(
                name="line_is_possible",
                condition=Q(shares__gte=0, free_float__range=(0, 1), capping_factor__gt=0),
            ),
        ]

    def __str__(self) -> str:
        return f"{self.security} in {self.basket}"

    @property
    def holding(self) -> baskets.Holding:
        return baskets.Holding(self.shares, self.free_float, self.capping_factor)


class StoredPosition(AppendOnly):
    """An index at one moment, with the inputs that it was calculated from."""

    day = models.DateField()
    basket = models.ForeignKey(Basket, models.PROTECT, related_name="+")
    divisor = ExactField()
    level = ExactField()  # as carried: `Level` holds it as published
    total_return = ExactField()
    other_returns = models.JSONField(null=True, encoder=ExactJSONEncoder)  # by variant
    base_rates = models.JSONField(default=dict, encoder=ExactJSONEncoder)
    inputs = ArrayField(models.BigIntegerField())
    engine_version = models.PositiveSmallIntegerField()
    event = models.ForeignKey(Event, models.PROTECT, related_name="+")

    class Meta:
        abstract = True

    @property
    def watermarks(self) -> Watermarks:
        return Watermarks(*self.inputs)

    @property
    def position(self) -> baskets.Position:
        rates = {currency: Decimal(rate) for currency, rate in self.base_rates.items()}
        basket = self.basket.for_engine
        return baskets.Position(self.day, basket, self.divisor, self.level, self.returns, rates)

    @property
    def returns(self) -> dict[str, Decimal]:
        others = self.other_returns or {}
        return {TOTAL_RETURN: self.total_return} | {it: Decimal(others[it]) for it in others}

    @property
    def labelled_returns(self) -> list[tuple[str, Decimal]]:
        return [(variant_label(name), level) for name, level in self.returns.items()]


class Priced(StoredPosition):
    market_value = ExactField()
    xd = ExactField()
    # By security id: its price and quote currency. By currency: the rate into the index's own.
    quotes = models.JSONField(encoder=ExactJSONEncoder)
    rates = models.JSONField(encoder=ExactJSONEncoder)

    class Meta:
        abstract = True


class ForwardCorrection(StoredPosition):
    """A correction going forward: where the index should have stood at its last close.

    That close stands as published, and the next day starts from here instead.
    """

    index = models.ForeignKey(Index, models.PROTECT, related_name="forward_corrections")
    close = models.ForeignKey("Close", models.PROTECT, related_name="forward_corrections")
    corrects_from = models.DateField()

    class Meta:
        db_table = "indices_rebasing"  # the seals name it

    def __str__(self) -> str:
        return f"{self.index.code} corrected going forward at {self.day}"


def _is_current(watermark: int | None) -> Q:
    later = Close.objects.filter(
        index=OuterRef("index"), day=OuterRef("day"), version__gt=OuterRef("version")
    )
    return Q(~Exists(later if watermark is None else later.filter(pk__lte=watermark)))


class CloseQuerySet(models.QuerySet["Close"]):
    def current(self, watermark: int | None = None) -> Self:
        """Without the versions that a restatement had superseded by the close id `watermark`."""
        closes = self if watermark is None else self.filter(pk__lte=watermark)
        return closes.filter(_is_current(watermark))


class Close(Priced):
    index = models.ForeignKey(Index, models.PROTECT, related_name="closes")
    version = models.PositiveSmallIntegerField(default=1)
    forward_correction = models.ForeignKey(
        ForwardCorrection, models.PROTECT, null=True, related_name="+", db_column="rebasing_id"
    )
    holdings_changed = models.BooleanField()
    # The first day touched by inputs that were corrected after its close, and await a decision.
    corrected_from = models.DateField(null=True)
    notes = ArrayField(models.TextField(), default=list)

    objects: ClassVar[CloseQuerySet] = CloseQuerySet.as_manager()  # type: ignore[assignment]

    class Meta:
        constraints = [
            models.UniqueConstraint(name="one_close_a_day", fields=["index", "day", "version"]),
            models.CheckConstraint(
                name="close_is_positive", condition=Q(divisor__gt=0, level__gt=0)
            ),
        ]
        indexes = [
            models.Index(
                name="basket_dates", fields=["index", "day"], condition=Q(holdings_changed=True)
            )
        ]

    def __str__(self) -> str:
        return f"{self.index.code} {self.day}"


class LevelQuerySet(models.QuerySet["Level"]):
    def current(self) -> Self:
        return self.filter(_is_current(None))


class Level(AppendOnly):
    """One published value. Its index, day and version repeat its close's, for quick reads."""

    close = models.ForeignKey(Close, models.PROTECT, related_name="levels")
    index = models.ForeignKey(Index, models.PROTECT, related_name="levels", db_index=False)
    day = models.DateField()
    version = models.PositiveSmallIntegerField()
    currency = models.CharField(max_length=3)
    variant = models.TextField()
    level = ExactField()

    is_inherited = False

    objects: ClassVar[LevelQuerySet] = LevelQuerySet.as_manager()  # type: ignore[assignment]

    class Meta:
        constraints = [
            models.UniqueConstraint(
                name="one_level", fields=["index", "currency", "variant", "day", "version"]
            )
        ]

    def __str__(self) -> str:
        return f"{self.day} {self.currency} {self.variant}"

    @property
    def is_back_tested(self) -> bool:
        span = self.index.back_tested
        return bool(span and span.first <= self.day <= span.last)


class DivisorChange(AppendOnly):
    """What an opening changed. The three values are at the previous close's prices."""

    close = models.OneToOneField(Close, models.PROTECT, related_name="divisor_change")
    divisor_before = ExactField()
    divisor_after = ExactField()
    value_before = ExactField()
    value_written_down = ExactField()
    value_after = ExactField()
    causes = models.JSONField()  # see `stored.causes_to_json`

    def __str__(self) -> str:
        return f"Divisor of {self.close}"

    @property
    def causes_in_english(self) -> list[dict[str, str]]:
        return [{key: it[key] for key in it if key != "reason"} for it in self.causes]


class Opening(Priced):
    """The basket and divisor for the day after the last close, at that close's adjusted prices.

    One is written with each implementation, and one with `is_open` when the day starts.
    """

    index = models.ForeignKey(Index, models.PROTECT, related_name="openings")
    is_open = models.BooleanField()

    class Meta:
        indexes = [models.Index(fields=["index", "day"])]
        constraints = [
            models.UniqueConstraint(
                name="opens_once", fields=["index", "day"], condition=Q(is_open=True)
            )
        ]

    def __str__(self) -> str:
        return f"{self.index.code} opening on {self.day}"
