import pytest

from indexadmin.engine.changes import ChangeKind
from indexadmin.engine.rulebook.running import Approval, Notice
from indexadmin.reviews.kinds import KINDS
from indexadmin.reviews.models import UNDRAFTED


def test_every_kind_of_change_is_a_kind_of_proposal():
    assert KINDS.keys() == {*ChangeKind, *UNDRAFTED}


@pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)
def test_a_kind_names_only_settings_that_a_rulebook_has(kind):
    assert {kind.approval, *kind.exception_approval} <= Approval.model_fields.keys()
    assert kind.notice in {"", *Notice.model_fields}
