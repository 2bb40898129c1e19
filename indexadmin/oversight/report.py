"""The audit report's content, and its PDF."""

from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django.utils import dateformat, timezone
from django.utils.translation import gettext as _

from indexadmin.accounts import identity
from indexadmin.engine.arithmetic import rounded
from indexadmin.indices.models import Close, Index
from indexadmin.oversight import listings
from indexadmin.oversight.listings import Period
from indexadmin.oversight.models import Edition, Verification
from indexadmin.oversight.queries import current_findings
from indexadmin.oversight.run_report import run_sections
from indexadmin.publications import pdf
from indexadmin.tables.writing import cell_text


def _text(value: Any) -> str:
    if isinstance(value, datetime):
        return dateformat.format(timezone.localtime(value), "j M Y, H:i:s")
    if isinstance(value, date):
        return dateformat.format(value, "j M Y").replace(" ", "\N{NO-BREAK SPACE}")
    return cell_text(value)


def _section(key: str, title: Any, note: Any, head: list[Any], rows: list[Any]) -> dict[str, Any]:
    def columns_of(kind: Any) -> list[int]:
        return [n for n in range(len(head)) if any(isinstance(row[n], kind) for row in rows)]

    cells = [[_text(cell) for cell in row] for row in rows]
    return {
        "key": key,
        "title": str(title),
        "note": str(note),
        "head": [str(label) for label in head],
        "rows": cells,
        "numeric": columns_of(Decimal | int),
        "wide": [n for n in range(len(head)) if any(len(row[n]) > 24 for row in cells)],
    }


def _indices(period: Period) -> dict[str, Any]:
    rows = []
    for index in Index.objects.filter(is_launched=True):
        closes = Close.objects.filter(period.holds("day"), index=index).current().order_by("day")
        if (first := closes.first()) and (last := closes.last()):
            restated = closes.filter(version__gt=1).count()
            ends = [it for close in (first, last) for it in (close.day, rounded(close.level, 2))]
            rows.append([index.code, index.name, closes.count(), restated, *ends])
    head = [_("Index"), _("Name"), _("Closes"), _("Restated")]
    head += [_("First"), _("First level"), _("Last"), _("Last level")]
    return _section("indices", _("Indices"), _("What was published for the period."), head, rows)


def sections(period: Period, index: Index | None = None) -> list[dict[str, Any]]:
    if index:
        return [_section(*it) for it in run_sections(index, period)]
    return [
        _indices(period),
        *(
            _section(it.key, it.title, it.note, list(it.columns.values()), it.cells(period))
            for it in listings.ALL
        ),
    ]


def verdict(verification: Verification) -> str:
    if verification.passed:
        return _("Every value and decision follows from the record, and every seal holds.")
    return (
        _("The record failed verification. The first difference: %s") % verification.differences[0]
    )


def report_pdf(edition: Edition) -> bytes:
    report, verification = edition.report, edition.verification
    facts = [
        (_("Compiled"), _text(edition.event.business_time)),
        (_("Newest seal"), verification.seal or _("None")),
    ]
    opinion, exchange = "", None
    if report.is_signed:
        signature = report.signature
        opinion, exchange = signature.opinion, identity.before_event(signature.event_id)
        signed = f"{signature.signed_by}, {_text(signature.event.business_time)}"
        facts += [(_("Signed by"), signed), (_("Content hash"), signature.digest)]
    findings = [
        {
            "title": f"{number}. {finding.title} ({finding.get_severity_display().lower()})",
            "text": finding.text,
            "answers": [
                (
                    _("Answer by %(name)s, %(time)s")
                    % {"name": it.event.actor_name, "time": _text(it.event.business_time)},
                    it.text,
                )
                for it in finding.answers.all()
            ],
        }
        for number, finding in enumerate(current_findings(report), 1)
    ]
    return pdf.render(
        "oversight/report.typ",
        {
            "title": report.title,
            "period": _("%(first)s to %(last)s")
            % {"first": _text(report.first), "last": _text(report.last)},
            "mark": _("Confidential") if report.is_signed else _("Confidential draft: not signed"),
            "facts": facts,
            "opinion": opinion,
            "findings": findings,
            "passed": verification.passed,
            "verdict": verdict(verification),
            "checked": [(what, f"{count:,}") for what, count in verification.checked],
            "differences": [str(it) for it in verification.differences],
            "sections": edition.sections,
            "words": {
                "opinion": _("Opinion"),
                "findings": _("Findings"),
                "replay": _("Replay of the whole record"),
                "nothing": _("None."),
            },
        },
        exchange,
    )
