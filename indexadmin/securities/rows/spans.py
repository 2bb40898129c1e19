"""What holds from one date to another: a place on an outside list, or a judgement."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import assert_never

from django.utils.translation import gettext as _

from indexadmin.engine import judgements
from indexadmin.engine.judgements import JudgementKind
from indexadmin.engine.securities import ListEntry
from indexadmin.errors import Refused
from indexadmin.securities import fields
from indexadmin.securities.rows.base import Model, Row


def _check_span(start: date, end: date | None) -> None:
    if end is not None and end <= start:
        raise Refused(
            _("The end, %(end)s, must be after the start, %(start)s.")
            % {"start": start, "end": end},
            field="end",
        )


@dataclass(frozen=True)
class ListRow(Row):
    name, model, definitions = "list", Model("ListEntry"), fields.LIST
    key_fields = ("list", "security", "start")
    value_fields = ("end",)
    subject_fields = ("list", "security")
    day_field = "start"

    list: str
    security: int
    start: date
    end: date | None = None

    def for_engine(self) -> ListEntry:
        return ListEntry(self.list, str(self.security), self.start, self.end)

    def check_together(self) -> None:
        _check_span(self.start, self.end)


@dataclass(frozen=True)
class JudgementRow(Row):
    name, model, definitions = "judgement", Model("Judgement"), fields.JUDGEMENT
    key_fields = ("kind", "security", "index", "start")
    value_fields = ("end", "value", "statement")
    subject_fields = ("kind", "security")
    day_field = "start"

    kind: str
    start: date
    end: date | None = None
    security: int | None = None
    index: str = ""
    value: Decimal | None = None
    reason: str = ""
    statement: str = ""

    def for_engine(self) -> judgements.Judgement:
        kind, security = JudgementKind(self.kind), str(self.security or "")
        return judgements.Judgement(kind, self.start, self.end, security, self.index, self.value)

    def check_together(self) -> None:
        _check_span(self.start, self.end)
        match kind := JudgementKind(self.kind):
            case JudgementKind.LIQUIDITY_THRESHOLD:
                if self.security:
                    message = _("A liquidity threshold holds for all securities, so name none.")
                    raise Refused(message, field="security")
                if self.value is None or self.value > 100:
                    message = _("A liquidity threshold needs a percentage from 0 to 100.")
                    raise Refused(message, field="value")
            case _ if not self.security:
                raise Refused(_("This judgement needs a security."), field="security")
            case JudgementKind.REMOVAL_PRICE:
                pass
            case (
                JudgementKind.RESTRUCTURING_EXEMPTION
                | JudgementKind.UNRELIABLE_PRICE
                | JudgementKind.DEFERRED_NEW_ISSUE
                | JudgementKind.SUSPENSION_EXTENSION
            ):
                if self.value is not None:
                    raise Refused(_("This judgement takes no value."), field="value")
            case _:
                assert_never(kind)
