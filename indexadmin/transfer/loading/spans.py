"""Storing how far a folder's decisions are complete, so that `calculate` asks for no more."""

from indexadmin.indices.models import Index
from indexadmin.indices.operations import locked
from indexadmin.indices.operations.spans import mark_back_tested, record_span
from indexadmin.indices.queries import watermarks_now
from indexadmin.transfer.loading.state import Load


def store_spans(load: Load) -> None:
    """Like the decisions themselves, a span counts only before anything is published."""
    for index in Index.objects.filter(code__in=load.contents.spans):
        _first, last = load.contents.spans[index.code]
        with locked(index):
            if not index.closes.exists() and record_span(
                load.event, index, last, watermarks_now(index), is_adopted=False
            ):
                load.report.stored = True
    for code, (table, row, days) in load.contents.back_tested.items():
        index = Index.objects.get(code=code)
        with load.step(table, row), locked(index):
            if mark_back_tested(load.event, index, *days, watermarks_now(index)):
                load.report.stored = True
