from django.db.models import QuerySet

from indexadmin.indices.models import Close, DivisorChange, Index


def divisor_changes(index: Index) -> QuerySet[DivisorChange]:
    """Those of the closes that stand, latest first."""
    closes = Close.objects.filter(index=index).current()
    changes = DivisorChange.objects.filter(close__in=closes.values("pk")).select_related("close")
    return changes.defer("close__quotes").order_by("-close__day")
