import pytest

from indexadmin.errors import Conflict, NotAllowed, Refused
from indexadmin.indices.operations import edit_index
from indexadmin.lifecycle.operations import launch_index, withdraw_launch
from indexadmin.lifecycle.operations.launching import terms_of, waiting_request
from indexadmin.trail.models import Event
from tests.support.api import api_client
from tests.support.cast import acting
from tests.support.handover import TODAY


def test_a_lone_administrator_launches_once_the_questions_are_answered(old, administrator):
    actor = acting(administrator, TODAY)
    with pytest.raises(Refused, match="nobody has said why: 2026-01-07"):
        launch_index(actor, index=old, answered=["exchanges"])
    with pytest.raises(Refused, match="have no exchange"):
        launch_index(actor, index=old, answered=["breaks"])
    assert launch_index(actor, index=old, answered=["breaks", "exchanges"]).state == "launched"
    assert len(Event.objects.get(name="index.launched").details["accepted"]) == 2
    with pytest.raises(Refused, match="launched already"):
        launch_index(actor, index=old)


def test_a_second_administrator_confirms_just_what_was_asked(
    old, administrator, second_administrator
):
    first, second = acting(administrator, TODAY), acting(second_administrator, TODAY)
    assert launch_index(first, index=old).state == "parallel"
    with pytest.raises(NotAllowed, match="another administrator"):
        launch_index(first, index=old)

    seen = terms_of(old)
    edit_index(second, index=old, name="Renamed", reason="Better")
    assert waiting_request(old) is None
    with pytest.raises(Conflict, match="has changed"):
        launch_index(second, index=old, terms=seen)
    assert launch_index(second, index=old).state == "parallel"  # it is now their request
    withdraw_launch(first, index=old)
    assert launch_index(first, index=old).state == "parallel"
    assert launch_index(second, index=old).state == "launched"


def test_a_program_runs_the_same_course(old, administrator, second_administrator):
    path, first = "/api/v1/manage/indices/OLD/", api_client(administrator)
    assert first.post(f"{path}wipe/", {"reason": "Again"}).json()["state"] == "draft"
    check = first.get(f"{path}launch-check/").json()
    assert (check["day"], float(check["divisor"])) == ("2026-01-05", 50)
    assert [it["code"] for it in check["constituents"]] == ["BBB", "CCC", "AAA"]
    assert first.post(f"{path}parallel/").json()["state"] == "parallel"
    assert first.post(f"{path}launch/").status_code == 400
    answers = {"answered": [it["key"] for it in check["questions"]]}
    asked = first.post(f"{path}launch/", answers)
    assert (asked.status_code, asked.json()["is_launched"]) == (202, False)
    done = api_client(second_administrator).post(f"{path}launch/", answers)
    assert (done.status_code, done.json()["is_launched"]) == (200, True)


def test_a_program_reads_and_explains_breaks(old, administrator):
    path, program = "/api/v1/manage/indices/OLD/", api_client(administrator)
    assert program.get(f"{path}comparison/").json()["count"] == 6
    (found,) = program.get(f"{path}breaks/").json()["results"]
    assert (found["gap"]["day"], found["is_explained"], found["parts"]) == (
        "2026-01-07",
        False,
        None,
    )
    body = {"day": "2026-01-07", "reason": "Their price was stale"}
    assert program.post(f"{path}explain-break/", body, format="multipart").json()["is_explained"]
    assert program.post(f"{path}discard/", {"reason": "Done"}).status_code == 204
    assert program.get(path).status_code == 404
