"""What the feed has sent, and what administrators have struck out of it."""

from django.conf import settings
from django.db import models
from django.db.models import Q

from indexadmin.trail.fields import ExactField
from indexadmin.trail.models import AppendOnly, Event, Historied


class FeedBatch(AppendOnly):
    """One delivery, or one decision to disregard ticks. A heartbeat is a delivery of nothing.

    Batches commit in the order of their ids, so one id names all that was known at a moment.
    """

    market = models.TextField()  # a MIC, or FX
    received_at = models.DateTimeField()
    # Up to when the vendor has sent everything. None for an administrator's decision.
    as_of = models.DateTimeField(null=True)
    count = models.PositiveIntegerField()
    user = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", db_index=False
    )

    class Meta:
        verbose_name_plural = "feed batches"
        indexes = [models.Index(fields=["market", "as_of"])]

    def __str__(self) -> str:
        return f"Feed batch {self.pk}"


class Tick(AppendOnly):
    """A trade, or a rate for one euro. `instrument` is a security's id, or a currency."""

    # Unchecked, since a trigger a row would slow the feed.
    batch = models.ForeignKey(
        FeedBatch, models.DO_NOTHING, db_constraint=False, db_index=False, related_name="ticks"
    )
    instrument = models.TextField(db_collation="C")
    at = models.DateTimeField()
    sequence = models.BigIntegerField(default=0)  # orders the ticks of one instant
    price = ExactField()
    volume = models.BigIntegerField(null=True)
    traded_value = ExactField(null=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                name="a_tick_counts_once", fields=["instrument", "at", "sequence", "price"]
            ),
            models.CheckConstraint(name="tick_is_above_0", condition=Q(price__gt=0)),
        ]

    def __str__(self) -> str:
        return f"Tick {self.pk}"


class Disregard(AppendOnly):
    """A tick that counts for nothing from its batch on. The event says who decided, and why."""

    tick = models.OneToOneField(Tick, models.PROTECT, related_name="disregard")
    batch = models.ForeignKey(FeedBatch, models.PROTECT, related_name="+")
    event = models.ForeignKey(Event, models.PROTECT, related_name="+")

    def __str__(self) -> str:
        return f"{self.tick} disregarded"


class MarketDay(Historied):
    """A day on which an exchange sent trades. Its closes are due while `changed` > `recorded`."""

    untracked = ("changed",)

    exchange = models.TextField()
    day = models.DateField()
    changed = models.BigIntegerField()  # the last feed batch that touched the day
    recorded = models.BigIntegerField(default=0)  # the one that its closes were taken at

    class Meta(Historied.Meta):
        constraints = [models.UniqueConstraint(name="one_market_day", fields=["exchange", "day"])]

    def __str__(self) -> str:
        return f"{self.exchange} {self.day}"
