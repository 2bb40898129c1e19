import paramiko
import pytest
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import ec, ed25519, rsa

from indexadmin.errors import Refused
from indexadmin.gateway.transports import Entry, FileRefused, TransferFailed, sftp


@pytest.fixture
def server(far_ends):
    with far_ends.sftp().running() as running:
        yield running


def test_a_server_with_another_host_key_is_offered_no_password(server):
    login, server.key = server.login, paramiko.ECDSAKey.generate()
    with pytest.raises(TransferFailed, match="not the one on record"), sftp.opened(**login):
        pass
    other_type = paramiko.RSAKey.generate(1024)
    with (
        pytest.raises(TransferFailed, match="no host key of the type"),
        sftp.opened(**login | {"host_key": f"ssh-rsa {other_type.get_base64()}"}),
    ):
        pass
    assert server.offered == []
    with sftp.opened(**login | {"host_key": server.key.fingerprint}) as directory:
        assert directory.entries() == []


def test_a_fingerprint_says_which_of_a_servers_keys_it_is_of(server):
    server.other_keys = [key := paramiko.RSAKey.generate(1024)]
    with (
        pytest.raises(TransferFailed, match="RSA or ECDSA key, add that word"),
        sftp.opened(**server.login | {"host_key": key.fingerprint}),
    ):
        pass
    for text in (f"1024 {key.fingerprint} root@ecdsa (RSA)", f"ssh-rsa 1024 {key.fingerprint}"):
        with sftp.opened(**server.login | {"host_key": text}) as directory:
            assert directory.entries() == []
    with pytest.raises(Refused, match="goes under Secret"):
        sftp.read_host_key(f"{key.fingerprint} -----BEGIN OPENSSH PRIVATE KEY-----")


def test_a_failure_at_one_file_leaves_the_session_good_for_the_next(server):
    (server.root / "a.csv").mkdir()
    with sftp.opened(**server.login) as directory:
        assert not directory.holds("a.csv", b"1\n")
        with pytest.raises(FileRefused, match="does not let us read"):
            directory.read(Entry("a.csv", 2, ""))
        directory.put("b.csv", b"1\n")
        assert directory.holds("b.csv", b"1\n")


def test_a_wrong_password_or_directory_is_named_as_the_cause(server):
    with (
        pytest.raises(TransferFailed, match="did not accept"),
        sftp.opened(**server.login | {"secret": "wrong"}),
    ):
        pass
    with (
        pytest.raises(TransferFailed, match="directory does not exist"),
        sftp.opened(**server.login | {"address": server.login["address"] + "none"}) as directory,
    ):
        directory.entries()


@pytest.mark.parametrize(
    "generate",
    [
        ed25519.Ed25519PrivateKey.generate,
        lambda: ec.generate_private_key(ec.SECP256R1()),
        lambda: rsa.generate_private_key(65537, 2048),
    ],
    ids=["ed25519", "ecdsa", "rsa"],
)
def test_a_private_key_pasted_into_a_form_signs_in(server, generate):
    key, form = generate(), serialization.PrivateFormat.OpenSSH
    text = key.private_bytes(serialization.Encoding.PEM, form, serialization.NoEncryption())
    line = key.public_key().public_bytes(
        serialization.Encoding.OpenSSH, serialization.PublicFormat.OpenSSH
    )
    blob = paramiko.PublicBlob.from_string(line.decode())
    server.client_key = paramiko.PKey.from_type_string(blob.key_type, blob.key_blob)
    pasted = text.decode().strip().replace("\n", "\r\n")
    with sftp.opened(**server.login | {"secret": pasted}) as directory:
        directory.put("a.csv", b"1\n")
    assert (server.files(), server.offered) == ({"a.csv": b"1\n"}, [])


@pytest.mark.parametrize("has_posix_rename", [True, False])
def test_a_file_appears_whole_or_not_at_all(server, has_posix_rename):
    server.has_posix_rename, content = has_posix_rename, b"0123456789" * 10_000
    with sftp.opened(**server.login) as directory:
        server.is_full = True
        with pytest.raises(FileRefused, match="did not take"):
            directory.put("a.csv", content)
        assert server.files() == {}
        server.is_full = False
        directory.put("a.csv", b"old")
        directory.put("a.csv", content)
        assert [directory.read(it) for it in directory.entries()] == [content]
    assert (server.files(), set(server.written)) == ({"a.csv": content}, {".a.csv.part"})
