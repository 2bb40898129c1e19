"""Reviews as a result file. One that is not yet announced is confidential, and is left out."""

from collections.abc import Iterator, Sequence

from indexadmin.engine.changes import ChangeKind
from indexadmin.engine.keys import Cause
from indexadmin.indices.models import Index
from indexadmin.transfer import results


def review_rows(indices: Sequence[Index], code_of: results.CodeOf) -> Iterator[Sequence[object]]:
    for index in indices:
        for review in index.proposals.filter(kind=ChangeKind.REVIEW):
            if review.is_public:
                name = Cause.REVIEW.subject(review.key)
                yield from results.review_rows(
                    index.code, name, review.version.draft.lines, code_of
                )
