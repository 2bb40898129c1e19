"""A directory on an SFTP server whose host key we were told beforehand."""

import hashlib
import io
import logging
import posixpath
import re
import stat
from base64 import b64decode, b64encode
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from itertools import islice
from urllib.parse import unquote, urlsplit

import paramiko
from django.utils.translation import gettext as _

from indexadmin.errors import Refused
from indexadmin.gateway.transports import MOST_ENTRIES, Entry, FileRefused, TransferFailed, network
from indexadmin.gateway.transports.network import Server

_PUBLIC_KEY = re.compile(r"(?:^|\s)(ssh-ed25519|ssh-rsa|ecdsa-sha2-nistp\d+)\s+([A-Za-z0-9+/=]+)")
_FINGERPRINT = re.compile(r"SHA256:[A-Za-z0-9+/]{43}(?![A-Za-z0-9+/])")
# How OpenSSH names the type of a key beside its fingerprint.
_TYPE_NAME = re.compile(r"\b(ED25519|ECDSA|RSA)\b", re.I)
_ALGORITHMS = {
    "ED25519": ["ssh-ed25519"],
    "ECDSA": [f"ecdsa-sha2-nistp{bits}" for bits in (256, 384, 521)],
    "RSA": ["rsa-sha2-512", "rsa-sha2-256"],
}
_BROKEN = (paramiko.SSHException, paramiko.SFTPError, OSError, EOFError, UnicodeError)

# It would log a traceback, in the server's own words, for each failure that we report anyway.
logging.getLogger("paramiko").setLevel(logging.CRITICAL)


def _fingerprint(blob: bytes) -> str:
    return "SHA256:" + b64encode(hashlib.sha256(blob).digest()).decode().rstrip("=")


def read_host_key(text: str) -> tuple[list[str], str]:
    """From a public key's line or a fingerprint: its algorithms, if known, and its fingerprint."""
    if _is_private_key(text):  # a host key is shown on pages
        raise Refused(_("A private key goes under Secret."), field="host_key")
    if match := _FINGERPRINT.search(text):
        named = _TYPE_NAME.findall(text.replace(match[0], " "))
        return _ALGORITHMS[named[-1].upper()] if named else [], match[0]
    if match := _PUBLIC_KEY.search(text):
        with suppress(ValueError):
            if (blob := b64decode(match[2]))[4:].startswith(match[1].encode()):
                algorithms = _ALGORITHMS["RSA"] if match[1] == "ssh-rsa" else [match[1]]
                return algorithms, _fingerprint(blob)
    raise Refused(
        _("Give the server's public key, as in “ssh-ed25519 AAAA…”, or its SHA256 fingerprint."),
        field="host_key",
    )


def _is_private_key(text: str) -> bool:
    return "PRIVATE KEY-----" in text or "PuTTY-User-Key-File" in text


def private_key(secret: str) -> paramiko.PKey | None:
    """None if the secret is a password."""
    if not _is_private_key(secret):
        return None
    for kind in (paramiko.Ed25519Key, paramiko.ECDSAKey, paramiko.RSAKey):
        with suppress(Exception):  # each parser fails in its own ways on another's key
            return kind.from_private_key(io.StringIO(secret.strip() + "\n"))
    raise Refused(
        _("Give an Ed25519, ECDSA or RSA private key in OpenSSH's format, with no passphrase."),
        field="secret",
    )


def _entry(name: str, found: paramiko.SFTPAttributes) -> Entry:
    return Entry(name, found.st_size or 0, f"{found.st_size} {found.st_mtime}", found.st_mtime or 0)


class Directory:
    def __init__(self, client: paramiko.SFTPClient, path: str) -> None:
        self._client, self._path = client, path

    def _at(self, name: str) -> str:
        return posixpath.join(self._path, name)

    def entries(self) -> list[Entry]:
        listing = islice(self._client.listdir_iter(self._path), MOST_ENTRIES + 1)
        try:
            return [_entry(it.filename, it) for it in listing if stat.S_ISREG(it.st_mode or 0)]
        except UnicodeError:
            text = _("A file there has a name that is not in UTF-8. Have it renamed or removed.")
            raise TransferFailed(text) from None

    def _raise_if_broken(self, error: OSError) -> None:
        """An OSError is either a lost connection or the server's refusal of one request."""
        channel = self._client.get_channel()
        if isinstance(error, TimeoutError | ConnectionError) or channel is None or channel.closed:
            raise error

    def read(self, entry: Entry) -> bytes | None:
        try:
            content = self._content(entry.name, entry.size)
            now = _entry(entry.name, self._client.stat(self._at(entry.name)))
        except FileNotFoundError:
            return None
        except OSError as error:
            self._raise_if_broken(error)
            raise FileRefused(_("The server does not let us read %s.") % entry.name) from None
        return content if now == entry and len(content) == entry.size else None

    def _content(self, name: str, size: int) -> bytes:
        with self._client.open(self._at(name), "rb") as file:
            return file.read(size + 1)

    def holds(self, name: str, content: bytes) -> bool:
        try:
            return self._content(name, len(content)) == content
        except OSError as error:
            self._raise_if_broken(error)
            return False

    def put(self, name: str, content: bytes) -> None:
        """Written under a hidden name and then renamed, so that it appears whole or not at all."""
        draft, final = self._at(f".{name}.part"), self._at(name)
        try:
            with self._client.open(draft, "wb") as file:
                file.write(content)
            if self._client.stat(draft).st_size != len(content):
                raise FileRefused(_("The server kept only part of %s.") % name)
            self._rename(draft, final)
        except OSError as error:
            self._raise_if_broken(error)
            with suppress(OSError):
                self._client.remove(draft)
            text = _("The server did not take %s. Its directory may be missing, full or read-only.")
            raise FileRefused(text % name) from None

    def _rename(self, draft: str, final: str) -> None:
        try:
            self._client.posix_rename(draft, final)
        except OSError as error:  # a server without OpenSSH's extension cannot rename over a file
            self._raise_if_broken(error)
            self._client.stat(draft)
            with suppress(FileNotFoundError, PermissionError):
                self._client.remove(final)
            self._client.rename(draft, final)


def _path_of(address: str) -> str:
    """As in curl, a path that starts with `/~/` is under the user's home."""
    path = unquote(urlsplit(address).path)
    return "." + path[2:] if path in ("", "/~") or path.startswith("/~/") else path


def _sign_in(transport: paramiko.Transport, host_key: str, username: str, secret: str) -> None:
    """No credential is offered until the server has proved that it holds the host key."""
    algorithms, expected = read_host_key(host_key)
    if algorithms:  # a server has several keys, and must show the one that we know
        transport.get_security_options().key_types = algorithms
    transport.banner_timeout = transport.auth_timeout = network.SILENCE_SECONDS
    transport.channel_timeout = network.SILENCE_SECONDS
    try:
        transport.start_client(timeout=network.SILENCE_SECONDS)
        shown = _fingerprint(transport.get_remote_server_key().asbytes())
    except paramiko.ssh_exception.IncompatiblePeer:
        text = _("The server has no host key of the type on record, or only outdated ciphers.")
        raise TransferFailed(text) from None
    except paramiko.SSHException:
        raise TransferFailed(_("The server did not answer as an SSH server in time.")) from None
    if shown != expected:
        text = _("The server's host key is %s, which is not the one on record. Nothing was sent.")
        hint = _("If the fingerprint on record is of its RSA or ECDSA key, add that word to it.")
        raise TransferFailed(text % shown + ("" if algorithms else f" {hint}"))
    with suppress(paramiko.AuthenticationException):
        if key := private_key(secret):
            transport.auth_publickey(username, key)
        else:
            transport.auth_password(username, secret)
    if not transport.is_authenticated():
        raise TransferFailed(_("The server did not accept the user name and the password or key."))


@contextmanager
def opened(address: str, *, host_key: str, username: str, secret: str) -> Iterator[Directory]:
    server = Server.at(address)
    with network.connected(server) as link, closing(paramiko.Transport(link)) as transport:
        try:
            _sign_in(transport, host_key, username, secret)
            channel = transport.open_session()
            channel.settimeout(network.SILENCE_SECONDS)
            channel.invoke_subsystem("sftp")
            yield Directory(paramiko.SFTPClient(channel), _path_of(address))
        except (FileNotFoundError, PermissionError):
            raise TransferFailed(_("The directory does not exist, or is closed to us.")) from None
        except _BROKEN as error:
            text = _("The SFTP session with %(server)s broke: %(cause)s.")
            cause = network.cause_of(error)
            raise TransferFailed(text % {"server": server, "cause": cause}) from None
