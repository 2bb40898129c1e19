from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError
from django.db.models import F

from indexadmin.accounts.models import Committee, Seat, User
from indexadmin.errors import Refused
from indexadmin.trail.models import Event
from indexadmin.trail.operations import operation
from tests.support.cast import acting


@pytest.fixture
def panel(db):
    return Committee.objects.create(code="panel", name="Panel", quorum=3)


def trail(record, *fields):
    return list(record.history.order_by("history_id").values_list("history_type", *fields))


def test_history_carries_the_operations_user_reason_and_event(administrator, panel):
    reason = "A long reason. " * 20
    with operation(acting(administrator), "committee.changed", reason=reason) as event:
        panel.quorum = 4
        panel.save()
    row = panel.history.first()
    assert (row.history_user, row.history_change_reason) == (administrator, reason)
    assert row.history_event == event


def test_a_nested_operation_has_its_own_event_and_inherits_the_reason(administrator, panel):
    actor = acting(administrator)
    with operation(actor, "outer", reason="Why") as outer:
        with operation(actor, "inner") as inner:
            panel.save()
        panel.save()
    assert (inner.parent, inner.reason) == (outer, "Why")
    assert [row.history_event for row in panel.history.all()[:2]] == [outer, inner]


def test_a_refused_operation_leaves_nothing(administrator, panel):
    with pytest.raises(Refused), operation(acting(administrator), "committee.changed"):
        Committee.objects.update(quorum=9)
        raise Refused("No.")
    assert not Event.objects.exists()
    assert trail(panel, "quorum") == [("+", 3)]


def test_update_records_what_the_database_calculated(panel):
    untouched = Committee.objects.create(code="other", name="Other", quorum=1)
    assert Committee.objects.filter(quorum=3).update(quorum=F("quorum") + 2) == 1
    assert trail(panel, "quorum") == [("+", 3), ("~", 5)]
    assert trail(untouched, "quorum") == [("+", 1)]


@pytest.mark.parametrize(
    "write",
    [
        lambda panel: panel.save(update_fields=["quorum"]),
        lambda panel: Committee.objects.bulk_update([panel], ["quorum"]),
    ],
)
def test_a_field_that_was_not_saved_is_not_recorded(panel, write):
    panel.name, panel.quorum = "Never saved", 4
    write(panel)
    assert trail(panel, "name", "quorum") == [("+", "Panel", 3), ("~", "Panel", 4)]


def test_bulk_create_and_delete_are_recorded(db):
    Committee.objects.bulk_create([Committee(code=code, name=code) for code in "ab"])
    Committee.objects.filter(code="a").delete()
    assert trail(Committee, "code") == [("+", "a"), ("+", "b"), ("-", "a")]


def test_a_related_managers_write_is_recorded(committee, panel, chair):
    seat = Seat.objects.get(user=chair)
    panel.seats.add(seat)
    assert trail(seat, "committee") == [("+", committee.pk), ("~", panel.pk)]


def test_writes_that_history_could_not_follow_are_refused(panel):
    with pytest.raises(TypeError):
        Committee.objects.bulk_create([Committee(code="panel")], ignore_conflicts=True)
    with pytest.raises(TypeError):
        Committee.objects.update(id=panel.pk + 1)


def test_passwords_stay_out_of_history(administrator):
    administrator.set_password("another long password")
    administrator.save(update_fields=["password"])
    assert administrator.history.count() == 1
    assert not hasattr(User.history.model, "password")


def test_exact_numbers_keep_every_digit_and_refuse_the_inexact(panel):
    panel.majority = Decimal("66.66666666666666666666666666666666666666670")
    panel.save()
    assert str(Committee.objects.get().majority) == str(panel.majority)
    with pytest.raises(TypeError):
        Committee.objects.filter(majority=66.6)
    with pytest.raises(ValidationError):
        Committee.objects.filter(majority=Decimal("NaN"))
