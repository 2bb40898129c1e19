"""Which indices the public may see. Every public page, route, feed and file asks here.

A launched index is public, and stays so once it has ceased. One in a parallel run is not, though
staff who are signed in see it on the public pages as the public will.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from django.db.models import Q, QuerySet

from indexadmin.indices.models import Index

_previewed: ContextVar[QuerySet[Index] | None] = ContextVar("previewed", default=None)


@contextmanager
def previewing(indices: QuerySet[Index]) -> Iterator[None]:
    """Inside this, those of the indices that are in a parallel run count as public."""
    token = _previewed.set(indices)
    try:
        yield
    finally:
        _previewed.reset(token)


def previewed() -> QuerySet[Index] | None:
    """The indices that the reader may preview, whatever their state. None for the public."""
    return _previewed.get()


def is_public(path: str = "") -> Q:
    """A filter on indices, or on whatever has an index at a path such as `basket__index`."""
    prefix = f"{path}__" if path else ""
    public = Q(**{f"{prefix}is_launched": True})
    if (own := previewed()) is not None:
        public |= Q(**{f"{prefix}pk__in": own.filter(is_parallel=True).values("pk")})
    return public


def public_indices() -> QuerySet[Index]:
    return Index.objects.filter(is_public()).select_related("source")
