"""What a folder launches, by each way in, and what it is asked about."""

import io
import zipfile

import pytest

from indexadmin.indices.models import Index
from indexadmin.transfer.uploads import operations as uploads
from tests.support.cast import acting
from tests.support.folders import SMALL, run, write_folder
from tests.support.jobs import run_jobs


def test_the_command_launches_and_says_so(db, tmp_path):
    folder = write_folder(tmp_path)
    assert "Would launch, in public: TWO." in run("load", folder, "--dry-run")[1]
    said = run("load", folder)[1]
    assert "Launched, in public: TWO." in said
    assert "Securities of TWO have no exchange (2: A, B)" in said
    assert "still to come" not in said
    assert Index.objects.get().state == "launched"


def test_a_base_date_in_the_future_is_questioned(db, tmp_path):
    year = acting(None).today.year + 2
    folder = write_folder(tmp_path, indices=SMALL["indices"].replace("2026", str(year)))
    assert f"The base date of TWO, {year}-01-05, is still to come." in run("load", folder)[1]


@pytest.mark.parametrize(("via", "state"), [("web", "draft"), ("api", "launched")])
def test_an_upload_in_the_browser_launches_nothing(administrator, via, state):
    actor, stream = acting(administrator, via=via), io.BytesIO()
    asked = SMALL["indices"].replace("value\n", "value,launched\n").replace("1000", "1000,true")
    with zipfile.ZipFile(stream, "w") as archive:
        for kind, text in (SMALL | {"indices": asked}).items():
            archive.writestr(f"{kind}.csv", text)
    size = stream.tell()
    stream.seek(0)
    upload = uploads.receive(actor, kind="folder", name="all.zip", stream=stream, size=size)
    run_jobs()
    uploads.commit(actor, upload=upload, reason="Moving in")
    run_jobs()
    assert Index.objects.get().state == state
