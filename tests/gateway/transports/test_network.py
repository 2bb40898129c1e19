"""The operator's lists. Only addresses of the test's own servers are ever dialled."""

import pytest

from indexadmin.config.gateway import parse_folders, parse_hosts
from indexadmin.embedded.store import StackError
from indexadmin.gateway.transports import TransferFailed, folder, https, network

LIST = "sftp.vendor.example:22, *.clients.example 10.1.0.0/16,[fd00::1]:443"


@pytest.mark.parametrize(
    ("address", "is_listed"),
    [
        ("sftp://SFTP.vendor.example./in", True),
        ("sftp://sftp.vendor.example:2222/in", False),
        ("https://a.b.clients.example:8443/", True),
        ("https://clients.example/", False),
        ("https://otherclients.example/", False),
        ("https://a.clients.example.other.example/", False),
        ("https://10.1.2.3/", True),
        ("https://10.2.2.3/", False),
        ("https://[fd00::1]/", True),
        ("sftp://[fd00::1]/", False),
    ],
)
def test_a_host_must_be_on_the_list(settings, address, is_listed):
    settings.GATEWAY_HOSTS, server = parse_hosts(LIST), network.Server.at(address)
    if is_listed:
        network.require_listed(server)
    else:
        with pytest.raises(TransferFailed, match="INDEXADMIN_GATEWAY_HOSTS"):
            network.require_listed(server)


@pytest.mark.parametrize("label", ["{secret}", "a b", "a\\", "a%2e"])
def test_a_host_is_a_plain_name(label):
    with pytest.raises(TransferFailed, match="no valid host"):
        network.Server.at(f"https://{label}.clients.example/")


def test_a_name_may_lead_to_a_private_address_only_if_that_is_listed(settings):
    settings.GATEWAY_HOSTS = parse_hosts(LIST)
    addresses = ["10.1.0.9", "::ffff:10.1.0.9", "10.2.0.9", "127.0.0.1", "::1", "::ffff:127.0.0.1"]
    assert [it for it in addresses if network.may_lead_to(it, 443)] == addresses[:2]


def test_a_listed_name_that_resolves_to_an_unlisted_private_address_is_not_dialled(
    far_ends, settings
):
    with far_ends.unlisted_https().running() as server:
        settings.GATEWAY_HOSTS = parse_hosts(f"localhost:{server.port}")
        with pytest.raises(TransferFailed, match="a private address"):
            https.fetch(f"https://localhost:{server.port}/", username="", secret="")
    assert server.requests == []


@pytest.mark.parametrize("entry", ["*", "https://a.example", "10.0.0.1/8", "a.example:x", "1.2.3"])
def test_a_wrong_entry_stops_the_start(entry):
    with pytest.raises(StackError, match="INDEXADMIN_GATEWAY_HOSTS"):
        parse_hosts(entry)


def test_a_folder_must_really_lie_in_a_listed_one(far_ends, tmp_path):
    listed, outside = far_ends.folder, tmp_path / "incoming-not"
    outside.mkdir()
    (outside / "private.csv").write_text("1\n")
    (listed / "door").symlink_to(outside)
    (listed / "link.csv").symlink_to(outside / "private.csv")
    (listed / "own.csv").write_text("2\n")
    for path in (outside, listed / "door", f"{listed}/../incoming-not"):
        with pytest.raises(TransferFailed, match="GATEWAY_FOLDERS"), folder.opened(str(path)):
            pass
    with folder.opened(str(listed)) as inbox:
        (entry,) = inbox.entries()
        assert inbox.read(entry) == b"2\n"
        (listed / "own.csv").write_text("2\n3\n")
        assert inbox.read(entry) is None
    with pytest.raises(StackError, match="whole paths"):
        parse_folders("/srv/in, incoming")
