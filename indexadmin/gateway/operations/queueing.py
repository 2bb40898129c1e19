"""Turning what has been published into deliveries."""

from collections.abc import Collection, Sequence

from django.db import transaction
from django.db.models import Q, QuerySet

from indexadmin.gateway import queries
from indexadmin.gateway.models import ANNOUNCEMENTS, Delivery, Subscriber
from indexadmin.gateway.parcels import name_of
from indexadmin.publications.models import IssuedFile
from indexadmin.publications.queries import records
from indexadmin.reviews.models import Announcement
from indexadmin.trail.actors import Actor
from indexadmin.trail.operations import operation

Item = IssuedFile | Announcement


def _is_about_its_indices(subscriber: Subscriber) -> Q:
    return Q(index=None) | Q(index__code__in=subscriber.indices)


def files_for(subscriber: Subscriber) -> QuerySet[IssuedFile]:
    public = records.issued_files().filter(_is_about_its_indices(subscriber))
    return public.filter(kind__in=subscriber.contents).order_by("pk")


def announcements_for(subscriber: Subscriber) -> QuerySet[Announcement]:
    """Whoever has had an index's values is told of their restatement, whatever they chose."""
    public = records.revisions().filter(_is_about_its_indices(subscriber)).order_by("pk")
    if ANNOUNCEMENTS in subscriber.contents:
        return public
    return public.filter(kind=Announcement.Kind.RECALCULATION)


def queue_new(actor: Actor, *, among: Collection[int] | None = None) -> list[Delivery]:
    """Queue for each subscriber what has been published since the last round.

    What an index issues in a parallel run is passed over, so a launch releases no backlog.
    """
    active = Subscriber.objects.filter(is_active=True)
    if not (subscribers := list(active if among is None else active.filter(pk__in=among))):
        return []
    heads = queries.stream_heads({code for it in subscribers for code in it.indices})
    queued = []
    for seen in subscribers:
        if _behind(seen, heads):
            with transaction.atomic():
                for subscriber in active.select_for_update(no_key=True).filter(pk=seen.pk):
                    queued += _catch_up(actor, subscriber, _behind(subscriber, heads))
    return queued


def _behind(subscriber: Subscriber, heads: dict[str, int]) -> dict[str, int]:
    reached = subscriber.reached.items()
    return {stream: heads[stream] for stream, last in reached if heads.get(stream, 0) > last}


def _catch_up(actor: Actor, subscriber: Subscriber, heads: dict[str, int]) -> list[Delivery]:
    items: list[Item] = []
    for stream, head in heads.items():
        new = Q(pk__gt=subscriber.reached[stream], pk__lte=head)
        if stream == queries.ANNOUNCED:
            items += announcements_for(subscriber).filter(new)
        else:
            own = Q(index=None) if stream == queries.REPORTS else Q(index__code=stream)
            items += files_for(subscriber).filter(new, own)
    Subscriber.objects.filter(pk=subscriber.pk).update(reached=subscriber.reached | heads)
    if not items:
        return []
    details = {"subscriber": subscriber.name, "count": len(items)}
    with operation(actor, "deliveries.queued", details=details):
        return queue(actor, subscriber, sorted(items, key=lambda item: item.event_id))


def queue(
    actor: Actor, subscriber: Subscriber, items: Sequence[Item], *, is_requested: bool = False
) -> list[Delivery]:
    return Delivery.objects.bulk_create(
        Delivery(
            subscriber=subscriber,
            file=item if isinstance(item, IssuedFile) else None,
            announcement=item if isinstance(item, Announcement) else None,
            name=name_of(item, subscriber.file_format),
            is_requested=is_requested,
            queued_at=actor.now,
        )
        for item in items
    )
