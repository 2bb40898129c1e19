"""A table that sorts, filters, pages and exports, over a query set or a list."""

import operator
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property, reduce
from typing import Any
from urllib.parse import urlencode

from django import forms
from django.core.exceptions import FieldError
from django.core.paginator import Page, Paginator
from django.db.models import F, Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.template.loader import render_to_string
from django.utils import timezone
from django.utils.html import format_html
from django.utils.http import content_disposition_header
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from indexadmin.engine.words import Reason, english
from indexadmin.errors import Refused
from indexadmin.tables import writing
from indexadmin.tables.text import fold
from indexadmin.web import formats, searching


def download(content: bytes, filename: str, content_type: str) -> HttpResponse:
    response = HttpResponse(content, content_type=content_type)
    printable = "".join(letter for letter in filename if letter.isprintable())
    response["Content-Disposition"] = content_disposition_header(True, printable) or ""
    return response


def _follow(row: Any, path: str) -> Any:
    for name in path.split("__"):
        if row is None:
            break
        row = row.get(name) if isinstance(row, Mapping) else getattr(row, name)
    return row


@dataclass(frozen=True)
class Column:
    """`key` is a path such as `security__code`: it reads the value, and sorts by it."""

    key: str
    label: StrOrPromise
    show: Callable[[Any], Any] = formats.plain  # the value as the page shows it; exports are exact
    value: Callable[[Any], Any] | None = None  # reads the value from the row, in place of the key
    cell: Callable[[Any], Any] | None = None  # draws the whole cell from the row
    link: Callable[[Any], str | None] | None = None
    sort: bool | str = True  # False, or another path to sort by
    numeric: bool = False  # right-aligned; implied when `show` is a format for figures
    wide: bool = False  # left out on a phone
    on_page: bool = True
    in_export: bool = True

    @property
    def css(self) -> str:
        numeric = self.numeric or getattr(self.show, "func", self.show) in formats.FIGURES
        return " ".join(name for name, on in (("num", numeric), ("wide", self.wide)) if on)

    def read(self, row: Any) -> Any:
        return self.value(row) if self.value else _follow(row, self.key)

    def draw(self, row: Any) -> Any:
        content = self.cell(row) if self.cell else self.show(self.read(row))
        url = self.link(row) if self.link else None
        return format_html('<a href="{}">{}</a>', url, content) if url else content


class Table:
    """Shown with `{{ table }}`. Two tables on one page each need a `prefix`."""

    def __init__(
        self,
        request: HttpRequest,
        rows: Iterable[Any],
        columns: Sequence[Column],
        *,
        name: str,
        caption: StrOrPromise = "",
        sort: str = "",
        search: Sequence[str] = (),
        filterset: Any = None,
        filters: forms.BaseForm | None = None,
        empty: StrOrPromise = "",
        per_page: int = 50,
        prefix: str = "",
    ) -> None:
        """`filterset` is a django-filter class; `filters` is a form that the view has applied."""
        self.request, self.columns, self.name, self.prefix = request, columns, name, prefix
        self.caption, self.per_page = caption or name, per_page
        self.empty = empty or _("There is nothing here yet.")
        self.search, self.filters = search, filters
        self.query = self._given("q").strip() if search else ""
        if filterset is not None:
            applied = filterset(request.GET, queryset=rows, request=request, prefix=prefix or None)
            rows, self.filters = applied.qs, applied.form
        self._source: Any = rows if _can_be_paged(rows) else list(rows)
        self._sortable = {each.key: each for each in columns if self._can_sort(each)}
        asked = self._given("sort")
        self.sort = asked if asked.removeprefix("-") in self._sortable else sort

    def __str__(self) -> str:
        return render_to_string("frame/table.html", {"table": self})

    def __html__(self) -> str:
        return str(self)

    def respond(self, template: str = "frame/table_page.html", **context: Any) -> HttpResponse:
        """The export, if one was asked for, or else the page, with this as `table`."""
        return self.export() or render(self.request, template, {"table": self, **context})

    def export(self) -> HttpResponse | None:
        """Every row that passes the filters, not only this page's, with unrounded values."""
        kind = self._given("export")
        if not kind:
            return None
        if kind not in ("csv", "xlsx"):
            raise Refused(_("A table can be exported as csv or xlsx."))
        if self.filters is not None and self.filters.errors:
            raise Refused(_("Correct the filters before you export the table."))
        columns = [column for column in self.columns if column.in_export]
        header = [str(column.label) for column in columns]
        cells = ([_for_export(column.read(row)) for column in columns] for row in self.rows)
        if kind == "csv":
            return download(writing.csv_bytes(header, cells), f"{self.name}.csv", writing.CSV_TYPE)
        content = writing.xlsx_bytes(header, cells, sheet=self.name)
        return download(content, f"{self.name}.xlsx", writing.XLSX_TYPE)

    @cached_property
    def rows(self) -> Any:
        if self.filters is not None and self.filters.errors:
            return []
        return self._sorted(self._searched(self._source))

    @cached_property
    def page(self) -> Page[Any]:
        return Paginator(self.rows, self.per_page).get_page(self._given("page"))

    @property
    def headings(self) -> Iterator[dict[str, Any]]:
        for column in self.columns:
            if column.on_page:
                order = {column.key: "ascending", f"-{column.key}": "descending"}.get(self.sort, "")
                # Figures are wanted largest first, and words from A.
                descend = order == "ascending" or (not order and "num" in column.css)
                url = self._url(sort=("-" if descend else "") + column.key, page=None)
                yield {
                    "column": column,
                    "order": order,
                    "url": column.key in self._sortable and url,
                }

    @property
    def body(self) -> Iterator[list[tuple[str, Any]]]:
        shown = [(column, column.css) for column in self.columns if column.on_page]
        return ([(css, column.draw(row)) for column, css in shown] for row in self.page)

    @property
    def pages(self) -> list[tuple[Any, str]]:
        numbers = self.page.paginator.get_elided_page_range(
            self.page.number, on_each_side=1, on_ends=1
        )
        return [(n, self._url(page=str(n)) if isinstance(n, int) else "") for n in numbers]

    @property
    def export_urls(self) -> dict[str, str]:
        return {kind: self._url(export=kind, page=None) for kind in ("csv", "xlsx")}

    @property
    def is_filtered(self) -> bool:
        return any(self.request.GET.get(name) for name in self._filter_names)

    @property
    def kept(self) -> list[tuple[str, str]]:
        """The address's other parameters, which the filter form must send again."""
        own = {*self._filter_names, self._name("page")}
        given = self.request.GET
        return [(name, each) for name in given if name not in own for each in given.getlist(name)]

    @property
    def unfiltered_url(self) -> str:
        return f"{self.request.path}?{urlencode(self.kept)}"

    @property
    def search_name(self) -> str:
        return self._name("q")

    @property
    def _filter_names(self) -> list[str]:
        names = [field.html_name for field in self.filters or ()]
        return [*names, self.search_name] if self.search else names

    def _name(self, parameter: str) -> str:
        return f"{self.prefix}-{parameter}" if self.prefix else parameter

    def _given(self, parameter: str) -> str:
        return self.request.GET.get(self._name(parameter), "")

    def _url(self, **changes: str | None) -> str:
        query = self.request.GET.copy()
        for parameter, value in changes.items():
            query.setlist(self._name(parameter), [] if value is None else [value])
        return f"?{query.urlencode()}"

    def _can_sort(self, column: Column) -> bool:
        if not column.sort or not (column.in_export or isinstance(column.sort, str)):
            return False
        if isinstance(self._source, QuerySet):
            try:
                self._source.alias(sorted_by=F(_sort_path(column)))
            except FieldError:  # a property, which the database cannot sort by
                return False
        return True

    def _searched(self, rows: Any) -> Any:
        for word in self.query.split():
            if isinstance(rows, QuerySet):
                matches = (Q(searching.holds(path, word)) for path in self.search)
                rows = rows.filter(reduce(operator.or_, matches))
            else:
                rows = [row for row in rows if self._holds(row, fold(word))]
        return rows

    def _holds(self, row: Any, folded: str) -> bool:
        return any(folded in fold(str(_follow(row, path) or "")) for path in self.search)

    def _sorted(self, rows: Any) -> Any:
        key, descending = self.sort.removeprefix("-"), self.sort.startswith("-")
        if not key:
            return rows.order_by("pk") if isinstance(rows, QuerySet) and not rows.ordered else rows
        column = self._sortable.get(key) or Column(key, key)
        if isinstance(rows, QuerySet):
            field = F(_sort_path(column))
            # The primary key breaks ties, or a row could appear on two pages.
            if descending:
                return rows.order_by(field.desc(nulls_last=True), "-pk")
            return rows.order_by(field.asc(nulls_last=True), "pk")
        by = Column(column.sort, key) if isinstance(column.sort, str) else column
        valued = [(by.read(row), row) for row in rows]
        known = [(_sort_key(value), row) for value, row in valued if value is not None]
        known.sort(key=operator.itemgetter(0), reverse=descending)
        return [row for _value, row in known] + [row for value, row in valued if value is None]


def _can_be_paged(rows: Iterable[Any]) -> bool:
    if not isinstance(rows, QuerySet):
        return isinstance(rows, Sequence)
    # Ordering these by their primary key would fail, or quietly split their groups.
    query = rows.query
    grouped = query.values_select and (query.group_by or query.distinct)
    return not (grouped or query.distinct_fields or query.is_sliced or query.combinator)


def _sort_key(value: Any) -> Any:
    return str(value).casefold() if isinstance(value, str | Reason) else value


def _sort_path(column: Column) -> str:
    return column.sort if isinstance(column.sort, str) else column.key


def _for_export(value: Any) -> Any:
    if isinstance(value, Reason):
        return english(value)
    aware = isinstance(value, datetime) and timezone.is_aware(value)
    return timezone.localtime(value) if aware else value
