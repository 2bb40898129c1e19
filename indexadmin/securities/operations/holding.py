"""Setting changes aside for a second administrator, without two people overwriting each other."""

import json
from collections.abc import Sequence

from django.utils.translation import gettext as _

from indexadmin.errors import Conflict
from indexadmin.securities.facts import BASE
from indexadmin.securities.models import Batch, Submission
from indexadmin.securities.queries.revisions import any_of
from indexadmin.securities.rows import KINDS, FactRow, Row, from_json, to_json
from indexadmin.trail.models import Event, ExactJSONEncoder, SourceFile


def _subjects(rows: Sequence[Row]) -> set[str]:
    """A security that has no id yet is known by its code."""
    return {
        f"new:{row.value.casefold()}"
        if isinstance(row, FactRow) and row.security < 0
        else row.subject
        for row in rows
        if not (isinstance(row, FactRow) and row.security < 0 and row.field != "code")
    }


def refuse_if_overtaken(rows: Sequence[Row], based_on: int) -> None:
    """Refuse changes to anything that has been revised since their author looked at it."""
    for kind in KINDS.values():
        if not (own := [row for row in rows if isinstance(row, kind)]):
            continue
        subjects = {row.subject for row in own}
        later = kind.model.objects.filter(
            any_of(kind, own, kind.subject_fields), batch_id__gt=based_on
        )
        for revision in later.iterator():
            if kind.of(revision).subject in subjects:
                raise Conflict(
                    _(
                        "%(who)s has changed the same record%(of)s in the meantime. "
                        "Look at it as it is now, and enter the change again if it is still needed."
                    )
                    % {
                        "who": Batch.objects.get(pk=revision.batch_id).entered.actor_name,
                        "of": f" ({security})"
                        if (security := getattr(revision, "security", None))
                        else "",
                    }
                )


def waiting_twin(rows: Sequence[Row]) -> Submission | None:
    """The waiting submission of exactly these changes. One that only overlaps is a conflict."""
    # Compared here, since PostgreSQL's overlap of two long arrays takes the square of their length.
    subjects, waiting = _subjects(rows), Submission.objects.waiting()
    rivals = [
        pk for pk, own in waiting.values_list("pk", "subjects") if not subjects.isdisjoint(own)
    ]
    rival = Submission.objects.filter(pk__in=rivals).first()
    if rival and from_json(rival.changes) != from_json(
        json.loads(json.dumps(to_json(rows), cls=ExactJSONEncoder))
    ):
        raise Conflict(
            _(
                "“%(title)s”, from %(who)s, changes the same record and is waiting for "
                "confirmation. It must be confirmed, rejected or withdrawn first."
            )
            % {"title": rival.title, "who": rival.event.actor_name}
        )
    return rival


def hold(
    event: Event,
    rows: Sequence[Row],
    *,
    title: str,
    based_on: int,
    source: str,
    source_file: SourceFile | None = None,
) -> Submission:
    return Submission.objects.create(
        event=event,
        title=title,
        source=source,
        source_file=source_file,
        based_on=based_on,
        changes=to_json(rows),
        count=len(rows),
        first_day=min((row.effective for row in rows if row.effective != BASE), default=None),
        securities=sorted({pk for row in rows for pk in row.securities if pk > 0}),
        subjects=sorted(_subjects(rows)),
    )
