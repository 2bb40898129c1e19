"""schemathesis against our own schema, on a local server: no request may end in a 5xx."""

import subprocess
import sys

import pytest

from indexadmin.accounts.operations.tokens import create_token
from indexadmin.reviews.operations import schedule_meeting
from tests.support.cyprus import MEETING
from tests.support.routes import allowed
from tests.support.stack import fetch

pytestmark = [pytest.mark.fuzz, pytest.mark.django_db(transaction=True)]

BOUNDS = (
    "--seed 1 --max-examples 10 --phases fuzzing --checks not_a_server_error --no-shrink"
    " --generation-database none --suppress-health-check all --warnings off --request-timeout 120"
)
# Random addresses would nearly all be 404s.
RECORDS = """
[parameters]
"path.id" = {pk}
"path.code" = "CYSE20"
"path.number" = 1
"path.username" = "chair"
"path.mic" = "XCYS"
"""


@pytest.fixture
def fuzz(clocked, live_server, settings, tmp_path, caplog):
    settings.API_RATE_PUBLIC = settings.API_RATE_STAFF = 0
    review = clocked.announced_review()
    schedule_meeting(clocked.actor(), committee=clocked.committee, day=MEETING)
    (tmp_path / "schemathesis.toml").write_text(RECORDS.format(pk=review.pk))
    served = fetch(f"{live_server.url}/api/v1/schema/", {"Accept": "application/json"})[1]
    (tmp_path / "schema.json").write_text(served)

    def run(*options):
        target = "run", "schema.json", "--url", live_server.url
        done = subprocess.run(
            [sys.executable, "-m", "schemathesis.cli", *target, *BOUNDS.split(), *options],
            cwd=tmp_path,
            env={},  # no proxy
            capture_output=True,
            text=True,
            timeout=1800,
        )
        print(done.stdout, done.stderr)
        faults = [f"{it.getMessage()}: {it.exc_info[1]!a}" for it in caplog.records if it.exc_info]
        assert done.returncode == 0 and "Tested: 0" not in done.stdout, "\n".join(faults)

    return run


def test_as_an_administrator(fuzz, clocked, live_server):
    _token, secret = create_token(clocked.actor(clocked.second_administrator), name="Fuzzing")
    bearer = f"Bearer {secret}"
    signed = ("--header", f"Authorization: {bearer}")
    fuzz(*signed, "--exclude-path-regex", "/revoke/")
    assert fetch(f"{live_server.url}/api/v1/users/", {"Authorization": bearer})[0] == 200
    fuzz(*signed, "--include-path-regex", "/revoke/")  # last, since it can end its own access


def test_as_the_public(fuzz):
    """The rest of the API turns the public away unread, as tests/access/ holds."""
    public = [shape for (shape, _), who in allowed().items() if who == "everyone"]
    paths = "|".join(it.replace("*", "[^/]+") for it in public if it.startswith("/api/"))
    fuzz("--include-path-regex", f"^({paths})$", "--phases", "coverage,fuzzing")
