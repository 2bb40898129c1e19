"""The inputs of every calculation. A row is never changed: a later one supersedes it."""

from typing import Any, ClassVar, Self, TypeVar

from django.db import models
from django.db.models import Exists, OuterRef, Q
from django.db.models.expressions import RawSQL

from indexadmin.securities.models.batches import Batch
from indexadmin.securities.models.listings import Exchange, Security
from indexadmin.trail.fields import ExactField
from indexadmin.trail.models import AppendOnly

_Revision = TypeVar("_Revision", bound="Revision")
_INFINITY = RawSQL("'Infinity'::numeric", [])  # NaN sorts above it, so one bound shuts out both


class RevisionQuerySet(models.QuerySet[_Revision]):
    def newest(self, watermark: int | None = None) -> Self:
        """The last revision of each value at a watermark (by default, now), void or not."""
        known = Q() if watermark is None else Q(batch_id__lte=watermark)
        later: models.QuerySet[Any] = models.QuerySet(self.model).filter(
            known, supersedes__isnull=False, supersedes=OuterRef("pk")
        )
        return self.filter(known, ~Exists(later))

    def current(self, watermark: int | None = None) -> Self:
        """The values that hold at a watermark."""
        return self.newest(watermark).filter(void=False)


class Revision(AppendOnly):
    """`void` takes the superseded value off the record. `row` is its row in the batch's file."""

    batch = models.ForeignKey(Batch, models.PROTECT, related_name="+")
    supersedes = models.ForeignKey(
        "self", models.PROTECT, null=True, related_name="+", db_index=False
    )
    row = models.PositiveIntegerField(null=True)
    void = models.BooleanField(db_default=False, default=False)

    objects: ClassVar[RevisionQuerySet[Self]] = RevisionQuerySet.as_manager()  # type: ignore[assignment]

    class Meta:
        abstract = True


def _one_chain(name: str, *key: str) -> list[Any]:
    """A value has one first revision, and a revision is superseded at most once."""
    once = models.UniqueConstraint(
        name=f"{name}_superseded_once", fields=["supersedes"], condition=Q(supersedes__isnull=False)
    )
    if not key:
        return [once]
    fields = [*key, "supersedes"]
    return [once, models.UniqueConstraint(name=f"one_{name}", fields=fields, nulls_distinct=False)]


def _check(name: str, condition: Q) -> models.CheckConstraint:
    return models.CheckConstraint(name=name, condition=condition)


def _unchecked_key(to: Any, **options: Any) -> Any:
    return models.ForeignKey(to, models.DO_NOTHING, db_constraint=False, **options)


class Price(Revision):
    """A close as traded. Its keys are checked once a batch: a trigger a row would slow COPY."""

    batch = _unchecked_key(Batch, related_name="+")
    supersedes = _unchecked_key("self", null=True, related_name="+", db_index=False)
    security = _unchecked_key(Security, related_name="prices", db_index=False)
    day = models.DateField(db_index=True)
    close = ExactField()
    volume = ExactField(null=True)
    traded_value = ExactField(null=True)

    class Meta:
        constraints = [
            *_one_chain("price", "security", "day"),
            _check("price_is_a_number_above_0", Q(close__gt=0, close__lt=_INFINITY)),
            _check("volume_is_a_number_from_0", Q(volume__gte=0, volume__lt=_INFINITY)),
            _check(
                "traded_value_is_a_number_from_0",
                Q(traded_value__gte=0, traded_value__lt=_INFINITY),
            ),
        ]


class Rate(Revision):
    currency = models.CharField(max_length=3)
    fixing = models.TextField(blank=True)
    day = models.DateField(db_index=True)
    per_eur = ExactField()

    class Meta:
        constraints = [
            *_one_chain("rate", "currency", "fixing", "day"),
            _check("rate_is_a_number_above_0", Q(per_eur__gt=0, per_eur__lt=_INFINITY)),
        ]


class Withholding(Revision):
    """The tax on a country's dividends that go ex from `day` on."""

    country = models.CharField(max_length=2)
    day = models.DateField()
    tax_pct = ExactField()

    class Meta:
        constraints = [
            *_one_chain("withholding", "country", "day"),
            _check("withholding_is_a_percentage", Q(tax_pct__gte=0, tax_pct__lte=100)),
        ]


class Fact(Revision):
    """One field of a security from the opening of `day`, as text. See `securities.facts`."""

    security = models.ForeignKey(Security, models.PROTECT, related_name="facts", db_index=False)
    field = models.TextField(db_index=True)
    day = models.DateField()
    value = models.TextField(blank=True)
    source = models.TextField(blank=True)

    class Meta:
        constraints = _one_chain("fact", "security", "field", "day")


class Shareholding(Revision):
    """What one holder has from the opening of `day`. The holder's name is never public."""

    security = models.ForeignKey(Security, models.PROTECT, related_name="holdings", db_index=False)
    day = models.DateField()
    holder = models.TextField()
    category = models.TextField()
    held_pct = ExactField(null=True)
    held_shares = ExactField(null=True)
    group = models.TextField(blank=True)
    until = models.DateField(null=True)
    source = models.TextField(blank=True)

    class Meta:
        constraints = [
            *_one_chain("shareholding", "security", "holder", "day"),
            _check(
                "shareholding_has_one_size",
                Q(held_pct__isnull=False, held_shares=None)
                | Q(held_pct=None, held_shares__isnull=False),
            ),
            _check(
                "shareholding_is_possible",
                Q(held_pct__range=(0, 100), held_shares__gte=0, held_shares__lt=_INFINITY),
            ),
        ]


class HoldingThreshold(Revision):
    """When a category of holding is restricted, from `day` on. A blank `mic` is every exchange."""

    day = models.DateField()
    category = models.TextField()
    restricted = models.BooleanField()
    from_pct = ExactField(null=True)
    below_pct = ExactField(null=True)
    mic = models.TextField(blank=True)

    class Meta:
        constraints = [
            *_one_chain("holding_threshold", "mic", "category", "day"),
            _check(
                "holding_thresholds_are_in_order",
                Q(from_pct__range=(0, 100), below_pct__range=(0, models.F("from_pct"))),
            ),
        ]


class Action(Revision):
    """A corporate action. An amendment supersedes it, and a cancellation is void."""

    security = models.ForeignKey(Security, models.PROTECT, related_name="actions")
    ex_date = models.DateField(db_index=True)
    type = models.TextField()
    new = ExactField(null=True)
    old = ExactField(null=True)
    amount = ExactField(null=True)
    other = models.ForeignKey(Security, models.PROTECT, null=True, related_name="incoming_actions")
    reverses = models.DateField(null=True)
    # Someone has asserted that it is no repeat of an action that it resembles.
    distinct = models.BooleanField(default=False)
    source = models.TextField(blank=True)

    class Meta:
        constraints = [
            *_one_chain("action"),
            _check("action_terms_above_0", Q(new__gt=0, old__gt=0, amount__gt=0)),
        ]


class ListEntry(Revision):
    """Membership of an outside list. `end` is the first day out."""

    list = models.TextField()
    security = models.ForeignKey(Security, models.PROTECT, related_name="list_entries")
    start = models.DateField()
    end = models.DateField(null=True)

    class Meta:
        verbose_name_plural = "list entries"
        constraints = [
            *_one_chain("list_entry", "list", "security", "start"),
            _check("list_entry_ends_after_start", Q(end__gt=models.F("start"))),
        ]


class Judgement(Revision):
    """`reason` is for staff. `statement` is the text that the public is to be given."""

    kind = models.TextField()
    security = models.ForeignKey(Security, models.PROTECT, null=True, related_name="judgements")
    index = models.TextField(blank=True)
    start = models.DateField()
    end = models.DateField(null=True)
    value = ExactField(null=True)
    reason = models.TextField(blank=True)
    statement = models.TextField(blank=True)

    class Meta:
        constraints = [
            *_one_chain("judgement", "kind", "security", "index", "start"),
            _check("judgement_ends_after_start", Q(end__gt=models.F("start"))),
        ]


class Closure(Revision):
    """A day on which an exchange is closed, or with `trades` open, whatever its calendar says."""

    exchange = models.ForeignKey(Exchange, models.PROTECT, related_name="closures")
    day = models.DateField()
    trades = models.BooleanField(default=False)
    note = models.TextField(blank=True)

    class Meta:
        constraints = _one_chain("closure", "exchange", "day")
