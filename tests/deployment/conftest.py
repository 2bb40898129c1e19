import pytest

from tests.deployment.debian_servers import debian_servers


@pytest.fixture(scope="module")
def servers():
    with debian_servers() as started:
        yield started
